"""Control real outputs from a live source.

  myowire run                    with the armband, model and profile that `myowire play` remembers
  myowire run --source myo --profile doom
  myowire run --source lsl:EMG --model me.model --profile rover.toml --armed

For two armbands, name each as the profile does:

  myowire run --source left=myo:Left --model left=a.model --source right=myo:Right --model right=b.model
"""

from __future__ import annotations

import argparse
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, get_args

from myowire.app.cli.common import (
    SOURCE_HELP,
    add_engine_options,
    by_band,
    engine_options,
    models_for,
    refuse_overwrite,
)
from myowire.app.cli.recorders import add_record_options, record_paths, recorders
from myowire.app.gui.in_game import Corner, InGame
from myowire.errors import MyowireError
from myowire.events import Event, NotMeant, Request
from myowire.util.memory import spare_openssl
from myowire.util.terminal import has_terminal
from myowire.util.text import say

if TYPE_CHECKING:
    from pathlib import Path

    from myowire.live.session import Session
    from myowire.models import Model
    from myowire.profiles import Profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", action="append", help=f"{SOURCE_HELP} (default: myo)")
    parser.add_argument(
        "--model", action="append", help="a path, or a name in your model folder (default: default; sim needs none)"
    )
    parser.add_argument("--profile", help="a path, or a profile's name (default: arrows)")
    parser.add_argument("--armed", action="store_true", help="arm vehicles when the first healthy samples arrive")
    parser.add_argument("--monitor", action="store_true", help="open a window that shows what is going on")
    parser.add_argument("--observer", action="append", default=[], metavar="NAME", help="run an observer plugin")
    add_record_options(parser)
    add_engine_options(parser)
    in_game = parser.add_argument_group("in a game", "Each overrides what you chose in the window.")
    for field in fields(InGame):
        kind: Any = (
            {"choices": get_args(Corner)} if field.name == "corner" else {"action": argparse.BooleanOptionalAction}
        )
        text = field.metadata["help"]
        in_game.add_argument(f"--{field.name.replace('_', '-')}", help=text[0].lower() + text[1:-1], **kind)


def run(args: argparse.Namespace) -> None:
    spare_openssl()
    from myowire.app.learning import learning
    from myowire.live.outputs.spawning import spares_for
    from myowire.profiles import load_profile

    if args.source is args.model is args.profile is None:
        _as_in_play(args)
    profile = load_profile("arrows" if args.profile is None else args.profile)
    with spares_for(profile) as spares:
        session, models = _session(args, profile)
        session.output_bank.spares = spares
        say(f"Profile {profile.name}, on {session.engine.runtime}.")
        with learning(session, models if _in_game(args).learn else {}, say):
            run_in_terminal(session)


def _as_in_play(args: argparse.Namespace) -> None:
    from myowire.app.gui.choices import remembered

    if (last := remembered()).source:
        args.source, args.model, args.profile = [last.source], [last.model_name], last.profile or None
        say(f"As in `myowire play`: the armband {last.source}, and the model {last.model_name}.")


def _session(args: argparse.Namespace, profile: Profile) -> tuple[Session, dict[str, Path]]:
    from myowire import registry
    from myowire.app.demo import demo_model
    from myowire.live.session import Band, Session
    from myowire.models import load_model, model_path

    sources = by_band("--source", args.source or ["myo"])
    given = by_band("--model", args.model or [])
    simulated = not given and all(registry.name_in(source) == "sim" for source in sources.values())
    models = models_for(sources, given or {"": "simulated" if simulated else "default"})
    ready_made = demo_model() if simulated and not model_path("simulated").exists() else None
    bands = [
        Band(registry.from_spec("source", source), _for_play(ready_made or load_model(models[name])), name)
        for name, source in sources.items()
    ]
    recordings = [getattr(band.source.settings, "path", None) or "" for band in bands]
    takes = [path.resolve() for path in record_paths(args.record, list(sources)).values()]
    if args.events and args.events.resolve() in (*takes, *(path.with_suffix(".events.jsonl") for path in takes)):
        raise MyowireError(f"--record writes {args.events} itself. Give --events another file.")
    for out in (args.events, *takes):
        refuse_overwrite(out, [*recordings, *map(model_path, models.values()), *profile.files])
    session = Session(bands, profile, armed=args.armed, **engine_options(args))
    for spec in args.observer:
        session.observe(registry.from_spec("observer", spec))
    for recorder in recorders(args, list(sources), profile):
        session.observe(recorder)
    if args.events:
        session.observe(registry.create("observer", "event-log", {"path": str(args.events)}))
    if args.monitor:
        from myowire.app.gui import attach_monitor

        attach_monitor(session)
    _in_game(args).apply(session)
    return session, {name: model_path(model) for name, model in models.items()}


def _for_play(model: Model) -> Model:
    """Without the signal that it keeps for later lessons, which can be 32 MB."""
    emptied = {name: values[:0].copy() for name, values in model.arrays.items() if name.startswith("clips.")}
    return replace(model, arrays={**model.arrays, **emptied})


def run_in_terminal(session: Session) -> None:
    """Runs a session with the status line, the terminal's keys, and Ctrl-C as its ordinary end."""
    from myowire import registry
    from myowire.live import keys
    from myowire.util.stopping import quit_on_signals

    def request(event: Event) -> None:
        # With only keys to press, the terminal would hear myowire's own space and disarm it.
        if session.has_vehicle or event in (Request("arm"), NotMeant()):
            session.post(event)

    if has_terminal():
        say(f"{keys.HELP if session.has_vehicle else 'Ctrl-C quits.'} {keys.NOT_MEANT_HELP}")
    session.observe(registry.create("observer", "terminal", {}))
    with quit_on_signals(), keys.read_keys(request):
        session.run()


def _in_game(args: argparse.Namespace) -> InGame:
    """Until the user asks for them, there is no window and no sound."""
    flags = {field.name: getattr(args, field.name) for field in fields(InGame)}
    chosen = InGame.recall(InGame(overlay=False, sounds=False))
    return replace(chosen, **{name: value for name, value in flags.items() if value is not None})
