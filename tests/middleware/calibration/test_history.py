"""Saving, undoing and restoring models, with second writers and kills."""

import itertools
import os
import shutil
import signal
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from myowire import MyowireError, load_model, save_model
from myowire.app.cli.main import main
from myowire.calibration.history import can_undo, restore, steps_of, undo, update_model, with_step
from myowire.models import model_path
from myowire.util import versions
from myowire.util.files import user_folder
from myowire.util.versions import Versions
from support.models import tiny_model

RELEASED = Path(__file__).parents[2] / "released" / "undo"
MODEL = tiny_model()
posix = pytest.mark.skipif(os.name != "posix", reason="it needs fork and file modes")
people, takes = st.sampled_from(["default", "bob", "रीमा"]), st.sampled_from(["take 1", "take 2", "take 3"])


def calibrate(path, take):
    """The same take gives the same bytes, for anybody."""
    update_model(path, lambda _: with_step(MODEL, None, take))


def edit(path, step):
    update_model(path, lambda present: with_step(present or MODEL, present, step))


def in_child(work, killed_at=0):
    """Starts a process, which SIGKILL ends just before its so-manyth change to the disk."""
    if pid := os.fork():
        return pid
    count = itertools.count(1)

    def watch(event, args):
        writes = event in ("os.rename", "os.remove", "os.chmod") or (event == "open" and args[2] & os.O_WRONLY)
        if writes and next(count) == killed_at:
            os.kill(os.getpid(), signal.SIGKILL)

    try:
        sys.addaudithook(watch)
        work()
        os._exit(0)
    finally:
        os._exit(1)


def ending(pid):
    return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])


def version(path):
    return tuple(steps_of(load_model(path))) if path.exists() else None


class Household(RuleBasedStateMachine):
    """`lines` has each person's versions that undo leads back through, and `saved` all that they ever had."""

    def __init__(self):
        super().__init__()
        os.environ["MYOWIRE_HOME"] = self.home = tempfile.mkdtemp()
        self.lines, self.saved, self.steps = {}, {}, map("edit {}".format, itertools.count())

    def teardown(self):
        shutil.rmtree(self.home)

    def note(self, person, new):
        line = self.lines.setdefault(person, [])
        line += [new] * (line[-1:] != [new])
        self.saved.setdefault(person, set()).add(new)

    def now(self, person):
        return (self.lines.get(person) or [None])[-1]

    @rule(person=people, take=takes)
    def calibration(self, person, take):
        calibrate(model_path(person), take)
        self.note(person, (take,))

    @rule(person=people)
    def two_writers(self, person):
        path, before, steps = model_path(person), self.now(person) or (), [next(self.steps), next(self.steps)]
        writers = [in_child(lambda step=step: edit(path, step)) for step in steps]
        assert list(map(ending, writers)) == [0, 0]
        assert version(path) in [(*before, *order) for order in (steps, steps[::-1])]
        self.note(person, version(path)[:-1])
        self.note(person, version(path))

    @rule(person=people, take=takes, moment=st.integers(1, 8))
    def killed_calibration(self, person, take, moment):
        path = model_path(person)
        status = ending(in_child(lambda: calibrate(path, take), moment))
        assert status in (0, -signal.SIGKILL)
        if status == 0 or version(path) != self.now(person):
            self.note(person, (take,))

    @rule(person=people, moment=st.integers(0, 9), take_back=st.booleans())
    def undoing(self, person, moment, take_back):
        path, line = model_path(person), self.lines.get(person, [])
        if len(line) < 2:
            return
        status = ending(in_child(lambda: undo(path), moment))
        assert status in (0, -signal.SIGKILL)
        if status == 0 or version(path) != line[-1]:
            assert version(path) == line[-2]
            assert undo(path, "after") == line[-1][-1] if take_back else line.pop()

    @rule(person=people, data=st.data())
    def restoring(self, person, data):
        if person in self.saved:
            path, wanted = model_path(person), data.draw(st.sampled_from(sorted(self.saved[person])))
            if wanted != self.now(person):
                restore(path, next(n for n, copy in Versions(path).copies().items() if version(copy) == wanted))
                self.note(person, wanted)

    @invariant()
    def everybody_has_all_their_own_versions_and_no_others(self):
        for person, saved in self.saved.items():
            path = model_path(person)
            assert version(path) == self.now(person)
            assert {version(file) for file in (path, *Versions(path).copies().values())} == saved


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_every_version_that_was_saved_can_be_had_back_under_its_own_name(monkeypatch):
    monkeypatch.setenv("MYOWIRE_HOME", "")
    options = settings(max_examples=8, stateful_step_count=20, deadline=None, database=None)
    run_state_machine_as_test(seed(1)(Household), settings=options)


@posix
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_kill_at_any_moment_leaves_the_way_back_and_no_drafts():
    for moment in itertools.count(1):
        path = model_path(f"me{moment}")
        for take in "abc":
            calibrate(path, take)
        status = ending(in_child(lambda path=path: calibrate(path, "b"), moment))
        steps = []
        while can_undo(path):
            steps.append(undo(path))
        assert (steps, version(path)) in [(["c", "b"], ("a",)), (["b", "c", "b"], ("a",))]
        assert not list(Path(os.environ["MYOWIRE_HOME"]).rglob("*.tmp"))
        if status == 0:
            break
    assert moment > 4


def test_undo_never_brings_another_persons_model():
    default, bob = model_path("default"), model_path("bob")
    for path, take in ((default, "alice"), (bob, "old bob"), (default, "new bob"), (bob, "new bob")):
        calibrate(path, take)
    undo(default), undo(bob)
    assert (version(default), version(bob)) == (("alice",), ("old bob",))
    undo(default, "after")
    default.unlink()
    calibrate(model_path("robert"), "new bob")
    assert not can_undo(model_path("robert"))


def test_the_commands_name_the_model_and_the_step(capsys):
    def said(*words):
        main(["gestures", *words, "--model", "anna b"])
        return "".join(capsys.readouterr())

    for step in ("calibration", "practice"):
        edit(path := model_path("anna b"), step)
    quoted = '"anna b"' if os.name == "nt" else "'anna b'"
    assert f"Undid “practice” in {path}. `myowire gestures restore --model {quoted}`" in said("undo")
    assert "nothing to undo" in said("undo")
    assert "as “practice” left it" in said("restore")
    assert "no undo to take back" in said("restore")
    number, *_, step = said("history").splitlines()[0].split()
    assert step == "calibration" and "has no version 99" in said("restore", "99")
    assert "Steps: calibration." in said("restore", number)


def test_the_bounds_are_each_models_own(monkeypatch):
    monkeypatch.setattr(versions, "MAX_COPIES", 2)
    for person in ("anna", "bob"):
        for step in "abcd":
            edit(model_path(person), step)
    assert [undo(model_path("anna")) for _ in range(2)] == ["d", "c"]
    assert not can_undo(model_path("anna"))
    monkeypatch.setattr(versions, "MAX_BYTES", 1)
    edit(model_path("bob"), "e")
    assert list(map(version, Versions(model_path("bob")).copies().values())) == [tuple("abcd")]


def test_a_refused_change_writes_nothing_and_a_damaged_model_is_kept(tmp_path):
    def refuse(_):
        raise MyowireError("No.")

    (path := tmp_path / "me.model").write_bytes(b"damaged")
    with pytest.raises(MyowireError, match="No"):
        update_model(path, refuse)
    assert not Versions(path).copies()
    save_model(replace(MODEL, window=21), path)
    undo(path)
    assert path.read_bytes() == b"damaged"


@pytest.fixture
def released():
    """The folders as version 0.2 left them. Git keeps no times, so these are set in the order of its saves."""
    home = user_folder("models").parent
    shutil.copytree(RELEASED, home, dirs_exist_ok=True)
    for when, name in enumerate((home / "order.txt").read_text().split()):
        os.utime(home / name, (when, 1e9 + when))
    return home


def test_the_releases_undo_copies_still_undo_and_only_their_own_model(released):
    anna, default, bob = map(model_path, ("anna", "default", "bob"))
    edit(anna, "practice")
    assert [undo(anna) for _ in range(3)] == ["practice", "drop radial", "drop fist"]
    assert version(anna) == ("calibration",) and not can_undo(anna)
    assert default.read_bytes() == bob.read_bytes() and not can_undo(default)
    undo(bob)
    assert version(bob) == ("old bob",)


@posix
def test_what_is_stored_is_its_owners_alone(released, tmp_path):
    (released / "models" / ".anna.model.999999999.tmp").touch()
    for path in released.rglob("*"):
        path.chmod(0o755 if path.is_dir() else 0o644)
    assert main(["gestures", "--model", "anna"]) == 0
    stored = [released / "models", released / "state", *filter(Path.is_file, released.glob("*/**/*"))]
    stored = [path for path in stored if path.parent.name != "locks"]
    assert len(stored) > 5 and not [path for path in stored if path.stat().st_mode & 0o077 or path.suffix == ".tmp"]
    (elsewhere := tmp_path / "me.model").touch(0o644)
    edit(elsewhere, "calibration")
    assert elsewhere.stat().st_mode & 0o777 == 0o600
