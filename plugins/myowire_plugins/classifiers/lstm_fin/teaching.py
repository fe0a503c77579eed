"""The three stages of training: imitation, the CNN on true features, and both together."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import torch

from myowire.training import Schedule, evaluate, features, fit

from .network import Fin, FinCnn

FEATURES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "ENT": features.entropy,
    "RMS": features.rms,
    "VAR": features.variance,
    "SSI": lambda x: features.square_integral(x) / x.shape[-1],  # the same z-score, at any length of window
}
IMITATION = Schedule(epochs=4, batch_size=32, learning_rate=3e-3, weight_decay=2e-5)
JOINT_BATCH = 16
JOINT_SLOWER = 4


def set_moments(network: FinCnn, windows: np.ndarray) -> None:
    """Fixes the mean and deviation that make each feature a z-score."""
    for fin, feature in zip(_fins(network), FEATURES.values(), strict=True):
        values = feature(windows)
        fin.moments.copy_(torch.tensor([values.mean(), values.std() + features.TINY]))


def true_features(network: FinCnn, windows: np.ndarray) -> np.ndarray:
    """What the FINs should give, shaped (n, features, channels)."""
    moments = np.stack([fin.moments.numpy() for fin in _fins(network)])
    values = np.stack([feature(windows) for feature in FEATURES.values()], 1)
    return np.asarray((values - moments[:, :1]) / moments[:, 1:], np.float32)


def imitate(network: FinCnn, now: np.ndarray, later: np.ndarray, sequences: int) -> None:
    """Teaches each FIN its feature of `later`, from `now`, showing it this many sequences in all."""
    rng = np.random.default_rng(0)
    windows, channels = (rng.integers(size, size=sequences // IMITATION.epochs) for size in now.shape[:2])
    truth = true_features(network, later[windows, channels][:, None])
    for index, (fin, name) in enumerate(zip(_fins(network), FEATURES, strict=True)):
        fit(fin, now[windows, channels], truth[:, index, 0], IMITATION, title=f"Imitating {name}")


def teach_cnn(network: FinCnn, windows: np.ndarray, targets: np.ndarray, schedule: Schedule) -> None:
    """Trains the CNN on the true features."""
    fit(network.cnn, true_features(network, windows), targets, schedule, title="Training the CNN")


def tune_jointly(network: FinCnn, inputs: np.ndarray, targets: np.ndarray, sequences: int, schedule: Schedule) -> None:
    """Trains the FINs and the CNN as one, on this many single-channel sequences."""
    count = sequences // inputs.shape[1]
    if count:
        chosen = np.linspace(0, len(inputs) - 1, count).astype(int)
        gently = replace(
            schedule, epochs=1, batch_size=JOINT_BATCH, learning_rate=schedule.learning_rate / JOINT_SLOWER
        )
        fit(network, inputs[chosen], targets[chosen], gently, title="Tuning jointly")


def r_squared(network: FinCnn, inputs: np.ndarray) -> dict[str, float]:
    """How much of each feature's variance its FIN explains."""
    truth = true_features(network, inputs)
    errors = np.square(evaluate(network.fins, inputs) - truth).mean((0, 2))
    return {f"R² {name}": float(1 - share) for name, share in zip(FEATURES, errors / truth.var((0, 2)), strict=True)}


def _fins(network: FinCnn) -> list[Fin]:
    return [fin for fin in network.fins.each if isinstance(fin, Fin)]
