"""Loads a profile with those that it extends, and checks the whole."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from myowire.errors import MyowireError, unknown
from myowire.events import STANDARD_GESTURES
from myowire.profiles.binding import Binding, Kinds, followed_value, gestures_of, make_binding, parts_of, with_defaults
from myowire.profiles.catalogue import find_profile, is_shipped, same_file
from myowire.profiles.document import MAX_BYTES, Document, decode, read_bytes
from myowire.profiles.format import BASE_LAYER, VERSION, Bind, ProfileFile
from myowire.profiles.output_specs import OutputSpec, read_outputs
from myowire.settings import Path as Keys
from myowire.settings import SettingError, parse_settings

MAX_FILES = 8
MAX_BINDINGS = 500

Chain = list[tuple[Document, ProfileFile]]
"""A profile's files, the most basic first."""


@dataclass(frozen=True)
class Profile:
    """A checked profile. `files` starts with its own, and goes on to those that it extends."""

    name: str
    description: str
    files: tuple[Path, ...]
    outputs: Mapping[str, OutputSpec]
    bindings: tuple[Binding, ...]
    windows: tuple[str, ...]
    layer_windows: Mapping[str, tuple[str, ...]]
    locked: bool
    lock_after_s: float
    sensitivity: float | None = None
    gesture_sensitivity: Mapping[str, float] = field(default_factory=dict)

    @property
    def uses_focus(self) -> bool:
        """Whether it needs Focus events."""
        return bool(self.windows or self.layer_windows)

    @property
    def has_vehicle(self) -> bool:
        """Whether it drives something that moves."""
        return any(spec.vehicle for spec in self.outputs.values())

    @cached_property
    def needs_enable(self) -> frozenset[Binding]:
        """The bindings that act only while an enabling gesture is held."""
        if not any(binding.action == "enable" for binding in self.bindings):
            return frozenset()
        vehicles = {name for name, spec in self.outputs.items() if spec.vehicle}
        return frozenset(each for each in self.bindings if each.output_names & vehicles and not each.only_triggers)

    @cached_property
    def drones(self) -> frozenset[str]:
        """The vehicles that can land."""
        outputs = self.outputs.items()
        return frozenset(name for name, spec in outputs if spec.vehicle and spec.controls.get("land") == "trigger")

    @cached_property
    def landings(self) -> dict[Binding, set[str]]:
        """The taps that land a drone, and which drones."""
        taps = (binding for binding in self.bindings if binding.action == "tap")
        found = {tap: {name for name in self.drones if (name, "land") in tap.controls} for tap in taps}
        return {tap: drones for tap, drones in found.items() if drones}

    def check_gestures(self, gestures: Mapping[str, Collection[str]]) -> list[str]:
        """Checks the bindings against each band's gestures. Those that only a shipped file lacks give notes."""
        lost: dict[str, list[Binding]] = {}
        for binding in self.bindings:
            if binding.action != "nothing" and (missing := _missing_gesture(binding, gestures)):
                lost.setdefault(missing, []).append(binding)
        dead = {binding for bindings in lost.values() for binding in bindings}
        if lost and not any(binding.phases for binding in self.bindings if binding not in dead):
            known = ", ".join(sorted({name for names in gestures.values() for name in names} - {"rest"}))
            raise MyowireError(
                f"The profile {self.name!r} needs {', '.join(lost)}, but the model has {known}. "
                "Calibrate those gestures, or bind your own after `myowire profiles new NAME`."
            )
        notes = [
            f"The model has no gesture {name!r}, so these bindings of {self.name} are disabled: "
            f"{'; '.join(binding.describe()[1] for binding in bindings)}."
            for name, bindings in lost.items()
        ] + [
            f"The model has no gesture {name[:80]!r}, so its sensitivity in {self.name} is not used."
            for name in self.gesture_sensitivity
            if not any(name in names for names in gestures.values())
        ]
        return [*notes, *_stopped_pairs(self.bindings, gestures)]

    def check_values(self, values: Mapping[str, Collection[str]]) -> None:
        """Refuses a binding that follows a continuous value which its band does not give."""
        for binding in self.bindings:
            name, band = followed_value(binding.fields), binding.fields.band
            known = [each for owner, names in values.items() if band in ("", owner) for each in names]
            if name and name not in known:
                wrist = "wrist_x needs flexion and extension calibrated, and wrist_y radial and ulnar."
                raise binding.error("follow", f"{unknown('value to follow', name, ['effort', *known])} {wrist}")

    def limited_to(self, gestures: Mapping[str, Collection[str]]) -> "Profile":
        """The profile without the bindings that need a gesture which the bands lack."""
        kept = (each for each in self.bindings if each.action == "nothing" or _lacking(each, gestures) is None)
        return replace(self, bindings=tuple(kept))

    def check_safety_gestures(self, gestures: Mapping[str, Collection[str]]) -> None:
        """Refuses a vehicle's profile that binds a stop or a landing, but to no gesture that the models have."""
        vehicles = [name for name, spec in self.outputs.items() if spec.vehicle]
        if not vehicles:
            return
        needs = {("stop", 'do = "stop"'): [each for each in self.bindings if each.action == "stop"]}
        for name in vehicles:
            needs["land", f'tap = "{name}.land"'] = [each for each in self.bindings if (name, "land") in each.controls]
        problems, actions = [], []
        for (purpose, action), bindings in needs.items():
            missing = [_lacking(binding, gestures) for binding in bindings]
            if missing and all(missing):
                problems.append(f"The model has no {missing[0]!r}, which is the {purpose} gesture of {self.name!r}.")
                actions.append(action)
        if problems:
            known = ", ".join(sorted({name for names in gestures.values() for name in names} - {"rest"}))
            path = self.files[0]
            where = (
                f"run `myowire profiles new NAME --from {self.name}`, and there" if is_shipped(path) else f"in {path},"
            )
            raise MyowireError(
                f"{' '.join(problems)} Calibrate what is missing, or bind another gesture: {where} "
                f"give a [[bind]] with {' and one with '.join(actions)} a `when` that the model has ({known})."
            )

    def doubtful_gestures(self) -> list[str]:
        """With no model to check against: notes on names that look like slips for the standard gestures."""
        from difflib import get_close_matches

        users = {
            name: binding
            for binding in reversed(self.bindings)
            for gesture in binding.gestures
            for name in parts_of(gesture) or (gesture,)
        }
        return [
            str(binding.error("when", f"Did you mean {close[0]!r}? {name[:80]!r} works only if your model has it."))
            for name, binding in reversed(users.items())
            if name not in STANDARD_GESTURES
            and (close := get_close_matches(name[:80].casefold(), STANDARD_GESTURES, n=1))
        ]


def load_profile(name_or_path: str | Path) -> Profile:
    """Reads and checks a profile, touching no device. Each mistake is reported with its file and line."""
    path = find_profile(name_or_path)
    return parse_profile(decode(read_bytes(path)), path)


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
    _check_stops(profile.bindings)
    for name in ("locked", "lock_after_s"):
        if getattr(profile, name) and not any(binding.action == "lock" for binding in profile.bindings):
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
            text = decode(read_bytes(path))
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
        for name in ("extends", "windows", "locked", "lock_after_s"):
            if isinstance(table, dict) and name in table:
                raise SettingError(f"{name} belongs at the top of the file, above the first [table].", (*keys, name))


def _bindings(chain: Chain, kinds: Kinds) -> tuple[Binding, ...]:
    """Bindings replace those of an extended file that have the same condition."""

    def place(bind: Bind) -> object:
        return bind.band, bind.layer, gestures_of(bind), bind.tilt or followed_value(bind), bind.held_s > 0

    kept: list[tuple[Bind, Document, int]] = []
    for document, file in chain:
        binds = [with_defaults(bind) for bind in file.bind]
        taken = set(map(place, binds))
        kept = [entry for entry in kept if place(entry[0]) not in taken]
        kept += [(bind, document, index) for index, bind in enumerate(binds)]
    return tuple(make_binding(bind, kinds, document, index) for bind, document, index in kept)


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


def _check_stops(bindings: Iterable[Binding]) -> None:
    stops = {(binding.fields.band, binding.gestures[0]) for binding in bindings if binding.action == "stop"}
    for binding in bindings:
        for name in binding.gestures:
            if binding.action != "stop" and stops & {("", name), (binding.fields.band, name)}:
                raise binding.error("when", f"{name!r} is the stop gesture, so this would never act. Use another.")


def _stopped_pairs(bindings: Collection[Binding], gestures: Mapping[str, Collection[str]]) -> Iterator[str]:
    """Notes on pairs with a stop gesture in them. Only a model can tell a pair from a name with a plus."""
    for stop in (each for each in bindings if each.action == "stop"):
        for binding in (each for each in bindings if stop.fields.band in ("", each.fields.band)):
            for name in binding.gestures:
                if stop.gestures[0] in parts_of(name) and set(parts_of(name)) <= set(_known(binding, gestures)):
                    yield str(
                        binding.error("when", f"{stop.gestures[0]!r} is the stop gesture, so {name!r} stops too.")
                    )


def _missing_gesture(binding: Binding, gestures: Mapping[str, Collection[str]]) -> str:
    missing = _lacking(binding, gestures)
    if missing is not None and not is_shipped(binding.document.path):
        known = _known(binding, gestures)
        if parts_of(missing) and set(parts_of(missing)) <= set(known):
            remedy = "Calibrate again, with this pair among the gestures."
            raise binding.error("when", f"The model has each part of {missing!r}, but not both at once. {remedy}")
        problem = unknown("gesture", missing, known)
        raise binding.error("when", f"{problem} Only the model's gestures can be bound.")
    return missing or ""


def _lacking(binding: Binding, gestures: Mapping[str, Collection[str]]) -> str | None:
    known = _known(binding, gestures)
    pairs = [parts for name in known if (parts := set(parts_of(name))) and parts <= set(known)]
    return next((name for name in binding.gestures if name not in known and set(parts_of(name)) not in pairs), None)


def _known(binding: Binding, gestures: Mapping[str, Collection[str]]) -> list[str]:
    """The gestures that the binding can hear."""
    band = binding.fields.band
    if band and band not in gestures:
        problem = unknown("band", band, filter(None, gestures))
        raise binding.error("band", f"{problem} Give an armband this name when you start myowire.")
    return [name for each in ([band] if band else gestures) for name in gestures[each] if name != "rest"]
