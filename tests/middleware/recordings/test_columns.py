"""Which columns are EMG, labels and time, in what other programs write."""

import numpy as np
import pytest

from myowire.errors import MyowireError
from support.recordings import CHANNELS, cues, signal, table

EMG = signal()
ROW = np.arange(600)
SECONDS = ROW / 200
UNIX = 1_700_000_000 + SECONDS
MOTION = np.sin(SECONDS[:, None] * np.arange(1, 11) + 1).round(4)
HELD = signal(150, 10, seed=1).repeat(4, axis=0) * 40
ZERO, CLASSES, NAMES = np.zeros(600, int), ROW // 150 % 2 * 3, cues()
MOMENTS = np.datetime64("2024-03-05T23:59:58.500") + ROW * np.timedelta64(5, "ms")
DIGITS = [str(number) for number in range(8)]
IMU = ["qw", "qx", "qy", "qz", "accX", "acc_y", "Accel Z", "gyro1", "gyro2", "gyro3"]

LAYOUTS = {
    "pandas": (table(ROW, EMG, header=["", *DIGITS]), None),
    "pandas without an index": (table(EMG, header=DIGITS), None),
    "pandas saved twice": (table(ROW, ROW, EMG, header=["", "Unnamed: 0", *DIGITS]), None),
    "r": (table(ROW + 1, EMG, header=[f"V{n}" for n in DIGITS], delimiter=" "), None),
    "matlab table": (table(UNIX, EMG, header=[f"Var{n}" for n in range(1, 10)]), 200),
    "savetxt": ("# " + ",".join(CHANNELS) + "\n" + table(EMG, delimiter=" "), None),
    "muscles": (table(SECONDS, EMG, header=["Time [s]", *["FCR", "FCU", "ECR", "ECU", "FDS", "ED", "BR", "PT"]]), 200),
    "some electrodes by number": (table(UNIX, EMG, header=["time", *"12356789"]), 200),
    "printed lists": ("time,emg\n" + table(UNIX, [f'"{row}"' for row in EMG.tolist()]), 200),
    "printed tuples": (table([str(tuple(row)) for row in EMG.tolist()]), None),
    "printed arrays": (table(UNIX, [str(row) for row in EMG], delimiter=";"), 200),
    "raw packets as text": (table(EMG, [f"x{number * 7:x}" for number in ROW]), None),
    "imu under strange names": (table(EMG, MOTION[:, :4], header=[f"Var{n}" for n in range(12)]), None),
    "letters": (table(EMG, header=list("abcdefgh")), None),
    "imu by name": (table(UNIX, MOTION, EMG, header=["timestamp", *IMU, *CHANNELS]), 200),
    "imu beside numbered channels": (table(EMG, MOTION, header=DIGITS + IMU), None),
    "nameless smooth imu": (table(EMG, MOTION), None),
    "nameless imu at 50 Hz": (table(UNIX, HELD, EMG), 200),
    "nameless quaternion": (table(EMG, MOTION[:, :4]), None),
    "noisy accelerometer": (table(EMG, signal(600, 3, seed=2) / 97), None),
    "iso stamps": (table(MOMENTS, EMG, header=["when", *CHANNELS]), 200),
    "iso stamps with a zone": (table([f"{m}+05:30".replace("T", " ") for m in MOMENTS], EMG), 200),
    "time of day": (table(EMG, [str(m + 10_000)[11:] for m in MOMENTS]), 200),
    "local dates": (table([f"05/03/2024 {str(m + 10_000)[11:]}" for m in MOMENTS], EMG), 200),
    "date and time apart": (table(["2024-03-05"] * 600, [str(m + 10_000)[11:] for m in MOMENTS], EMG), 200),
    "excel days": (table(45_000 + SECONDS / 86_400, EMG, header=["Time", *CHANNELS]), 200),
    "arduino millis": (table(1234 + 5 * ROW, EMG), 200),
    "named milliseconds": (table(ROW, EMG, header=["time_ms", *CHANNELS]), 1000),
    "unix nanoseconds": (table(1_700_000_000 * 10**9 + ROW * 5_000_000, EMG), 200),
    "excel's thousands": (table([f"{10**9 + 5000 * n:,}".replace(",", ".") for n in ROW], EMG, delimiter=";"), 200),
    "dotnet ticks": (table(638_000_000 * 10**9 + ROW * 50_000, EMG), 200),
    "whole seconds": (table(UNIX.astype(int), EMG), 200),
    "counter that wraps": (table((ROW + 100) % 256, EMG), None),
    "counter of four bits": (table(EMG, ROW % 16), None),
    "counter of two bits": (table(ROW // 2 % 4, EMG), None),
    "packet counter": (table(ROW // 2, EMG), None),
    "myo's moving flags": (table(UNIX, EMG, ROW % 3, header=["timestamp", *CHANNELS, "moving"]), 200),
    "something unheard of": (table(EMG, signal(600, 1, seed=3), header=[*CHANNELS, "wibble"]), None),
    "subject and trial": (table(ZERO + 7, ZERO + 2, EMG), None),
    "brainflow": (table(ROW % 256, EMG, HELD[:, :3], *[ZERO] * 10, UNIX, ZERO, delimiter="\t"), 200),
    "openbci": (
        table(
            *(ROW % 256, EMG, ZERO, ZERO, UNIX, ZERO, MOMENTS),
            header=[
                *("Sample Index", *(f"EXG Channel {n}" for n in DIGITS), "Not Used", "Analog Channel 0"),
                *("Timestamp", "Marker Channel", "Timestamp (Formatted)"),
            ],
            delimiter=", ",
        ),
        200,
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_the_emg_is_read(read, layout):
    content, rate_hz = LAYOUTS[layout]
    recording = read(content)
    assert np.array_equal(recording.samples, EMG)
    assert recording.rate_hz == rate_hz
    assert recording.labels is None


@pytest.mark.parametrize("header", [None, "numbers", "names"])
@pytest.mark.parametrize(
    ("channels", "dead"), [(8, [0]), (8, [3]), (8, [7]), (8, [0, 7]), (10, [9]), (10, [8, 9]), (4, [3])]
)
@pytest.mark.parametrize("rows", [slice(None), slice(300, None)])
def test_a_dead_channel_is_still_a_channel(read, header, channels, dead, rows):
    emg = signal(600, channels)
    emg[rows, dead] = 0
    names = {"numbers": [str(n) for n in range(channels)], "names": [f"c{n}" for n in range(channels)]}.get(header)
    assert np.array_equal(read(table(emg, header=names)).samples, emg)


@pytest.mark.parametrize(
    "content",
    [
        table(EMG, NAMES),
        table(NAMES, EMG, header=["Gesture", *CHANNELS]),
        table(EMG, NAMES, ROW // 200, header=[*CHANNELS, "class", "rep"]),
        table(EMG, NAMES, CLASSES, header=[*CHANNELS, "gesture_name", "gesture_id"]),
        table(["ann"] * 600, EMG, NAMES, header=["subject", *CHANNELS, "what"]),
        table(["left"] * 600, EMG, NAMES),
        table(EMG, cues(names=("other", "thing")), NAMES, header=[*DIGITS, "pose", "label"]),
    ],
    ids=range(7),
)
def test_the_label_column_is_found(read, content):
    recording = read(content)
    assert np.array_equal(recording.samples, EMG)
    assert recording.labels.tolist() == NAMES


def test_a_nameless_column_of_class_numbers_is_labels_from_the_first_row_on(read):
    whole, part = read(table(EMG, CLASSES)), read(table(EMG[:100], CLASSES[:100]))
    assert whole.labels.tolist() == np.where(CLASSES, "3", "rest").tolist()
    assert part.channels == whole.channels == 8
    assert "column 9 are taken as labels" in whole.warnings[0]


def test_two_columns_that_may_be_labels_ask_which(read):
    content = table(EMG, CLASSES, ROW // 300)
    assert read(content).labels is None
    assert "--columns label=" in read(content).warnings[0]
    assert set(read(content, columns="label=9").labels) == {"rest", "3"}


def test_an_unusual_number_of_nameless_channels_is_reported(read):
    assert "--columns" in read(table(signal(600, 11))).warnings[0]


def test_a_time_that_may_count_rows_gives_no_rate(read):
    content = table(ROW, EMG, header=["time", *CHANNELS])
    assert read(content).rate_hz is None
    assert "--rate" in read(content).warnings[0]
    assert read(content, rate_hz=500).warnings == ()


@pytest.mark.parametrize(
    ("columns", "chosen"), [("2-4", [0, 1, 2]), ("emg8, EMG1", [7, 0]), ("emg2-emg3,9", [1, 2, 7]), ("4-2", [2, 1, 0])]
)
def test_the_user_chooses_channels(read, columns, chosen):
    recording = read(table(SECONDS, EMG, NAMES, header=["time", *CHANNELS, "label"]), columns=columns)
    assert np.array_equal(recording.samples, EMG[:, chosen])
    assert (recording.rate_hz, recording.labels.tolist(), recording.warnings) == (200, NAMES, ())


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("0-7", "counts from 1 to 9"),
        ("emg11", "Did you mean 'emg1'"),
        ("lable=9", "Did you mean 'label'"),
        ("1,1", "twice"),
        ("1-8,label=8", "two roles"),
        ("1-9", "text in 'label'"),
    ],
)
def test_a_wrong_choice_is_explained(read, columns, message):
    with pytest.raises(MyowireError, match=message):
        read(table(EMG, NAMES, header=[*CHANNELS, "label"]), columns=columns)


def test_a_file_of_motion_alone_is_refused(read):
    with pytest.raises(MyowireError, match=r"No column looks like EMG.*--columns"):
        read(table(UNIX, MOTION, header=["timestamp", *IMU]))


def test_columns_sorted_by_name_are_read_in_electrode_order(read):
    emg, order = signal(600, 10), [0, 9, *range(1, 9)]
    recording = read(table(emg[:, order], header=[f"ch{number + 1}" for number in order]))
    assert np.array_equal(recording.samples, emg)
    assert "order of their numbers" in recording.warnings[0]


def test_repeated_rows_are_reported(read):
    assert "50% of its first rows repeat" in read(table(EMG.repeat(2, axis=0))).warnings[0]
