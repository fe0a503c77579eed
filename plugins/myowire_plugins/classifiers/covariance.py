"""Log-covariance and log-amplitude features, then shrinkage LDA."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from myowire import (
    Adaptation,
    Batched,
    FeatureClassifier,
    FeatureExamples,
    Frame,
    Graph,
    GraphBuilder,
    Model,
    NumpyGraph,
    Trained,
)

SHRINKAGE = 0.02  # toward the diagonal
FEWEST_WINDOWS = 2
PROBES = 192
OVERWHELMING = 1e9  # a nudge to one state's score


class Covariance(FeatureClassifier):
    """The default classifier. It takes any channel count and rate.

    The graph scores each state of the hand, and adds up the states of each gesture. Its second input is what
    adaptation adds to those scores, so its weights never change. Adaptation thus takes as many sums as the graph does,
    and on the processor it is far quicker to finish them in numpy, once that has been seen to give the graph's answers.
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
        self._weights, self._biases = self._baked = _discriminant(
            self._means, self._precision, model.arrays["log_priors"]
        )
        self._shortcut = self._find_shortcut()
        self._ahead: Batched[np.ndarray] = Batched(self._decide_all)

    def follow(self, shifts: np.ndarray, unknown: np.ndarray) -> None:
        arrays = self.model.arrays
        if not np.array_equal(unknown, self._unknown):
            known = np.ix_(~unknown, ~unknown)
            self._unknown, self._precision = unknown, np.zeros_like(self._precision)
            self._precision[known] = np.linalg.inv(arrays["covariance"][known])
        means = self._means + shifts[arrays["states"]]
        self._weights, self._biases = _discriminant(means, self._precision, arrays["log_priors"])
        if self._shortcut:
            self._shortcut.held["weights"][:], self._shortcut.held["biases"][:] = self._weights, self._biases

    def predict_frame(self, frame: Frame) -> np.ndarray:
        if not self._shortcut:
            return super().predict_frame(frame)
        self.expect_adaptation(frame.adaptation)
        return self._ahead(frame)

    def decide(self, features: np.ndarray) -> np.ndarray:
        row, (weights, biases) = features[None], self._nudges()
        nudges = row @ weights + biases
        probabilities: np.ndarray = self.graph(row.astype(np.float32), nudges.astype(np.float32))[0][0]
        return probabilities

    def add_inputs(self, graph: GraphBuilder, windows: str, adaptation: Adaptation) -> Sequence[str]:
        (features,) = super().add_inputs(graph, windows, adaptation)
        return [features, graph.op("Gemm", features, *self._nudges())]

    def _nudges(self) -> tuple[np.ndarray, np.ndarray]:
        weights = self._weights - self._baked[0]
        return weights, self._biases - self._baked[1] - self._centre @ weights

    def _decide_all(self, batch: np.ndarray) -> np.ndarray:
        assert self._shortcut
        return self._shortcut(batch[:, -1].reshape(len(batch), -1))[0]

    def _find_shortcut(self) -> NumpyGraph | None:
        """None unless it gives what `decide` does. The model's graph itself shows which gesture each state is."""
        if type(self) is not Covariance or not self.graph.runtime.startswith("onnxruntime"):
            return None
        rows, each = (self._centre + self._means / 2).astype(np.float32), np.eye(len(self._means), dtype=np.float32)
        shortcut = NumpyGraph(_adaptable_graph(self._centre, members=self.graph(rows, OVERWHELMING * each)[0]))
        shortcut.held["weights"][:], shortcut.held["biases"][:] = self._baked
        found = [shortcut(row[None])[0][0] for row in rows]
        return shortcut if np.allclose(found, self.graph(rows, 0 * each)[0], atol=0.001) else None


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


def _adaptable_graph(centre: np.ndarray, members: np.ndarray) -> GraphBuilder:
    """The same, with the weights as inputs. Each row is multiplied alone, and so is rounded the same in any batch."""
    graph, (states, gestures) = GraphBuilder(), members.shape
    op = graph.op
    centred = op("Reshape", op("Sub", graph.input("features", ["n", len(centre)]), centre), [0, 1, -1])
    scores = op("MatMul", centred, graph.input("weights", [len(centre), states]))
    scores = op("Add", scores, graph.input("biases", [states]))
    odds = op("MatMul", op("Exp", op("Sub", scores, op("ReduceMax", scores, axes=[2]))), members)
    probabilities = op("Div", odds, op("MatMul", odds, np.ones((gestures, gestures))))
    graph.output("probabilities", op("Reshape", probabilities, [0, gestures]), ["n", gestures])
    return graph
