"""Compares two designs person by person. People differ far more than designs do, so pooled figures mislead."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import stats

Figures = dict[str, float]
ByPerson = dict[str, dict[str, Figures]]
"""Each scenario's figures, for each person."""

COMPARED = ("clean_pct", "lag_ms", "release_ms", "stray_per_min", "false_per_hour")


def changes(before: ByPerson, after: ByPerson) -> Iterator[tuple[str, dict[str, list[float]]]]:
    """For each scenario, every person's change in each figure. Last, as "all", each person's mean of those."""
    pooled: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    scenarios = [scenario for scenario in after if scenario in before]
    for scenario in scenarios:
        found = defaultdict(list)
        for person, figures in after[scenario].items():
            for name in COMPARED:
                change = figures.get(name, math.nan) - before[scenario].get(person, {}).get(name, math.nan)
                if not math.isnan(change):
                    found[name].append(change)
                    pooled[name][person].append(change)
        yield scenario, found
    if len(scenarios) > 1:
        yield "all", {name: [float(np.mean(own)) for own in people.values()] for name, people in pooled.items()}


def interval(changes: Sequence[float]) -> str:
    """The mean, and the half-width of its 95% interval by Student's t. One person gives no interval."""
    if len(changes) < 2:
        return "".join(f"{change:+.3g}" for change in changes)
    return f"{np.mean(changes):+.3g} ± {stats.t.ppf(0.975, len(changes) - 1) * stats.sem(changes):.2g}"
