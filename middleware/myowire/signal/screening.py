"""A quick look, in the features' own graph, which spares most windows the quality checks.

Each check on a channel is a ratio against a limit, and so a line in the logarithms of a few measures. Its ramp starts
short of the limit, and is 1 there. So the sum of a span's ramps is at least the number of channels that fail.
"""

from __future__ import annotations

import math
from operator import lt

import numpy as np

from myowire.models.builder import GraphBuilder
from myowire.runtimes import NumpyGraph
from myowire.signal import quality
from myowire.signal.feature_graph import SPANS, Tensors
from myowire.signal.features import Features
from myowire.signal.quality import LONG, Thresholds, is_band
from myowire.signal.spans import MAINS_HZ, mains_basis, span_means

ROOM = 1.04  # by which a window's power must clear each limit
RAMP = 1.05  # and by which it must do so again to add nothing
MAX_RELATED = 0.85  # short of `COPIES`, which the features' ridge lowers
MIN_UNEVEN = (ROOM * quality.EVEN**2).tolist()
TINY, STILL = 1e-12, 1e-3  # in floors

# Where each measure's columns begin: one for each span, or for the mean size and the neighbours' power, the longest.
POWER, HUM, SIZE, STEP, NEIGHBOURS, COLUMNS = np.cumsum([0, SPANS, SPANS * len(MAINS_HZ), 1, SPANS, 1]).tolist()


class Screen:
    """It passes no window in which `QualityChecks` would find more failing channels than are `tolerated` in a span."""

    def __init__(self, features: Features, thresholds: Thresholds, tolerated: list[int]) -> None:
        """The features must be of the raw signal, with only its mean taken out."""
        noise, loudest = (
            float(np.sum(np.square(limit / features.floor))) / ROOM for limit in (thresholds.noise, thresholds.loudest)
        )
        self._strongest, self._impossible = quality.STRONGEST**2 * loudest, quality.IMPOSSIBLE**2 * loudest
        self._quiet = noise if is_band(features.channels) else self._impossible
        self._centred, self._too_many = bool(thresholds.centred.all()), [count + 1 for count in tolerated]
        self._neighbours = None if features.wide else features.amplitudes
        graph, tensors = features.start_graph()
        _add_outputs(graph, tensors, features, thresholds)
        self._graph, self._window = NumpyGraph(graph), features.window

    def __call__(self, windows: np.ndarray) -> tuple[np.ndarray, bool]:
        """The windows' features, which a signal of absurd size overflows, and whether all are plainly healthy."""
        features, *found = self._graph(windows[..., -self._window :])
        for index, ((counts,), spans, (lowest,)) in enumerate(zip(*map(np.ndarray.tolist, found), strict=True)):
            if not all(map(lt, counts, self._too_many)) or (self._centred and lowest >= 0):
                return features, False
            for span, powers in enumerate(spans):
                total = sum(powers)
                if total < self._quiet or (total < self._strongest and max(powers) > MIN_UNEVEN[span] * min(powers)):
                    continue
                if not (total < self._impossible and self._is_related(span, features[index, span])):
                    return features, False
        return features, True

    def _is_related(self, span: int, features: np.ndarray) -> bool:
        """Only the shorter spans of a narrow band have plain correlations among their features."""
        if span == LONG or self._neighbours is None:
            return False
        related = features[self._neighbours].tolist()
        return bool(quality.UNRELATED[span] < sum(related) / len(related) < MAX_RELATED)


def _add_outputs(graph: GraphBuilder, tensors: Tensors, features: Features, thresholds: Thresholds) -> None:
    """The sum of each span's ramps, each channel's power in each span, and the lowest sample."""
    op, means, ring = graph.op, span_means(features.rate_hz), np.eye(features.channels)
    powers, mains = op("MatMul", tensors.squares, means), mains_basis(features.rate_hz)
    waves = op("MatMul", tensors.scaled, mains - mains.mean(0))
    sizes = np.zeros((2, features.window, NEIGHBOURS - SIZE))
    sizes[0, :, 0], sizes[1, 1:, 1:] = means[:, LONG], means[:-1]  # a span has one step fewer than it has samples
    measures = op(
        "Concat",
        powers,
        op("MatMul", op("Mul", waves, waves), np.tile(np.eye(SIZE - HUM), (2, 1))),
        op("MatMul", tensors.sizes, np.concatenate(sizes)),
        op("MatMul", (np.roll(ring, 1, 0) + np.roll(ring, -1, 0)) / 2, graph.slice(powers, LONG, SPANS, 2)),
        axis=2,
    )
    slopes, offsets, spans = _ramps(thresholds.silence / features.floor)
    lines = op("Add", op("MatMul", op("Log", op("Add", measures, TINY)), slopes), offsets)
    ramps = op("Min", op("Relu", lines), 1.0)
    sums = op("MatMul", op("MatMul", np.ones((1, len(ring))), ramps), np.eye(SPANS)[spans])
    graph.output("failing", sums, ["n", 1, SPANS])
    graph.output("powers", op("Transpose", powers, perm=[0, 2, 1]), ["n", SPANS, len(ring)])
    graph.output("least", op("ReduceMin", op("Reshape", tensors.scaled, [0, -1]), axes=[1]), ["n", 1])


def _ramps(silence: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """Their slopes (COLUMNS, ramps), their offsets (channels, ramps), and the span of each."""
    log, lines = np.eye(COLUMNS), []
    for span in range(SPANS):  # each line has its span, the logarithm of a ratio, and that ratio's limit
        power = log[POWER + span]
        lines += [(span, -power, 1 / (silence**2 + TINY)), (span, -log[STEP + span], 1 / STILL)]
        lines += [(span, hum - power, quality.HUM_SHARE) for hum in log[HUM + span : SIZE : SPANS]]
    lines.append((LONG, 2 * log[SIZE] - log[POWER + LONG], quality.SQUARE_WAVE_RATIO**2))
    if is_band(len(silence)):
        lines.append((LONG, log[POWER + LONG] - log[NEIGHBOURS], quality.MAX_NEIGHBOUR_RATIO**2))
    spans, slopes, limits = zip(*lines, strict=True)
    offsets = [-np.log(np.broadcast_to(limit, silence.shape) / ROOM / RAMP) for limit in limits]
    return np.transpose(slopes) / math.log(RAMP), np.transpose(offsets) / math.log(RAMP), list(spans)
