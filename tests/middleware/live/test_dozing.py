"""A still arm's samples wait, and no press does."""

import contextlib

import numpy as np
import pytest

from myowire import Continuous, Effort, Observer, Prediction, Setpoint, StreamInfo, load_model
from myowire.engine import Engine
from myowire.events import Opened, Samples
from myowire.live.dozing import Doze
from myowire.live.session import Band, Session
from myowire_plugins.sources.sim import Sim
from support.data import GESTURES, join
from support.profiles import profile

BINDINGS = [f'when="{name}", hold="keys.a"' for name in GESTURES[2:]] + ['when="flexion", tap="keys.b"']


def played(model, signal, size, doze):
    """Each setpoint with the chunk that brought it, and the share of chunks that went through the engine."""
    engine, sent, pushes = Engine({"": model}, profile(*BINDINGS)), [], []
    engine.bus.subscribe(Setpoint, lambda setpoint: sent.append((setpoint, len(pushes))))
    push = Doze(engine, "", 200).push if doze else lambda chunk: engine.push(chunk) or True
    for chunk in np.split(signal, range(size, len(signal), size)):
        pushes.append(push(chunk))
    return sent, np.mean(pushes)


@pytest.mark.parametrize("size", [5, 2], ids=["a chunk a step", "a Myo's packets"])
def test_every_key_of_a_real_play_comes_on_the_same_chunk(person, size):
    signal = join(person.rest(5), *(person.trial(name, hold_s=1) for name in GESTURES[1:])).samples
    signal[500:503], signal[900, 3] = np.nan, 1e6
    (dozing, share), (awake, _) = (played(load_model(person.model), signal, size, doze) for doze in (True, False))
    assert dozing == awake and len(awake) > 50
    assert share < 0.85


@pytest.mark.parametrize("watched", [False, True])
def test_a_run_dozes_only_while_nobody_follows_its_steps_and_loses_no_sample(person, watched):
    class Watcher(Observer):
        observes = (Prediction,) if watched else (Setpoint,)

        def observe(self, event):
            pass

    session, sizes = Session([Band(Sim(), load_model(person.model))]), []
    session.doze, session.buzz = True, False
    session.observe(Watcher())
    session.engine.bus.subscribe(Samples, lambda samples: sizes.append(len(samples.values)))
    session._source_threads[""] = contextlib.nullcontext()  # the test is the source
    session._start()
    session._step(Opened(StreamInfo("band", 8, 200)), 0, 0)
    for tick, chunk in enumerate(person.rest(3).samples.reshape(-1, 5, 8)):
        session._step(Samples(chunk), tick / 40, tick / 40)
    session._step(None, 4, 4)  # a stall
    session._close_observers()
    assert (sum(sizes), max(sizes)) == (600, 5 if watched else 20)


@pytest.mark.parametrize(
    ("kind", "binding"), [(Effort, 'when="fist", follow="effort"'), (Continuous, 'follow="wrist_x"')]
)
def test_efforts_and_values_are_worked_out_once_a_profile_uses_them(person, kind, binding):
    engine, sent = Engine({"": load_model(person.model)}, profile(*BINDINGS)), []
    engine.bus.subscribe(Setpoint, sent.append)
    engine.push(person.trial("fist").samples)
    assert not engine.bus.is_heard(kind, "")
    engine.switch(profile(f'{binding}, axis="keys.x"'))
    engine.push(join(person.rest(1), person.trial("fist"), person.trial("extension")).samples)
    assert len({setpoint.values["x"] for setpoint in sent if "x" in setpoint.values}) > 5
