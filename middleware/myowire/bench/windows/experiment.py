"""Turns a protocol into bases and evaluations, and runs them through joblib."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial

import joblib
from joblib import Parallel, delayed

from myowire import registry
from myowire.app.cli.common import progress_bar
from myowire.bench.cache import Cache, core_code, plugin_code
from myowire.bench.windows.evaluation import Evaluation, Outcome
from myowire.bench.windows.protocols import Condition, Protocol
from myowire.bench.windows.splits import Fold, check_apart, digest
from myowire.errors import MyowireError
from myowire.models import Model, load_model
from myowire.recordings.datasets import Dataset
from myowire.training.clips import Clip, gestures_of, load_clips
from myowire.training.pretraining import pretrain

ONLY_FOR_A_PERSON = ("epochs", "scratch_epochs", "max_windows")  # settings that change no base


@dataclass(frozen=True)
class Experiment:
    """`people` are tested, in `groups` that each share a base. Each condition has its classifier and all settings."""

    protocol: Protocol
    dataset: Dataset
    people: Sequence[str]
    groups: int | None
    base: Model | None
    jobs: int

    def run(self) -> list[tuple[Evaluation, Outcome]]:
        """Every evaluation and its outcome. What the cache holds is not done again."""
        protocol, clips = self.protocol, self._load(self.people)
        folds, gestures = list(self._folds(clips)), gestures_of(clips)  # all checked before any training
        code = {c.classifier: (core_code(), plugin_code("classifier", c.classifier)) for c in protocol.conditions}
        transferred = {condition.classifier for condition, _, _ in folds if condition.settings.get("transfer", True)}
        bases = {name: self._bases(name, code[name], clips) if name in transferred else {} for name in code}
        evaluations = [
            Evaluation(
                row=condition.name,
                size=size,
                classifier=condition.classifier,
                settings=condition.settings,
                fold=fold,
                gestures=gestures,
                rate_hz=self.dataset.rate_hz,
                test_step_ms=protocol.test_step_ms,
                base=bases[condition.classifier].get(fold.test[0].person),
                path=protocol.path,
            )
            for condition, size, fold in folds
        ]
        work = (delayed(Cache().get)("folds", joblib.hash((code[e.classifier], e)), e.run) for e in evaluations)
        outcomes = Parallel(self.jobs, return_as="generator")(work)
        return list(zip(evaluations, progress_bar("Folds", len(evaluations), iterable=outcomes), strict=True))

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

    def _bases(self, name: str, code: object, clips: Sequence[Clip]) -> dict[str, Model]:
        """The base that each person starts from."""
        protocol = self.protocol
        if self.base or protocol.base == "given":
            return self._given_base(name)
        if protocol.base == "none":
            return {}
        base_people = [person for person in self.dataset.people if re.fullmatch(protocol.base_people, person)]
        pool = [clip for clip in clips if clip.person in base_people]
        if untested := [person for person in base_people if person not in self.people]:
            pool += self._load(untested)
        settings = asdict(registry.create("classifier", name, protocol.settings).settings)
        deciding = {key: value for key, value in settings.items() if key not in ONLY_FOR_A_PERSON}
        count = min(self.groups or len(self.people), len(self.people))
        keys, work = dict[str, str](), {}
        for group in (self.people[index::count] for index in range(count)):
            base_clips = [clip for clip in pool if clip.person not in group]
            if not base_clips:
                raise MyowireError("Nobody is left to pretrain on. Raise --groups, or name a model with --base.")
            check_apart(pretraining=base_clips, test=[clip for clip in clips if clip.person in group])
            key = joblib.hash((code, name, deciding, [digest(clip) for clip in base_clips]))
            keys |= dict.fromkeys(group, key)
            work[key] = delayed(Cache().get)("bases", key, partial(self._pretrain, name, base_clips, key))
        bases = dict(zip(work, Parallel(self.jobs)(work.values()), strict=True))
        return {person: bases[key] for person, key in keys.items()}

    def _given_base(self, name: str) -> dict[str, Model]:
        base, shipped = self.base, getattr(registry.load("classifier", name), "shipped_base", None)
        if shipped and not (base and base.classifier == name):  # it may be for another of those that are compared
            if base and self.protocol.classifier:
                raise MyowireError(f"--base is not a base of {name}. `myowire pretrain` makes one.")
            base = load_model(shipped)
        seen = base.facts.get("people", ()) if base and base.facts.get("dataset") == self.dataset.name else ()
        if both := [person for person in self.people if person in seen]:
            unseen = " ".join(person for person in self.dataset.people if person not in seen)
            remedy = f"Test the others, with --people {unseen}" if unseen else "Pretrain one with --leave-out."
            raise MyowireError(f"The base was trained on {both[0]}, so the score would mean nothing. {remedy}")
        return dict.fromkeys(self.people, base) if base else {}

    def _pretrain(self, name: str, clips: Sequence[Clip], key: str) -> Model:
        from myowire.training.loop import resumable

        with resumable(Cache().folder / f"{key}.checkpoints"):
            return pretrain(name, self.protocol.settings, self.dataset, clips)
