"""Works out the features in one graph. Between two steps the caches go cold, so each operator counts."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from myowire.models.builder import GraphBuilder
from myowire.signal.spans import SPANS_S, span_means, tone

if TYPE_CHECKING:
    from myowire.signal.features import Features

RIDGE = 0.03  # keeps the matrix logarithm finite when two channels are copies
SPANS = len(SPANS_S)


class Tensors(NamedTuple):
    """The features, and what the graph finds on its way to them. That is shaped (n, channels, values), in floors."""

    features: str
    scaled: str
    sizes: str
    """The absolute values of the signal less its mean, then those of its step to each sample."""
    squares: str
    """Those of the signal less its mean."""


def add_features(graph: GraphBuilder, features: Features, windows: str) -> Tensors:
    """Adds the features of windows shaped (n, channels, window)."""
    op, length, means = graph.op, features.window, span_means(features.rate_hz)
    if features.zero is not None:
        windows = op("Sub", windows, features.zero[:, None].astype(float))
    scaled = op("Mul", windows, 1 / features.floor)
    parts, end = _parts(graph, features, scaled), features.amplitudes * length
    sizes, squares = graph.slice(op("Abs", parts), 0, 2 * length, 2), op("Mul", parts, parts)
    powers = op("MatMul", graph.slice(squares, 2 * length, end, 2), np.kron(np.eye(len(features.bands_hz)), means))
    amplitudes = op("Concat", op("MatMul", sizes, np.kron(np.eye(2), means)), op("Sqrt", powers), axis=2)
    logs = op("Transpose", op("Reshape", op("Log", op("Add", amplitudes, 1.0)), [0, 0, -1, SPANS]), perm=[0, 3, 2, 1])
    signal = graph.slice(parts, 2 * length, end, 2) if features.wide else graph.slice(parts, 0, length, 2)
    found = op("Concat", logs, _correlations(graph, features, signal), axis=2)
    return Tensors(found, scaled, sizes, graph.slice(squares, 0, length, 2))


def _parts(graph: GraphBuilder, features: Features, scaled: str) -> str:
    """The signal, its steps and each band's part of it, end to end. A short window takes only one product for all."""
    op, eye, unwanted = graph.op, np.eye(features.window), _unwanted(features)
    before, (waves, back) = np.maximum(np.arange(features.window) - 1, 0), _band_filters(features)
    if not features.wide:
        return op("MatMul", scaled, (eye - unwanted @ unwanted.T) @ np.c_[eye, eye - eye[:, before], waves @ back])
    signal = op("Sub", scaled, op("MatMul", op("MatMul", scaled, unwanted), unwanted.T)) if unwanted.size else scaled
    steps = op("Sub", signal, op("Gather", signal, before, axis=2))
    return op("Concat", signal, steps, op("MatMul", op("MatMul", signal, waves), back), axis=2)


def _unwanted(features: Features) -> np.ndarray:
    """An orthonormal basis of what is taken out of a window: its mean and any hum, or for an envelope, nothing."""
    steady, hum = np.ones((features.window, 1)), tone(features.mains_hz, features.rate_hz, features.window)
    basis = np.linalg.qr(np.hstack([steady, hum]) if features.mains_hz else steady)[0]
    return basis if features.zero is None else basis[:, :0]


def _band_filters(features: Features) -> tuple[np.ndarray, np.ndarray]:
    """The matrices that take a window to its spectrum, and that to each band's part of the window, end to end."""
    hz = np.fft.rfftfreq(features.window, 1 / features.rate_hz)
    inside = np.array([(low <= hz) & (hz < high) for low, high in features.bands_hz])
    bins = np.flatnonzero(inside.any(0))
    waves = np.hstack([tone(hz[number], features.rate_hz, features.window) for number in bins])
    norms = np.linalg.norm(waves, axis=0)
    waves /= np.where(norms > 1e-6, norms, np.inf)  # the first and the last bin have no sine
    return waves, np.hstack([waves.T * within.repeat(2)[:, None] for within in inside[:, bins]])


def _correlations(graph: GraphBuilder, features: Features, signal: str) -> str:
    """The longest span has samples enough for the matrix logarithm, which removes what neighbours share.

    ONNX has no eigenvalues. But with Y = I - R / largest, log R is all but exactly a weighted sum of Y, Y², Y⁴, Y⁸...
    """
    op, channels, eye = graph.op, features.channels, np.eye(features.channels)
    bands = len(features.bands_hz) if features.wide else 1
    if features.wide:
        signal = op("Transpose", op("Reshape", signal, [0, channels, bands, -1]), perm=[0, 2, 1, 3])
    signal = op("Reshape", signal, [-1, 1, bands, channels, features.window])
    within = 1.0 * (span_means(features.rate_hz).T[:, None, None] > 0)
    products = op("MatMul", op("Mul", signal, within), op("Transpose", signal, perm=[0, 1, 2, 4, 3]))
    powers = op("MatMul", op("Mul", products, eye), np.full((channels, 1), 1 + RIDGE))
    sizes = op("Sqrt", op("Add", powers, 1.0))
    related = op("Div", products, op("MatMul", sizes, op("Transpose", sizes, perm=[0, 1, 2, 4, 3])))

    largest, weights = _logarithm_weights(channels)
    longest = graph.slice(related, SPANS - 1, SPANS, 1)
    terms = [op("Add", op("Mul", longest, (eye - 1) / largest), eye - eye / largest)]
    while len(terms) < len(weights):
        terms.append(op("MatMul", terms[-1], terms[-1]))
    mix = np.zeros((SPANS, SPANS + len(terms)))
    mix[:-1, : SPANS - 1], mix[-1, SPANS:] = np.eye(SPANS - 1), weights
    mixed = op("MatMul", mix, op("Reshape", op("Concat", related, *terms, axis=1), [0, 0, -1]))
    pairs = op("Gather", mixed, np.concatenate([features.pairs + band * eye.size for band in range(bands)]), axis=2)
    return pairs if channels > 1 else op("Add", op("Mul", pairs, 0.0), [[[1.0]], [[1.0]], [[0.0]]])  # with itself


def _logarithm_weights(channels: int) -> tuple[float, np.ndarray]:
    """The largest eigenvalue that there can be, and the weights, fitted over all of them to within 0.001."""
    least, largest = RIDGE / (1 + RIDGE), float(max(channels, 2))
    values = np.geomspace(least, largest, 200)
    exponents = np.append(0, 2 ** np.arange(math.ceil(math.log2(3.7 * largest / least)) + 1))
    return largest, np.linalg.lstsq((1 - values[:, None] / largest) ** exponents, np.log(values))[0][1:]
