"""What buzzes the band, and how often."""

import pytest

from myowire import load_model
from myowire.app.demo import simulated_recording
from myowire.events import EXPIRED, Arming, Fault, Layer, Recovered
from myowire.live.alerts import BUZZ_S, CONNECTING, Alerts
from myowire.live.session import Band, Session
from myowire.live.source_thread import SourceThread
from myowire.profiles import load_profile
from myowire_plugins.sources.sim import Sim
from support.profiles import profile


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([Layer("", True), Layer("", False), Layer("menu"), Layer("")], "lock unlock layer layer"),
        ([Layer("menu", band="l"), Layer("menu", band="r"), Layer("menu", True, band="r")], "layer lock"),
        ([Fault("stalled"), Fault(EXPIRED, "keys"), Fault("gone"), Recovered(), Fault("stalled")], "fault fault"),
        ([Fault(CONNECTING, "car"), Fault("lost", "car"), Fault("lost", "car")], "fault"),
        ([Arming("keys", True), Arming("car", False), Arming("car", True)], "armed"),
    ],
)
def test_each_moment_gives_one_alert(events, expected):
    alerts, car = Alerts(), profile('when="fist", axis="car.forward"', car=True)
    assert " ".join(filter(None, (alerts.of(event, car) for event in events))) == expected


@pytest.mark.parametrize("buzz", [True, False])
def test_locking_and_unlocking_buzz_the_band_unless_switched_off(sim_model, tmp_path, monkeypatch, buzz):
    path, buzzes, locks = tmp_path / "lock.toml", [], []
    path.write_text('extends = "demo"\n[[bind]]\nwhen = "fist"\ndo = "lock"')
    monkeypatch.setattr(SourceThread, "vibrate", lambda _, seconds: buzzes.append(seconds))
    session = Session([Band(Sim(), load_model(sim_model))], load_profile(path))
    session.buzz = buzz
    session.engine.bus.subscribe(Layer, lambda layer: locks.append(layer.locked))
    session.engine.push(simulated_recording("rest:1 fist:1.5 rest:1.5 fist:1.5 rest:1", seed=5).samples)
    assert locks == [True, False]
    assert buzzes == [BUZZ_S["lock"], BUZZ_S["unlock"]] * buzz
