"""Records numpy calls on arrays that stay in place, so that they can be made again with no other work."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

FLOAT = np.float32
MAX_SPREAD = 512  # values, to which a constant is broadcast beforehand: numpy is quickest with operands of one shape
ALIGNMENT = 16  # values

Key = tuple[int, int]
"""Names an array by its node, and by how many that node had made before it."""


def constant(values: Any) -> np.ndarray:
    """The values as an operand that never changes."""
    array = np.array(values, FLOAT, order="C")
    array.setflags(write=False)
    return array


class Tape:
    """Each method records what it takes to give its result, and returns the array that will hold that.

    It takes two recordings. The `draft` shows how large each array is, and which ones are joined to others. The second
    lays them out in `memory`, with each part of a join made in its place.
    """

    def __init__(self, draft: Tape | None = None, memory: np.ndarray | None = None) -> None:
        self.calls: list[Callable[[], object]] = []
        self.size = 0
        """How many values of memory it needs."""
        self._draft, self._memory = draft, memory
        self._arrays: dict[Key, np.ndarray] = {}
        self._places: dict[Key, tuple[Key, tuple[slice, ...]]] = {}
        self._key = -1, 0

    def next_node(self) -> None:
        """Comes before each node, whose number of arrays may differ between the two recordings."""
        self._key = self._key[0] + 1, 0

    def new(self, shape: Sequence[int]) -> np.ndarray:
        """An array that holds nothing from one playing to the next."""
        self._key = self._key[0], self._key[1] + 1
        return self._array(self._key, tuple(shape))

    def each(self, ufunc: np.ufunc, *operands: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """A function of each element, with broadcasting."""
        out = self.new(np.broadcast(*operands).shape) if out is None else out
        if ufunc in (np.maximum, np.minimum):  # these take `out` only by name, and are slow with a single value
            self.calls.append(partial(ufunc, *(_spread(operand, out) for operand in operands), out=out))
        else:
            self.calls.append(partial(ufunc, *(_fitted(operand, out) for operand in operands), out))
        return out

    def matmul(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """Each matrix of a stack is multiplied alone, so that it is rounded the same in any batch."""
        out = self.new((*np.broadcast_shapes(left.shape[:-2], right.shape[:-2]), left.shape[-2], right.shape[-1]))
        if out.flags.c_contiguous and out.size == math.prod(out.shape[-2:]) > 0:  # `dot` takes half as long to start
            first, second, product = (array.reshape(array.shape[-2:]) for array in (left, right, out))
            self.calls.append(partial(first.dot, second, product))
        else:
            self.calls.append(partial(np.matmul, left, right, out))
        return out

    def reduce(self, ufunc: np.ufunc, values: np.ndarray, axis: int) -> np.ndarray:
        """The axis is kept, with a size of 1."""
        out = self.new([1 if index == axis % values.ndim else size for index, size in enumerate(values.shape)])
        self.calls.append(partial(ufunc.reduce, values, axis, out=out, keepdims=True))
        return out

    def take(self, values: np.ndarray, indices: np.ndarray, axis: int) -> np.ndarray:
        """As `numpy.take`, for an axis counted from the front."""
        out = self.new((*values.shape[:axis], *indices.shape, *values.shape[axis + 1 :]))
        self.calls.append(partial(values.take, indices, axis, out, "wrap"))
        return out

    def copy(self, values: np.ndarray, out: np.ndarray) -> np.ndarray:
        """Into an array that is there already."""
        self.calls.append(partial(out.__setitem__, ..., values))
        return out

    def reshape(self, values: np.ndarray, shape: Sequence[int]) -> np.ndarray:
        """It costs nothing, unless the values lie in the wrong order."""
        if not np.may_share_memory(values, values.reshape(shape)):
            values = self.copy(values, self.new(values.shape))
        return values.reshape(shape)

    def join(self, parts: Sequence[np.ndarray], axis: int) -> np.ndarray:
        """As `numpy.concatenate`. A part that is a whole result is made in its place, and needs no copy."""
        out, start = self.new(np.concatenate(parts, axis).shape), 0
        keys = {id(array): key for key, array in self._arrays.items()}
        for part in parts:
            place = (*[slice(None)] * (axis % out.ndim), slice(start, start + part.shape[axis]))
            start += part.shape[axis]
            if id(part) in keys:
                self._places.setdefault(keys[id(part)], (self._key, place))
            if part.size and not np.shares_memory(part, out[place]):
                self.copy(part, out[place])
        return out

    def _array(self, key: Key, shape: tuple[int, ...]) -> np.ndarray:
        if key in self._arrays:
            return self._arrays[key]
        if self._draft and key in self._draft._places:
            whole, place = self._draft._places[key]
            array = self._array(whole, self._draft._arrays[whole].shape)[place]
        else:
            start, size = self.size, math.prod(shape)
            self.size += math.ceil(size / ALIGNMENT) * ALIGNMENT
            room = self._memory[start : start + size] if self._memory is not None else ()
            array = np.reshape(room, shape) if size and len(room) == size else np.empty(shape, FLOAT)
        self._arrays[key] = array
        return array


def _fitted(operand: np.ndarray, out: np.ndarray) -> np.ndarray:
    if operand.size in (1, out.size):
        return operand.reshape(out.shape if operand.size == out.size else ())
    return _spread(operand, out) if out.size <= MAX_SPREAD else operand


def _spread(operand: np.ndarray, out: np.ndarray) -> np.ndarray:
    return operand if operand.flags.writeable else constant(np.broadcast_to(operand, out.shape))
