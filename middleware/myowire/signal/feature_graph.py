"""Works out the features in one ONNX graph. Between two steps the caches go cold, so each operator counts."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from myowire.models.builder import GraphBuilder
from myowire.signal.spans import SPANS_S, mains_basis, span_means, tone

if TYPE_CHECKING:
    from myowire.signal.features import Features

RIDGE = 0.03  # keeps the matrix logarithm finite when two channels are copies
MAX_FLOORS = 1e15  # whose square still fits a float32
SPANS = len(SPANS_S)
LANES = 16  # Log rounds what fills no vector differently, so that a window's features would depend on its batch


class Measures(NamedTuple):
    """What the graph finds on its way, in one span: a list for the channels, in floors."""

    mean_size: list[float]
    mean_step: list[float]
    rms: list[float]
    rms_step: list[float]
    cosine_50: list[float]
    cosine_60: list[float]
    sine_50: list[float]
    sine_60: list[float]
    offset: list[float]
    """The whole window's mean, which the others leave out."""


def add_features(graph: GraphBuilder, features: Features, windows: str) -> tuple[str, str]:
    """The features of windows shaped (n, channels, window), and their `Measures` as (n, spans, measures, channels)."""
    op = graph.op
    if features.zero is not None:
        windows = op("Sub", windows, features.zero[:, None].astype(float))
    scaled = signal = op("Clip", op("Mul", windows, 1 / features.floor), -MAX_FLOORS, MAX_FLOORS)
    if features.zero is None:
        steady, hum = np.ones((features.window, 1)), tone(features.mains_hz, features.rate_hz, features.window)
        unwanted = np.linalg.qr(np.hstack([steady, hum]) if features.mains_hz else steady)[0]
        signal = op("Sub", scaled, op("MatMul", op("MatMul", scaled, unwanted), unwanted.T))
    bands = signal
    for matrix in _band_filters(features):
        bands = op("MatMul", bands, matrix)
    sizes, measures = _sizes(graph, features, scaled, signal, bands)
    correlations = _correlations(graph, features, bands if features.wide else signal)
    return op("Concat", sizes, correlations, axis=2), measures


def _band_filters(features: Features) -> list[np.ndarray]:
    """Matrices that take a window to each band's part of it, end to end. A long window goes by way of its spectrum."""
    hz = np.fft.rfftfreq(features.window, 1 / features.rate_hz)
    inside = np.array([(low <= hz) & (hz < high) for low, high in features.bands_hz])
    bins = np.flatnonzero(inside.any(0))
    waves = np.hstack([tone(hz[number], features.rate_hz, features.window) for number in bins])
    norms = np.linalg.norm(waves, axis=0)
    waves /= np.where(norms > 1e-6, norms, np.inf)  # the first and the last bin have no sine
    back = np.hstack([waves.T * within.repeat(2)[:, None] for within in inside[:, bins]])
    return [waves, back] if features.wide else [waves @ back]


def _sizes(graph: GraphBuilder, features: Features, scaled: str, signal: str, bands: str) -> tuple[str, str]:
    """The logarithms of the mean size, the mean step and each band's root mean square; and the measures."""
    op, count = graph.op, features.amplitudes
    steps = op("Sub", signal, op("Gather", signal, np.maximum(np.arange(features.window) - 1, 0), axis=2))
    parts, means = op("Concat", signal, steps, bands, axis=2), np.kron(np.eye(count), span_means(features.rate_hz))
    mains = mains_basis(features.rate_hz)
    linear = np.c_[mains - mains.mean(0), np.full((features.window, SPANS), 1 / features.window)]
    columns = (
        op("MatMul", op("Abs", parts), means[:, : 2 * SPANS]),
        op("Sqrt", op("MatMul", op("Mul", parts, parts), means)),
        op("MatMul", scaled, linear),
    )
    table = op("Transpose", op("Concat", *columns, axis=2), perm=[0, 2, 1])
    rows = np.arange(SPANS * (2 + count) + linear.shape[1]).reshape(-1, SPANS).T
    of_bands = np.arange(4, 2 + count)
    logs = op("Log", op("Add", op("Gather", table, np.resize(rows[:, [0, 1, *of_bands]], LANES), axis=1), 1.0))
    sizes = op("Gather", logs, np.arange(SPANS * count).reshape(SPANS, count), axis=1)
    return sizes, op("Gather", table, np.delete(rows, of_bands, 1), axis=1)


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
    terms = [op("Add", op("Mul", op("Gather", related, [SPANS - 1], axis=1), (eye - 1) / largest), eye - eye / largest)]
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
