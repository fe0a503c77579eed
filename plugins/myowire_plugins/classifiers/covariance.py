"""Log-covariance and log-amplitude features, then shrinkage LDA."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from myowire import Adaptation, FeatureClassifier, FeatureExamples, Graph, GraphBuilder, Model, Trained

SHRINKAGE = 0.02  # toward the diagonal
FEWEST_WINDOWS = 2
PROBES = 192


class Covariance(FeatureClassifier):
    """The default classifier. It takes any channel count and rate.

    The graph scores each state of the hand, and adds up the states of each gesture. Its second input is what
    adaptation adds to those scores, so its weights never change.
    """

    def fit(self, examples: FeatureExamples) -> Trained:
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        kept = np.bincount(examples.states)[examples.states] >= FEWEST_WINDOWS
        centre = examples.features.mean(0)
        lda = LinearDiscriminantAnalysis("lsqr", covariance_estimator=_Shrunk(examples.prior))
        lda.fit(examples.features[kept] - centre, examples.states[kept])
        arrays = {
            "centre": centre,
            "states": lda.classes_,
            "means": lda.means_,
            "covariance": lda.covariance_,
            "log_priors": np.log(lda.priors_),
        }
        weights, biases = _discriminant(lda.means_, np.linalg.inv(lda.covariance_), arrays["log_priors"])
        members = np.eye(examples.gestures.max() + 1)[examples.gestures[lda.classes_]]
        probes = examples.features[:: max(1, len(kept) // PROBES)]
        arrays["probe.0"] = probes.astype(np.float32)
        arrays["probe.1"] = np.zeros((len(probes), len(biases)), np.float32)
        return Trained(_graph(centre=centre, weights=weights, biases=biases, members=members), examples.window, arrays)

    def load(self, model: Model, graph: Graph) -> None:
        super().load(model, graph)
        self._centre, self._means = model.arrays["centre"], model.arrays["means"]
        self._unknown = np.zeros(len(self._centre), bool)
        self._precision = np.linalg.inv(model.arrays["covariance"])
        self._baked = _discriminant(self._means, self._precision, model.arrays["log_priors"])
        self._weights, self._biases = np.zeros_like(self._baked[0]), np.zeros_like(self._baked[1])

    def follow(self, shifts: np.ndarray, unknown: np.ndarray) -> None:
        arrays = self.model.arrays
        if not np.array_equal(unknown, self._unknown):
            known = np.ix_(~unknown, ~unknown)
            self._unknown, self._precision = unknown, np.zeros_like(self._precision)
            self._precision[known] = np.linalg.inv(arrays["covariance"][known])
        weights, biases = _discriminant(self._means + shifts[arrays["states"]], self._precision, arrays["log_priors"])
        self._weights = weights - self._baked[0]
        self._biases = biases - self._baked[1] - self._centre @ self._weights

    def decide(self, features: np.ndarray) -> np.ndarray:
        row = features[None]
        nudges = row.dot(self._weights) + self._biases
        probabilities: np.ndarray = self.graph(row.astype(np.float32), nudges.astype(np.float32))[0][0]
        return probabilities

    def add_inputs(self, graph: GraphBuilder, windows: str, adaptation: Adaptation) -> Sequence[str]:
        (features,) = super().add_inputs(graph, windows, adaptation)
        return [features, graph.op("Gemm", features, self._weights, self._biases)]


class _Shrunk:
    """A covariance estimator for scikit-learn: the sample's, shrunk toward its diagonal, plus a prior."""

    def __init__(self, prior: np.ndarray) -> None:
        self._prior = prior

    def fit(self, features: np.ndarray) -> _Shrunk:
        sample = np.cov(features.T, bias=True)
        self.covariance_ = sample + SHRINKAGE * np.diag(sample.diagonal()) + self._prior
        return self


def _discriminant(means: np.ndarray, precision: np.ndarray, log_priors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weights (features, states) and biases that score centred features."""
    weights = precision @ means.T
    return weights, log_priors - (means.T * weights).sum(0) / 2


def _graph(centre: np.ndarray, weights: np.ndarray, biases: np.ndarray, members: np.ndarray) -> bytes:
    graph, (features, states) = GraphBuilder(), weights.shape
    centred = graph.op("Sub", graph.input("features", ["n", features]), centre)
    scores = graph.op("Add", graph.op("Gemm", centred, weights, biases), graph.input("nudges", ["n", states]))
    probabilities = graph.op("MatMul", graph.op("Softmax", scores), members.astype(float))
    graph.output("probabilities", probabilities, ["n", members.shape[1]])
    return graph.build()
