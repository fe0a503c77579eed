"""EDF and BDF, with the annotations of EDF+ and BDF+ as labels."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from myowire.errors import MyowireError
from myowire.recordings.columns.headings import Role, named_role, names_emg
from myowire.recordings.columns.selection import NONE, Selection
from myowire.recordings.formats.arrays import Array, ArrayReader, damaged
from myowire.recordings.limits import MAX_LABEL_CHARACTERS, check_unpacked_size

HEADER_BYTES = 256
BDF_MAGIC = b"\xffBIOSEMI"

_OTHER_BIOSIGNAL = re.compile(r"(?i)\W*(eeg|ecg|ekg|eog|erg|resp|sao2|spo2)(?![a-z])")  # EDF+'s standard labels


def is_edf(header: bytes) -> bool:
    """Whether a file's first bytes are those of EDF or BDF. Text may start with `0` and spaces too."""
    dated = re.fullmatch(rb"(\d\d\D\d\d\D\w\w){2}", header[168:184].replace(b" ", b"0"))
    return header.startswith(BDF_MAGIC) or (header.startswith(b"0       ") and bool(dated) and b"\n" not in header)


def open_edf(path: Path, selection: Selection) -> ArrayReader:
    """The signals that are EMG by their labels, or else the fastest voltages."""
    import edfio

    check_unpacked_size(path.stat().st_size)
    content = path.read_bytes()
    with damaged("EDF"), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        read = edfio.read_bdf if content.startswith(BDF_MAGIC) else edfio.read_edf
        edf: Any = read(content, header_encoding="latin-1")
        signals = edf.signals
        names = [signal.label for signal in signals]
        chosen = selection.channel_indices(names) or _emg(signals)
        rates_hz = {signals[index].sampling_frequency for index in chosen}
        if len(rates_hz) > 1:
            raise MyowireError("--columns names signals of different rates. Choose those of one rate.")
        rate_hz, columns = float(f"{rates_hz.pop():.9g}"), [(names[index], signals[index].data) for index in chosen]
        if selection.label not in (None, NONE):
            (index,) = Selection((str(selection.label),)).channel_indices(names)
            held = np.arange(len(columns[0][1])) * signals[index].sampling_frequency // rate_hz
            columns.append(("label", signals[index].data[held.astype(int)].round(3)))
        elif selection.label is None and edf.annotations:
            columns.append(("label", _labels(edf.annotations, len(columns[0][1]), rate_hz)))
        broken = edf.reserved.endswith("+D") and not edf.is_continuous
    reader = ArrayReader(path, replace(selection, channels=(f"1-{len(chosen)}",), label=None), columns, rate_hz)
    if not selection.channels and (others := [repr(name) for at, name in enumerate(names) if at not in chosen]):
        shown = ", ".join(others[:20]) + (f" and {len(others) - 20} more" if len(others) > 20 else "")
        reader.warn(f"Left out, as not EMG or slower: {shown}. To choose the channels yourself, use --columns.")
    if broken:
        reader.warn("It has pauses. The samples are read as one unbroken run, so labels after a pause come late.")
    for complaint in complaints:
        reader.warn(f"It is damaged or cut off: {complaint.message}")
    return reader


def _emg(signals: Sequence[Any]) -> list[int]:
    possible = [at for at, signal in enumerate(signals) if named_role(signal.label) in (Role.CHANNEL, Role.UNKNOWN)]
    named = [at for at in possible if names_emg(f"{signals[at].label} {signals[at].transducer_type}")]
    possible = [at for at in possible if not _OTHER_BIOSIGNAL.match(signals[at].label)]
    found = named or [at for at in possible if signals[at].physical_dimension.lower().endswith("v")] or possible
    if not found:
        labels = ", ".join(repr(signal.label) for signal in signals[:12])
        raise MyowireError(f"No signal looks like EMG ({labels}). Name the channels with --columns, as in 1-8.")
    fastest_hz = max(signals[at].sampling_frequency for at in found)
    return [at for at in found if signals[at].sampling_frequency == fastest_hz]


def _labels(annotations: Sequence[Any], rows: int, rate_hz: float) -> Array:
    """An annotation labels the samples that it lasts for. If none has a duration, each lasts until the next."""
    labels = np.full(rows, "", object)
    for onset_s, duration_s, text in [each for each in annotations if each.duration] or annotations:
        stop = max(0, round((onset_s + duration_s) * rate_hz)) if duration_s else rows
        labels[max(0, round(onset_s * rate_hz)) : stop] = text[:MAX_LABEL_CHARACTERS]
    return labels
