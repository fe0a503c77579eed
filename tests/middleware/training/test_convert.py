import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from myowire import Model, MyowireError
from myowire.models import load_model, save_model
from myowire.runtimes import OnnxGraph
from myowire.training.estimators.convert import to_onnx

WITH_PROBABILITIES = [
    make_pipeline(StandardScaler(), PCA(4), LogisticRegression()),
    LinearDiscriminantAnalysis(),
    QuadraticDiscriminantAnalysis(),
    GaussianNB(),
    MLPClassifier((8, 6), solver="lbfgs", alpha=1, max_iter=2000, tol=0.01, random_state=0),
    KNeighborsClassifier(),
    DecisionTreeClassifier(random_state=0),
    RandomForestClassifier(10, random_state=0),
]
WITH_MARGINS = [SVC(), SVC(kernel="linear"), LinearSVC()]


def clouds(classes, seed):
    random = np.random.default_rng(seed)
    labels = random.integers(classes, size=300)
    return (3 * np.eye(6)[labels] + random.normal(size=(300, 6))).astype(np.float32).astype(float), labels


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize("estimator", WITH_PROBABILITIES + WITH_MARGINS, ids=lambda e: type(e).__name__)
def test_the_graph_decides_as_the_estimator_does(estimator, classes, tmp_path):
    (features, labels), (unseen, _) = clouds(classes, 0), clouds(classes, 1)
    graph = to_onnx(estimator.fit(features, labels), features, classes)
    gestures = ("rest", "a", "b", "c")[:classes]
    model = Model(classifier="x", rate_hz=200, channels=3, gestures=gestures, window=20, graphs={"classifier": graph})
    save_model(model, tmp_path / "x.model")

    chances = OnnxGraph(load_model(tmp_path / "x.model").graphs["classifier"])(unseen.astype(np.float32))[0]
    if estimator in WITH_MARGINS:
        assert np.mean(chances.argmax(1) == estimator.predict(unseen)) > 0.98
    else:
        np.testing.assert_allclose(chances, estimator.predict_proba(unseen), atol=1e-3)


def test_a_gesture_without_windows_keeps_its_place():
    features, labels = clouds(2, 0)
    graph = to_onnx(GaussianNB().fit(features, 2 * labels), features, 3)
    assert set(OnnxGraph(graph)(features.astype(np.float32))[0].argmax(1)) == {0, 2}


@pytest.mark.parametrize(
    ("estimator", "culprit"),
    [
        (make_pipeline(PolynomialFeatures(), GaussianNB()), "PolynomialFeatures"),
        (HistGradientBoostingClassifier(max_iter=3), "HistGradientBoostingClassifier"),
        (SVC(kernel="poly"), "SVC"),
    ],
)
def test_what_cannot_be_converted_is_refused_by_name(estimator, culprit):
    features, labels = clouds(3, 0)
    with pytest.raises(MyowireError, match=f"This {culprit} cannot be saved.*random forests"):
        to_onnx(estimator.fit(features, labels), features, 3)
