import dataclasses
from importlib.util import find_spec

import numpy as np
import pytest

from myowire import MyowireError
from myowire.app.demo import simulated_recording
from myowire.calibration import calibrate
from myowire.calibration.population.sequences import TrainingSequence
from myowire.events import Frame
from myowire.gestures import Recogniser
from myowire.models import load_model
from myowire_plugins.detectors.learned import evidence, network
from support import myowire, require
from support.data import UNSEEN, unpacked


@pytest.fixture(autouse=True)
def _torch():
    require(find_spec("torch"), "torch is not installed")


@pytest.fixture(scope="module")
def weights():
    return network.weights_in(load_model("standard").arrays)


def test_the_graph_runs_the_standard_weights_as_torch_does(weights, sim_model):
    import torch

    from myowire.calibration.population.training import Network

    recogniser, frames = Recogniser(load_model(sim_model), "onnxruntime", adapt=False), []
    recogniser.bus.subscribe(Frame, frames.append)
    recogniser.push(simulated_recording("rest:1 fist:1 flexion:1 rest:0.5").samples)
    features, adaptation = np.array([frame.features for frame in frames]), frames[0].adaptation
    parts = np.eye(7, dtype=bool)
    parts[6] = parts[0] | parts[4]

    graph = network.Network({}, parts)
    graph.follow(adaptation)
    steps = [step for batch in np.array_split(features, 30) for step in graph(batch)]
    logits = [[step.press_logit(gesture, 0.5) for gesture in range(7)] for step in steps]
    ours = np.array(
        [(step.hold, press, step.press_slope, step.certainty) for step, press in zip(steps, logits, strict=True)]
    )
    inputs, context = map(torch.tensor, network.evidence_of([(features, adaptation)], parts.sum(1) > 1))
    layers, members = Network(), torch.tensor(parts).float()
    layers.load_state_dict({name: torch.tensor(values) for name, values in weights.items()})
    with torch.no_grad():
        (*theirs, certainty), _ = layers(
            inputs[:, None], context[:, None], members[None], torch.zeros(2, 1, 7, network.WIDTH)
        )
    assert ours[:, 0].max() > 0.9
    assert ours == pytest.approx(torch.cat([*theirs, certainty[..., 1:].exp() @ members], 1).numpy(), abs=0.02)


def test_the_shipped_weights_name_their_data_and_never_saw_the_people_that_the_tests_score():
    facts = load_model("standard").facts
    assert (facts["dataset"], len(facts["people"])) == ("myo-readings and ss-stm", 36)
    assert not set(UNSEEN) & set(facts["people"])


def test_interrupted_training_carries_on_to_the_same_weights(tmp_path, monkeypatch):
    from myowire.calibration.population import training

    def sequence(gestures):
        inputs = rng.normal(size=(250, gestures, evidence.INPUTS)).astype("f2")
        context, holds = np.ones((250, 1, evidence.CONTEXT), "f4"), np.array([[gestures, 40, 90]])
        return TrainingSequence(inputs, context, holds, np.array([[150, 200]]), np.eye(gestures, dtype=bool))

    rng = np.random.default_rng(0)
    sequences = [sequence(1), sequence(3)]
    monkeypatch.setattr(training, "CHECKPOINT_EVERY", 2)
    whole = training.train(sequences, 5, tmp_path / "whole.pt")
    losses, loss = [], training.loss

    def failing_once(*arguments):
        losses.append(loss(*arguments))
        if len(losses) == 4:
            raise KeyboardInterrupt
        return losses[-1]

    monkeypatch.setattr(training, "loss", failing_once)
    with pytest.raises(KeyboardInterrupt):
        training.train(sequences, 5, tmp_path / "broken.pt")
    resumed = training.train(sequences, 5, tmp_path / "broken.pt")
    assert len(losses) == 4 + 3
    assert all(np.array_equal(resumed[name], whole[name]) for name in whole)


def test_the_command_leaves_a_fold_out_and_calibration_takes_its_weights(tmp_path):
    options = "--people", "10101", "77777", "--fold", 0, "--lessons", 1, "--updates", 2
    myowire("train-weights", unpacked("myo-readings"), *options, "--out", tmp_path / "fold.model")
    fold = load_model(tmp_path / "fold.model")
    assert fold.facts["people"] == ["77777"]
    model = calibrate([simulated_recording("rest:2 fist:2 rest:1")], base=fold)
    name = network.PREFIX + "read.weight"
    assert np.array_equal(model.arrays[name], fold.arrays[name])
    Recogniser(model)
    with pytest.raises(MyowireError, match="Calibrate anew"):
        Recogniser(dataclasses.replace(model, arrays={**model.arrays, name: model.arrays[name][:, 1:]}))
    with pytest.raises(MyowireError, match="base model"):
        Recogniser(fold)
