"""`myowire doctor` tells what it finds, whatever the plugins do."""

import json
import os
import shlex

import pytest

from myowire import registry
from support import myowire, require
from support.network import isolated
from support.sources import opened, outlet

pytestmark = pytest.mark.realtime

PLUGIN = """
from myowire import Finding, Plugin, Source, hookimpl

class Band(Source):
    open = read = None

    @classmethod
    def diagnose(cls):
        yield Finding(True, "Found \\x1b[2J it.")
        {then}

@hookimpl
def myowire_plugins():
    yield Plugin("source", "{name}", Band, interface=1, summary="a band")
"""


@pytest.fixture(autouse=True)
def _no_real_devices(tmp_path, monkeypatch):
    require(isolated(), "doctor searches the network, so it needs a namespace")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")


def install(home, name, text):
    (home / "plugins").mkdir(exist_ok=True)
    (home / "plugins" / f"{name}.py").write_text(text)


def test_it_lists_streams_runtimes_inputs_and_broken_plugins_with_remedies(home, xserver):
    _sender = outlet(name := f"arm; $(x) {os.getpid()}")
    install(home, "needy", "import a_missing_package")
    install(home, "rude", PLUGIN.format(name="rude", then="raise SystemExit('no more')"))
    text = myowire("doctor", "--timeout", 120).stdout
    assert "8 channels at 200 Hz" in text
    assert "ok       keyboard:" in text
    assert "ONNX Runtime" in text
    assert "Install the package that provides a_missing_package" in text
    assert "rude: Found \\x1b[2J it." in text and "no more" in text
    assert "or plug in the Myo's dongle" in text
    spec = shlex.split(next(line for line in text.splitlines() if "--source" in line and name in line))[-1]
    with opened(registry.from_spec("source", spec)) as source:
        assert source.info.name == name


HANG = "import threading; threading.Event().wait()"


@pytest.mark.parametrize("plugin", [PLUGIN.format(name="stuck", then=HANG), HANG], ids=["in its check", "on import"])
def test_a_plugin_that_hangs_does_not_hold_it_up(home, plugin):
    install(home, "stuck", plugin)
    findings = json.loads(myowire("doctor", "--json", "--timeout", 2).stdout)
    assert [f for f in findings if not f["ok"] and "no answer in 2 s" in f["text"]]
    assert [f for f in findings if f["kind"] == "runtime" and f["ok"]]
