"""A real recording over a link that pauses, through a session and an output's driver, in simulated time."""

from collections import Counter, deque

import numpy as np
import pytest

from myowire import Output, StreamInfo, load_model
from myowire.events import Opened, Samples, Setpoint
from myowire.live.outputs.driver import Driver
from myowire.live.session import Band, Session
from myowire.util import clock
from myowire_plugins.sources.sim import Sim
from support.data import join
from support.profiles import profile

TICK_S = 0.025
KEYS = {"flexion": "a", "extension": "b", "fist": "c"}


class Keys(Output):
    def __init__(self):
        super().__init__()
        self.down, self.beeps = set(), 0

    def controls(self):
        return []

    def set(self, control, value):
        (self.down.add if value else self.down.discard)(control)

    def trigger(self, control):
        self.beeps += 1


@pytest.fixture
def play(person, monkeypatch):
    model = load_model(person.model)
    holds = [f'when="{gesture}", hold="keys.{key}"' for gesture, key in KEYS.items()]
    bindings = profile(*holds, 'when="fist", tap="keys.beep"')

    def run(signal, pause_s=0.0, first_s=0.0, lossy=False):
        """Returns how long each key was down, the number of taps, and the longest that a key outlasted the signal."""
        session, keys, reports = Session([Band(Sim(), model)], bindings), Keys(), deque()
        driver = Driver(keys, lambda event: reports.append(type(event)(**vars(event) | {"output": "keys"})))
        now = heard_at = outlasted_s = 0.0
        monkeypatch.setattr(clock, "now", lambda: now)
        session.engine.bus.subscribe(Setpoint, lambda setpoint: driver.handle(setpoint, now + setpoint.expiry_s, now))
        session._step(Opened(StreamInfo("band", 8, 200)), now, now)
        held_s, waiting = Counter(), []
        for tick, chunk in enumerate(np.split(signal, range(5, len(signal), 5)), 1):
            now = tick * TICK_S
            driver.tick(now)
            paused = now > first_s and (now - first_s) % 4 < pause_s
            waiting += [] if paused and lossy else [Samples(chunk)]
            session._step(None, now, now)
            while reports or (waiting and not paused):
                session._step(reports.popleft() if reports else waiting.pop(0), now, now)
            heard_at = heard_at if paused else now
            outlasted_s = max(outlasted_s, now - heard_at if keys.down else 0)
            held_s.update(dict.fromkeys(keys.down, TICK_S))
        return held_s, keys.beeps, outlasted_s

    return run


@pytest.mark.parametrize("lossy", [False, True])
@pytest.mark.parametrize("first_s", [1, 2, 3, 4])
def test_with_300_ms_pauses_every_4_s_keys_are_held_nearly_as_long(play, person, first_s, lossy):
    signal = join(*(person.trial(gesture, before_s=1, after_s=1) for gesture in KEYS)).samples
    clean_s, clean_taps, _ = play(signal)
    held_s, taps, outlasted_s = play(signal, 0.3, first_s, lossy)
    share = held_s.total() / clean_s.total()
    print(f"held for {held_s.total():.2f} s of {clean_s.total():.2f} s: {share:.0%}")
    assert clean_s.total() > 12
    assert 0.8 <= share < 1
    assert 1 <= taps <= clean_taps
    assert outlasted_s <= 0.25


@pytest.mark.parametrize("lossy", [False, True])
@pytest.mark.parametrize(("pause_s", "resumes"), [(0.3, True), (0.95, True), (1.5, False)])
def test_one_hold_taps_once_and_returns_only_within_a_second_on_the_clock(play, person, pause_s, resumes, lossy):
    signal = np.concatenate([person.rest(1).samples, *[person.steady("fist")] * 2])[:1180]
    held_s, taps, _ = play(signal, pause_s, 2, lossy)
    assert (held_s["c"] > 2, taps) == (resumes, 1)
