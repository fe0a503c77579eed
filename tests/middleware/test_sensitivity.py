"""A profile's sensitivity reaches the detector."""

import pytest

from myowire import GestureStart, MyowireError, load_model
from myowire.app.demo import simulated_recording
from myowire.engine import Engine
from myowire.events import Setpoint
from myowire.profiles import load_profile
from myowire_plugins.detectors.hysteresis import Hysteresis
from support.profiles import profile

HOLD = 'when="fist", hold="keys.a"'
TUNED = "sensitivity = 0.75\ngestures.fist.sensitivity = 0"


@pytest.mark.parametrize(
    ("top", "flag", "fist", "others"),
    [("", None, 0.5, 0.5), ("sensitivity = 0", None, 0, 0), (TUNED, None, 0, 0.75), (TUNED, 0.25, 0.25, 0.25)],
)
def test_the_detector_gets_it_at_the_start_and_on_a_switch(sim_model, top, flag, fist, others):
    model = load_model(sim_model)
    wanted = dict.fromkeys(model.gestures[1:], others) | {"fist": fist}
    Engine({"": model}, profile(HOLD, top=top), detector=(detector := Hysteresis()), sensitivity=flag)
    assert detector.sensitivity == wanted
    engine = Engine({"": model}, profile(HOLD, top="sensitivity = 1"), detector=detector, sensitivity=flag)
    engine.switch(profile(HOLD, top=top))
    assert detector.sensitivity == wanted


def test_an_edit_makes_the_next_press_quicker_and_presses_nothing_itself(sim_model):
    signal = simulated_recording("rest:1 fist:2", seed=5).samples
    engine = Engine({"": load_model(sim_model)}, profile(HOLD, top="sensitivity = 0"))
    starts, setpoints = [], []
    engine.bus.subscribe(GestureStart, lambda start: starts.append(start.t))
    engine.bus.subscribe(Setpoint, setpoints.append)
    engine.push(signal[:400])
    assert setpoints[-1].values
    engine.switch(profile(HOLD, top="sensitivity = 1"))
    engine.push(signal[400:])
    assert not setpoints[-1].values
    engine.push(signal)
    assert setpoints[-1].values
    assert 1 < starts[-1] - 3 < starts[0]


def test_an_extension_keeps_what_it_does_not_change(tmp_path):
    (tmp_path / "a.toml").write_text(f'extends = "arrows"\n{TUNED}')
    (tmp_path / "b.toml").write_text('extends = "a.toml"\ngestures.ulnar.sensitivity = 1')
    loaded = load_profile(tmp_path / "b.toml")
    assert (loaded.sensitivity, loaded.gesture_sensitivity) == (0.75, {"fist": 0, "ulnar": 1})


@pytest.mark.parametrize("top", ["sensitivity = 50", "gestures.fist.sensitivity = -1", "sensitivity = nan"])
def test_a_value_out_of_range_is_refused_with_its_line(top):
    with pytest.raises(MyowireError, match=r"test.toml:1: .* at least 0 and at most 1"):
        profile(HOLD, top=top)


def test_a_gesture_that_the_model_lacks_is_a_note():
    [note] = profile(HOLD, top="gestures.pinch.sensitivity = 1").check_gestures({"": ["rest", "fist"]})
    assert "'pinch'" in note
