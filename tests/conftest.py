import gc
import os
import sys
from types import SimpleNamespace

import pytest

from support import data, network, x11
from support.turns import turn

LONG_FILES = {"test_papers", "test_real_play", "test_presses", "test_wine", "test_faults"}


def pytest_collection_modifyitems(items):
    """Files with deadlines go last, so that they do not share the processor with training.

    In each half the long files go first, so that no worker is still in one when the others have moved on or finished.
    """
    timed = {item.path for item in items if item.get_closest_marker("realtime")}
    items.sort(key=lambda item: (item.path in timed, item.path.stem not in LONG_FILES))


def set_the_heap_aside():
    """Frees the earlier tests' garbage, and keeps the collector from looking at what is left.

    Going through a worker's whole heap holds the GIL for half a second, and with it every stand-in for a device.
    """
    gc.collect()
    gc.freeze()


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_protocol(item):
    set_the_heap_aside()
    with turn(alone=bool(item.get_closest_marker("alone"))):
        return (yield)


@pytest.fixture(scope="session", autouse=True)
def _session_home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("session")
    (folder / "lsl.cfg").write_text(network.LSL_ON_LOOPBACK)
    os.environ.update(LSLAPICFG=str(folder / "lsl.cfg"), MYOWIRE_HOME=str(folder))


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """An empty stand-in for the user's folders."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("MYOWIRE_HOME", str(folder))
    return folder


@pytest.fixture
def xserver(monkeypatch):
    """A fresh X server, named by DISPLAY."""
    with x11.XServer() as server:
        monkeypatch.setenv("DISPLAY", server.display)
        yield server


@pytest.fixture
def keys(xserver):
    """An X client with the focus, which lists the keys that it is sent."""
    with x11.KeyListener(xserver.display) as listener:
        yield listener


@pytest.fixture(scope="session")
def sim_model(tmp_path_factory):
    """The path of a model calibrated on the simulated armband."""
    from myowire.app.demo import demo_model
    from myowire.models import save_model

    path = tmp_path_factory.mktemp("models") / "sim.model"
    save_model(demo_model(), path)
    return path


@pytest.fixture(scope="session")
def person(tmp_path_factory):
    """A real person's calibration, model and later gestures."""
    return data.Person(tmp_path_factory.mktemp("person"))


@pytest.fixture
def reference(monkeypatch):
    """The reference scorers `presses` and `play`, which share no code with the product."""
    monkeypatch.syspath_prepend(data.shared("tools"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    import play
    import presses

    return SimpleNamespace(presses=presses, play=play)
