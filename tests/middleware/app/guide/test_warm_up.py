"""The warm-up, with a scripted user and a simulated wearer."""

import itertools
import shutil

import numpy as np
import pytest

from myowire import load_model
from myowire.app.guide import warm_up as module
from myowire.app.guide.pages import Answer, Cue
from myowire.app.guide.plan import DEFAULT_GESTURES, Plan
from myowire.events import STANDARD_GESTURES
from support.gui import recognised
from support.guide import SteppedSourceThread, User


@pytest.fixture
def warm_up(sim_model, tmp_path, monkeypatch):
    """Returns the gestures that were prompted, the outcome, and whether the model has changed."""

    def warm_up(user=None, made=lambda cue: cue, turn=0, silent=0, hurried=False):
        def start(source):
            thread = SteppedSourceThread(source)
            thread.cue, thread.silent = lambda cue: source.cue(made(cue)), silent
            thread.spoil = lambda values: np.roll(values, turn, axis=1)
            return thread

        monkeypatch.setattr(module, "SourceThread", start)
        outcome = module.warm_up(user := user or User(), "sim,script=,speed=1e9", warm_up.path, hurried)
        shown = [page.gestures[page.done] for page in user.pages if isinstance(page, Cue) and page.phase == "hold"]
        changed = warm_up.path.read_bytes() != sim_model.read_bytes()
        return tuple(name for name, _ in itertools.groupby(shown)), outcome, changed

    warm_up.path = shutil.copy(sim_model, tmp_path) and tmp_path / sim_model.name
    return warm_up


def test_it_takes_about_ten_seconds():
    assert Plan(DEFAULT_GESTURES, warm_up=True).seconds == 12


def test_it_ends_early_if_everything_fits(warm_up):
    assert warm_up() == (STANDARD_GESTURES[:2], "Your gestures fit as they are.", False)


def test_it_fits_the_model_to_a_turned_band(warm_up, home):
    prompted, outcome, changed = warm_up(turn=3)
    assert prompted == STANDARD_GESTURES and outcome.startswith("Warmed up") and changed
    assert recognised(load_model(warm_up.path), STANDARD_GESTURES, turn=3) == list(STANDARD_GESTURES)
    assert not (home / "recordings").exists()


def test_it_is_skipped_by_its_button_or_by_keeping_still(warm_up):
    skipped = "No warm-up. Your gestures are as they were."
    assert warm_up(User(lambda page: Answer("back") if isinstance(page, Cue) else None)) == ((), skipped, False)
    assert warm_up(made=lambda cue: "rest") == (STANDARD_GESTURES[:2], skipped, False)


def test_neither_a_missing_armband_nor_a_refusal_holds_up_a_game(warm_up, monkeypatch):
    monkeypatch.setattr(module, "READING_S", 0.05)
    swapped = {"extension": "fist", "fist": "extension"}
    assert not warm_up(user := User(), made=lambda cue: swapped.get(cue, cue), hurried=True)[2]
    assert user.pages[-1].options[0].label == "Try again"
    monkeypatch.setattr(module, "CONNECT_S", 0.05)
    assert warm_up(silent=np.inf, hurried=True) == ((), "", False)
