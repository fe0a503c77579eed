import zlib

import numpy as np
import pytest

from myowire.app.demo import simulated_recording


def levels(script):
    """Each electrode's size, in tenths of a second."""
    return np.abs(simulated_recording(script).samples).reshape(-1, 20, 8).mean(1)


def test_a_released_script_gives_the_signal_that_it_gave():
    take = simulated_recording("rest:0.5 fist:0.3 flexion:1 extension:0.1 open:1 wink:0.5 rest:0.5")
    assert zlib.crc32(take.samples.astype("int8").tobytes()) == 552378935


@pytest.mark.parametrize("step, label, tenths", [("fist!", "fist", range(3, 7)), ("snap", "snap", range(2, 5))])
def test_a_tap_and_a_snap_are_brief_however_long_their_cue(step, label, tenths):
    assert (levels(f"rest:1 {step}:3 rest:1").mean(1) > 5).sum() in tenths
    assert set(simulated_recording(f"{step}:1").labels) == {label}


def test_a_straight_change_never_passes_through_rest():
    assert levels("flexion:1 extension:1")[3:].mean(1).min() > 4


def test_a_pair_works_the_muscles_of_both_parts():
    flexion, radial, both = (levels(f"{name}:4")[5:].mean(0) for name in ("flexion", "radial", "flexion+radial"))
    assert np.corrcoef(both, flexion + radial)[0, 1] > 0.95


def test_typing_is_labelled_rest_and_lies_between_rest_and_a_gesture():
    rest, typing, flexion = (levels(f"{name}:4").mean() for name in ("rest", "typing", "flexion"))
    assert 1.3 * rest < typing < flexion / 2
    assert set(simulated_recording("typing:1").labels) == {"rest"}
