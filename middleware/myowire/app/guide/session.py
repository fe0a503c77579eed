"""Records trials, keeps them on disk as they finish, and finds them again after an interruption."""

import math
import time
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from myowire.app.guide import memory, words
from myowire.app.guide.pages import Cue, Option, Page
from myowire.app.guide.plan import TRIAL_S, Plan, labels, phases
from myowire.app.guide.wearer import Lost, Wearer
from myowire.errors import MyowireError
from myowire.events import REST
from myowire.recordings import Recording, RecordingWriter, read_recording
from myowire.util.files import user_folder
from myowire.util.text import file_stem

_MOVE = "Keep the hand loose, and make the small movements that should press nothing: shift your arm, wiggle a finger."
_PAUSE = Option("pause", "Pause")


@dataclass(frozen=True, eq=False)
class Trial:
    """A whole trial's signal."""

    gesture: str
    samples: np.ndarray


@dataclass(frozen=True)
class _Bookmark:
    model: str
    recording: str
    plan: Plan


class Paused(Exception):
    """The user wants a break."""


class CalibrationSession:
    """The trials recorded so far for one model. `path` is the newest file that holds them."""

    def __init__(self, wearer: Wearer, model: Path, plan: Plan) -> None:
        self.plan = plan
        self.trials: list[Trial] = []
        self.path: Path | None = None
        self._wearer, self._model = wearer, model
        self._effort = EffortMeter(wearer.rate_hz)
        self._open = True

    @classmethod
    def unfinished(cls, wearer: Wearer, model: Path) -> "CalibrationSession | None":
        """The interrupted calibration of this model, if it left whole trials from an armband like this one."""
        bookmark = memory.recall("calibration", _Bookmark)
        if not bookmark or bookmark.model != str(model.resolve()):
            return None
        try:
            recording = read_recording(bookmark.recording)
        except (MyowireError, OSError):
            return None
        if recording.channels != wearer.info.channels or round(recording.rate_hz or 0) != round(wearer.rate_hz):
            return None
        session = cls(wearer, model, bookmark.plan)
        session.trials, session.path = _split(recording, wearer.rate_hz), Path(bookmark.recording)
        return session if session.resumable else None

    def recording(self) -> Recording:
        """The whole trials, end to end."""
        rate_hz = self._wearer.rate_hz
        names = np.concatenate([labels(trial.gesture, rate_hz) for trial in self.trials])
        samples = np.concatenate([trial.samples for trial in self.trials])
        return Recording(samples, rate_hz, names, str(self.path), rectified=self._wearer.info.rectified)

    @property
    def resumable(self) -> bool:
        """Whether there is something to carry on from."""
        return self._open and bool(self.trials) and not self.plan.refit

    def revise(self, action: str, gesture: str = "") -> None:
        """Gets ready to `redo` or `drop` a gesture, or to do it all `again`. The file with the old trials stays."""
        self.trials = [] if action == "again" else [trial for trial in self.trials if trial.gesture != gesture]
        if action == "drop":
            self.plan = replace(self.plan, gestures=tuple(name for name in self.plan.gestures if name != gesture))

    def record(self) -> None:
        """Records the missing trials into a new file, after a copy of those that are kept."""
        wearer, path = self._wearer, _new_path(self._model)
        todo = tuple(self.plan.missing(trial.gesture for trial in self.trials))
        with RecordingWriter(path, rate_hz=wearer.rate_hz, channels=wearer.info.channels) as recorder:
            for trial in self.trials:
                recorder.write(trial.samples, labels(trial.gesture, wearer.rate_hz))
            self.path, self._open = path, True
            memory.remember("calibration", _Bookmark(str(self._model.resolve()), str(path), self.plan))
            for done in range(len(todo)):
                while not self._attempt(todo, done, recorder):
                    pass

    def finish(self) -> None:
        """There is nothing left to carry on from."""
        self._open = False
        memory.remember("calibration", None)

    def _attempt(self, todo: tuple[str, ...], done: int, recorder: RecordingWriter) -> bool:
        kept = "What you have recorded is saved. The interrupted step starts again."
        try:
            self._trial(todo, done, recorder)
        except Lost:
            self._wearer.connect("Waiting for the armband", kept, "Record")
        except Paused:
            self._wearer.cue(REST)
            self._wearer.ask(Page(title="Paused", text=kept, options=(Option("go", "Carry on"),), stage="Record"))
        else:
            return True
        return False

    def _trial(self, todo: tuple[str, ...], done: int, recorder: RecordingWriter) -> None:
        chunks: list[np.ndarray] = []
        try:
            self._follow(todo, done, chunks)
        except BaseException:
            if chunks:
                recorder.write(np.concatenate(chunks), "")  # kept, but unlabelled: nobody knows how far the wearer got
            raise
        self.trials.append(Trial(todo[done], np.concatenate(chunks)))
        recorder.write(self.trials[-1].samples, labels(todo[done], self._wearer.rate_hz))

    def _follow(self, todo: tuple[str, ...], done: int, chunks: list[np.ndarray]) -> None:
        wearer, gesture = self._wearer, todo[done]
        left_s = float(TRIAL_S * (len(todo) - done))
        for phase in phases(gesture, wearer.rate_hz):
            title, text = _wording(phase.name, gesture)
            phase_left_s = phase_s = phase.samples / wearer.rate_hz
            wearer.cue(phase.label)
            for chunk in wearer.read(phase.samples):
                chunks.append(chunk)
                phase_left_s -= len(chunk) / wearer.rate_hz
                left_s -= len(chunk) / wearer.rate_hz
                cue = Cue(
                    title=title,
                    text=text,
                    options=(_PAUSE,),
                    stage="Record",
                    phase=phase.name,
                    gestures=todo,
                    done=done,
                    phase_s=phase_s,
                    phase_left_s=max(0, phase_left_s),
                    left_s=max(0, left_s),
                    effort=self._effort.push(chunk),
                )
                wearer.view.show(cue)
                if (answer := wearer.view.answer(0)) and answer.action == _PAUSE.action:
                    raise Paused


class EffortMeter:
    """Effort from 0 to 1 with no model: the signal's size over its quietest, on a logarithmic scale."""

    FULL = 16.0
    WINDOW_S = 0.2

    def __init__(self, rate_hz: float) -> None:
        self._recent: deque[np.ndarray] = deque(maxlen=max(2, round(self.WINDOW_S * rate_hz)))
        self._quietest = math.inf

    def push(self, chunk: np.ndarray) -> float:
        """The effort after this chunk."""
        self._recent.extend(np.nan_to_num(chunk, posinf=0, neginf=0))
        size = float(np.std(self._recent, axis=0, dtype=float).mean())
        if len(self._recent) != self._recent.maxlen or not size:
            return 0.0
        self._quietest = min(size, self._quietest * 1.0005)  # it creeps up, to get over a moment's lost contact
        return min(1.0, math.log(size / self._quietest, self.FULL))


def _wording(phase: str, gesture: str) -> tuple[str, str]:
    if phase == "move":
        return "Relax, and move a little", _MOVE
    if phase == "relax":
        return "Let go", words.instruction(REST)
    title = words.caption(gesture) if phase == "hold" else f"Get ready: {words.caption(gesture)}"
    return title, words.instruction(gesture)


def _new_path(model: Path) -> Path:
    folder = user_folder("recordings")
    folder.mkdir(parents=True, exist_ok=True)
    stem = f"{file_stem(model.stem)}-{time.strftime('%Y%m%d-%H%M%S')}"
    path, copy = folder / f"{stem}.csv", 1
    while path.exists():
        path = folder / f"{stem}-{(copy := copy + 1)}.csv"
    return path


def _split(recording: Recording, rate_hz: float) -> list[Trial]:
    """The whole trials in a file that `CalibrationSession.record` wrote."""
    if recording.labels is None:
        return []
    labelled = recording.labels != ""
    samples, names, length = recording.samples[labelled], recording.labels[labelled], len(labels(REST, rate_hz))
    trials = []
    for start in range(0, len(samples) - length + 1, length):
        gesture = str(names[start + length // 2])
        if np.array_equal(names[start : start + length], labels(gesture, rate_hz)):
            trials.append(Trial(gesture, samples[start : start + length]))
    return trials
