"""Runs the gesture network in numpy. `calibration.population.training` has the same layers in torch."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

PREFIX = "network."
MOST_WEIGHTS = 1 << 18  # in one layer, since a model may be a stranger's
URGE_GAIN, URGE_BIAS = 2.0, -3.0  # the urge to press starts from a sharper form of the chance of being held
ZERO, HALF = np.array(0, np.float32), np.array(0.5, np.float32)  # numpy converts a Python number anew each time


class Network:
    """One small LSTM for each gesture, all with the same weights. They see each other through a maximum.

    Values are shaped (steps, units, gestures), and biases alike: numpy is quickest on whole blocks of one shape.
    """

    def __init__(self, arrays: Mapping[str, np.ndarray], gestures: int) -> None:
        def weight(name: str) -> np.ndarray:
            return arrays[PREFIX + name].astype(np.float32)

        def bias(name: str) -> np.ndarray:
            return weight(name)[None, :, None].repeat(gestures, 2)

        width = arrays[PREFIX + "verdict.weight"].shape[1]
        if max(arrays[name].size for name in arrays if name.startswith(PREFIX)) > MOST_WEIGHTS or width > 256:
            raise ValueError("its gesture network is too large")
        self._read = weight("read.weight"), bias("read.bias")
        self._mix = weight("own.weight"), weight("others.weight"), bias("own.bias")
        self._judge = weight("judge.weight"), weight("rivals.weight"), bias("judge.bias")
        both, lowered = np.array([[1, 0], [URGE_GAIN, 1]], np.float32), np.array([[0], [URGE_BIAS]], np.float32)
        self._verdict = both @ weight("verdict.weight"), both @ bias("verdict.bias") + lowered
        # A sigmoid is (1 + tanh(x / 2)) / 2, so one tanh does all the gates.
        halves = np.repeat([0.5, 0.5, 1, 0.5], width).astype(np.float32)[:, None]
        self._enter = weight("memory.weight_ih_l0") * halves
        self._recur = weight("memory.weight_hh_l0") * halves
        self._bias = (bias("memory.bias_ih_l0") + bias("memory.bias_hh_l0")) * halves
        self._hidden, self._cell = np.zeros((2, width, gestures), np.float32)

    def reset(self) -> None:
        """Forgets the signal so far."""
        self._hidden, self._cell = np.zeros((2, *self._cell.shape), np.float32)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """For inputs (steps, gestures, inputs), the chances of holding and of pressing: (steps, 2, 1 + gestures)."""
        read = np.maximum(self._read[0] @ inputs.swapaxes(1, 2).astype(np.float32) + self._read[1], ZERO)
        memory = self._remember(self._enter @ _compare(read, *self._mix) + self._bias)
        logits = np.zeros((len(inputs), 2, 1 + inputs.shape[1]))
        logits[..., 1:] = self._verdict[0] @ _compare(memory, *self._judge) + self._verdict[1]
        odds = np.exp(np.minimum(logits, 80))
        chances: np.ndarray = odds / np.add.reduce(odds, 2, keepdims=True)
        return chances

    def _remember(self, entering: np.ndarray) -> np.ndarray:
        width, cell, hidden = len(self._cell), self._cell, self._hidden
        memory = np.empty((len(entering), *cell.shape), np.float32)
        for step, gates in enumerate(entering):
            gates += self._recur.dot(hidden)
            shares = np.tanh(gates, gates) * HALF
            shares += HALF
            cell = shares[width : 2 * width] * cell
            cell += shares[:width] * gates[2 * width : -width]
            hidden = np.multiply(shares[-width:], np.tanh(cell), memory[step])
        self._cell, self._hidden = cell, hidden
        return memory


def _compare(values: np.ndarray, own: np.ndarray, others: np.ndarray, bias: np.ndarray) -> np.ndarray:
    compared: np.ndarray = np.maximum(own @ values + bias + others @ np.maximum.reduce(values, 2, keepdims=True), ZERO)
    return compared
