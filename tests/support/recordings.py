"""Made-up recordings in other programs' formats."""

import struct

import numpy as np

CHANNELS = [f"emg{number}" for number in range(1, 9)]


def signal(rows=600, channels=8, seed=0):
    """Whole numbers around zero, as a Myo gives."""
    return np.random.default_rng(seed).normal(0, 12, (rows, channels)).round().astype(int)


def cues(rows=600, names=("rest", "fist")):
    return [names[index * len(names) // rows] for index in range(rows)]


def table(*columns, header=None, delimiter=","):
    """Delimited text from columns and blocks of columns."""
    blocks = [np.asarray(column).reshape(len(column), -1).astype(str) for column in columns]
    lines = [delimiter.join(row) for row in np.hstack(blocks)]
    return "".join(f"{line}\n" for line in ([delimiter.join(header)] if header else []) + lines)


def xdf(*streams):
    """An XDF file. A stream is (name, type, rate, stamps, values), and values that are text make a marker stream."""

    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, (name, kind, rate_hz, stamps, values) in enumerate(streams, 1):
        text, stream = isinstance(values[0], str), struct.pack("<I", number)
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate_hz}</nominal_srate>"
            f"<channel_count>{1 if text else len(values[0])}</channel_count>"
            f"<channel_format>{'string' if text else 'float32'}</channel_format></info>"
        )
        content += chunk(2, stream + header.encode())
        cells = [bytes([1, len(v.encode())]) + v.encode() if text else np.asarray(v, "<f4").tobytes() for v in values]
        samples = [struct.pack("<Bd", 8, stamp) + cell for stamp, cell in zip(stamps, cells, strict=True)]
        for start in range(0, len(samples), 100):
            part = samples[start : start + 100]
            content += chunk(3, stream + struct.pack("<BI", 4, len(part)) + b"".join(part))
    return content
