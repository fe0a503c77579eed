"""Checks that a model's parts agree with each other, and are within the limits."""

import json
from typing import Any

import numpy as np

from myowire.events import REST
from myowire.models import limits
from myowire.models.graph import Outline, vet_graph
from myowire.models.limits import Refused, at_most
from myowire.models.model import Model


def check_depth(manifest: Any) -> None:
    """Refuses JSON that is nested too deeply, or holds text that could not be written out again."""
    level = [manifest]
    for _ in range(limits.MANIFEST_DEPTH):
        groups = (item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list))
        level = [item for group in groups for item in group]
    if level:
        raise Refused(f"its manifest is nested too deeply (the limit is {limits.MANIFEST_DEPTH})")
    json.dumps(manifest, ensure_ascii=False).encode()


def check_model(model: Model) -> None:
    """Raises `Refused`, or any other exception for a graph that is corrupt."""
    _check_signal(model)
    _check_gestures(model.gestures)
    at_most("filters", len(model.filters), limits.FILTERS)
    outlines = {name: vet_graph(graph) for name, graph in model.graphs.items()}
    if "classifier" in outlines:
        _check_classifier(model, outlines["classifier"])
    elif model.kind == "personal":
        raise Refused("it has no classifier graph")


def _check_signal(model: Model) -> None:
    slowest, fastest = limits.RATES_HZ
    if not slowest <= model.rate_hz <= fastest:
        raise Refused(f"its rate of {model.rate_hz:g} Hz is not between {slowest} and {fastest:,}")
    if min(model.channels, model.window) < 1:
        raise Refused("its window is empty")
    at_most("channels", model.channels, limits.CHANNELS)
    longest = min(limits.WINDOW_S * model.rate_hz, limits.WINDOW_VALUES // model.channels)
    at_most("samples in its window", model.window, longest)


def _check_gestures(gestures: tuple[str, ...]) -> None:
    at_most("gestures", len(gestures), limits.GESTURES)
    if gestures[:1] != (REST,) or len(set(gestures) - {""}) < max(2, len(gestures)):
        raise Refused(f"its gestures must be {REST} and then at least one more, each with a name of its own")
    at_most("letters in a gesture's name", max(map(len, gestures)), limits.NAME_LENGTH)


def _check_classifier(model: Model, outline: Outline) -> None:
    if not outline.inputs or next(iter(outline.outputs.values()), None) != (1, len(model.gestures)):
        raise Refused(f"its graph does not give one probability for each of its {len(model.gestures)} gestures")
    for index, shape in enumerate(outline.inputs.values()):
        probe = model.arrays.get(f"probe.{index}")
        if probe is None:
            continue
        fits = probe.size and (probe.shape == shape or (1, *probe.shape[1:]) == shape)
        if not (fits and probe.dtype.kind in "biuf" and np.isfinite(probe).all()):
            raise Refused(f"its array probe.{index} is not an input of its graph")
