"""Seeded random profiles under random events, in orders that no detector would send."""

import random
from collections import Counter

from myowire.events import (
    Arming,
    Effort,
    Fault,
    Focus,
    GestureConfirmed,
    GestureEnd,
    GestureStart,
    Orientation,
    Prediction,
    Recovered,
    Request,
    Setpoint,
)
from support.profiles import Player, attitude, profile

GESTURES, BANDS = ["fist", "ulnar", "radial"], ["l", "r"]
CONDITIONS = ['when="{}"'] * 4 + ['when="{}", held_s=0.1', 'when=["{}", "fist"]', 'when="{}", above=0.5']
CONDITIONS += ['when="{}+fist"', 'tilt="left"', 'when="{}", tilt="up"']
LASTING = ['toggle="keys.a"', 'toggle=["keys.b", "car.forward"]']
ACTIONS = [
    *['hold="keys.a"', 'hold=["keys.ctrl", "keys.c"]', 'tap="keys.b"', 'tap="car.horn"', 'axis="keys.x"'],
    *['axis="car.forward", value=0.7', 'axis="car.forward", value=0.6', 'tap="keys.c", repeat_s=0.1'],
    *['macro=[{tap="keys.a", for_s=0.3}, {tap=["car.yaw", "car.horn"]}]', 'release="keys.a"'],
    *['switch="menu"', 'shift="menu"', 'do="lock"', 'do="centre"', 'do="disarm"'],
]


def random_profile(rng, actions):
    bindings = ['when="extension", do="stop"', 'when="fist", held_s=0.5, do="arm"']
    bindings += ['layer="menu", when="ulnar", hold="keys.b"', *['when="radial", do="enable"'] * (rng.random() < 0.3)]
    for _ in range(rng.randrange(3, 12)):
        place = rng.choice(["", "", "", ', band="l"', ', layer="menu"'])
        bindings.append(f"{rng.choice(CONDITIONS).format(rng.choice(GESTURES))}, {rng.choice(actions)}{place}")
    top = 'layers.menu.windows=["menu"]\n' + 'windows=["game"]' * (rng.random() < 0.2)
    return profile(*bindings, top=top, car=True)


def random_events(rng, count):
    clocks, held = dict.fromkeys(BANDS, 0.0), {band: [] for band in BANDS}
    for _ in range(count):
        band, gesture, output = rng.choice(BANDS), rng.choice(GESTURES), rng.choice(["", "keys", "car"])
        at = {"t": clocks[band], "band": band}
        weights = {
            "predictions": 12,
            GestureStart(gesture, **at): 8,
            GestureStart("extension", **at): 0.3,
            GestureEnd(gesture, **at): 8,
            GestureConfirmed(gesture, **at): 6,
            Effort(gesture, rng.random(), **at): 3,
            Orientation(attitude(0, rng.uniform(-20, 20), rng.uniform(-20, 20)), **at): 5,
            Fault("broken", output, **at): 0.4,
            Recovered(output, **at): 3,
            Request("arm"): 3,
            Request(rng.choice(["stop", "disarm"])): 0.3,
            Focus(rng.choice(["game", "game menu", "mail"]), ""): 0.5,
        }
        (event,) = rng.choices(list(weights), weights.values())
        if isinstance(event, GestureStart):  # beside whatever is held
            held[band].append(event.gesture)
        elif isinstance(event, GestureEnd) and rng.random() < 0.9:  # or else a stray end
            yield from (GestureEnd(name, **at) for name in held[band])
            held[band].clear()
        if event != "predictions":
            yield event
            continue
        verdict = rng.choice(["rest", "rest", gesture])
        for _ in range(rng.randrange(1, 8)):
            clocks[band] += rng.choices([0.025, 1, -1], [98, 1, 1])[0]
            yield Prediction(verdict, 1.0, t=clocks[band], band=band)


def test_every_key_pressed_is_released_once_the_arms_are_at_rest():
    presses = 0
    for seed in range(220):
        rng = random.Random(seed)
        player = Player(random_profile(rng, ACTIONS))
        for event in random_events(rng, 150):
            player.send(event)
        for band in BANDS:
            player.ticks[band] = 10_000
            for gesture in [*GESTURES, "extension"]:
                player.send(GestureEnd(gesture, band=band))
            player.play("rest:1", band)
        assert not player.down, seed
        presses += player.changes.count("+")
    assert presses > 500


def test_no_motion_while_disarmed_and_nothing_outlasts_a_stop_a_fault_or_an_edit():
    seen = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        player = Player(random_profile(rng, ACTIONS + LASTING * 2))
        faults, may_move = set(), False  # worked out from what goes in, not from what the controller says
        for event in random_events(rng, 250):
            player.events.clear()
            player.send(event)
            where = getattr(event, "output", "") or event.band
            is_stop_gesture = type(event) is GestureStart and event.gesture == "extension"
            stopped = event in (Request("stop"), Request("disarm")) or is_stop_gesture
            faults = (
                faults | {where} if type(event) is Fault else faults - {where} if type(event) is Recovered else faults
            )
            by_gesture = any(arming.reason == "arming gesture" for arming in player.of(Arming))
            may_move = (may_move or event == Request("arm") or by_gesture) and not (stopped or faults - {"keys"})
            for setpoint in player.of(Setpoint):
                assert all(0 < abs(value) <= 1 for value in setpoint.values.values()), seed
                if setpoint.output == "car":
                    assert may_move or not (setpoint.values or setpoint.triggers or setpoint.armed), seed
                    seen.update(moves=bool(setpoint.values), triggers=len(setpoint.triggers))
            assert may_move or not player.state.get("car"), seed
            assert not (player.down and (stopped or faults >= set(BANDS))), seed
            if rng.random() < 0.002:
                assert not player.switch(random_profile(rng, ACTIONS + LASTING)).down, seed
                may_move = False
        assert not player.stall("l").stall("r").down, seed
    assert seen["moves"] > 500 and seen["triggers"] > 20
