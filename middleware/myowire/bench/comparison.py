"""Compares two designs person by person. People differ far more than designs do, so pooled figures mislead."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from scipy import stats

from myowire.util.plots import picture

Figures = dict[str, float]
ByPerson = dict[str, dict[str, Figures]]
"""Each scenario's figures, for each person."""

COMPARED = ("clean_pct", "lag_ms", "release_ms", "stray_per_min", "false_per_hour")
SWEEP = {f"sensitivity {eighths / 8:g}": eighths / 8 for eighths in range(9)}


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
        return "".join(f"{change:+.1f}" for change in changes)
    return f"{np.mean(changes):+.1f} ± {stats.t.ppf(0.975, len(changes) - 1) * stats.sem(changes):.1f}"


def plot_sweep(rows: Mapping[tuple[str, str], Figures], path: Path) -> None:
    """Clean presses against lag, a panel for each scenario: the whole range of sensitivity, beside each detector."""
    scenarios = dict.fromkeys(scenario for scenario, _ in rows)
    with picture((1 + 3.6 * len(scenarios), 4), path) as figure:
        panels = figure.subplots(1, len(scenarios), sharex=True, sharey=True, squeeze=False)[0]
        for panel, scenario in zip(panels, scenarios, strict=True):
            own = {design: row for (each, design), row in rows.items() if each == scenario}
            points = {design: (row.get("lag_ms", math.nan), row["clean_pct"]) for design, row in own.items()}
            sweep = [points.pop(row) for row in SWEEP]
            panel.plot(*zip(*sweep, strict=True), ".-", label=f"{next(iter(points))}, sensitivity 1 to 0")
            for value, point in (("0", sweep[0]), ("1", sweep[-1])):
                panel.annotate(value, point, (0, 6), textcoords="offset points", ha="center", color="C0")
            for index, (row, point) in enumerate(points.items()):
                panel.plot(*point, f"C{index}{'o^s'[index % 3]}", markersize=8, label=row)
            panel.set(title=scenario, xlabel="Median lag (ms)", ylim=(0, 102))
            panel.grid(alpha=0.3)
        panels[0].set_ylabel("Clean presses (%)")
        panels[0].legend(loc="lower left")
