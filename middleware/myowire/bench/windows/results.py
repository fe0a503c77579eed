"""Scores, tests of significance, tables and plots."""

import csv
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.stats import wilcoxon

from myowire.bench.windows.evaluation import Confusions, Evaluation, Outcome
from myowire.bench.windows.protocols import Protocol
from myowire.recordings.labels import as_cell
from myowire.util.plots import picture
from myowire.util.text import file_stem

HEADINGS = ("Condition", "Repetitions", "Measured", "SD", "Paper", "Wilcoxon p", "People", "Folds")


@dataclass(frozen=True)
class Row:
    """One condition at one size. Scores are percentages: `score` is the mean of the folds'."""

    name: str
    size: int
    score: float
    folds: int
    people: dict[str, float]
    confusion: list[list[int]]
    figures: dict[str, float]


def score(confusion: np.ndarray, metric: str) -> float:
    """Accuracy, or the mean F1 of the gestures that were tested, in percent."""
    right, tested = np.diag(confusion), confusion.sum(1)
    if metric == "accuracy":
        return float(100 * right.sum() / tested.sum())
    return float(100 * np.mean(2 * right[tested > 0] / (tested + confusion.sum(0))[tested > 0]))


def summarise(outcomes: Iterable[tuple[Evaluation, Outcome]], metric: str) -> list[Row]:
    """One row for each condition, step and size."""
    folds: dict[tuple[str, int], list[Confusions]] = defaultdict(list)
    figures: dict[tuple[str, int], list[Mapping[str, float]]] = defaultdict(list)
    for evaluation, outcome in outcomes:
        figures[evaluation.row, evaluation.size].append(outcome.figures)
        for name, confusions in outcome.confusions.items():
            folds[name, evaluation.size].append(confusions)
    return [_row(*key, folds[key], figures[key], metric) for key in folds]


def wilcoxon_p(row: Row, other: Row) -> float | None:
    """The two-sided p-value of the signed-rank test, paired by person."""
    differences = [value - other.people[person] for person, value in row.people.items() if person in other.people]
    return float(wilcoxon(differences).pvalue) if len(differences) > 1 and any(differences) else None


def table_rows(protocol: Protocol, rows: Sequence[Row]) -> list[list[str]]:
    """Cells under HEADINGS. The deviation is between people, and each test is against the first condition."""
    first = {row.size: row for row in rows if row.name == protocol.conditions[0].name}
    cells = []
    for row in rows:
        p = wilcoxon_p(row, first[row.size]) if row.size in first else None
        measured = [shown(protocol, row.score), shown(protocol, float(np.std(list(row.people.values()))))]
        paper = shown(protocol, protocol.paper.get((row.name, row.size)))
        counts = [str(len(row.people)), str(row.folds)]
        cells.append([row.name, str(row.size or "all"), *measured, paper, f"{p:.2g}" if p else "", *counts])
        cells += [[f"... {name}", "", f"{value:.3f}", "", "", "", *counts] for name, value in row.figures.items()]
    return cells


def shown(protocol: Protocol, percent: float | None) -> str:
    """A score as the field writes it."""
    if percent is None:
        return ""
    return f"{percent:.2f}%" if protocol.metric == "accuracy" else f"{percent / 100:.3f}"


def write_people(path: Path, rows: Sequence[Row]) -> None:
    """Each person's score in each row, as CSV."""
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["condition", "repetitions", "person", "percent"])
        for row in rows:
            writer.writerows([as_cell(row.name), row.size, as_cell(who), f"{n:.2f}"] for who, n in row.people.items())


def plot_confusions(folder: Path, rows: Sequence[Row], gestures: Sequence[str]) -> None:
    """One picture for each row: what each gesture was taken for, in percent."""
    for row in rows:
        shares = 100 * np.array(row.confusion) / np.maximum(np.sum(row.confusion, 1, keepdims=True), 1)
        side, title = 2.5 + 0.45 * len(gestures), f"{row.name} ({row.size or 'all'})"
        with picture((side, side), folder / f"confusion-{file_stem(row.name)}-{row.size}.png") as figure:
            axes = figure.add_subplot(xlabel="predicted", ylabel="true", title=title)
            axes.imshow(shares, cmap="Blues", vmin=0, vmax=100)
            axes.set_xticks(range(len(gestures)), gestures, rotation=60, ha="right")
            axes.set_yticks(range(len(gestures)), gestures)
            for (y, x), share in np.ndenumerate(shares):
                if share >= 0.5:
                    axes.text(x, y, f"{share:.0f}", ha="center", va="center", color="w" if share > 50 else "k")


def _row(name: str, size: int, folds: list[Confusions], figures: list[Mapping[str, float]], metric: str) -> Row:
    totals = [np.sum(list(fold.values()), axis=0) for fold in folds]
    people = defaultdict(list)
    for fold in folds:
        for person, confusion in fold.items():
            people[person].append(score(confusion, metric))
    return Row(
        name=name,
        size=size,
        score=float(np.mean([score(total, metric) for total in totals])),
        folds=len(folds),
        people={person: float(np.mean(scores)) for person, scores in people.items()},
        confusion=np.sum(totals, axis=0).tolist(),
        figures={key: float(np.mean([fold[key] for fold in figures])) for key in (figures[0] if figures else ())},
    )
