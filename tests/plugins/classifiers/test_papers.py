"""The five papers' classifiers, trained briefly."""

import subprocess
import sys

import numpy as np
import onnx
import pytest
import torch

from myowire import load_model, registry
from myowire.calibration import calibrate
from myowire.models import save_model
from myowire.recordings import read_recording
from myowire.runtimes import OnnxGraph
from myowire.testing import check_classifier
from myowire.training import evaluate
from myowire.training.export import to_onnx
from myowire_plugins.classifiers.similarity_knn.network import Compress, Ring, Uneven
from myowire_plugins.classifiers.similarity_knn.similarity import Vote, learn_similarity
from support import signals

BRIEFLY = {
    "similarity-knn": {"pairs": 400, "later_epochs": 1, "batch_size": 16},
    "fc-reset-cnn": {"batch_size": 16},
    "lstm-fin": {"joint_sequences": 128, "batch_size": 16},
    "transfer-mlp": {"batch_size": 16},
    "stft-inception": {"batch_size": 16},
}
NAMES = list(BRIEFLY)


def create(name, **settings):
    return registry.create(
        "classifier", name, {"max_windows": 150, "epochs": 4, "scratch_epochs": 6} | BRIEFLY[name] | settings
    )


def shipped(name):
    return load_model(registry.load("classifier", name).shipped_base)


def changed(network, base):
    """The names of the parameters that are no longer the base's."""
    return {
        name
        for name, value in network.named_parameters()
        if not np.array_equal(value.detach().numpy(), base.arrays[f"weights.{name}"])
    }


def test_the_shipped_bases_are_small_and_from_myo_readings_alone():
    sizes = [registry.load("classifier", name).shipped_base.stat().st_size for name in NAMES]
    assert max(sizes) <= 10e6 and sum(sizes) <= 25e6
    for base in map(shipped, NAMES):
        assert (base.facts["dataset"], len(base.facts["people"])) == ("myo-readings", 23)
        assert {array.dtype for array in base.arrays.values()} == {np.dtype(np.float16)}


@pytest.mark.parametrize(("channels", "rate_hz"), [(1, 50.0), (5, 1000.0)])
@pytest.mark.parametrize("name", NAMES)
def test_any_armband_trains_from_scratch_and_says_so(name, channels, rate_hz):
    classifier, notices, taught = create(name), [], signals.examples(channels, rate_hz)
    classifier.listen(notices.append)
    ready = signals.loaded(classifier, taught, classifier.train(taught, None))
    assert ready.model.window <= 0.3 * rate_hz
    assert "from scratch" in notices[0].message
    assert signals.accuracy(ready, signals.examples(channels, rate_hz, seed=1)) > (0.9 if channels > 1 else 0.5)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *((name, {}) for name in NAMES),
        ("transfer-mlp", {"network": "cnn"}),
        ("stft-inception", {"network": "slow-fusion"}),
        ("stft-inception", {"network": "inception", "l2": True}),
    ],
)
def test_the_graph_agrees_with_torch(name, settings):
    _, decider, lesson = create(name, **settings).learn(signals.examples(), shipped(name))
    assert lesson.stage == ("scratch" if settings else "transfer")
    graph = to_onnx(decider, lesson.inputs)
    assert {node.domain for node in onnx.load_from_string(graph).graph.node} == {""}
    expected = torch.tensor(evaluate(decider, lesson.inputs)).softmax(1).numpy()
    np.testing.assert_allclose(OnnxGraph(graph)(lesson.inputs)[0], expected, atol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_a_new_persons_model_runs_without_torch(name, person, tmp_path):
    settings = BRIEFLY[name] | {"max_windows": 3000 if name == "fc-reset-cnn" else 500, "epochs": 3}
    save_model(calibrate([read_recording(person.calibration)], name, settings), tmp_path / "me.model")
    np.save(tmp_path / "held.npy", person.steady("fist")[-200:])
    program = """if True:
        import sys, numpy, myowire
        from myowire.gestures import recognise
        events = recognise(myowire.load_model("me.model"), numpy.load("held.npy"), "onnxruntime")
        assert not {"torch", "sklearn", "scipy"} & set(sys.modules)
        print(*(event.gesture for event in events if isinstance(event, myowire.Prediction)))
    """
    said = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert said.returncode == 0, said.stderr
    assert said.stdout.split().count("fist") > 0.8 * len(said.stdout.split())


def test_another_classifiers_base_gives_way_to_the_shipped_one():
    classifier, notices = create("fc-reset-cnn", epochs=0), []
    classifier.listen(notices.append)
    assert not classifier.train(signals.examples(), shipped("transfer-mlp")).facts["from_scratch"]
    assert [notice.message for notice in notices] == [
        "The base is transfer-mlp's, so fc-reset-cnn cannot start from it."
    ]


def test_the_setting_that_keeps_a_base_from_fitting_is_named():
    classifier, notices = create("transfer-mlp", network="cnn", scratch_epochs=1), []
    classifier.listen(notices.append)
    classifier.learn(signals.examples(), shipped("transfer-mlp"))
    assert notices[0].message.endswith("from scratch. The base was made with network=mlp.")


@pytest.mark.parametrize("name", NAMES)
def test_conformance(name):
    check_classifier(create(name, max_windows=500))


def test_embeddings_of_very_different_lengths_are_told_apart():
    rng, targets = np.random.default_rng(0), np.arange(300) % 4
    centres = np.array([900, 800, 20, 10])[:, None] * np.eye(4, 16)
    taught, asked = (Compress()(torch.tensor(centres[targets] * rng.uniform(0.7, top, (300, 1)))) for top in (1.3, 4))
    vote = Vote(learn_similarity(taught.numpy(), targets, 600), taught.numpy(), targets, 4, neighbours=15)
    assert vote(asked).argmax(1).tolist() == targets.tolist()


def test_the_first_and_last_electrodes_are_neighbours():
    assert Ring(4)(torch.arange(4.0).reshape(1, 4, 1)).flatten().tolist() == [3, 0, 1, 2, 3, 0]


def test_training_varies_the_effort_of_each_window_and_half_as_much_of_each_channel():
    torch.manual_seed(0)
    gains = Uneven(0.3)(torch.ones(4000, 8, 2)).log()

    assert torch.equal(gains[..., 0], gains[..., 1])
    assert gains[..., 0].mean(1).std() == pytest.approx(0.3, rel=0.1)
    assert gains[..., 0].var(1).mean().sqrt() == pytest.approx(0.15, rel=0.1)


@pytest.mark.parametrize("layer", [Uneven(0.3).eval(), Uneven(0)])
def test_the_effort_is_left_alone_in_play_and_at_the_papers_setting(layer):
    assert torch.equal(layer(torch.ones(4, 8, 2)), torch.ones(4, 8, 2))


def test_the_folded_similarity_and_its_vote_are_scikit_learns():
    from sklearn.neighbors import KNeighborsClassifier

    rng = np.random.default_rng(0)
    targets = np.arange(120) % 3
    references, asked = (
        rng.normal(size=(120, 16)).astype(np.float32) + np.eye(16, dtype=np.float32)[targets] * 2 for _ in range(2)
    )
    svr = learn_similarity(references, targets, 600)
    pairs = np.hstack([np.repeat(asked, 120, 0), np.tile(references, (120, 1))])
    similarity = svr.predict(pairs).reshape(120, 120)
    vote = Vote(svr, references, targets, 3, neighbours=15)
    np.testing.assert_allclose(vote.similarities(torch.tensor(asked)), similarity, atol=1e-4)
    knn = KNeighborsClassifier(15, metric="precomputed").fit(np.zeros((120, 120)), targets)
    shares = OnnxGraph(to_onnx(vote, asked))(asked)[0]
    np.testing.assert_allclose(shares, knn.predict_proba(similarity.max() - similarity), atol=0.005)


def test_each_pass_freezes_one_more_layer():
    from myowire.training import Schedule
    from myowire_plugins.classifiers.similarity_knn.network import build, fine_tune

    network, inputs = build(3, 8, 2, 16), np.random.default_rng(0).normal(size=(64, 3, 8)).astype(np.float32)

    def weights():
        return [next(layer.parameters()).clone() for layer in network]

    before = weights()
    for frozen in fine_tune(network, inputs, np.arange(64) % 2, [Schedule(1)] * 6):
        assert list(map(torch.equal, before, weights())) == [layer < frozen for layer in range(6)]
        before = weights()
    assert frozen == 5


@pytest.mark.parametrize(("reset", "fresh"), [(True, {"head.weight", "head.bias"}), (False, set())])
def test_the_reset_touches_the_last_layer_alone(reset, fresh):
    base = shipped("fc-reset-cnn")
    network, _, _ = create("fc-reset-cnn", epochs=0, reset=reset).learn(signals.examples(gestures=base.gestures), base)
    assert changed(network, base) == fresh


@pytest.mark.parametrize(("retrain", "layers"), [("all", "0123"), ("first", "0"), ("last", "3")])
def test_only_the_chosen_layers_retrain(retrain, layers):
    base = shipped("transfer-mlp")
    network, _, _ = create("transfer-mlp", retrain=retrain).learn(signals.examples(gestures=base.gestures), base)
    assert {name[0] for name in changed(network, base)} == set(layers)


def test_the_shipped_fins_imitate_their_features_on_an_unseen_person(person):
    from myowire import Examples

    base, classifier = shipped("lstm-fin"), create("lstm-fin", epochs=0)
    assert "10000" not in base.facts["people"]
    recording = read_recording(person.calibration)
    labels = (recording.labels != "rest").astype(int)
    network, _, lesson = classifier.learn(Examples(recording.samples, labels, 0 * labels, ("rest", "fist"), 200), base)
    figures = classifier.figures(network, lesson.inputs)
    assert len(figures) == 4 and min(figures.values()) > 0.95


def test_a_horizon_teaches_what_comes_later():
    from dataclasses import replace

    classifier, taught = create("lstm-fin", horizon_ms=100, sequences=512), signals.examples()
    taught = replace(taught, takes=0 * taught.takes)
    assert classifier.label(taught).labels[[379, 380, -21, -20]].tolist() == [0, 1, 2, -1]
    ready = signals.loaded(classifier, taught, classifier.train(taught, None))
    assert ready.predict(taught.samples[:60].T).argmax() == 0
