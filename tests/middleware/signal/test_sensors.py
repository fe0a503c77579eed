"""One to three hobby sensors, raw and as envelopes, made from single channels of a real recording."""

from functools import cache

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d

from myowire import MyowireError, Recording
from myowire.calibration import calibrate
from myowire.calibration.gathering import with_envelopes_known
from myowire.events import Fault, GestureEnd
from myowire.profiles import load_profile
from myowire.recordings.checks import is_rectified
from myowire.signal.health import HealthCheck, Verdict
from support.data import join
from support.presses import only, pressed, replay
from support.profiles import Player
from support.sensors import GESTURES, Sensors

sensors_on = cache(Sensors)


@pytest.mark.parametrize("envelope", [False, True])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_each_gesture_is_one_press_and_no_fault_however_hard(person, count, envelope):
    sensors = sensors_on(person, count, envelope)
    play = join(*(person.trial(name, before_s=1, after_s=1.5, hold_s=2) for name in GESTURES[:count])).samples
    events = replay(sensors.model, sensors.see(play))
    assert sensors.model.facts["rectified"] == envelope
    assert (pressed(events), only(Fault, events)) == (list(GESTURES[:count]), [])
    assert not only(Fault, replay(sensors.model, sensors.see(4 * play[:600])))


@pytest.mark.parametrize(
    ("envelope", "junk", "message"),
    [
        (False, np.full((150, 1), 1023), "Sensor 1 is stuck"),
        (False, 512 + 90 * np.sin(np.arange(150)[:, None] * np.pi / 2 + 0.4), "mains hum"),
        (True, np.full((150, 1), 1023), "Sensor 1 is stuck"),
        (True, np.zeros((150, 1)), "Sensor 1 is silent"),
        (True, np.random.default_rng(0).integers(0, 1024, (150, 1)), "the model is for an envelope"),
    ],
)
def test_a_sensor_that_fails_in_a_hold_lets_go(person, envelope, junk, message):
    sensors = sensors_on(person, 1, envelope)
    events = replay(sensors.model, sensors.see(np.r_[person.rest(1).samples, person.steady("fist")[:200]]), junk)
    assert pressed(events) == ["fist"]
    assert message in only(Fault, events)[0].reason
    assert only(GestureEnd, events)[0].t < 2.4


def test_an_envelope_that_stands_still_at_rest_is_no_fault(person):
    sensors = sensors_on(person, 1, True)
    still = np.full((400, 1), np.median(sensors.see(person.rest(2).samples)))
    events = replay(sensors.model, still)
    assert (pressed(events), only(Fault, events)) == ([], [])


def test_a_band_of_envelopes_presses_on_muscle_and_not_on_the_envelope_of_noise(person):
    def envelope(samples):
        return np.rint(uniform_filter1d(np.abs(samples), 20, axis=0)) + 100

    takes = join(person.rest(10), *(person.trial(name, 0) for name in GESTURES))
    model = calibrate([Recording(envelope(takes.samples), 200, takes.labels)])
    play = join(*(person.trial(name, before_s=1, after_s=1.5, hold_s=1.5) for name in GESTURES)).samples
    events = replay(model, envelope(play))
    assert (pressed(events), only(Fault, events)) == (list(GESTURES), [])
    junk = np.random.default_rng(0).uniform(-128, 128, (300, 8))
    for signal in (junk, envelope(junk)):
        events = replay(model, envelope(person.rest(1).samples), signal)
        assert (pressed(events), len(only(Fault, events))) == ([], 1)


def test_an_envelope_shows_at_rest_and_raw_signal_on_an_offset_never_does(person):
    sensors = sensors_on(person, 3, True)
    assert is_rectified(sensors.see(person.rest(15).samples), 200)
    for take in (person.rest(15), person.trial("fist"), person.trial("extension")):
        assert not any(is_rectified(channel[:, None] + 128, 200) for channel in take.samples.T)


def test_an_envelope_that_noise_hides_at_rest_is_known_by_its_gestures(person):
    sensors, noise = sensors_on(person, 1, True), np.random.default_rng(0)
    rest, fist = (
        Recording(sensors.see(take.samples) + noise.normal(0, 1.5, (len(take.samples), 1)), 200, take.labels)
        for take in (person.rest(3), person.trial("fist"))
    )
    assert not is_rectified(rest.samples, 200)
    assert [each.rectified for each in with_envelopes_known([rest, fist])] == [True, True]


def test_four_sensors_are_no_band_so_one_may_be_far_louder_than_the_others():
    health = HealthCheck(4, 200)
    health.push(512 + np.random.default_rng(0).normal(0, [2, 60, 2, 2], (400, 4)))
    assert health.verdict == Verdict(("ok",) * 4)


def test_nothing_stands_in_for_a_dead_sensor(person):
    take = person.trial("fist")
    with pytest.raises(MyowireError, match=r"no signal \(2\)"):
        calibrate([Recording(take.samples[:, :3] * [1, 0, 1], 200, take.labels)])


@pytest.mark.parametrize(
    ("profile", "script", "changes"),
    [
        ("one-sensor", "fist:0.3 rest:1", "+space -space"),
        ("one-sensor", "fist:0.2 rest:0.2 fist:0.2 rest:1", "+enter -enter"),
        ("one-sensor", "fist@1:1 rest:1", "wheel=-1 -wheel"),
        ("two-sensors", "extension:0.3 rest:0.5 fist:1 rest:0.2", "+tab -tab +space -space"),
    ],
)
def test_the_profiles(profile, script, changes):
    assert Player(load_profile(profile)).play(script).changes == changes
