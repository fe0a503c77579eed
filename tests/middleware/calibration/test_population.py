import dataclasses
from importlib.util import find_spec

import numpy as np
import pytest

from myowire import MyowireError, OnnxGraph
from myowire.app.demo import simulated_recording
from myowire.calibration import calibrate
from myowire.events import Frame
from myowire.gestures import Recogniser
from myowire.models import load_model
from myowire_plugins.detectors.learned import evidence, graph
from support import myowire, require
from support.data import UNSEEN, unpacked
from support.presses import pressed, replay


@pytest.fixture(autouse=True)
def _torch():
    require(find_spec("torch"), "torch is not installed")


def test_the_shipped_graph_steps_as_the_torch_network_runs_a_whole_play(sim_model):
    import onnx
    import torch

    from myowire_plugins.detectors.learned.network import Network

    recogniser, frames = Recogniser(load_model(sim_model), "onnxruntime", adapt=False), []
    recogniser.bus.subscribe(Frame, frames.append)
    recogniser.push(simulated_recording("rest:1 fist:1 flexion:1 rest:0.5").samples)
    parts = np.eye(frames[0].adaptation.transitions.size, dtype="f4")
    parts[-1] = parts[0] + parts[1]
    measured = evidence.Evidence(parts.sum(1) > 1)
    measured.follow(frames[0].adaptation)
    inputs, context, _ = measured(np.array([frame.features for frame in frames]))

    shipped = load_model("standard").graphs["detector"]
    step, state, stepped = OnnxGraph(shipped), graph.resting_inputs(len(parts))[-2:], []
    for now in zip(inputs, context, strict=True):
        outputs, *state = step(*now, parts.ravel(), *state)
        stepped.append(outputs)
    network, tensors = Network(), onnx.load_from_string(shipped).graph.initializer
    network.load_state_dict({each.name: torch.tensor(onnx.numpy_helper.to_array(each)) for each in tensors})
    batch = torch.tensor(inputs)[:, None], torch.tensor(context)[:, None], torch.tensor(parts)[None]
    with torch.no_grad():
        whole = torch.cat(network(*batch, *torch.zeros(2, 1, len(parts), graph.WIDTH))[:4], -1)[:, 0]
    assert np.max(stepped, (0, 1))[0] > 0.9
    assert np.array(stepped) == pytest.approx(whole.numpy(), abs=0.02)


def test_a_released_model_with_weights_of_its_own_plays_with_them(sim_model):
    import onnx

    tensors = onnx.load_from_string(load_model("standard").graphs["detector"]).graph.initializer
    weights = {f"detector.{each.name}": onnx.numpy_helper.to_array(each) for each in tensors}
    model, samples = load_model(sim_model), simulated_recording("rest:1 fist:1 rest:1").samples

    def presses(own):
        return pressed(replay(dataclasses.replace(model, arrays={**model.arrays, **own}), samples))

    assert presses(weights) == ["fist"]
    assert presses(weights | {"detector.heads.bias": np.full(4, -100.0)}) == []
    with pytest.raises(MyowireError, match="Calibrate anew"):
        presses(weights | {"detector.heads.bias": np.zeros(3)})


def test_the_shipped_weights_name_their_data_and_never_saw_the_people_that_the_tests_score():
    facts = load_model("standard").facts
    assert (facts["dataset"], len(facts["people"])) == ("myo-readings and ss-stm", 36)
    assert not set(UNSEEN) & set(facts["people"])


def test_interrupted_training_carries_on_to_the_same_weights(tmp_path, monkeypatch):
    from myowire_plugins.detectors.learned import training

    def sequence(gestures):
        inputs = rng.normal(size=(250, gestures, evidence.INPUTS)).astype("f2")
        context, holds = np.ones((250, 1, evidence.CONTEXT), "f4"), np.array([[gestures, 40, 90]])
        return training.TrainingSequence(inputs, context, holds, np.array([[150, 200]]), np.eye(gestures, dtype=bool))

    rng = np.random.default_rng(0)
    sequences = [sequence(1), sequence(3)]
    monkeypatch.setattr(training, "CHECKPOINT_EVERY", 2)
    whole = training.train(sequences, 5, tmp_path)
    losses, loss = [], training.loss

    def failing_once(*arguments):
        losses.append(loss(*arguments))
        if len(losses) == 4:
            raise KeyboardInterrupt
        return losses[-1]

    monkeypatch.setattr(training, "loss", failing_once)
    with pytest.raises(KeyboardInterrupt):
        training.train(sequences, 5, tmp_path)
    resumed = training.train(sequences, 5, tmp_path)
    assert len(losses) == 4 + 3
    assert all(np.array_equal(resumed[name], whole[name]) for name in whole)


def test_the_command_leaves_a_fold_out_and_calibration_takes_its_weights(tmp_path):
    options = "--people", "10101", "77777", "--fold", 0, "--lessons", 1, "--updates", 2
    myowire("train-weights", unpacked("myo-readings"), *options, "--out", tmp_path / "fold.model")
    fold = load_model(tmp_path / "fold.model")
    assert fold.facts["people"] == ["77777"]
    model = calibrate([simulated_recording("rest:2 fist:2 rest:1")], base=fold)
    assert model.graphs["detector"] == fold.graphs["detector"] != load_model("standard").graphs["detector"]
    Recogniser(model)
    with pytest.raises(MyowireError, match="base model"):
        Recogniser(fold)
