"""Number formats, totals, columns that are no sensors, further formats and folders, beyond the one sample of each."""

import io
import sys

import c3d
import numpy as np
import openpyxl
import pytest
from scipy.io import wavfile

from myowire.errors import MyowireError
from myowire.recordings import read_recording
from support.recordings import CHANNELS, cues, signal, table, xdf

EMG, LABELS, SECONDS, ZEROS = signal(), cues(), np.arange(600) / 200, np.zeros(600, int)
HEADER = ["time", *CHANNELS, "label"]
GERMAN = str.maketrans(",.", ".,")


def grouped(values, style=","):
    return np.vectorize(lambda value: format(value, style))(values)


@pytest.mark.parametrize("quiet_rows", [0, 4000])
@pytest.mark.parametrize("german", [False, True])
@pytest.mark.parametrize("style", [",d", ",.2f"])
def test_the_time_column_shows_which_mark_is_of_thousands(read, style, german, quiet_rows):
    values = np.r_[signal(quiet_rows), 100 * EMG]
    content = table(np.arange(len(values)) / 200, grouped(values, style), header=HEADER[:-1], delimiter="\t")
    recording = read(content.translate(GERMAN) if german else content)
    assert np.array_equal(recording.samples, values)
    assert (recording.rate_hz, recording.warnings) == (200, ())


def test_where_nothing_shows_it_a_warning_names_the_option_that_chooses(read):
    content = table(grouped(100 * EMG), header=CHANNELS, delimiter=";").translate(GERMAN)
    assert np.array_equal(read(content).samples, 100 * EMG)
    assert "--columns decimal=point" in read(content).warnings[0]
    offset = table(grouped(1000 + EMG), header=CHANNELS, delimiter="\t").translate(GERMAN)
    assert np.array_equal(read(offset).samples, 1000 + EMG)
    small = np.where(abs(EMG) < 10, 100 * EMG, EMG / 10)
    assert np.allclose(read(content, columns="decimal=point").samples, small)


def test_a_clock_with_decimal_commas_beside_values_with_decimal_points(read):
    times = [f"{second:.3f}".translate(GERMAN) for second in SECONDS]
    assert np.array_equal(read(table(times, EMG / 8, header=HEADER[:-1], delimiter=";")).samples, EMG / 8)


@pytest.mark.parametrize(
    "content",
    [
        table(np.r_[EMG, [EMG.sum(axis=0)]]),
        table(np.r_[EMG, [EMG.sum(axis=0)]], [*LABELS, "Total"], header=HEADER[1:]) + "\n\n",
        table(SECONDS, EMG, header=HEADER[:-1]) + table([""] * 2, [EMG.mean(axis=0), EMG.std(axis=0)]),
        table(SECONDS, EMG, header=HEADER[:-1]) + table(["Mittelwert"], [EMG.mean(axis=0)]),
    ],
    ids=["sums", "sums with a label", "statistics with no time", "a mean under a word"],
)
def test_a_row_of_totals_is_no_sample(read, content):
    recording = read(content)
    assert np.array_equal(recording.samples, EMG)
    assert "Left out line" in recording.warnings[-1]


@pytest.mark.parametrize("every", [1.2, 100])
@pytest.mark.parametrize("marker", ["1", "go", "left,arm"])
def test_a_field_beyond_the_header_keeps_its_row(read, marker, every):
    header, *lines = table(SECONDS, EMG, header=HEADER[:-1]).splitlines()
    recording = read("\n".join([header, *(line + f",{marker}" * (n % every < 1) for n, line in enumerate(lines))]))
    assert np.array_equal(recording.samples, EMG)


def envelope(values):
    """As the Muscle BioAmp's sketches work it out."""
    return np.convolve(abs(values), np.ones(64, int))[: len(values)] // 64 * 2


BURSTS = EMG[:, :2] * (1 + 9 * (SECONDS[:, None] % 1.5 > [0.5, 1])) // 4
FIRST, SECOND = BURSTS.T


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (table(FIRST, envelope(FIRST)), BURSTS[:, :1]),
        (table(EMG[:, 0] // 20, ZEROS, header=["emg1", "emg2"]), EMG[:, :1] // 20),
        (table(FIRST + 512, envelope(FIRST), header=["a", "b"]), BURSTS[:, :1] + 512),
        (table(FIRST, envelope(FIRST), SECOND, envelope(SECOND)), BURSTS),
        (table(BURSTS, envelope(FIRST), envelope(SECOND)), BURSTS),
        (table(envelope(FIRST), envelope(SECOND)), np.c_[envelope(FIRST), envelope(SECOND)]),
        (table(FIRST, ZEROS, header=["emg1", "emg2"]), np.c_[FIRST, ZEROS]),
        (table(EMG[:, :4], *[ZEROS] * 4), EMG[:, :4]),
        (table(EMG[:, :2], ZEROS, ZEROS), EMG[:, :2]),
        (xdf(("band", "EMG", 200, SECONDS, np.c_[SECONDS + 90, EMG[:, :3], ZEROS + 1])), EMG[:, :3]),
    ],
    ids=[
        *("an envelope", "one at rest", "one beside an offset", "one after each", "all after all"),
        *("two envelopes alone", "a dead sensor", "padding to eight", "padding to four", "a clock and a flag"),
    ],
)
def test_only_sensors_count(read, content, expected):
    recording = read(content)
    assert np.array_equal(recording.samples, expected)
    assert recording.labels is None


def test_gestures_side_by_side_come_in_turn_but_two_arms_do_not(read):
    def names(*groups):
        return [f"{group}_ch{number}" for group in groups for number in (1, 2, 3, 4)]

    recording = read(table(EMG, header=names("open", "relax")))
    assert np.array_equal(recording.samples, np.r_[EMG[:, :4], EMG[:, 4:]])
    assert recording.labels.tolist() == ["open"] * 600 + ["rest"] * 600
    assert read(table(EMG, header=names("left", "right"))).channels == 8


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Ann, on Tuesday"])
    sheet = book.create_sheet("take")
    for row in [["Session 3"], [], HEADER, *zip(SECONDS, *EMG.T.tolist(), LABELS, strict=True)]:
        sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def laboratory():
    writer = c3d.Writer(point_rate=100, analog_rate=200)
    writer.set_point_labels(["wrist"])
    writer.set_analog_labels(["Fx1", "Mz1", *CHANNELS])
    values = np.c_[EMG[:, :2], EMG].astype(float)
    writer.add_frames([(np.zeros((1, 5)), values[row : row + 2].T) for row in range(0, 600, 2)])
    writer.write(file := io.BytesIO())
    return file.getvalue()


def sound():
    wavfile.write(file := io.BytesIO(), 200, EMG.astype(np.int16))
    return file.getvalue()


@pytest.mark.parametrize("make", [workbook, laboratory, sound])
def test_formats_that_libraries_read(read, make):
    recording = read(make())
    assert (recording.samples.tolist(), recording.rate_hz) == (EMG.tolist(), 200)
    with pytest.raises(MyowireError, match="not a readable"):
        read(make()[:36])


def test_the_largest_sheet_is_read_and_the_others_are_named(read):
    recording = read(workbook())
    assert recording.labels.tolist() == LABELS
    assert "not 'Sheet'. Choose with --columns from=" in recording.warnings[0]


@pytest.mark.parametrize(
    ("module", "name", "make"),
    [("python_calamine", "Excel", workbook), ("c3d", "C3D", laboratory), ("wfdb", "WFDB", lambda: "take 1 200")],
)
def test_without_its_library_a_format_is_named_with_the_extra(read, monkeypatch, module, name, make):
    content = make()
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MyowireError, match=rf"{name} files need the extra `formats`.*\[formats\]"):
        read(content, "take.hea" if name == "WFDB" else "take")


def folder(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(content)
    return read_recording(root)


SIGNAL = table(SECONDS + 50, EMG, header=HEADER[:-1])
MOTION = table(SECONDS, np.sin(SECONDS[:, None] * np.arange(1, 20)), header=["time", *"abcdefghijklmnopqrs"][:20])


@pytest.mark.parametrize(
    "files",
    [
        {"s1_emg.csv": SIGNAL, "s1_events.tsv": "onset\tduration\ttrial_type\n0\t1.5\trest\n1.5\t1.5\tfist\n"},
        {"signal.csv": SIGNAL, "prompts.csv": "time,gesture\n50,rest\n51.5,fist\n", "hand.csv": MOTION},
        {"take.csv": table(EMG, LABELS), "log.csv": "time,code\n0,7\n5,-3\n10,2\n", "to do.txt": "1\n2,3\n4,5,6\n"},
        {"0_rest/a.csv": table(EMG[:300]), "fist/b.csv": table(EMG[300:]), "ages.csv": "31,1\n45,0\n"},
        {"a_rest_2030-01-02.csv": table(EMG[:300], LABELS[:300]), "fist_trial2_20300102-1200_x.csv": table(EMG[300:])},
    ],
    ids=["bids", "cues and motion", "odd tables", "a folder for each gesture", "dated trials"],
)
def test_labels_that_a_folder_holds(tmp_path, files):
    recording = folder(tmp_path, files)
    assert np.array_equal(recording.samples, EMG)
    assert recording.labels.tolist() == LABELS


def test_a_late_label_shows_the_code_page(read):
    labels = ["rest"] * 9000 + ["fermé"] * 100
    assert read(table(signal(9100), labels).encode("cp1252")).labels.tolist() == labels
