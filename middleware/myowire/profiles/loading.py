"""Loads a profile with those that it extends, and checks the whole."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from myowire.errors import MyowireError, unknown
from myowire.profiles.binding import Binding, Kinds, gestures_of, make_binding, slot_of, with_defaults
from myowire.profiles.catalogue import find_profile, is_shipped, same_file
from myowire.profiles.document import MAX_BYTES, Document, ProfileError, read_text
from myowire.profiles.format import BASE_LAYER, VERSION, Bind, ProfileFile
from myowire.profiles.output_specs import read_outputs
from myowire.profiles.profile import Profile
from myowire.settings import Path as Keys
from myowire.settings import SettingError, parse_settings

MAX_FILES = 8
MAX_BINDINGS = 500

Chain = list[tuple[Document, ProfileFile]]
"""A profile's files, the most basic first."""


def load_profile(name_or_path: str | Path) -> Profile:
    """Reads and checks a profile, touching no device. Each mistake is reported with its file and line."""
    path = find_profile(name_or_path)
    return parse_profile(read_text(path), path)


def parse_profile(text: str, path: Path) -> Profile:
    """The profile that `text` would be, if it were saved at `path`."""
    chain = _read_chain(Document(path, text))
    outputs = read_outputs([document for document, _ in chain])
    merged = {name: getattr(file, name) for document, file in chain for name in document.values}
    profile = Profile(
        name=path.stem,
        description=chain[-1][1].description,
        files=tuple(document.path for document, _ in reversed(chain)),
        outputs=outputs,
        bindings=_bindings(chain, {name: spec.controls for name, spec in outputs.items()}),
        windows=tuple(merged.get("windows", ())),
        layer_windows={name: tuple(layer.windows) for _, file in chain for name, layer in file.layers.items()},
        locked=merged.get("locked", False),
        lock_after_s=merged.get("lock_after_s", 0.0),
        sensitivity=merged.get("sensitivity"),
        gesture_sensitivity={name: table.sensitivity for _, file in chain for name, table in file.gestures.items()},
    )
    _check_layers(profile, chain)
    _check_stops(profile)
    _check_menu(profile)
    for name in ("locked", "lock_after_s"):
        if getattr(profile, name) and not profile.bound_to("lock"):
            document = next(document for document, file in reversed(chain) if getattr(file, name))
            raise document.error((name,), 'Nothing could unlock this profile. Add a binding with do = "lock".')
    return profile


def _read_chain(document: Document) -> Chain:
    chain = [(document, _parse(document))]
    while name := chain[0][1].extends:
        child = chain[0][0]
        with child.blame("extends"):
            path = find_profile(name, child.path)
            if any(same_file(path, seen.path) for seen, _ in chain):
                raise MyowireError(f"{path.name} would extend itself. Remove one `extends` from the circle.")
            if len(chain) == MAX_FILES:
                raise MyowireError(f"A profile is built from at most {MAX_FILES} files. Merge some.")
            text = read_text(path)
            if len(text) + sum(len(seen.text) for seen, _ in chain) > MAX_BYTES:
                raise MyowireError(f"A profile has at most {MAX_BYTES:,} bytes, with all that it extends.")
        parent = Document(path, text)
        chain.insert(0, (parent, _parse(parent)))
    return chain


def _parse(document: Document) -> ProfileFile:
    version, binds = document.values.get("version"), document.values.get("bind", [])
    if isinstance(version, int | float) and version > VERSION:  # before anything that a newer format may have added
        raise document.error(("version",), f"This format is newer than version {VERSION}. Upgrade myowire.")
    if not isinstance(binds, list):
        raise document.error(("bind",), "Each binding starts with [[bind]], in double brackets.")
    if len(binds) > MAX_BINDINGS:
        raise document.error(("bind", MAX_BINDINGS), f"A file has at most {MAX_BINDINGS} bindings. Remove some.")
    with document.blame():
        _check_placing(document.values)
        return parse_settings(ProfileFile, document.values)


def _check_placing(values: Mapping[str, Any]) -> None:
    """TOML gives a line to the table above it, which surprises those who add a setting at the end."""
    outputs = values.get("outputs")
    tables: list[tuple[Keys, Any]] = [(("bind", index), table) for index, table in enumerate(values.get("bind", []))]
    tables += [(("outputs", name), table) for name, table in outputs.items()] if isinstance(outputs, dict) else []
    for keys, table in tables:
        also = ["sensitivity"] if keys[0] == "bind" else []  # an output may have a setting of that name
        for name in ("extends", "windows", "locked", "lock_after_s", *also):
            if isinstance(table, dict) and name in table:
                raise SettingError(f"{name} belongs at the top of the file, above the first [table].", (*keys, name))


def _bindings(chain: Chain, kinds: Kinds) -> tuple[Binding, ...]:
    """Bindings replace those of an extended file that have the same condition."""

    def place(bind: Bind) -> object:
        return bind.band, bind.layer, slot_of(bind)

    kept: list[tuple[Bind, Document, int]] = []
    for document, file in chain:
        binds = [with_defaults(bind) for bind in file.bind]
        taken = set(map(place, binds))
        kept = [entry for entry in kept if place(entry[0]) not in taken]
        kept += [(bind, document, index) for index, bind in enumerate(binds)]
    stops, bindings = {name for bind, *_ in kept if bind.do == "stop" for name in gestures_of(bind)}, []
    for bind, document, index in kept:
        inherited = is_shipped(document.path) and document is not chain[-1][0]
        extra = inherited and (bind.entry or bind.do in ("lock", "menu"))  # it gives way to the user's own choices
        if not (extra and stops.intersection(gestures_of(bind))):
            with contextlib.suppress(*[ProfileError] * bool(extra)):
                bindings.append(make_binding(bind, kinds, document, index))
    return tuple(bindings)


def _check_menu(profile: Profile) -> None:
    for binding in profile.bindings:
        if is_shipped(binding.document.path):
            continue
        if binding.action == "menu" and profile.has_vehicle:
            raise binding.error("do", "A menu would take the gestures away from the vehicle. Use a layer instead.")
        if binding.fields.entry and binding.action == "lock" and not profile.bound_to("lock"):
            raise binding.error("do", 'Nothing could unlock this profile. Add a gesture with do = "lock".')


def _check_layers(profile: Profile, chain: Chain) -> None:
    filled = dict.fromkeys([BASE_LAYER, *(binding.fields.layer for binding in profile.bindings)])
    reached = dict.fromkeys([BASE_LAYER, *profile.layer_windows])
    for binding in profile.bindings:
        if name := binding.fields.switch or binding.fields.shift:
            reached[name] = None
            if name not in filled:
                raise binding.error(binding.action, unknown("layer", name, filled))
    for document, file in chain:
        for name in file.layers:
            if name not in filled or name == BASE_LAYER:
                problem = unknown("layer", name, list(filled)[1:])
                raise document.error(("layers", name), f"{problem} A layer is made by bindings that name it.")
    for binding in profile.bindings:
        if (name := binding.fields.layer) not in reached:
            problem = unknown("layer", name, reached)
            raise binding.error("layer", f"{problem} A layer needs a switch, a shift or windows to turn it on.")


def _check_stops(profile: Profile) -> None:
    """A stop gesture may also lead up to arming, or be held to land. A shipped binding is not the user's mistake."""
    stops = {(each.fields.band, each.gestures[0]) for each in profile.bindings if each.action == "stop"}
    for binding in profile.bindings:
        lands = binding in profile.landings and len(binding.gestures) == 1 and binding.fields.held_s
        if binding.action == "stop" or lands or is_shipped(binding.document.path):
            continue
        for name in binding.gestures[-1:] if binding.action == "arm" else binding.gestures:
            if stops & {("", name), (binding.fields.band, name)}:
                raise binding.error("when", f"{name!r} is the stop gesture, so this would never act. Use another.")
