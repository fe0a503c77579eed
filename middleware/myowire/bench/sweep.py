"""Draws clean presses against lag."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path


def plot_sweep(rows: Mapping[tuple[str, str], Mapping[str, float]], path: Path) -> None:
    """One panel for each scenario: the whole range of sensitivity, beside each detector."""
    from matplotlib.figure import Figure

    scenarios = dict.fromkeys(scenario for scenario, _ in rows)
    figure = Figure(figsize=(1 + 3.6 * len(scenarios), 4), layout="constrained")
    panels = figure.subplots(1, len(scenarios), sharex=True, sharey=True, squeeze=False)[0]
    for panel, scenario in zip(panels, scenarios, strict=True):
        points = {key[1]: (row.get("lag_ms"), row["clean_pct"]) for key, row in rows.items() if key[0] == scenario}
        sweep = {row.split()[1]: point for row, point in points.items() if row.startswith("sensitivity ")}
        panel.plot(*zip(*sweep.values(), strict=True), ".-", label=f"{next(iter(points))}, sensitivity 1 to 0")
        for value in ("0", "1"):
            panel.annotate(value, sweep[value], (0, 6), textcoords="offset points", ha="center", color="C0")
        for index, row in enumerate(row for row in points if not row.startswith("sensitivity ")):
            panel.plot(*points[row], f"C{index}{'o^s'[index % 3]}", markersize=8, label=row)
        panel.set(title=scenario, xlabel="Median lag (ms)", ylim=(0, 102))
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("Clean presses (%)")
    panels[0].legend(loc="lower left")
    figure.savefig(path, dpi=100)
