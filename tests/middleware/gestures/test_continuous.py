"""Continuous values, from real signal to an axis."""

from pathlib import Path

import numpy as np
import pytest

import myowire
from myowire import Arming, Continuous, MyowireError, load_model
from myowire.app.demo import simulated_recording
from myowire.app.gui.games.pointing import AimingDrill
from myowire.app.gui.pages import Practice
from myowire.engine import Engine
from myowire.events import Request, Samples
from myowire.gestures import recognise
from myowire_plugins.classifiers.covariance import Covariance
from support.gui import Bench
from support.presses import only
from support.profiles import Player, profile

RELEASED = Path(__file__).parents[2] / "released" / "1"
X = 'follow="wrist_x", axis="keys.x", dead_zone=0.2'


def pointing(model, rest, held):
    """Where the wrist points late in this hold, after which it must come back to exactly 0."""
    events = only(Continuous, myowire.replay(np.concatenate([rest, held[:400], rest]), model))
    assert not any(events[-1].values.values())
    points = [complex(*event.values.values()) for event in events if 2.8 < event.t < 4]
    return np.mean(points or [0])


def test_real_holds_point_their_way_and_two_at_once_between(person):
    model, rest = load_model(person.model), person.rest(2).samples
    ways = {"flexion": -1, "extension": 1, "radial": 1j, "ulnar": -1j}
    for gesture, way in ways.items():
        point = pointing(model, rest, person.steady(gesture))
        assert abs(point) > 0.5 and abs(np.angle(point / way, deg=True)) < 20, gesture
    both = 0.7 * (person.steady("flexion") + person.steady("ulnar"))
    assert abs(np.angle(pointing(model, rest, both) / (-1 - 1j), deg=True)) < 22.5
    assert 0.25 < abs(pointing(model, rest, 0.5 * person.steady("flexion"))) < 0.7
    assert abs(pointing(model, rest, person.steady("fist"))) < 0.2


@pytest.mark.parametrize("name", ["covariance.model", "fc-reset-cnn.model"])
def test_a_released_model_gives_them(name):
    events = myowire.replay(simulated_recording("rest:1 flexion:1", seed=3), RELEASED / name)
    assert only(Continuous, events)[-1].values["wrist_x"] < -0.5


def test_a_classifier_adds_its_own_and_nonsense_is_named(sim_model):
    class Grip(Covariance):
        scale = 1

        def predict_continuous(self, frame, prediction):
            return {"grip": self.scale * min(1, prediction.probabilities["fist"])}

    model, samples, classifier = load_model(sim_model), simulated_recording("rest:1 fist:1").samples, Grip()
    values = only(Continuous, recognise(model, samples, classifier=classifier))[-1].values
    assert values == pytest.approx({"wrist_x": 0, "wrist_y": 0, "grip": 1}, abs=0.05)
    classifier.scale = 2
    with pytest.raises(MyowireError, match="from -1 to 1"):
        recognise(model, samples, classifier=classifier)


def test_the_engine_moves_an_axis_and_refuses_a_value_that_it_lacks(sim_model):
    engine, held = Engine({"": load_model(sim_model)}, profile(X)), []
    engine.bus.subscribe(myowire.Setpoint, lambda setpoint: held.append(setpoint.values.get("x", 0)))
    engine.push(simulated_recording("rest:1 flexion:1 rest:1 extension:1 rest:1").samples)
    assert min(held) < -0.5 < held[-1] == 0 < 0.5 < max(held)
    with pytest.raises(MyowireError, match="Did you mean 'wrist_x'"):
        engine.check(profile('follow="wristx", axis="keys.x"'))
    with pytest.raises(MyowireError, match="Did you mean 'effort'"):
        profile('when="fist", follow="efort", axis="keys.x"')


def bend(player, x, script="flexion:0.1"):
    return player.play(script).send(Continuous({"wrist_x": x}, t=player.t())).down


def test_an_axis_follows_past_its_dead_zone_and_lets_go_on_a_fault():
    player = Player(profile(X)).play("rest:0.2")
    assert [bend(player, x) for x in (-0.1, -0.6, 1, 0, -1)] == [{}, {"x": -0.5}, {"x": 1}, {}, {"x": -1}]
    assert player.stall().down == player.recover().play("rest:0.1").down == {}
    assert bend(player, -1) == {"x": -1}


def test_a_gesture_can_be_its_clutch():
    player = Player(profile(f'when="fist", {X}')).play("rest:0.2")
    assert (bend(player, 1), bend(player, 1, "fist:0.1"), bend(player, 1)) == ({}, {"x": 1}, {})


def test_a_wrist_that_is_bent_when_a_vehicle_is_armed_must_relax_first():
    player = Player(profile('follow="wrist_x", axis="car.yaw"', car=True)).play("rest:0.2")
    assert bend(player, 1) == {}
    player.send(Request("arm"))
    assert player.of(Arming)[-1].armed
    assert [bend(player, x) for x in (1, 0, 1)] == [{}] * 3
    assert [bend(player, 0, "rest:0.2"), bend(player, 1)] == [{}, {"yaw": 1}]
    assert player.stall().recover().down == bend(player, 1) == {}


@pytest.mark.parametrize("left_arm", [False, True])
def test_a_player_who_does_as_the_aiming_drill_asks_hits_every_target(left_arm):
    drill, ways = AimingDrill(2, left_arm, seed=1), {"flexion": -1, "extension": 1, "radial": 1j, "ulnar": -1j}
    for step in range(4000):
        point = 0.7 * sum(ways.get(part, 0j) for part in drill.wanted.split("+"))
        drill.handle(Continuous({"wrist_x": point.real, "wrist_y": point.imag}))
        drill.handle(Samples(np.zeros((5, 8)), t=step / 40))
    assert [reach.time_s > (reach.distance - reach.width / 2) / 0.6 for reach in drill.reaches] == [True] * 8


def test_practice_ends_with_aiming_and_reports_it():
    bench = Bench(Practice(title="", gestures=("flexion", "extension", "radial", "ulnar"), rounds=1))
    seen, t = [], 0
    while (part := bench.screen.part) != "results":
        seen.append(part)
        bench.screen.running = True
        bench.give()
        while bench.screen.running:
            bench.app.receive(Samples(np.zeros((5, 8)), t=(t := t + 0.5)))
    bench.give()
    assert seen == ["presses", "pointing", "aiming"]
    assert bench.actions[-1][-1] == "Throughput in 2D: none (0 of 4 targets hit)"
