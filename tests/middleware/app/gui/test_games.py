import math

import numpy as np
import pytest

from myowire.app.gui.games.drills import Attempt, PressDrill, figures
from myowire.app.gui.games.pointing import TOP_SPEED, PointingDrill, Reach
from myowire.app.gui.games.sparks import LANES, Pilot, Sparks, Thing
from myowire.events import Effort, GestureEnd, GestureStart, Samples

TICK_S = 0.025


def fly(game, seconds):
    for _ in range(round(seconds / TICK_S)):
        game.step(TICK_S)


def test_one_press_moves_one_lane_and_a_hold_goes_on_to_the_edge():
    game = Sparks(0)
    game.set("left", True)
    fly(game, 0.5)
    game.set("left", False)
    fly(game, 1)
    assert game.lane == 1
    game.set("right", True)
    fly(game, 4)
    assert game.lane == LANES - 1


@pytest.mark.parametrize("fire, expected", [(True, (1, 0, 35)), (False, (0, 1, 10))])
def test_a_rock_is_shot_or_crashed_into(fire, expected):
    game = Sparks(0)
    game.things = [Thing("rock", game.lane, 1.0), Thing("spark", game.lane, 1.2), Thing("rock", 0, 1.0)]
    game.set("fire", fire)
    fly(game, 1.5)
    assert (game.shot, game.crashes, game.score) == expected


@pytest.mark.parametrize("seed", range(5))
def test_a_player_with_an_armbands_lag_can_do_well_and_an_idle_one_cannot(seed):
    game, idle, pilot = Sparks(seed), Sparks(seed), Pilot()
    on_the_way = [""] * round(0.3 / TICK_S)
    while not game.over:
        on_the_way.append(pilot.wanted(game))
        arrived = on_the_way.pop(0)
        for control in {*game.held, arrived} - {""}:
            game.set(control, control == arrived)
        game.step(TICK_S)
        idle.step(TICK_S)
    assert game.crashes <= 2 and game.score > 4 * idle.score and idle.crashes >= 4


def follow(drill, player, lag_s):
    """Plays a drill: what `player` gives becomes the gesture `lag_s` later."""
    on_the_way, held = ["rest"] * round(lag_s / TICK_S), "rest"
    for tick in range(1, 20_000):
        t = tick * TICK_S
        drill.handle(Samples(np.zeros((5, 8)), t=t))
        if drill.over:
            return
        on_the_way.append(player(drill))
        if (gesture := on_the_way.pop(0)) != held:
            events = [GestureEnd(held, t=t)] * (held != "rest")
            for event in events + [GestureStart(gesture, t=t), Effort(gesture, 1.0, t=t)] * (gesture != "rest"):
                drill.handle(event)
            held = gesture
    raise AssertionError("the drill never ended")


def test_a_perfect_players_reaction_time_is_their_lag():
    drill = PressDrill(["fist", "ulnar"], rounds=2, seed=1)
    follow(drill, lambda drill: drill.wanted, lag_s=0.4)
    assert [figure.value for figure in figures(drill.attempts, [])] == ["100%", "400 ms"]


@pytest.mark.parametrize(
    "player",
    [
        pytest.param(lambda drill: "rest", id="does nothing"),
        pytest.param(lambda drill: "fist", id="never lets go"),
        pytest.param(lambda drill: "ulnar" if drill.wanted == "fist" else "rest", id="wrong gesture"),
        pytest.param(lambda drill: "fist" if drill.phase == "prompt" else "rest", id="too short"),
        pytest.param(
            lambda drill: (
                "ulnar" if drill.phase == "release" and len(drill.attempts[drill.done].presses) < 2 else drill.wanted
            ),
            id="stray on letting go",
        ),
    ],
)
def test_a_flawed_press_is_not_clean(player):
    drill = PressDrill(["fist"], rounds=2, seed=1)
    follow(drill, player, lag_s=0.2)
    assert not any(attempt.clean for attempt in drill.attempts)


@pytest.mark.parametrize(
    "gesture, made, clean",
    [("flexion+fist", "fist flexion", True), ("flexion+fist", "fist", False), ("snap", "snap", True)],
)
def test_a_pair_needs_a_press_of_each_part_and_a_snap_need_not_be_held(gesture, made, clean):
    drill = PressDrill(["flexion", "fist", "flexion+fist", "snap"], rounds=1, seed=1)
    drill.attempts = [attempt for attempt in drill.attempts if attempt.gesture == gesture]
    ticks = {80: GestureStart, 88 if gesture == "snap" else 140: GestureEnd}
    for tick in range(600):
        drill.handle(Samples(np.zeros((5, 8)), t=tick * TICK_S))
        for name in made.split() * (tick in ticks):
            drill.handle(ticks[tick](name, t=tick * TICK_S))
    assert drill.over and drill.attempts[0].clean == clean
    assert figures(drill.attempts, [])[0].detail.endswith(f"with {int(not clean)} stray")


def test_movement_time_runs_until_the_cursor_enters_the_target():
    drill = PointingDrill("flexion", "extension", rounds=1, seed=1)
    follow(drill, lambda drill: drill.wanted, lag_s=0.3)
    assert len(drill.reaches) == 4
    for reach in drill.reaches:
        assert reach.time_s == pytest.approx(0.3 + (reach.distance - reach.width / 2) / TOP_SPEED, abs=0.06)


def test_throughput_is_the_mean_over_the_targets_hit():
    reaches = [Reach(0.9, 0.3, 1.0), Reach(0.9, 0.3, 4.0), Reach(0.9, 0.3, None)]
    throughput = figures([Attempt("fist")], reaches)[-1]
    assert reaches[0].difficulty_bits == pytest.approx(math.log2(4))
    assert (throughput.value, throughput.detail) == ("1.25 bit/s", "2 of 3 targets hit")


def test_an_idle_player_hits_no_target():
    drill = PointingDrill("flexion", "extension", rounds=1)
    follow(drill, lambda drill: "rest", lag_s=0.1)
    assert figures([Attempt("fist")], drill.reaches)[-1].value == "none"
