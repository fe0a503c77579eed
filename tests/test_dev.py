"""dev.py's set-up, in a folder of its own. The environment's Python is a script that notes each call."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="its stand-in for Python is a shell script")


class Clone:
    def __init__(self, folder, monkeypatch):
        (folder / "pyproject.toml").touch()
        (folder / "dev.py").write_bytes((Path(__file__).parents[1] / "dev.py").read_bytes())
        spec = importlib.util.spec_from_file_location("dev", folder / "dev.py")
        self.dev = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.dev)
        self.made, self._log, self._rules, self._run = 0, folder / "log", folder / "rules", subprocess.run
        monkeypatch.setattr(subprocess, "run", self._run_or_make)

    def install(self, rules="", developing=False):
        """The calls to pip. `rules` are the cases of a shell's `case` on the arguments."""
        self._log.write_text("")
        self._rules.write_text(f'case "$*" in {rules} esac')
        self.dev.install(developing)
        return [line for line in self._log.read_text().splitlines() if " install " in line]

    def make_python(self):
        self.dev.PYTHON.parent.mkdir(parents=True)
        self.dev.PYTHON.write_text(f'#!/bin/sh\necho "$*" >> {self._log}\n. {self._rules}\n')
        self.dev.PYTHON.chmod(0o755)

    def _run_or_make(self, command, **options):
        if command[1:3] != ["-m", "venv"]:
            return self._run(command, **options)
        self.made += 1
        self.make_python()
        return subprocess.CompletedProcess(command, 0)


@pytest.fixture
def clone(tmp_path, monkeypatch):
    return Clone(tmp_path, monkeypatch)


def test_it_installs_once_with_progress_and_prefers_wheels(clone):
    [call] = clone.install()
    assert "--prefer-binary" in call and "--quiet" not in call
    assert clone.install() == [] and clone.made == 1


def test_an_environment_without_pip_is_made_anew(clone):
    clone.make_python()
    assert clone.install("*--version) exit 1;;") and clone.made == 1


def test_a_failed_install_goes_on_and_a_killed_one_starts_afresh(clone):
    with pytest.raises(SystemExit, match="run this again"):
        clone.install("*--editable*) exit 1;;")
    with pytest.raises(KeyboardInterrupt):
        clone.install("*--editable*) kill -9 $$;;")
    assert clone.made == 1
    assert clone.install() and clone.made == 2


def test_a_python_without_ensurepip_gets_the_remedy_and_leaves_nothing(clone, monkeypatch):
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    with pytest.raises(SystemExit, match=r"sudo apt install python3\.\d+-venv"):
        clone.install()
    assert not clone.dev.VENV.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere PyPI's torch has no CUDA")
@pytest.mark.parametrize(
    ("rules", "asks_for_cpu", "warns"),
    [("", False, False), ("*--no-index*) exit 1;;", True, False), ("*--no-deps*) exit 1;;", True, True)],
)
def test_torch_comes_without_cuda_where_it_can(clone, capfd, rules, asks_for_cpu, warns):
    calls = clone.install(rules, developing=True)
    assert any("/whl/cpu" in call for call in calls) == asks_for_cpu
    assert ("2.6 GB" in capfd.readouterr().err) == warns


@pytest.mark.parametrize("minor", [10, 15])
def test_an_unsupported_python_gets_one_line(clone, monkeypatch, minor):
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as refusal:
        patch.setattr(sys, "version_info", (3, minor, 0))
        clone.dev.main("demo")
    assert str(refusal.value) == f"myowire needs Python 3.11 to 3.14, and this is 3.{minor}."


def test_the_quick_check_lints_and_runs_tests_that_exist(clone, monkeypatch):
    calls = []
    monkeypatch.setattr(clone.dev, "install", lambda developing: calls.append(developing))
    monkeypatch.setattr(clone.dev, "python", lambda *words, cwd: calls.append(words))
    clone.dev.main("check")
    paths = [word for word in calls[-1] if word.startswith("tests")]
    assert calls[0] and ("-m", "mypy") in calls and paths
    assert [path for path in paths if not (Path(__file__).parents[1] / path).exists()] == []
