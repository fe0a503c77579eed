"""Turns a protocol into bases and evaluations, and runs them through joblib."""

from __future__ import annotations

import dataclasses
import re
import shutil
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from tqdm import tqdm

from myowire import registry
from myowire.bench.windows.evaluation import Evaluation, Outcome, key_of
from myowire.bench.windows.protocols import Condition, Protocol
from myowire.bench.windows.splits import Fold, check_apart, digest
from myowire.errors import MyowireError
from myowire.models import load_model, save_model
from myowire.recordings.datasets import Dataset
from myowire.training.clips import Clip, gestures_of, load_clips
from myowire.training.pretraining import pretrain
from myowire.util.files import cannot_write

ONLY_FOR_A_PERSON = ("epochs", "scratch_epochs", "max_windows")  # settings that change no base


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """A protocol on a data set. `people` are tested, in `groups` that each share a base; `folder` keeps the work."""

    protocol: Protocol
    dataset: Dataset
    people: Sequence[str]
    folder: Path
    groups: int | None = None
    base: Path | None = None
    jobs: int = 1

    def run(self) -> list[tuple[Evaluation, Outcome]]:
        """Every evaluation and its outcome. What the folder already holds is not done again."""
        clips = self._load(self.people)
        folds = list(self._folds(clips))  # all checked before any training
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise cannot_write(self.folder, error) from error
        conditions = [condition for condition, _, _ in folds]
        names = {c.classifier or self.protocol.classifier for c in conditions if c.settings.get("transfer", True)}
        bases = defaultdict(dict, {name: self._bases(name, clips) for name in names})
        gestures = gestures_of(clips)
        evaluations = [
            Evaluation(
                row=condition.name,
                size=size,
                classifier=condition.classifier or self.protocol.classifier,
                settings={**self.protocol.settings, **condition.settings},
                fold=fold,
                gestures=gestures,
                rate_hz=self.dataset.rate_hz,
                test_step_ms=self.protocol.test_step_ms,
                base=bases[condition.classifier or self.protocol.classifier].get(fold.test[0].person),
                exported=self.protocol.exported,
            )
            for condition, size, fold in folds
        ]
        work = Parallel(self.jobs, return_as="generator")(
            delayed(t.outcome)(self.folder / "folds") for t in evaluations
        )
        return list(zip(evaluations, tqdm(work, "Folds", len(evaluations), leave=False, disable=None), strict=True))

    def _load(self, people: Sequence[str]) -> list[Clip]:
        protocol = self.protocol
        clips = [
            replace(clip, samples=clip.samples[: protocol.clip_samples, : protocol.channels])
            for clip in load_clips(self.dataset, people)
            if re.fullmatch(protocol.gestures, clip.gesture) and re.fullmatch(protocol.sessions, clip.session)
        ]
        if protocol.balanced:
            clips = list({(clip.person, clip.session, clip.repetition, clip.gesture): clip for clip in clips}.values())
        if not clips:
            raise MyowireError("The data set lacks this protocol's people or gestures. Try `myowire bench windows`.")
        return clips

    def _folds(self, clips: Sequence[Clip]) -> Iterator[tuple[Condition, int, Fold]]:
        protocol = self.protocol
        for size in protocol.sizes:
            for condition in (c for c in protocol.conditions if not c.sizes or size in c.sizes):
                for fold in (condition.split or protocol.split)(clips, size, protocol.folds):
                    if not (fold.train and fold.test):
                        person = (fold.train or fold.test)[0].person
                        raise MyowireError(
                            f"{person} has too little to train and test on. Lower --repetitions, or split another "
                            "way: by sessions needs two sessions, and by people two people."
                        )
                    check_apart(training=fold.train, validation=fold.validation, test=fold.test)
                    yield condition, size, fold

    def _bases(self, name: str, clips: Sequence[Clip]) -> dict[str, Path]:
        """The base that each person starts from."""
        protocol = self.protocol
        if self.base or protocol.base == "given":
            base, shipped = self.base, getattr(registry.load("classifier", name), "shipped_base", None)
            if base and shipped and load_model(base).classifier != name:
                if protocol.classifier:
                    raise MyowireError(f"{base} is not a base of {name}. `myowire pretrain` makes one.")
                base = None  # it is for another of the classifiers that are compared
            base = base or shipped
            return dict.fromkeys(self.people, self._unseen(base)) if base else {}
        if protocol.base == "none":
            return {}
        base_people = [person for person in self.dataset.people if re.fullmatch(protocol.base_people, person)]
        pool = [clip for clip in clips if clip.person in base_people]
        if untested := [person for person in base_people if person not in self.people]:
            pool += self._load(untested)
        count = min(self.groups or len(self.people), len(self.people))
        paths: dict[str, Path] = {}
        clips_by_base = {}
        for group in (self.people[index::count] for index in range(count)):
            base_clips = [clip for clip in pool if clip.person not in group]
            if not base_clips:
                raise MyowireError("Nobody is left to pretrain on. Raise --groups, or name a model with --base.")
            check_apart(pretraining=base_clips, test=[clip for clip in clips if clip.person in group])
            path = self._base_path(base_clips)
            paths |= dict.fromkeys(group, path)
            clips_by_base[path] = base_clips
        Parallel(self.jobs)(
            delayed(_make_base)(path, name, protocol.settings, self.dataset, base_clips)
            for path, base_clips in clips_by_base.items()
            if not path.exists()
        )
        return paths

    def _base_path(self, clips: Sequence[Clip]) -> Path:
        name = self.protocol.classifier
        settings = dataclasses.asdict(registry.create("classifier", name, self.protocol.settings).settings)
        deciding = {key: value for key, value in settings.items() if key not in ONLY_FOR_A_PERSON}
        return self.folder / "bases" / f"{key_of([name, deciding, [digest(clip) for clip in clips]])}.model"

    def _unseen(self, base: Path) -> Path:
        facts = load_model(base).facts
        seen = facts.get("people", ()) if facts.get("dataset") == self.dataset.name else ()
        if both := [person for person in self.people if person in seen]:
            unseen = " ".join(person for person in self.dataset.people if person not in seen)
            remedy = f"Test the others, with --people {unseen}" if unseen else "Pretrain one with --leave-out."
            raise MyowireError(f"The base was trained on {both[0]}, so the score would mean nothing. {remedy}")
        return base


def _make_base(path: Path, name: str, settings: Mapping[str, Any], dataset: Dataset, clips: Sequence[Clip]) -> None:
    from myowire.training.loop import resumable

    checkpoints = path.with_suffix(".checkpoints")
    with resumable(checkpoints):
        save_model(pretrain(name, settings, dataset, clips), path)
    shutil.rmtree(checkpoints)
