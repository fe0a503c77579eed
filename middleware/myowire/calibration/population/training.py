"""Trains the gesture network. The `learned` detector runs the same layers in numpy."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import tqdm

from myowire import registry
from myowire.calibration.population.losses import ABSENT, press_loss, targets
from myowire.calibration.population.plays import Lesson
from myowire.training.loop import repeatable
from myowire.util.files import atomic_write

_LEARNED = registry.load("detector", "learned")
INPUTS, URGE_BIAS, URGE_GAIN = _LEARNED.evidence.INPUTS, _LEARNED.network.URGE_BIAS, _LEARNED.network.URGE_GAIN

WIDTH = 32
BATCH, STEPS = 16, 96
LEARNING_RATE = 6e-3
CHECKPOINT_EVERY = 500


class GestureNetwork(nn.Module):
    """One small LSTM for each gesture, all with the same weights. They see each other through a maximum."""

    def __init__(self) -> None:
        super().__init__()
        self.read = nn.Linear(INPUTS, WIDTH)
        self.own, self.others = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH, bias=False)
        self.memory = nn.LSTM(WIDTH, WIDTH)
        self.judge, self.rivals = nn.Linear(WIDTH, WIDTH), nn.Linear(WIDTH, WIDTH, bias=False)
        self.verdict = nn.Linear(WIDTH, 2)

    def forward(self, inputs: Tensor, absent: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        """Log chances of holding and of pressing, and the new state. Inputs are (steps, batch, gestures, INPUTS)."""
        read = self.read(inputs).relu_()
        mixed = (self.own(read) + self.others(_strongest(read, absent))).relu_()
        memory, after = self.memory(mixed.flatten(1, 2), tuple(state.flatten(1, 2)[:, None].to(mixed.dtype)))
        memory = memory.view_as(mixed)
        judged = (self.judge(memory) + self.rivals(_strongest(memory, absent))).relu_()
        held, urge = self.verdict(judged).float().unbind(-1)
        logits = functional.pad(torch.stack([held, URGE_GAIN * held + urge + URGE_BIAS]) + absent, (1, 0))
        return logits.log_softmax(-1), torch.cat(after).detach().float().view_as(state)


def _strongest(values: Tensor, absent: Tensor) -> Tensor:
    steps, batch, gestures, width = values.shape
    present = (values + absent[..., None].to(values.dtype)).view(steps * batch, gestures, 1, width).permute(0, 3, 1, 2)
    return functional.max_pool2d(present, (gestures, 1)).view(steps, batch, 1, width)  # far quicker than amax


class Stream:
    """Deals out batches. Each takes the next stretch of a few lessons, so that the network's memory carries over."""

    def __init__(self, lessons: Sequence[Lesson]) -> None:
        self._lessons = lessons
        self._gestures = max(lesson.inputs.shape[1] for lesson in lessons)
        self._targets = [targets(lesson, self._gestures) for lesson in lessons]
        self._lasts = torch.tensor([len(lesson.inputs) - STEPS for lesson in lessons])
        self.cursors = (torch.rand(len(lessons)) * self._lasts).long()
        self.states = torch.zeros(2, len(lessons), self._gestures, WIDTH)

    def loss(self, network: GestureNetwork) -> Tensor:
        """The network's loss on the next batch."""
        picked = torch.multinomial(self._lasts.float(), min(BATCH, len(self._lessons)))
        ended = picked[self.cursors[picked] > self._lasts[picked]]
        self.cursors[ended], self.states[:, ended] = torch.randint(STEPS, ended.shape) % self._lasts[ended], 0
        inputs, absent, *wanted = map(torch.from_numpy, self._batch(picked.tolist()))
        self.cursors[picked] += STEPS
        with torch.autocast("cpu", enabled=_has_bfloat16()):
            log_chances, self.states[:, picked] = network(inputs.float(), absent, self.states[:, picked])
        return press_loss(log_chances[0], log_chances[1], *wanted)

    def _batch(self, picked: list[int]) -> tuple[np.ndarray, ...]:
        inputs = np.zeros((STEPS, len(picked), self._gestures, INPUTS), np.float16)
        absent = np.full((len(picked), self._gestures), ABSENT, np.float32)
        wanted = []
        for lane, (index, cursor) in enumerate(zip(picked, self.cursors[picked].tolist(), strict=True)):
            stretch = self._lessons[index].inputs[cursor : cursor + STEPS]
            inputs[:, lane, : stretch.shape[1]], absent[lane, : stretch.shape[1]] = stretch, 0
            wanted.append([part[cursor : cursor + STEPS] for part in self._targets[index]])
        return inputs, absent, *(np.stack(parts, 1) for parts in zip(*wanted, strict=True))


def train(lessons: Sequence[Lesson], updates: int, checkpoint: Path) -> dict[str, np.ndarray]:
    """The network's weights. It carries on from the checkpoint, if there is one."""
    with repeatable(0):
        network, stream, done = GestureNetwork(), Stream(lessons), 0
    optimiser = torch.optim.AdamW(network.parameters(), betas=(0.9, 0.98), weight_decay=0.02, fused=True)
    if checkpoint.exists():
        done, weights, moments, stream.cursors, stream.states = torch.load(checkpoint, weights_only=True)
        network.load_state_dict(weights)
        optimiser.load_state_dict(moments)
    for update in tqdm(range(done, updates), "Training", updates, leave=False, disable=None, initial=done):
        optimiser.zero_grad()
        with repeatable(update):
            stream.loss(network).backward()  # type: ignore[no-untyped-call]
        nn.utils.clip_grad_norm_(network.parameters(), 0.5)
        optimiser.param_groups[0]["lr"] = LEARNING_RATE * min((update + 1) / 50, 1, 1.5 * (1 - update / updates))
        optimiser.step()
        if (update + 1) % CHECKPOINT_EVERY == 0 or update + 1 == updates:
            with atomic_write(checkpoint) as file:
                torch.save(
                    [update + 1, network.state_dict(), optimiser.state_dict(), stream.cursors, stream.states], file
                )
    return {name: values.numpy() for name, values in network.state_dict().items()}


@cache
def _has_bfloat16() -> bool:
    """Where the processor has it, training is half as fast again; elsewhere it would be far slower."""
    return bool(getattr(torch.cpu, "_is_avx512_bf16_supported", bool)())
