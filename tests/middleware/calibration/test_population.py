from importlib.util import find_spec

import numpy as np
import pytest

from myowire import MyowireError
from myowire.app.demo import simulated_recording
from myowire.calibration import calibrate
from myowire.calibration.population.plays import Lesson
from myowire.calibration.population.weights import SHIPPED
from myowire.gestures import Recogniser
from myowire.models import load_model
from myowire_plugins.detectors.learned.evidence import INPUTS
from myowire_plugins.detectors.learned.network import PREFIX, Network
from support import myowire, require
from support.data import unpacked


@pytest.fixture(autouse=True)
def _torch():
    require(find_spec("torch"), "torch is not installed")


def test_numpy_runs_the_shipped_network_as_torch_does():
    import torch

    from myowire.calibration.population.training import WIDTH, GestureNetwork

    arrays, network = load_model(SHIPPED).arrays, GestureNetwork()
    network.load_state_dict({name: torch.tensor(arrays[PREFIX + name]) for name in network.state_dict()})
    inputs = np.random.default_rng(0).normal(size=(40, 3, INPUTS))
    logs, _ = network(torch.tensor(inputs).float()[:, None], torch.zeros(1, 3), torch.zeros(2, 1, 3, WIDTH))
    assert Network(arrays, 3)(inputs) == pytest.approx(logs[:, :, 0].exp().detach().numpy().swapaxes(0, 1), abs=1e-4)


def test_the_shipped_weights_name_their_data():
    facts = load_model(SHIPPED).facts
    assert (facts["dataset"], len(facts["people"])) == ("myo-readings", 31)


def test_interrupted_training_carries_on_to_the_same_weights(tmp_path, monkeypatch):
    from myowire.calibration.population import training

    rng = np.random.default_rng(0)
    lessons = [Lesson(rng.normal(size=(250, n, INPUTS)).astype("f2"), np.array([[n, 40, 90]])) for n in (1, 3)]
    monkeypatch.setattr(training, "CHECKPOINT_EVERY", 2)
    whole = training.train(lessons, 5, tmp_path / "whole.pt")
    losses, loss = [], training.press_loss

    def failing_once(*arguments):
        losses.append(loss(*arguments))
        if len(losses) == 4:
            raise KeyboardInterrupt
        return losses[-1]

    monkeypatch.setattr(training, "press_loss", failing_once)
    with pytest.raises(KeyboardInterrupt):
        training.train(lessons, 5, tmp_path / "broken.pt")
    resumed = training.train(lessons, 5, tmp_path / "broken.pt")
    assert len(losses) == 4 + 3
    assert all(np.array_equal(resumed[name], whole[name]) for name in whole)


def test_the_command_leaves_a_fold_out_and_calibration_takes_its_weights(tmp_path):
    options = "--people", "10101", "77777", "--fold", 0, "--lessons", 1, "--updates", 2
    myowire("train-weights", unpacked("myo-readings"), *options, "--out", tmp_path / "fold.model")
    fold = load_model(tmp_path / "fold.model")
    assert fold.facts["people"] == ["77777"]
    model = calibrate([simulated_recording("rest:2 fist:2 rest:1")], base=fold)
    assert np.array_equal(model.arrays[PREFIX + "read.weight"], fold.arrays[PREFIX + "read.weight"])
    with pytest.raises(MyowireError, match="base model"):
        Recogniser(fold)
