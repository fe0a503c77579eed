"""Draws the trials that failed: the signal's amplitude, the cue, and what was pressed."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from myowire.app.evaluation.trials import rectified
from myowire.errors import MyowireError, install_extra, unknown
from myowire.recordings import Recording
from myowire.scoring import Outcome, Span
from myowire.util.files import atomic_write, protect
from myowire.util.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_PANELS, COLUMNS = 24, 3
SMOOTHING_S = 0.05


def plot_failures(trials: Sequence[tuple[Recording, Span, Outcome]], path: str | os.PathLike[str] | None) -> Figure:
    """A panel for each trial that failed, or for an even sample of very many."""
    try:
        from matplotlib.figure import Figure
    except ImportError as error:
        raise MyowireError(f"Plotting needs matplotlib. {install_extra('plot')}") from error
    failed = [trial for trial in trials if trial[-1].failure]
    shown = (
        [failed[index * len(failed) // MAX_PANELS] for index in range(MAX_PANELS)] if failed[MAX_PANELS:] else failed
    )
    rows = math.ceil(len(shown) / COLUMNS)
    figure = Figure((12, 0.6 + 2.4 * rows), layout="constrained")
    sample = f", and {len(shown)} are shown" if len(shown) < len(failed) else ""
    key = " The cue is shaded, and each bar is a press." if failed else ""
    figure.suptitle(f"{len(failed)} of {len(trials)} trials failed{sample}.{key}")
    for index, (recording, cue, outcome) in enumerate(shown, 1):
        _draw(figure.add_subplot(rows, COLUMNS, index), recording, cue, outcome)
    if path is not None:
        _save(figure, Path(path))
    return figure


def _draw(panel: Axes, recording: Recording, cue: Span, outcome: Outcome) -> None:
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
        name = printable(press.gesture)
        panel.text(max(press.down, trial.span[0]), y + 0.05 * top, name, color=colour, size=8, parse_math=False)
    panel.set(xlim=trial.span, ylim=(0, top * (1.1 + 0.25 * len(lanes))), ylabel="Mean amplitude")
    panel.set_xlabel(f"Seconds into {printable(recording.name)}", parse_math=False)
    panel.set_title(f"{printable(trial.gesture)}: {outcome.failure}", size=10, parse_math=False)


def _save(figure: Figure, path: Path) -> None:
    kind, kinds = path.suffix[1:].lower(), figure.canvas.get_supported_filetypes()
    if kind not in kinds:
        raise unknown("picture format", kind, kinds)
    protect(path, "a picture")
    with atomic_write(path) as file:
        figure.savefig(file, format=kind, dpi=100)
