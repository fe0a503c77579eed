"""The calibration of light and firm. The real holds differ in size only, as the data set has one force."""

import numpy as np
import pytest

from myowire import Effort, MyowireError, Recording, load_model
from myowire.app.cli.main import main
from myowire.calibration.effort import calibrate_effort
from myowire.gestures import recognise
from myowire.gestures.effort import LIGHT, effort_ranges
from support.data import join


def holds(person, cue, **gains):
    parts = []
    for label, gain in gains.items():
        trial = person.trial("flexion", cue, before_s=2, after_s=2)
        scaled = trial.samples * np.where(np.arange(len(trial.samples)) < 400, 1, gain)[:, None]
        parts.append(Recording(scaled, 200, np.where(trial.labels == "flexion", label, "rest")))
    return join(*parts)


def test_light_and_firm_span_the_range_and_change_no_press(person):
    before, take = load_model(person.model), holds(person, 2, light=0.6, firm=1.6)
    after = calibrate_effort(before, "flexion", take)
    old, new = (recognise(model, take.samples) for model in (before, after))
    assert [e for e in old if not isinstance(e, Effort)] == [e for e in new if not isinstance(e, Effort)]
    light, firm = (
        np.median([e.strength for e in new if isinstance(e, Effort) and take.labels[round(200 * e.t) - 1] == label])
        for label in ("light", "firm")
    )
    assert (light, firm) == pytest.approx((LIGHT, 1), abs=0.07)


@pytest.mark.parametrize(
    ("gesture", "gains", "words"),
    [
        ("flexion", {"light": 1, "firm": 1.1}, r"only 1\.[01] times as strong"),
        ("extension", {"light": 0.6, "firm": 1.6}, "light extension was not recognised"),
        ("flexion", {"firm": 1}, "needs a hold labelled light"),
        ("flexon", {"firm": 1}, "Did you mean 'flexion'"),
    ],
)
def test_holds_that_give_no_range_are_refused(gesture, gains, words, person):
    with pytest.raises(MyowireError, match=words):
        calibrate_effort(load_model(person.model), gesture, holds(person, 2, **gains))


def test_the_command_cues_a_wearer_and_saves_the_range(sim_model, tmp_path, capsys):
    options = ["--source", "sim:,speed=4", "--model", str(sim_model), "--out", str(tmp_path / "me.model")]
    assert main(["effort", "fist", *options]) == 0
    assert "Hold fist lightly" in capsys.readouterr().err
    light, firm = effort_ranges(load_model(tmp_path / "me.model"))["fist"]
    assert 0.3 < light < 0.9 < 1.1 < firm < 2
