"""A classifier's arrays and facts share a model with the core's. One that has the same name is kept under another."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

from myowire.models.model import Model

PREFIX = "shadowed."
V = TypeVar("V")


def merged(classifier: Mapping[str, V], core: Mapping[str, V]) -> dict[str, V]:
    """Both sets of arrays, or of facts, as a model keeps them."""
    shadowed = {PREFIX + name: value for name, value in classifier.items() if core.get(name, value) is not value}
    return {**classifier, **core, **shadowed}


def classifier_view(model: Model) -> Model:
    """The model with the classifier's arrays and facts under the names that it gave them."""
    return replace(model, arrays=_restored(model.arrays), facts=_restored(model.facts))


def _restored(values: Mapping[str, V]) -> dict[str, V]:
    return {name: values.get(PREFIX + name, value) for name, value in values.items()}
