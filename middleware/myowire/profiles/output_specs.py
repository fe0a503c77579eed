"""A profile's outputs, checked against their plugins."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from myowire import registry
from myowire.api.destination import Destination
from myowire.errors import MyowireError, blaming, describe, unknown
from myowire.profiles.document import Document
from myowire.settings import SettingError

MAX_OUTPUTS = 16


@dataclass(frozen=True)
class OutputSpec:
    """How to make one output. `controls` gives each control's kind, and `all_settings` includes the defaults."""

    plugin: str
    settings: Mapping[str, Any]
    vehicle: bool
    controls: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
    all_settings: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    destination: Destination | None = field(default=None, compare=False)


def read_outputs(documents: Sequence[Document]) -> dict[str, OutputSpec]:
    """The outputs of these files, the most basic first. A table adds to an earlier one that has the same plugin."""
    tables: dict[str, dict[str, Any]] = {}
    authors: dict[tuple[str | int, ...], Document] = {}
    for document in documents:
        for name, table in document.values.get("outputs", {}).items():
            earlier = tables.get(name, {})
            tables[name] = (earlier if table.get("plugin") in (None, earlier.get("plugin")) else {}) | table
            authors |= dict.fromkeys([(name,), *((name, key) for key in table)], document)
            if len(tables) > MAX_OUTPUTS:
                raise document.error(("outputs", name), f"A profile has at most {MAX_OUTPUTS} outputs. Remove some.")
    if not tables:
        raise documents[-1].error((), 'This profile has no output. Add [outputs.keys], with plugin = "keyboard".')
    outputs = {}
    for name, table in tables.items():
        try:
            outputs[name] = _output(name, table)
        except Exception as error:  # a plugin may raise anything at a setting that it does not expect
            keys = (name, *(error.path if isinstance(error, SettingError) else ()))
            raise authors.get(keys[:2], authors[name,]).error(("outputs", *keys), describe(error)) from error
    return outputs


def _output(name: str, table: dict[str, Any]) -> OutputSpec:
    if not name or "." in name:
        raise MyowireError("An output's name cannot be empty or hold a dot. Rename it.")
    settings = dict(table)
    if not isinstance(plugin := settings.pop("plugin", None), str):
        from difflib import get_close_matches

        if slips := get_close_matches("plugin", settings, n=1):
            raise SettingError(str(unknown("setting", slips[0], ["plugin"])), (slips[0],))
        raise SettingError('This output needs a plugin, such as plugin = "keyboard".', ("plugin",))
    try:
        kind = registry.load("output", plugin)
    except MyowireError as error:
        raise SettingError(str(error), ("plugin",)) from error
    with blaming("output", plugin):
        output = kind(**settings)
        controls = {control.name: control.kind for control in output.controls()}
        return OutputSpec(plugin, settings, output.vehicle, controls, asdict(output.settings), output.drives())
