"""The profile format as a JSON Schema, for editors' completion and hints."""

import dataclasses
import math
import typing
from typing import Any

import msgspec

from myowire import registry
from myowire.errors import MyowireError
from myowire.profiles.format import ACTIONS, VERSION, ProfileFile
from myowire.settings import Settings


def profile_schema() -> dict[str, Any]:
    """The schema, with the settings of every output plugin that is installed."""
    schema = _table(ProfileFile)
    fields = schema["properties"]
    fields["version"]["maximum"] = VERSION
    fields["bind"]["items"] |= {
        "oneOf": [{"required": [action]} for action in ACTIONS],
        "anyOf": [{"required": [name]} for name in ("when", "tilt", "follow", "entry")],
    }
    fields["outputs"]["additionalProperties"] = _output()
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "myowire profile", **schema}


def _output() -> dict[str, Any]:
    names, cases = [], []
    for entry in registry.entries():
        if entry.plugin and entry.plugin.kind == "output" and entry.name not in names:
            names.append(entry.name)
            try:
                table = _table(registry.load_entry(entry).settings_class())
            except MyowireError:
                continue  # it cannot load here, so its settings stay open
            table["properties"]["plugin"] = {"description": entry.plugin.summary}
            del table["required"]  # an extended profile may give them
            chosen = {"properties": {"plugin": {"const": entry.name}}, "required": ["plugin"]}
            cases.append({"if": chosen, "then": table})
    plugin = {"description": "The kind of output.", "enum": names}
    return {"type": "object", "properties": {"plugin": plugin}, "allOf": cases}


def _table(kind: type[Settings]) -> dict[str, Any]:
    hints, properties, required = typing.get_type_hints(kind), {}, []
    for field in dataclasses.fields(kind):
        entry = properties[field.name] = _value(hints[field.name]) | {"description": field.metadata.get("help", "")}
        for word, name in (("minimum", "low"), ("maximum", "high")):
            if math.isfinite(limit := field.metadata.get(name, math.inf)):
                entry[word] = limit
        if isinstance(field.default, str | int | float) and field.default != "":
            entry["default"] = field.default
        if field.default is field.default_factory is dataclasses.MISSING:
            required.append(field.name)
    return {"type": "object", "properties": properties, "required": required, "additionalProperties": False}


def _value(hint: Any) -> dict[str, Any]:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is list:
        return {"type": "array", "items": _value(arguments[0])}
    if origin and origin.__name__ in ("dict", "Mapping"):
        return {"type": "object", "additionalProperties": _value(arguments[1])}
    if origin and origin.__name__ in ("Union", "UnionType"):
        choices = [_value(choice) for choice in arguments if choice is not type(None)]  # TOML has no null
        return {"anyOf": choices} if choices[1:] else choices[0]
    if isinstance(hint, type) and issubclass(hint, Settings):
        return _table(hint)
    return msgspec.json.schema(hint)
