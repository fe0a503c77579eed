"""How a package tells myowire about its plugins."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import pluggy

INTERFACE = 1
"""The version of the plugin interface that this release offers."""

Kind = Literal["source", "filter", "classifier", "detector", "output", "observer"]

hookimpl = pluggy.HookimplMarker("myowire")
"""Marks a module's `myowire_plugins` function."""


@dataclass(frozen=True)
class Plugin:
    """One plugin's entry.

    `target` is its class, or "module:Class" to put off the import until it is used. `interface` is the version that
    it was written for: write the number. `needs` names the modules that it cannot work without, and `install` says
    how to get them.
    """

    kind: Kind
    name: str
    target: type | str
    _: KW_ONLY
    interface: int
    summary: str = ""
    needs: tuple[str, ...] = ()
    install: str = ""


@pluggy.HookspecMarker("myowire")
def myowire_plugins() -> Iterable[Plugin]:
    """Returns or yields the plugins of one module, found by the entry-point group `myowire` or in the user's folder."""
    return ()
