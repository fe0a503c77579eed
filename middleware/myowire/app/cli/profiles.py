"""List, make, check, edit and share profiles.

A profile is a TOML file that says what each gesture does. Start with:

  myowire profiles new my-game --from wasd
  myowire profiles edit my-game
  myowire profiles check my-game
"""

import argparse
import json
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from myowire.errors import MyowireError
from myowire.profiles import load_profile, vetting
from myowire.profiles.binding import followed_value
from myowire.profiles.catalogue import describe_profile, is_path, shipped_profiles, user_profiles
from myowire.util.files import user_folder
from myowire.util.text import printable, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(action=_list, json=False)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")

    def add(name: str, action: Callable[[argparse.Namespace], None], summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        command.set_defaults(action=action)
        return command

    add("list", _list, "list your profiles and the shipped ones").add_argument(
        "--json", action="store_true", help="print JSON, for programs"
    )
    new = add("new", _new, "start a profile of your own from a copy of another")
    new.add_argument("name", help="a name, for your profiles folder, or a path that ends in .toml")
    new.add_argument("--from", dest="base", default="arrows", metavar="PROFILE", help="what to copy (default: arrows)")
    check = add("check", _check, "find mistakes in profiles and show all that they can do, touching no device")
    check.add_argument("profiles", nargs="+", metavar="PROFILE", help="a name or a path")
    check.add_argument("--model", help="also check the gestures against this model's")
    for verb, summary, target in (
        ("export", "write a profile as one file, with all that it extends", "a path that ends in .toml"),
        ("import", "copy a profile's file into your folder, and show all that it can do", "its new name"),
    ):
        copy = add(verb, _copy, summary)
        copy.add_argument("profile", help="a name or a path")
        copy.add_argument("name", nargs="?", help=f"{target} (default: as it is called now)")
        copy.add_argument("--model", help="fit it to this model's gestures: those that it lacks go in the menu")
        copy.set_defaults(verb=verb)
    add("edit", _edit, "edit a profile in a window").add_argument("profile", help="a name or a path")
    add("schema", _schema, "print the JSON Schema of profiles, for text editors")


def run(args: argparse.Namespace) -> None:
    args.action(args)


def _list(args: argparse.Namespace) -> None:
    mine = user_profiles()
    shipped = {name: path for name, path in shipped_profiles().items() if name not in mine}
    if args.json:
        rows = [
            {"name": name, "description": describe_profile(path), "path": str(path), "shipped": name in shipped}
            for name, path in (shipped | mine).items()
        ]
        print(json.dumps(rows, indent=2))
        return
    for title, paths in (("Shipped:", shipped), (f"Yours, in {user_folder('profiles')}:", mine)):
        print(printable(title))
        _print_table([(name, describe_profile(path)) for name, path in paths.items()])
    if not mine:
        print("  None yet. Make one with `myowire profiles new NAME`.")


def _new(args: argparse.Namespace) -> None:
    from myowire.profiles.sharing import new_profile

    path: Path = new_profile(args.name, args.base)
    print(printable(str(path)))
    say(f"Change it in a text editor or with `myowire profiles edit {args.name}`. Use it with --profile {args.name}.")


def _copy(args: argparse.Namespace) -> None:
    from myowire.app.gui import phrases
    from myowire.models import load_model
    from myowire.profiles import sharing

    profile = load_profile(args.profile)
    name = args.name or profile.name
    name += ".toml" * (args.verb == "export" and not is_path(name))
    if args.model:
        path = sharing.copy_fitted(profile, name, load_model(args.model).gestures, lambda b: phrases.action(b, profile))
    else:
        path = sharing.copy_whole(profile, name)
    if args.verb == "import":
        _check_one(str(path), args.model)
    say(f"Saved {path}.")


def _check(args: argparse.Namespace) -> None:
    problems = []
    for name in args.profiles:
        try:
            _check_one(name, args.model)
        except MyowireError as error:
            problems.append(str(error))
    if problems:
        raise MyowireError("\n".join(dict.fromkeys(problems)))


def _check_one(name: str, model: str | None) -> None:
    profile, notes = load_profile(name), []
    if model:
        from myowire.models import load_model

        bands = {binding.fields.band for binding in profile.bindings}
        gestures = dict.fromkeys(bands, load_model(model).gestures)
        profile.check_safety_gestures(gestures)
        notes = profile.check_gestures(gestures)
        if any(followed_value(binding.fields) for binding in profile.bindings):  # only a running classifier names them
            from myowire.gestures import Recogniser

            profile.check_values(dict.fromkeys(bands, Recogniser(load_model(model), "onnxruntime").continuous.names))
    else:
        notes = profile.doubtful_gestures()
    outputs = ", ".join(f"{output} ({spec.plugin})" for output, spec in profile.outputs.items())
    print(printable(f"{profile.files[0]} is valid. It drives {outputs}."))
    for line in vetting.scope(profile):
        print(printable(line))
    for output, spec in profile.outputs.items():
        print()
        print(printable(f"Output {output} ({spec.plugin}{', a vehicle' * spec.vehicle}):"))
        _print_table(vetting.setting_rows(spec))
    print("\nBindings:")
    _print_table([vetting.binding_row(binding) for binding in profile.bindings])
    sys.stdout.flush()  # so that the warnings come last in a pipe too
    for note in [*notes, *(f"Warning: {risk}" for risk in vetting.risks(profile))]:
        say(note)


def _edit(args: argparse.Namespace) -> None:
    from myowire.app.gui import edit_profile

    edit_profile(args.profile)


def _schema(args: argparse.Namespace) -> None:
    from myowire.profiles.schema import profile_schema

    print(json.dumps(profile_schema(), indent=2))


def _print_table(rows: Sequence[tuple[str, str]]) -> None:
    width = max((len(left) for left, _ in rows), default=0)
    for left, right in rows:
        print(printable(f"  {left:{width}}  {right}".rstrip()))
