import contextlib

import numpy as np
import pytest
import torch
from torch import nn

from myowire import MyowireError, registry
from myowire.training import Dropout, Schedule, evaluate, fit, loop

INPUTS = np.random.default_rng(0).normal(size=(129, 4)).astype(np.float32)
TARGETS = (INPUTS[:, 0] > 0).astype(np.int64)
SCHEDULE = Schedule(6, batch_size=16, learning_rate=0.02)


def trained(schedule=SCHEDULE, targets=TARGETS, **options):
    with loop.repeatable(0):
        network = nn.Sequential(nn.Linear(4, 16), nn.BatchNorm1d(16), Dropout(0.2), nn.Linear(16, 2))
        fit(network, INPUTS, targets, schedule, **options)
    return evaluate(network, INPUTS)


@pytest.fixture
def epochs(monkeypatch):
    """The epochs that have run. Ctrl-C comes when as many as `interrupt_at` have."""
    run_epoch = loop._run_epoch

    class Epochs(list):
        interrupt_at = None

    def counted(*arguments):
        if len(seen) == seen.interrupt_at:
            raise KeyboardInterrupt
        seen.append(arguments[-1])
        run_epoch(*arguments)

    seen = Epochs()
    monkeypatch.setattr(loop, "_run_epoch", counted)
    return seen


def test_it_learns_classes_and_values():
    assert np.mean(trained().argmax(1) == TARGETS) > 0.9
    assert np.mean(np.square(trained(targets=INPUTS[:, :2]) - INPUTS[:, :2])) < 0.1


def test_interrupted_training_resumes_to_the_very_same_weights(tmp_path, epochs):
    epochs.interrupt_at = 2
    with pytest.raises(KeyboardInterrupt), loop.resumable(tmp_path):
        trained()
    epochs.interrupt_at = None
    with loop.resumable(tmp_path):
        resumed = trained()
        assert epochs == [0, 1, 2, 3, 4, 5]
        assert np.mean(trained(targets=1 - TARGETS).argmax(1) == TARGETS) < 0.1  # other work starts afresh
    np.testing.assert_array_equal(resumed, trained())
    assert not tmp_path.exists()


def test_early_stopping_keeps_the_best_epoch(epochs):
    stopped = trained(Schedule(50, patience=2, cosine=False), validation=(INPUTS, 1 - TARGETS))
    assert len(epochs) < 10
    np.testing.assert_array_equal(stopped, trained(Schedule(len(epochs) - 2, cosine=False)))


def test_divergence_is_refused():
    with pytest.raises(MyowireError, match="diverged"):
        trained(targets=np.full((len(INPUTS), 2), np.inf, np.float32))


def test_dropout_drops_its_share_and_keeps_the_mean():
    dropout, ones = Dropout(0.3), torch.ones(100, 8, 5, 5).contiguous(memory_format=torch.channels_last)
    with loop.repeatable(0):
        first, second = dropout(ones), dropout(ones)
    assert float((first == 0).float().mean()) == pytest.approx(0.3, abs=0.02)
    assert float(first.mean()) == pytest.approx(1, abs=0.03)
    assert not first.equal(second)
    assert dropout.eval()(ones).equal(ones)


def test_the_momentum_of_an_unused_weight_never_turns_subnormal():
    network, schedule = nn.Linear(4, 2), Schedule(1, batch_size=1)
    optimiser = loop._optimiser(network, schedule)
    loop._run_epoch(network, optimiser, INPUTS, TARGETS, schedule, 0)
    unused = np.tile(INPUTS * np.float32([1, 1, 1, 0]), (8, 1))
    loop._run_epoch(network, optimiser, unused, np.tile(TARGETS, 8), schedule, 0)

    assert (optimiser.state[network.weight]["exp_avg"] != 0).tolist() == [[True, True, True, False]] * 2


@pytest.fixture
def gpu(monkeypatch):
    """The real one, or torch's lazy device, which also refuses to mix its tensors with the processor's."""
    if torch.cuda.is_available():
        return "cuda"
    with contextlib.suppress(RuntimeError):  # the second time
        pytest.importorskip("torch._lazy.ts_backend").init()
    monkeypatch.setattr(loop, "_gpu", lambda: "lazy")
    monkeypatch.setattr(loop, "_optimiser", lambda network, _: torch.optim.SGD(network.parameters()))  # none is fused
    return "lazy"


class Noisy(nn.Module):
    """Makes a tensor with no thought of devices. With `kept`, it also holds one that moving the network leaves."""

    def __init__(self, kept):
        super().__init__()
        self.gain, self.seen = torch.ones(4) if kept else 1, set()

    def forward(self, x):
        self.seen |= {x.device.type} if self.training else set()
        return x * self.gain + torch.zeros(4)


@pytest.mark.parametrize("kept", [False, True])
def test_a_network_trains_on_the_gpu_if_it_can_and_comes_back(gpu, kept, recwarn):
    with loop.repeatable(0):
        network = nn.Sequential(Noisy(kept), nn.Linear(4, 2))
        fit(network, INPUTS, TARGETS, Schedule(2, learning_rate=2), validation=(INPUTS, TARGETS))
    assert network[0].seen == {"cpu" if kept else gpu} and network[1].weight.device.type == "cpu"
    assert np.mean(evaluate(network, INPUTS).argmax(1) == TARGETS) > 0.9
    assert any("Training on the processor" in str(each.message) for each in recwarn) == kept


@pytest.mark.parametrize("name", ["fc-reset-cnn", "transfer-mlp", "stft-inception", "similarity-knn", "lstm-fin"])
def test_every_network_that_ships_keeps_to_one_device(name):
    classifier = registry.create("classifier", name, {})
    inputs = classifier.prepare(np.ones((4, 8, 2 if name == "lstm-fin" else 52)), 200).astype(np.float32)
    network = classifier.network(inputs.shape[1:], 3).to("meta").train()
    loop._forward(network, inputs).sum().backward()
    assert {parameter.grad.device.type for parameter in network.parameters()} == {"meta"}
