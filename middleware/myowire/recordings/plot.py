"""Draw a recording of any length: each channel's outline, over a band of colour for each gesture."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myowire.events import REST
from myowire.recordings.labels import UNLABELLED, runs
from myowire.recordings.reader import RecordingReader
from myowire.util.plots import picture
from myowire.util.text import printable

COLUMNS = 2000  # about a screen's width
MAX_IN_LEGEND = 20


def plot(reader: RecordingReader, samples: int, out: Path | None) -> None:
    """Save the picture of a recording of so many samples, or with no `out` show it in a window."""
    with picture((12, min(2 + 0.6 * reader.channels, 20)), out, shown=out is None) as figure:
        _draw(figure, reader, samples)


def outline(reader: RecordingReader, samples: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The lowest and highest values, and the label, in each column of the picture."""
    columns = min(samples, COLUMNS)
    low, high = np.full((2, columns, reader.channels), np.nan)
    labels = np.full(columns, UNLABELLED, object)
    start = 0
    for chunk in reader:
        places = np.minimum(np.arange(start, start + len(chunk.samples)) * columns // samples, columns - 1)
        firsts, _ = runs(places)
        at = places[firsts]
        low[at] = np.fmin(low[at], np.fmin.reduceat(chunk.samples, firsts))
        high[at] = np.fmax(high[at], np.fmax.reduceat(chunk.samples, firsts))
        if chunk.labels is not None:
            labels[at] = chunk.labels[firsts]
        start += len(chunk.samples)
    return low, high, labels


def _draw(figure: Any, reader: RecordingReader, samples: int) -> None:
    low, high, labels = outline(reader, samples)
    edges = np.linspace(0, samples / (reader.rate_hz or 1), len(low) + 1)
    centre = np.nan_to_num(np.fmin.reduce(low) + np.fmax.reduce(high)) / 2
    spacing = float(np.nan_to_num(np.fmax.reduce(high) - np.fmin.reduce(low)).max()) or 1.0
    axes = figure.add_subplot()
    for channel in range(reader.channels):
        zigzag = np.column_stack([low[:, channel], high[:, channel]]).ravel()
        axes.plot(np.repeat(edges[:-1], 2), (zigzag - centre[channel]) / spacing - channel, color="0.15", linewidth=0.4)
    colours: dict[str, str] = {}
    shades = {}
    for first, length in zip(*runs(labels), strict=True):
        if (label := labels[first]) not in (REST, UNLABELLED):
            colour = colours.setdefault(label, f"C{len(colours) % 10}")
            shades[printable(label)] = axes.axvspan(edges[first], edges[first + length], color=colour, alpha=0.25, lw=0)
    if 0 < len(shades) <= MAX_IN_LEGEND:
        figure.legend(shades.values(), shades.keys(), loc="outside right upper")
    axes.set_yticks(-np.arange(reader.channels), [printable(name) for name in reader.channel_names])
    axes.set(
        title=printable(reader.name),
        xlim=(0, edges[-1]),
        xlabel="seconds" if reader.rate_hz else "samples",
        ylabel=f"channels, {spacing:.3g} units apart",
    )
