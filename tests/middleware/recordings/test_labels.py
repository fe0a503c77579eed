import numpy as np
import pytest

from support.recordings import CHANNELS, cues, signal, table


@pytest.fixture
def names(read):
    """The gestures that a file with these label cells holds, in order."""

    def names(*cells, **options):
        content = table(signal(), cues(names=cells), header=[*CHANNELS, "label"])
        return list(dict.fromkeys(read(content, **options).labels.tolist()))

    return names


@pytest.mark.parametrize(
    "name", ["握る", "wave out", "nan", "NA", "None", "0", "007", "1.5", "#1", "🤘", "it's", "arrest"]
)
def test_a_gesture_keeps_its_name(names, name):
    assert names("rest", name) == ["rest", name]
    assert names(name, "rest") == [name, "rest"]


def test_quoted_names(names):
    assert names('"two\nlines"', "rest") == ["two lines", "rest"]
    assert names("rest", '"open, wide"', '"say ""hi"""', '"two\nlines"') == [
        "rest",
        "open, wide",
        'say "hi"',
        "two lines",
    ]


@pytest.mark.parametrize(
    "spelling", ["Rest", " REST ", "resting", "Neutral", "No_Motion", "no-movement", "relax", "idle"]
)
def test_spellings_of_rest(names, spelling):
    assert names(spelling, "fist", "rest") == ["rest", "fist"]


@pytest.mark.parametrize("cell", ["0", "None", "", "0.000000000000000000e+00"])
def test_what_stands_for_rest_where_nothing_says_it(names, cell):
    assert names(cell, "2") == ["rest", "2"]


@pytest.mark.parametrize("channels", [1, 8])
def test_a_few_words_above_many_numbered_gestures_are_no_header(read, channels):
    labels = ["no motion"] * 20 + ["1"] * 580
    recording = read(table(signal(600, channels), labels, header=[*CHANNELS[:channels], "label"]))
    assert recording.labels.tolist() == ["rest"] * 20 + ["1"] * 580


def test_the_user_names_rest(names):
    assert names("0", "1", "2", columns="rest=2") == ["0", "1", "rest"]


def test_an_empty_label_beside_rest_says_nothing(names):
    assert names("rest", "", "fist") == ["rest", "", "fist"]


def test_one_gesture_in_two_cases(names):
    assert names("Fist", "rest", "fist ") == ["Fist", "rest"]


def test_two_words_for_rest_get_a_warning_since_one_may_be_a_gesture(read):
    def warnings(*cells):
        return read(table(signal(), cues(names=cells), header=[*CHANNELS, "label"])).warnings

    assert warnings("rest", "fist", "idle") == (
        "Both 'rest' and 'idle' are read as rest. If one is a gesture, rename it.",
    )
    assert warnings("rest", "fist", "Rest") == warnings("idle", "fist") == ()


@pytest.mark.parametrize("header", ["0", "0,1", "1,2,3", "thumb,index,wrist"])
def test_any_names_above_a_few_channels(read, header):
    names = header.split(",")
    recording = read(table(signal(channels=len(names)), cues(), header=[*names, "label"]))
    assert np.array_equal(recording.samples, signal(channels=len(names)))
    assert recording.labels.tolist() == cues()
