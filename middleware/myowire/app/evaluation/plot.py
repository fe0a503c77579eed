"""Draws the trials that failed: the signal's amplitude, the cue, and what was pressed."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from myowire.app.evaluation.trials import rectified
from myowire.recordings import Recording
from myowire.scoring import Outcome, Span
from myowire.util.plots import picture
from myowire.util.text import printable

MAX_PANELS, COLUMNS = 24, 3
SMOOTHING_S = 0.05


def plot_failures(trials: Sequence[tuple[Recording, Span, Outcome]], path: str | os.PathLike[str] | None) -> Any:
    """A panel for each trial that failed, or for an even sample of very many."""
    failed = [trial for trial in trials if trial[-1].failure]
    panels = min(len(failed), MAX_PANELS)
    rows = math.ceil(panels / COLUMNS)
    sample = f", and {panels} are shown" if panels < len(failed) else ""
    key = " The cue is shaded, and each bar is a press." if failed else ""
    with picture((12, 0.6 + 2.4 * rows), None if path is None else Path(path)) as figure:
        figure.suptitle(f"{len(failed)} of {len(trials)} trials failed{sample}.{key}")
        for index in range(panels):
            _draw(figure.add_subplot(rows, COLUMNS, index + 1), *failed[index * len(failed) // panels])
    return figure


def _draw(panel: Any, recording: Recording, cue: Span, outcome: Outcome) -> None:
    trial, rate_hz = outcome.trial, recording.rate_hz or 1.0
    first, last = (round(t * rate_hz) for t in trial.span)
    width = max(1, min(round(SMOOTHING_S * rate_hz), last - first))
    level = np.convolve(rectified(recording.cut(first, last)).mean(1), np.ones(width) / width, "same")
    top = float(level.max()) or 1.0
    panel.axvspan(*cue, color="C0", alpha=0.15, linewidth=0)
    panel.plot(np.arange(first, last) / rate_hz, level, color="0.3", linewidth=0.8)
    lanes = list(dict.fromkeys(press.gesture for press in outcome.presses))
    for press in outcome.presses:
        colour, y = "C2" if press in outcome.right else "C3", top * (1.1 + 0.25 * lanes.index(press.gesture))
        panel.plot([press.down, press.up], [y, y], color=colour, linewidth=5, solid_capstyle="butt")
        panel.text(max(press.down, trial.span[0]), y + 0.05 * top, printable(press.gesture), color=colour, size=8)
    panel.set(xlim=trial.span, ylim=(0, top * (1.1 + 0.25 * len(lanes))), ylabel="Mean amplitude")
    panel.set_xlabel(f"Seconds into {printable(recording.name)}")
    panel.set_title(f"{printable(trial.gesture)}: {outcome.failure}", size=10)
