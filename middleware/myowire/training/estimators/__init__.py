"""Classifiers made of a plain scikit-learn estimator."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

from myowire.api.classifier import Classifier, Examples, Trained

if TYPE_CHECKING:
    import numpy as np

    from myowire.models import Model

MAX_WINDOWS = 8000


class EstimatorClassifier(Classifier):
    """Write `estimator`, and `features` if each channel's log amplitudes will not do."""

    window_s: float = 0.15

    @abstractmethod
    def estimator(self) -> Any:
        """A new, unfitted classifier or pipeline. Import scikit-learn in here."""

    def features(self, windows: np.ndarray, rate_hz: float) -> np.ndarray:
        import numpy as np

        return np.asarray(np.log(np.hstack([windows.std(axis=2), np.abs(np.diff(windows)).mean(axis=2)]) + 1e-12))

    def train(self, examples: Examples, base: Model | None) -> Trained:
        from threadpoolctl import ThreadpoolController

        from myowire.training.estimators.convert import to_onnx
        from myowire.util.threads import one_thread

        length = max(2, round(self.window_s * examples.rate_hz))
        windows, labels = examples.windows(length, max(1, length // 6, len(examples.samples) // MAX_WINDOWS))
        features = self.features(windows, examples.rate_hz).astype(float)
        estimator = self.estimator()  # its libraries must be loaded before their threads can be limited
        with one_thread(), ThreadpoolController().select(user_api="openmp").limit(limits=1):
            return Trained(to_onnx(estimator.fit(features, labels), features, len(examples.gestures)), length)
