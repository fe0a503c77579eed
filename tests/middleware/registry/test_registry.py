import dataclasses
import json
import os

import numpy as np
import pytest

from myowire import MyowireError, load_model, registry
from myowire.app.cli.main import main
from myowire.models import save_model
from myowire.signal.filtering import FilterChain
from support import myowire

TEMPLATE = """
from myowire import Control, Output, Plugin, hookimpl

class Lamp(Output):
    "A lamp."
    def controls(self):
        return [Control("light")]

@hookimpl
def myowire_plugins():
    yield Plugin({})
"""
RUDE_FILTER = """
    from myowire import Filter
    yield Plugin("filter", "rude", type("Rude", (Filter,), {"apply": lambda self, values: "no"}), interface=1)
"""
FILES = {
    "good": TEMPLATE.format('"output", "lamp", Lamp, interface=1'),
    "syntax": "def broken(:",
    "exits": "raise SystemExit(3)",
    "lacks": "import no_such_library",
    "empty": "",
    "declared": TEMPLATE.format('"output", "needy", Lamp, interface=1, needs=("no_such_library",), install="Get it."'),
    "future": TEMPLATE.format('"output", "future", Lamp, interface=99'),
    "clash": TEMPLATE.format('"output", "keyboard", Lamp, interface=1'),
    "hook": TEMPLATE.format("1 / 0"),
    "muddled": TEMPLATE.format('"source", "muddled", Lamp, interface=1'),
    "chatty": "print('hello')" + TEMPLATE.format('"output", "chatty", Lamp, interface=1, needs="json"'),
    "nameless": TEMPLATE.format('"output", None, Lamp, interface=1'),
    "lazy": TEMPLATE.format('"output", "lazy", "no_such_library:Lamp", interface=1'),
}


@pytest.fixture
def plugins(home):
    (home / "plugins").mkdir()
    for name, text in FILES.items():
        (home / "plugins" / f"{name}.py").write_text(text)


def test_each_bad_plugin_is_reported_with_its_remedy_and_the_others_work(plugins):
    rows = json.loads(myowire("plugins", "list", "--json").stdout)
    problems = {row["name"]: row["problem"] for row in rows if row["problem"] and row["origin"].endswith(".py")}
    expected = {
        "syntax": "SyntaxError",
        "exits": "Fix, upgrade or remove",
        "lacks": "Install the package that provides no_such_library",
        "empty": "@hookimpl",
        "needy": "It needs no_such_library. Get it.",
        "future": "interface 99, and this myowire has 1. Upgrade myowire",
        "keyboard": "already has this name",
        "hook": "ZeroDivisionError",
        "muddled": "must derive from myowire.Source",
        "lazy": "no_such_library",
        "nameless": "must be one word",
    }
    assert problems.keys() == expected.keys()
    for name, words in expected.items():
        assert words in problems[name]
    assert [control.name for control in registry.create("output", "lamp", {}).controls()] == ["light"]
    assert registry.load("output", "keyboard").__module__.startswith("myowire_plugins")
    assert "`light`" in myowire("plugins", "show", "lamp").stdout


@pytest.mark.parametrize(
    ("kind", "name", "words"),
    [
        ("output", "keybaord", "Did you mean 'keyboard'"),
        ("output", "future", "Upgrade myowire"),
        ("output", "lazy", "It needs no_such_library"),
        ("source", "muddled", "must derive from myowire.Source"),
        ("output", "lacks", "'lacks' cannot be used.*no_such_library"),
        ("output", "inside-lacks", "lacks.py.*no_such_library"),
    ],
)
def test_using_a_plugin_that_cannot_load_says_why(plugins, kind, name, words):
    with pytest.raises(MyowireError, match=words):
        registry.load(kind, name)


def test_a_plugin_that_raises_is_named_and_the_others_are_still_shown(home, capsys):
    (home / "plugins").mkdir()
    (home / "plugins" / "rude.py").write_text(FILES["good"].replace('[Control("light")]', "1 / 0") + RUDE_FILTER)
    assert main(["plugins", "show"]) == 0
    shown = capsys.readouterr()
    assert "## keyboard" in shown.out
    assert "output plugin 'lamp' failed (ZeroDivisionError" in shown.err
    with pytest.raises(MyowireError, match="filter plugin 'rude' failed"):
        FilterChain([("rude", {})], 8, 200).apply(np.zeros((5, 8)))


def test_a_package_that_is_installed_after_a_search_is_found(home, tmp_path_factory, monkeypatch):
    packages = tmp_path_factory.mktemp("packages")
    os.utime(packages, (0, 0))  # the file system's clock may not tick before the install
    monkeypatch.syspath_prepend(packages)
    with pytest.raises(MyowireError, match="lamp"):
        registry.load("output", "lamp")
    (packages / "late_lamp.py").write_text(FILES["good"])
    (info := packages / "late_lamp-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Name: late-lamp\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[myowire]\nlate_lamp = late_lamp\n")
    assert registry.load("output", "lamp").__module__ == "late_lamp"


def test_a_model_that_needs_a_missing_plugin_says_which(sim_model, tmp_path):
    save_model(dataclasses.replace(load_model(sim_model), classifier="wavelet-net"), tmp_path / "x.model")
    done = myowire("run", "--source", "sim", "--model", tmp_path / "x.model", "--profile", "demo", ok=False)
    assert "classifier plugin 'wavelet-net'" in done.stderr


@pytest.mark.parametrize(
    ("spec", "parsed"),
    [
        ("sim", ("sim", {})),
        ("sim,seed=3", ("sim", {"seed": "3"})),
        (r"file:C:\takes\a, b.csv,loop=true", ("file", {"path": r"C:\takes\a, b.csv", "loop": "true"})),
    ],
)
def test_a_spec_is_a_name_an_argument_and_settings(spec, parsed):
    assert registry.parse_spec("source", spec) == parsed
