import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from myowire import Fault, Filter, GestureEnd, GestureStart, Source, StreamInfo, load_model, registry
from myowire.app.demo import simulated_recording
from myowire.engine import Engine
from myowire.events import Arming, Event, Notice, Request, Setpoint
from myowire.live.session import Band, Session
from myowire.profiles import load_profile
from myowire_plugins.observers.event_log import LOGGED, as_record
from support.data import join
from support.profiles import profile


def listen(engine, kinds=LOGGED):
    seen = []
    engine.bus.subscribe(Event, lambda event: seen.append(event) if isinstance(event, kinds) else None)
    return seen


def replay(model, chunks):
    engine = Engine({"": model}, load_profile("arrows"))
    seen = listen(engine)
    for chunk in chunks:
        engine.push(chunk)
    return [as_record(event) for event in seen]


@pytest.fixture(scope="module")
def played(person):
    signal = join(*(person.trial(name, before_s=1, after_s=1, hold_s=2) for name in ("fist", "extension"))).samples
    signal[1500:1503] = np.nan
    model = load_model(person.model)
    whole = replay(model, [signal])
    assert [event["gesture"] for event in whole if event["event"] == "gesture_start"] == ["fist", "extension"]
    return model, signal, whole


@settings(derandomize=True, deadline=None, max_examples=20, database=None)
@given(cuts=st.lists(st.integers(0, 1600), max_size=400))
def test_events_do_not_depend_on_how_the_samples_are_cut(played, cuts):
    model, signal, whole = played
    assert replay(model, np.split(signal, sorted(cuts))) == whole


@pytest.mark.parametrize("samples", [333, 900])
def test_nothing_looks_ahead(played, samples):
    model, signal, whole = played
    assert replay(model, [signal[:samples]]) == [event for event in whole if event["t"] <= samples / 200]


def test_after_a_long_fault_a_gesture_that_is_still_held_presses_nothing(sim_model):
    signal = simulated_recording("rest:1 fist:3 rest:1 fist:1", seed=5).samples
    engine = Engine({"": load_model(sim_model)}, load_profile("demo"))
    seen = listen(engine, (Fault, GestureStart, GestureEnd, Setpoint))
    engine.push(signal[:400])
    assert seen[-1].values
    seen.clear()

    engine.tell(Fault("The link dropped."))
    engine.skip(420)
    engine.push(signal[420:1000])
    assert [type(event) for event in seen[:3]] == [Fault, Setpoint, GestureEnd]
    assert not any(event.values for event in seen if isinstance(event, Setpoint))

    engine.push(signal[1000:])
    assert seen[-1].values
    assert 7.9 < seen[-1].t <= 8


@pytest.mark.parametrize(("actions", "armed"), [([], True), (["stop"], False), (["disarm"], False), (["land"], False)])
def test_armed_gives_way_to_a_stop_made_while_the_band_was_connecting(sim_model, actions, armed):
    engine = Engine({"": load_model(sim_model)}, profile('when="fist", axis="car.forward"', car=True), armed=True)
    seen = listen(engine, (Arming, Notice))
    for action in actions:
        engine.tell(Request(action))
    engine.push(simulated_recording("rest:1", seed=5).samples)
    assert any(isinstance(event, Arming) and event.armed for event in seen) == armed
    assert armed or "Not arming" in seen[-1].message


def test_a_filter_starts_again_when_its_source_reconnects(sim_model, monkeypatch):
    calls, chunks = [], [np.ones((5, 8)), ConnectionError("The link dropped."), np.ones((5, 8)), EOFError()]

    class Spy(Filter):
        def start(self, channels, rate_hz):
            calls.append("start")

        def apply(self, values):
            calls.append("apply")
            return values

    class Flaky(Source):
        def open(self):
            return StreamInfo("flaky", 8, 200)

        def read(self):
            if isinstance(chunk := chunks.pop(0), Exception):
                raise chunk
            return chunk

    load = registry.load
    monkeypatch.setattr(registry, "load", lambda kind, name: Spy if kind == "filter" else load(kind, name))
    Session([Band(Flaky(), dataclasses.replace(load_model(sim_model), filters=(("spy", {}),)))]).run()
    assert calls[-4:] == ["start", "apply", "start", "apply"]
