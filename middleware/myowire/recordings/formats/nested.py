"""Flattens the nested structures of MATLAB and JSON files into arrays, each named by its path: `take.emg`."""

import contextlib
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from myowire.recordings.columns import names_emg

Arrays = dict[str, NDArray[Any]]

MAX_DEPTH = 8
MAX_ROW_VALUES = 64  # a longer vector in a trial is one channel, and a shorter one is one sample


def plain_arrays(value: Any, path: str = "", depth: int = MAX_DEPTH) -> Arrays:
    """The numbers and text in dictionaries, lists and arrays. A list of trials is joined end to end."""
    if not depth:
        return {}
    if isinstance(value, dict) and _are_alike(value) and all(isinstance(field, dict) for field in value.values()):
        value = list(value.values())
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return _joined([plain_arrays(trial, path, depth - 1) for trial in value])
    if isinstance(value, dict):
        fields: Arrays = {}
        for name, field in value.items():
            fields |= plain_arrays(field, f"{path}.{name}" if path else name, depth - 1)
        shapes = {array.shape if array.dtype.kind in "iuf" else () for array in fields.values()}
        channels = _are_alike(fields) and names_emg(path.rpartition(".")[2]) and [*map(len, shapes)] == [1]
        return {path: np.column_stack(list(fields.values()))} if channels else fields
    array = _array(value)
    return {} if array is None else {path or "data": array}


def _are_alike(fields: dict[str, Any]) -> bool:
    """Whether there are several, whose names differ only in a number, such as `trial_1` or `ch1`."""
    return len(fields) > 1 and len({re.sub(r"\d+$", "#", name) for name in fields}) == 1


def _array(value: Any) -> NDArray[Any] | None:
    try:
        array = np.asarray(value)
        if array.dtype == object and array.ndim:  # JSON's null is a bad sample
            array = array.astype(np.str_ if all(isinstance(item, str) for item in array.flat) else np.float64)
        elif array.dtype.kind == "U" and array.ndim == 2:  # a table of numbers in quotation marks
            with contextlib.suppress(ValueError):
                array = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        return None
    return array if array.dtype.kind in "iufbU" else None


def _joined(trials: list[Arrays]) -> Arrays:
    """The trials' signal, and each other field that has one value a sample or one a trial."""
    sizes = {name: array.size for trial in trials for name, array in trial.items() if array.size}
    if not sizes:
        return {}
    key = max(sizes, key=lambda name: (names_emg(name), sizes[name]))
    trials = [trial for trial in trials if key in trial and trial[key].size]
    signals = [_as_rows(trial[key]) for trial in trials]
    if len({signal.shape[1:] for signal in signals}) > 1:
        return {}
    joined = {key: np.concatenate(signals)}
    for name in sorted(sizes.keys() - {key}, key=list(sizes).index):
        parts = [trial.get(name, np.array("")) for trial in trials]
        pairs = list(zip(parts, map(len, signals), strict=True))
        if all(part.shape in ((), (rows,)) for part, rows in pairs):
            joined[name] = np.concatenate([np.broadcast_to(part, rows) for part, rows in pairs])
    return joined


def _as_rows(signal: NDArray[Any]) -> NDArray[Any]:
    if signal.ndim == 0 or (signal.ndim == 1 and len(signal) <= MAX_ROW_VALUES):
        return signal[None]
    return signal.T if signal.ndim == 2 and signal.shape[1] > max(MAX_ROW_VALUES, len(signal)) else signal
