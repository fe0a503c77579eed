"""Fitted scikit-learn estimators as graphs of standard ONNX operators.

skl2onnx would use the `ai.onnx.ml` operators, which TensorRT does not have.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from onnx import TensorProto
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from myowire.errors import MyowireError
from myowire.runtimes import OnnxGraph
from myowire.training.estimators.sketch import Sketch

LEAST_AGREEMENT = 0.97
MARGIN_GAIN = 5.0  # turns a margin of 1 into a probability of 99%
SUPPORTED = (
    "linear classifiers, LDA, QDA, GaussianNB, MLPClassifier, KNeighborsClassifier (Euclidean), SVC (linear or RBF), "
    "decision trees and random forests, after any linear steps such as scalers and PCA"
)


def to_onnx(estimator: Any, features: np.ndarray, classes: int) -> bytes:
    """A graph from features to each class's probability, which is checked to decide as the estimator does."""
    estimator = getattr(estimator, "best_estimator_", estimator)
    *steps, last = [step for _, step in estimator.steps] if isinstance(estimator, Pipeline) else [estimator]
    sketch, x, rows = Sketch(), "input", features
    for step in [step for step in steps if step not in (None, "passthrough")]:
        x, rows = sketch.affine(x, *_affine_form(step, step.transform, rows)), step.transform(rows)
    chances = _decide(sketch, last, x, rows)
    graph = sketch.finish(sketch.op("MatMul", chances, np.eye(classes)[last.classes_]), features.shape[1], classes)
    sample = features[:: max(1, len(features) // 300)]
    decided = OnnxGraph(graph)(sample.astype(np.float32))[0].argmax(axis=1)
    if np.mean(decided == estimator.predict(sample)) < LEAST_AGREEMENT:
        raise _unsupported(last)
    return graph


def _decide(sketch: Sketch, estimator: Any, x: str, rows: np.ndarray) -> str:
    match estimator:
        case DecisionTreeClassifier() | RandomForestClassifier() | ExtraTreesClassifier():
            return _forest(sketch, [tree.tree_ for tree in getattr(estimator, "estimators_", [estimator])], x)
        case KNeighborsClassifier():
            return _neighbours(sketch, estimator, x)
        case MLPClassifier():
            scores = _perceptron(sketch, estimator, x)
        case SVC(kernel="linear" | "rbf"):
            scores = _support_vectors(sketch, estimator, x)
        case GaussianNB():
            whitening = [np.diag(variances**-0.5) for variances in estimator.var_]
            scores = _gaussians(sketch, x, estimator.theta_, whitening, estimator.class_prior_)
        case QuadraticDiscriminantAnalysis():
            whitening = [
                axes / sizes**0.5 for axes, sizes in zip(estimator.rotations_, estimator.scalings_, strict=True)
            ]
            scores = _gaussians(sketch, x, estimator.means_, whitening, estimator.priors_)
        case _ if hasattr(estimator, "decision_function"):
            gain = 1.0 if hasattr(estimator, "predict_proba") else MARGIN_GAIN
            matrix, bias = _affine_form(estimator, estimator.decision_function, rows)
            scores = sketch.affine(x, *_one_score_a_class(gain * matrix, gain * bias))
        case _:
            raise _unsupported(estimator)
    return sketch.op("Softmax", scores, axis=1)


def _affine_form(step: Any, function: Callable[[np.ndarray], Any], rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix and bias of a function that is affine, found by trying it on zero and on each unit vector."""
    width = rows.shape[1]
    bias, *units = np.reshape(function(np.eye(width + 1, width, -1)), (width + 1, -1))
    matrix = np.array(units) - bias
    if not np.allclose(rows @ matrix + bias, np.reshape(function(rows), (len(rows), -1)), rtol=1e-4, atol=1e-4):
        raise _unsupported(step)
    return matrix, bias


def _one_score_a_class(matrix: np.ndarray, bias: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With two classes, scikit-learn scores only the second."""
    return (np.hstack([0 * matrix, matrix]), np.r_[0, bias]) if len(bias) == 1 else (matrix, bias)


def _perceptron(sketch: Sketch, mlp: Any, x: str) -> str:
    activation = {"relu": "Relu", "tanh": "Tanh", "logistic": "Sigmoid", "identity": "Identity"}[mlp.activation]
    *hidden, last = zip(mlp.coefs_, mlp.intercepts_, strict=True)
    for layer in hidden:
        x = sketch.op(activation, sketch.affine(x, *layer))
    return sketch.affine(x, *_one_score_a_class(*last))


def _gaussians(sketch: Sketch, x: str, means: np.ndarray, whitening: list[np.ndarray], priors: np.ndarray) -> str:
    centres = np.concatenate([mean @ matrix for mean, matrix in zip(means, whitening, strict=True)])
    white = sketch.affine(x, np.hstack(whitening), -centres)
    owner = np.repeat(np.eye(len(means)), means.shape[1], axis=0)
    constant = np.log(priors) + [np.linalg.slogdet(matrix)[1] for matrix in whitening]
    return sketch.affine(sketch.op("Mul", white, white), -0.5 * owner, constant)


def _nearness(sketch: Sketch, x: str, points: np.ndarray) -> str:
    """Minus the squared distance to each point."""
    centre = points.mean(axis=0)  # keeps float32 from losing the differences
    x, points = sketch.op("Sub", x, centre), points - centre
    length = sketch.op("MatMul", sketch.op("Mul", x, x), np.ones((len(centre), 1)))
    return sketch.op("Sub", sketch.affine(x, 2 * points.T, -np.square(points).sum(axis=1)), length)


def _neighbours(sketch: Sketch, knn: Any, x: str) -> str:
    nearest = sketch.op("TopK", _nearness(sketch, x, knn._fit_X), [knn.n_neighbors], axis=1)
    return sketch.op(
        "ReduceMean", sketch.op("Gather", np.eye(len(knn.classes_))[knn._y], nearest), axes=[1], keepdims=0
    )


def _support_vectors(sketch: Sketch, svc: Any, x: str) -> str:
    """Each class's score is the log of its chance of winning all its one-against-one contests."""
    if svc.kernel == "rbf":
        kernel = sketch.op("Exp", sketch.op("Mul", _nearness(sketch, x, svc.support_vectors_), float(svc._gamma)))
    else:
        kernel = sketch.op("MatMul", x, svc.support_vectors_.T)
    count = len(svc.classes_)
    owner, (first, second) = np.repeat(np.arange(count), svc.n_support_)[:, None], np.triu_indices(count, 1)
    weights = svc._dual_coef_[second - 1].T * (owner == first) + svc._dual_coef_[first].T * (owner == second)
    against = sketch.affine(
        kernel, MARGIN_GAIN * np.hstack([-weights, weights]), MARGIN_GAIN * np.r_[-svc._intercept_, svc._intercept_]
    )
    return sketch.op("MatMul", sketch.op("Softplus", against), -np.eye(count)[np.r_[first, second]])


def _forest(sketch: Sketch, trees: list[Any], x: str) -> str:
    """Walks all the trees at once, a level at a time. A leaf leads to itself."""
    roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])

    def children(side: str) -> str:
        local = [np.where(tree.children_left < 0, np.arange(tree.node_count), getattr(tree, side)) for tree in trees]
        return sketch.weight(np.concatenate([nodes + root for nodes, root in zip(local, roots, strict=True)]))

    left, right = children("children_left"), children("children_right")
    feature = sketch.weight(np.concatenate([np.maximum(tree.feature, 0) for tree in trees]))
    threshold = sketch.weight(np.concatenate([tree.threshold for tree in trees]))
    zeros = sketch.op("MatMul", x, np.zeros((trees[0].n_features, len(trees))))
    node = sketch.op("Add", sketch.op("Cast", zeros, to=TensorProto.INT64), roots)
    for _ in range(max(tree.max_depth for tree in trees)):
        value = sketch.op("GatherElements", x, sketch.op("Gather", feature, node), axis=1)
        above = sketch.op("Greater", value, sketch.op("Gather", threshold, node))
        node = sketch.op("Where", above, sketch.op("Gather", right, node), sketch.op("Gather", left, node))
    leaves = sketch.op("Gather", np.concatenate([tree.value[:, 0] for tree in trees]), node)
    return sketch.op("ReduceMean", leaves, axes=[1], keepdims=0)


def _unsupported(step: Any) -> MyowireError:
    return MyowireError(
        f"This {type(step).__name__} cannot be saved as a graph. Use one of these: {SUPPORTED}. "
        "Other steps can go in the classifier's `features`."
    )
