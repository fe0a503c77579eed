"""Runs the gesture network in numpy. `calibration.population.training` has the same layers in torch."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

PREFIX = "network."
MOST_WEIGHTS = 1 << 18  # in one layer, since a model may be a stranger's
URGE_GAIN, URGE_BIAS = 2.0, -3.0  # the urge to press starts from a sharper form of the chance of being held


class Network:
    """One small LSTM for each gesture, all with the same weights. They see each other through a maximum."""

    def __init__(self, arrays: Mapping[str, np.ndarray], gestures: int) -> None:
        def weight(name: str) -> np.ndarray:
            return np.ascontiguousarray(arrays[PREFIX + name].T, np.float32)

        self._read = weight("read.weight"), weight("read.bias")
        self._mix = weight("own.weight"), weight("others.weight"), weight("own.bias")
        self._judge = weight("judge.weight"), weight("rivals.weight"), weight("judge.bias")
        both = np.array([[1, URGE_GAIN], [0, 1]], np.float32)
        self._verdict = (
            weight("verdict.weight") @ both,
            weight("verdict.bias") @ both + np.array([0, URGE_BIAS], np.float32),
        )
        width = len(self._verdict[0])
        if max(arrays[name].size for name in arrays if name.startswith(PREFIX)) > MOST_WEIGHTS or width > 256:
            raise ValueError("its gesture network is too large")
        # A sigmoid is (1 + tanh(x / 2)) / 2, so one tanh does all the gates.
        halves = np.repeat([0.5, 0.5, 1, 0.5], width).astype(np.float32)
        self._enter = weight("memory.weight_ih_l0") * halves
        self._recur = weight("memory.weight_hh_l0") * halves
        self._bias = (weight("memory.bias_ih_l0") + weight("memory.bias_hh_l0")) * halves
        self._hidden, self._cell = np.zeros((2, gestures, width), np.float32)

    def reset(self) -> None:
        """Forgets the signal so far."""
        self._hidden, self._cell = np.zeros((2, *self._cell.shape), np.float32)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """For inputs (steps, gestures, inputs), the chances of holding and of pressing: (steps, 2, 1 + gestures)."""
        read = np.maximum(inputs.astype(np.float32) @ self._read[0] + self._read[1], 0)
        memory = self._remember(_compare(read, *self._mix) @ self._enter + self._bias)
        logits = _compare(memory, *self._judge) @ self._verdict[0] + self._verdict[1]
        odds = np.ones((len(inputs), 2, 1 + inputs.shape[1]))
        np.exp(np.minimum(logits, 80).swapaxes(1, 2), out=odds[..., 1:])
        chances: np.ndarray = odds / odds.sum(2, keepdims=True)
        return chances

    def _remember(self, entering: np.ndarray) -> np.ndarray:
        width = self._cell.shape[1]
        memory = np.empty((len(entering), *self._cell.shape), np.float32)
        for gates, hidden in zip(entering, memory, strict=True):
            gates = np.tanh(gates + self._hidden @ self._recur)
            shares = gates * 0.5 + 0.5
            self._cell = shares[:, width : 2 * width] * self._cell + shares[:, :width] * gates[:, 2 * width : -width]
            self._hidden = np.multiply(shares[:, -width:], np.tanh(self._cell), out=hidden)
        return memory


def _compare(values: np.ndarray, own: np.ndarray, others: np.ndarray, bias: np.ndarray) -> np.ndarray:
    compared: np.ndarray = np.maximum(values @ own + (values.max(1, keepdims=True) @ others + bias), 0)
    return compared
