"""Learning daily movement from a live run, on a real person's locked minute."""

import shutil

import numpy as np
import pytest

from myowire import Recording, load_model, save_model
from myowire.app.cli.main import main
from myowire.app.learning import learning
from myowire.calibration import calibrate
from myowire.calibration.daily import daily_seconds
from myowire.events import Notice, NotMeant
from myowire.live.session import Band, Session
from myowire.profiles import load_profile
from myowire.recordings import write_recording
from myowire.registry import from_spec
from support import myowire, wait_for
from support.data import reference_tool, unpacked
from support.live import Run
from support.presses import pressed, replay

PERSON = "S12"
LOCKED = """
locked = true
outputs.keys = {plugin = "virtual", buttons = ["space"]}
bind = [{when = ["open", "snap", "open"], do = "lock"}, {when = "fist", hold = "keys.space"}]
"""


@pytest.fixture(scope="module")
def wearer():
    """A model whose calibration showed no chores, a locked minute of some, later ones, and later taps."""
    tool, data = reference_tool("play"), unpacked("myo-disco")
    take = tool.tap_case(data, PERSON, "taps-rapid").calibration
    model = calibrate([Recording(take.samples, 200.0, np.array(take.labels)).cut(0, len(take.labels) - 6000)])
    later = np.concatenate([tool.activity(data, PERSON, name)[5000:9000] for name in ("write", "walk")], dtype="f4")
    taps = [tool.tap_clip(data, PERSON, "day1", n, name) for n in (10, 11) for name in tool.THREE]
    return model, tool.locked_take(data, PERSON).samples.astype("f4"), later, taps


class Day:
    """The wearer, with their files."""

    def __init__(self, wearer, folder):
        self.model, self.locked, self.later, self.taps = wearer
        self.path, self.profile, self.file = folder / "me.model", folder / "locked.toml", folder / "locked.csv"
        save_model(self.model, self.path)
        self.profile.write_text(LOCKED)

    def session(self, source="sim"):
        """One that is stepped by hand."""
        return Session([Band(from_spec("source", source), self.model)], load_profile(str(self.profile)))


@pytest.fixture
def day(wearer, tmp_path):
    return Day(wearer, tmp_path)


@pytest.mark.realtime
def test_a_locked_run_learns_even_if_it_is_ended_by_a_signal_and_then_less_is_pressed(day, tmp_path, capsys):
    write_recording(day.file, Recording(day.locked, 200.0))
    arguments = "--source", f"file:{day.file},speed=8,loop=true", "--model", day.path, "--profile", day.profile
    with Run(tmp_path, *arguments) as run:
        wait_for(lambda: len(run.events("prediction")) > len(day.locked) / 5, "one pass", 120)
        assert run.quit() == 0 and run.stderr.count("learnt from this run") == 1
    learnt = load_model(day.path)
    before, after = (len(pressed(replay(model, day.later))) for model in (day.model, learnt))
    assert after < before
    assert pressed(replay(learnt, *day.taps)) == ["flexion", "extension", "fist"] * 2

    assert main(["gestures", "--model", str(day.path)]) == 0
    assert f"Daily movement learnt: {daily_seconds(learnt):.0f} s" in capsys.readouterr().err
    assert main(["gestures", "forget", "--model", str(day.path)]) == 0
    assert len(pressed(replay(load_model(day.path), day.later))) == before


@pytest.mark.realtime
def test_it_can_be_turned_off_and_replay_never_learns(day):
    before, options = day.path.read_bytes(), ("--model", day.path, "--profile", day.profile)
    write_recording(day.file, Recording(day.locked[:4000], 200.0))
    myowire("run", "--source", f"file:{day.file},speed=8", *options, "--no-learn")
    myowire("replay", day.file, *options)
    assert day.path.read_bytes() == before


def test_neither_a_simulated_run_teaches_nor_one_whose_model_was_replaced_meanwhile(day, sim_model):
    told = []
    with learning(session := day.session(), {"": day.path}, told.append):
        session.engine.push(day.locked[:4000])
    assert not told
    with learning(session := day.session("myo"), {"": day.path}, told.append):
        session.engine.push(day.locked[:4000])
        shutil.copy(sim_model, day.path)
    assert "replaced during the run" in told[0] and day.path.read_bytes() == sim_model.read_bytes()


def test_presses_that_were_not_meant_are_learnt_even_if_the_run_fails(day):
    day.profile.write_text(LOCKED.replace("locked = true", ""))
    session, notices, told = day.session("myo"), [], []
    session.engine.bus.subscribe(Notice, lambda notice: notices.append(notice.message))

    with pytest.raises(ConnectionError), learning(session, {"": day.path}, told.append):
        session.engine.tell(NotMeant())
        for chunk in np.array_split(day.later, len(day.later) // 400):
            session.engine.push(chunk)
            session.engine.tell(NotMeant())
        raise ConnectionError
    assert notices[0] == "Nothing was pressed lately." and any(each.startswith("Not meant: ") for each in notices)
    assert "learnt from this run" in told[0]
    assert len(pressed(replay(load_model(day.path), day.later))) < len(pressed(replay(day.model, day.later)))
