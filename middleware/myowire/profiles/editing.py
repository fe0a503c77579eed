"""Makes and changes the user's profiles, keeping their comments. Nothing is saved unless it checks."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import Array, Comment, Item, Table, Trivia, Whitespace

from myowire.errors import MyowireError
from myowire.profiles.catalogue import describe_profile, find_profile, is_path, is_shipped
from myowire.profiles.document import Document, decode, read_bytes
from myowire.profiles.format import ACTIONS, BASE_LAYER
from myowire.profiles.profile import load_profile, parse_profile
from myowire.util.files import atomic_write, user_folder
from myowire.util.text import file_stem

REPEAT_S = 0.2
_OPTIONS = {  # those that still mean something when a binding takes this action
    "tap": ("wait", "for_s"),
    "repeat": ("for_s", "repeat_s"),
    "toggle": ("wait", "limit_s"),
    "axis": ("value", "follow", "dead_zone", "curve"),
}


def new_profile(name: str, base: str | Path = "arrows") -> Path:
    """Copies `base` to a path, or to a name in the user's folder. It never replaces a file."""
    if not is_path(name) and file_stem(name) != name:
        raise MyowireError(f"A profile's name has letters, digits, - and _. Try {file_stem(name)!r}.")
    path = Path(name).expanduser() if is_path(name) else user_folder("profiles") / f"{name}.toml"
    if path.exists():
        raise MyowireError(f"{path} exists already. Edit it, or choose another name.")
    files = load_profile(base).files
    document = tomlkit.parse(decode(read_bytes(files[0])))
    if files[1:] and not is_shipped(files[1]):  # a relative path would lead nowhere from the new place
        document["extends"] = str(files[1].resolve())
    return _save(tomlkit.dumps(document), path)


def set_binding(
    name_or_path: str | Path,
    gesture: str,
    control: str | Sequence[str] | None,
    action: str = "hold",
    **options: Any,
) -> Path:
    """Sets what one plain gesture does in the base layer, and returns the file that was saved.

    `action` is hold, tap, repeat, toggle or axis, and `options` are further fields. With no `control`, the gesture
    does nothing. A shipped profile is extended in the user's folder, where its name is found first from then on.
    """
    source = find_profile(name_or_path)
    path = user_folder("profiles") / source.name if is_shipped(source) else source
    content = read_bytes(path) if path.exists() else _extension_of(source)
    document = tomlkit.parse(Document(path, decode(content)).text.rstrip("\n") + "\n")
    fields: dict[str, Any] = {"do": "nothing"}
    if control:
        fields = {"tap" if action == "repeat" else action: control if isinstance(control, str) else list(control)}
    tables = document.get("bind", [])
    found = [index for index, table in enumerate(tables) if _is_plain(table, gesture)]
    if control and action == "repeat" and not (found and "repeat_s" in tables[found[0]]):
        fields["repeat_s"] = REPEAT_S
    for index in reversed(found[1:]):
        _remove(tables, index)
    if found:
        kept = ("when", "layer", *(_OPTIONS.get(action, ()) if control else ()))
        tables[found[0]] = _rewritten(tables[found[0]], fields | options, kept)
        text = tomlkit.dumps(document)
    else:
        text = _append(document, {"when": gesture} | fields | options)
    return _save(text, path, "\r\n" if re.search(b"\r\0?\n", content) else "\n")


def _extension_of(shipped: Path) -> bytes:
    """Not a copy: a shipped binding may name a gesture that the model lacks, and the user's own may not."""
    return tomlkit.dumps({"description": describe_profile(shipped), "extends": shipped.stem}).encode()


def _is_plain(table: Mapping[str, Any], gesture: str) -> bool:
    special = any(table.get(name) for name in ("held_s", "above", "tilt", "band")) or table.get("do") == "arm"
    return table.get("when") in (gesture, [gesture]) and table.get("layer", BASE_LAYER) == BASE_LAYER and not special


def _rewritten(old: Any, fields: Mapping[str, Any], kept: Sequence[str]) -> Any:
    """The table with `fields` on its action's line. It is built anew, as it ends with the next binding's comment."""
    if not isinstance(old, Table):
        inline = tomlkit.inline_table()
        inline.update({name: old[name] for name in kept if name in old} | dict(fields))
        return inline
    table = tomlkit.table()
    table.trivia.comment_ws, table.trivia.comment = old.trivia.comment_ws, old.trivia.comment
    for key, item in old.value.body:
        if key is None or (key.key in kept and key.key not in fields):
            table.raw_append(key, item)
        elif key.key in ACTIONS:
            values = [tomlkit.item(value) for value in fields.values()]
            values[0].trivia.comment_ws, values[0].trivia.comment = item.trivia.comment_ws, item.trivia.comment
            for name, value in zip(fields, values, strict=True):
                table.raw_append(name, value)
        else:
            _keep_comment(item, table)
    return table


def _remove(tables: Any, index: int) -> None:
    """Removes a table other than the first. Its comments go to the one before."""
    if isinstance(old := tables[index], Table):
        for _, item in [(None, old), *old.value.body]:
            _keep_comment(item, tables[index - 1])
    del tables[index]


def _keep_comment(item: Item, table: Any) -> None:
    if not isinstance(item, Whitespace) and item.trivia.comment:
        table.raw_append(None, Comment(Trivia(comment=item.trivia.comment)))


def _append(document: tomlkit.TOMLDocument, fields: Mapping[str, Any]) -> str:
    if isinstance(inline := document.get("bind"), Array):
        inline.append(dict(fields))
        return tomlkit.dumps(document)
    return f"{tomlkit.dumps(document)}\n[[bind]]\n{tomlkit.dumps(fields)}"


def _save(text: str, path: Path, newline: str = "\n") -> Path:
    parse_profile(text, path)
    with atomic_write(path) as file:
        file.write(text.replace("\n", newline).encode())
    return path
