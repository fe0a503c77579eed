"""Trains the learned detector's network. The plugin runs the same layers as an ONNX graph."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import tqdm

from myowire import registry
from myowire.calibration.population.losses import loss, targets
from myowire.calibration.population.sequences import TrainingSequence
from myowire.training.loop import repeatable
from myowire.util.files import atomic_write

_LEARNED = registry.load("detector", "learned")
LAYERS, WIDTH = _LEARNED.network, _LEARNED.network.WIDTH

STEPS = 160  # in a batch
MAX_LANES, MAX_BATCH = 72, 20  # a lane is one gesture of one sequence
AMNESIA = 0.04  # the share of stretches that begin as after a fault, with no memory
LEARNING_RATE, WEIGHT_DECAY = 8e-3, 0.03
WARM_UP, PRESS_WARM_UP = 30, 300
CHECKPOINT_EVERY = 500


class Network(nn.Module):
    """One small LSTM for each gesture, all with the same weights. They see each other through a maximum."""

    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Linear(_LEARNED.evidence.INPUTS, WIDTH)
        self.context = nn.Linear(_LEARNED.evidence.CONTEXT, WIDTH, bias=False)
        self.own, self.others = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH, bias=False)
        self.memory = nn.LSTM(WIDTH, WIDTH)
        self.judge, self.rivals = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH, bias=False)
        self.heads = nn.Linear(WIDTH, 4)
        with torch.no_grad():
            self.memory.get_parameter("bias_hh_l0")[WIDTH : 2 * WIDTH] = torch.linspace(0, 3, WIDTH)  # slow to forget

    def forward(
        self, evidence: Tensor, context: Tensor, parts: Tensor, state: Tensor
    ) -> tuple[tuple[Tensor, ...], Tensor]:
        """The plugin's `Outputs`, but with each class's log certainty, rest first; and the new state.

        Evidence is (steps, batch, gestures, inputs), and the state (2, batch, gestures, WIDTH).
        """
        read = (self.read(evidence) + self.context(context)).relu_()
        mixed = (self.own(read) + self.others(_strongest(read))).relu_()
        memory, after = self.memory(mixed.flatten(1, 2), tuple(state.flatten(1, 2)[:, None]))
        memory = memory.view_as(mixed)
        hold, certainty, press, slope = self.heads(
            (self.judge(memory) + self.rivals(_strongest(memory))).relu_()
        ).unbind(-1)
        classes = functional.pad(hold, (1, 0)).softmax(-1)[..., 1:]
        hold = torch.einsum("tbc,bcg->tbg", classes, parts).clamp(LAYERS.EPSILON, 1 - LAYERS.EPSILON)
        hold_logit = hold.logit().clamp(-LAYERS.MAX_HOLD_LOGIT, LAYERS.MAX_HOLD_LOGIT)
        press = press + LAYERS.HOLD_GAIN * hold_logit + LAYERS.PRESS_BIAS
        outputs = hold, press, slope, functional.pad(certainty, (1, 0)).log_softmax(-1)
        return outputs, torch.cat(after).detach().view_as(state)


def _strongest(values: Tensor) -> Tensor:
    steps, batch, gestures, width = values.shape
    planes = values.reshape(steps * batch, gestures, 1, width).permute(0, 3, 1, 2)
    return functional.max_pool2d(planes, (gestures, 1)).view(steps, batch, 1, width)  # far quicker than amax


class Group:
    """Sequences with equally many gestures. A batch takes the next stretch of a few, so that memory carries over."""

    def __init__(self, sequences: Sequence[TrainingSequence]) -> None:
        self._columns = [(each.evidence, each.context, *targets(each)) for each in sequences]
        self._parts = torch.tensor(np.array([each.parts for each in sequences])).float()
        self._lasts = torch.tensor([len(each.evidence) - STEPS for each in sequences])
        gestures = self._parts.shape[1]
        self._batch = min(len(sequences), MAX_BATCH, max(1, MAX_LANES // gestures))
        self.batches = float(self._lasts.sum()) / self._batch
        self.cursors = (torch.rand(len(sequences)) * self._lasts).long()
        self.states = torch.zeros(2, len(sequences), gestures, WIDTH)

    def loss(self, network: Network, press_weight: float) -> Tensor:
        """The network's loss on the next batch."""
        picked = torch.multinomial(self._lasts.float(), self._batch)
        ended = picked[self.cursors[picked] > self._lasts[picked]]
        self.cursors[ended], self.states[:, ended] = torch.randint(STEPS // 2, ended.shape) % self._lasts[ended], 0
        self.states[:, picked[torch.rand(len(picked)) < AMNESIA]] = 0
        rows = [
            [column[cursor : cursor + STEPS] for column in self._columns[index]]
            for index, cursor in zip(picked.tolist(), self.cursors[picked].tolist(), strict=True)
        ]
        evidence, context, *wanted = (torch.from_numpy(np.stack(column, 1)) for column in zip(*rows, strict=True))
        self.cursors[picked] += STEPS
        outputs, self.states[:, picked] = network(
            evidence.float(), context, self._parts[picked], self.states[:, picked]
        )
        return loss(outputs, wanted, press_weight)


def train(sequences: Sequence[TrainingSequence], updates: int, checkpoint: Path) -> dict[str, np.ndarray]:
    """The network's weights. It carries on from the checkpoint, if there is one."""
    with repeatable(0):
        network, done, sizes = Network(), 0, sorted({len(each.parts) for each in sequences})
        groups = [Group([each for each in sequences if len(each.parts) == size]) for size in sizes]
    optimisers = _optimisers(network)
    if checkpoint.exists():
        done, weights, moments, places = torch.load(checkpoint, weights_only=True)
        network.load_state_dict(weights)
        for optimiser, saved in zip(optimisers, moments, strict=True):
            optimiser.load_state_dict(saved)
        for group, place in zip(groups, places, strict=True):
            group.cursors, group.states = place
    shares = torch.tensor([group.batches for group in groups])
    for update in tqdm(range(done, updates), "Training", updates, leave=False, disable=None, initial=done):
        network.zero_grad()
        with repeatable(update):
            group = groups[int(torch.multinomial(shares, 1))]
            group.loss(network, min(1, update / PRESS_WARM_UP)).backward()  # type: ignore[no-untyped-call]
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = LEARNING_RATE * min(
                (update + 1) / WARM_UP, 1, 1.3 * (1 - update / updates)
            )
            optimiser.step()
        if (update + 1) % CHECKPOINT_EVERY == 0 or update + 1 == updates:
            moments, places = [each.state_dict() for each in optimisers], [(g.cursors, g.states) for g in groups]
            with atomic_write(checkpoint) as file:
                torch.save([update + 1, network.state_dict(), moments, places], file)
    return {name: values.numpy() for name, values in network.state_dict().items()}


def _optimisers(network: Network) -> list[torch.optim.Optimizer]:
    """Muon for the hidden matrices, and Adam for the remainder."""
    hidden = {name for name, values in network.named_parameters() if values.ndim == 2 and name != "heads.weight"}
    matrices = [values for name, values in network.named_parameters() if name in hidden]
    others = [values for name, values in network.named_parameters() if name not in hidden]
    return [
        torch.optim.Muon(matrices, weight_decay=WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.Adam(others, betas=(0.9, 0.98), fused=True),
    ]
