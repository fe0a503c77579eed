"""Encodings, delimiters, headers and damaged rows."""

import gzip
import re
import tracemalloc

import numpy as np
import pytest

from myowire.errors import MyowireError
from myowire.recordings import open_recording, read_recording
from support.recordings import CHANNELS, cues, signal, table

EMG = signal() / 4
LABELS = cues(names=("rest", "poing fermé"))
HEADER = ["time", *CHANNELS, "label"]
CLEAN = table(np.arange(600) / 200, EMG, LABELS, header=HEADER)
TOP, _, BODY = CLEAN.partition("\n")


def with_line(number, line):
    lines = CLEAN.splitlines(keepends=True)
    return "".join([*lines[: number - 1], line + "\n", *lines[number - 1 :]])


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows code page": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "zeros after a power cut": CLEAN + "\0" * 4000,
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas with tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas in quotes": quoted(CLEAN).replace(".", ","),
    "quotes": quoted(CLEAN),
    "quotes after spaces": quoted(CLEAN).replace(",", ", "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", "|"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "accountants' minus": re.sub(r"-([\d.]+)", r"(\1)", CLEAN),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "title rows": "Session 3, left arm\nSubject,12,,,,,,,,\n\n" + CLEAN,
    "a long preamble": "key = 17\n" * 400 + CLEAN,
    "units row": f"{TOP}\ns{',uV' * 8},\n{BODY}",
    "header in two rows": f"time{',EMG' * 8},label\n,1,2,3,4,5,6,7,8,\n{BODY}",
    "header as a comment": "# " + CLEAN,
    "upper-case header": f"{TOP.upper()}\n{BODY}",
    "empty lines": CLEAN.replace("\n", "\n\n"),
    "comment among the rows": with_line(300, "# electrode moved"),
    "header again": with_line(300, TOP),
    "no header": BODY,
}


@pytest.mark.parametrize("saved", SAVED)
def test_however_it_was_saved(read, saved):
    recording = read(SAVED[saved])
    assert np.array_equal(recording.samples, EMG)
    assert recording.labels.tolist() == LABELS
    assert recording.rate_hz == 200
    assert saved == "no header" or not recording.warnings


@pytest.mark.parametrize("number", [2, 300, 602])
@pytest.mark.parametrize(
    "line", ["1.5,3,-1,", "1,2,3,4,5,6,7,8,9,rest1,2,3,4,5,6,7,8,9,rest", ",,,,,,,,,", "Total,9,2,3,4,5,6,7,8,"]
)
def test_a_line_that_is_no_row_is_left_out(read, line, number):
    recording = read(with_line(number, line))
    assert np.array_equal(recording.samples, EMG)
    assert (number == 2 and line.startswith(",")) or f"line {number}:" in recording.warnings[0]


def test_a_total_under_the_row_numbers_is_no_sample(read):
    recording = read(table(np.arange(600), EMG, header=["index", *CHANNELS]) + "Total,9,9,9,9,9,9,9,9\n")
    assert np.array_equal(recording.samples, EMG)


@pytest.mark.parametrize("cut", range(2, 24, 3))
def test_a_torn_last_line_is_left_out(read, cut):
    recording = read(CLEAN[:-cut])
    assert np.array_equal(recording.samples, EMG[:-1])
    assert recording.labels.tolist() == LABELS[:-1]
    assert "line 601" in recording.warnings[0]


@pytest.mark.parametrize("rows", [[0], [299], [599], range(400)])
@pytest.mark.parametrize("cell", ["nan", "NaN", "", "NA", "#N/A", "inf", "1e99"])
def test_a_bad_sample_keeps_its_place(read, cell, rows):
    cells, expected = EMG.astype(str), EMG.copy()
    cells[rows], expected[rows] = cell, np.nan
    recording = read(table(cells, LABELS, header=HEADER[1:]))
    assert np.array_equal(recording.samples, expected, equal_nan=True)
    assert recording.labels.tolist() == LABELS
    assert re.search(f"missing at samples? {rows[0] + 1}", recording.warnings[0])


def test_one_nameless_column(read):
    assert read("2\n-1\n").samples.tolist() == [[2], [-1]]


def test_a_garbled_cell_is_a_bad_value(read):
    cells = EMG.astype(str)
    cells[9, 2] = "1x"
    recording = read(table(cells, header=CHANNELS))
    assert np.argwhere(np.isnan(recording.samples)).tolist() == [[9, 2]]
    assert "line 11" in recording.warnings[0]


def test_rows_that_change_their_layout_are_refused(read):
    with pytest.raises(MyowireError, match="line 4001"):
        read(table(signal(4000)) + table(signal(500, 10)))


def test_commas_that_may_mark_thousands_are_reported(read):
    recording = read("a\tb\n" + "1,234\t-17\n-5\t12,000\n" * 20)
    assert recording.samples[:2].tolist() == [[1234, -17], [-5, 12000]]
    assert "thousands" in recording.warnings[0]


@pytest.mark.parametrize(
    "line", ["%Sample Rate = 250 Hz", "# fs=250", "Sampling frequency (Hz),250", "srate: 0.25 kHz"]
)
def test_a_rate_above_the_header(read, line):
    assert read(f"# notch frequency = 50\n{line}\n" + table(EMG, header=CHANNELS)).rate_hz == 250


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no samples"),
        (TOP, "no samples"),
        ("0,1,2,3,4,5,6,7\n", "no samples"),
        ("Dear diary,\ntoday I flew a drone.\n", "no samples"),
        (bytes(range(256)) * 9, "not text"),
        (gzip.compress(CLEAN.encode())[:900], "damaged"),
        ("1," * 200_000, "Line 1 is longer than the limit"),
        (CLEAN + "7" * 200_000, "Line 602 is longer than the limit"),
        (table(signal(40, 2000)), "limit is 512 channels"),
        (table(signal(40, 513), header=[f"ch{n}" for n in range(513)]), "limit is 512 channels"),
        (table(signal(8, 400)), "each row seems to be a channel"),
        ("# fs = 5000000\n" + table(EMG), "outside the limits"),
        (table(EMG, ["x" * 300] * 600), "labels are past the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) and 0 < len(value) < 40 else "",
)
def test_refusals_name_the_file_and_the_cause(read, content, message):
    with pytest.raises(MyowireError, match=f"take.csv: .*{message}"):
        read(content)


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "play.csv").touch()
    with pytest.raises(MyowireError, match=r"Did you mean play\.csv"):
        read_recording(tmp_path / "paly.csv")


def test_memory_does_not_grow_with_length(tmp_path):
    def peak_bytes(blocks):
        (tmp_path / "long.csv").write_text(table(signal(5000, 10)) * blocks)
        reader = open_recording(tmp_path / "long.csv")
        tracemalloc.start()
        assert sum(len(chunk.samples) for chunk in reader) == 5000 * blocks
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(20) < 1.2 * peak_bytes(2)


def test_a_reader_can_be_iterated_again(tmp_path):
    (tmp_path / "take.csv").write_text(table(signal(9000)) + "1,2\n")
    reader = open_recording(tmp_path / "take.csv")
    assert (reader.progress, reader.warnings) == (0, [])
    passes = [[(len(chunk.samples), reader.progress) for chunk in reader] for _ in range(2)]
    assert passes[0] == passes[1]
    assert 0 < passes[0][0][1] < reader.progress == 1
    assert [warning.split(":")[0] for warning in reader.warnings] == ["Left out line 9001"]


@pytest.mark.parametrize("good_rows", [0, 100])
@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("names", [None, CHANNELS, list("abcdefgh"), list("01234567")])
@pytest.mark.parametrize("delimiter", [",", "\t", " "])
def test_a_recording_that_begins_with_nothing_but_nan(read, delimiter, names, labelled, good_rows):
    expected = np.r_[np.full((3100, 8), np.nan), signal()[:good_rows]]
    rows = [[*names, *["label"] * labelled]] if names else []
    rows += [[*map(str, row), *["rest"] * labelled] for row in expected]
    recording = read("".join(delimiter.join(row) + "\n" for row in rows))
    assert np.array_equal(recording.samples, expected, equal_nan=True)
    assert (recording.labels is not None) == labelled


def test_electrodes_stuck_at_one_level_and_then_another_are_no_envelope(read):
    assert not read(table(np.repeat([[0] * 8, [127] * 8], [500, 100], axis=0), header=CHANNELS)).rectified
