"""Picks the subcommand, loads only that one, and turns failures into messages."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from myowire.app.cli.parser import Parser
from myowire.errors import MyowireError, describe, unknown
from myowire.util.files import tidy
from myowire.util.text import printable_lines

COMMANDS = {
    "demo": "try myowire on a simulated armband",
    "play": "go from nothing to playing, in a window",
    "calibrate": "make a personal model, guided or from recordings",
    "gestures": "redo, add or drop one gesture of a model, or undo a step",
    "effort": "fit a gesture's effort to your light and firm holds",
    "run": "control real outputs from a live source",
    "replay": "run a recording through a model, touching no device",
    "evaluate": "score a model on your own labelled recordings",
    "practice": "measure your presses, reaction time and pointing",
    "profiles": "list, make, check and edit profiles",
    "doctor": "find armbands, streams, runtimes and permissions",
    "launcher": "add myowire to your menu of applications",
    "record": "save a source's signal, labels and events",
    "stream": "publish a recording or a source over LSL",
    "inspect": "describe or plot a recording",
    "plugins": "list, describe and start plugins",
    "export": "build a model's TensorRT engine",
    "pretrain": "build a classifier's base model from a data set",
    "train-weights": "train the gesture stage's population weights",
    "bench": "measure accuracy, presses and latency",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command, and returns its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    debug = "--debug" in words
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")  # a name that the terminal cannot encode is no reason to fail
    try:
        _dispatch([word for word in words if word != "--debug"])
    except KeyboardInterrupt:
        print("myowire: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
        return 1
    except Exception as error:
        if debug:
            raise
        message = describe(error)
        if not isinstance(error, MyowireError | OSError):
            message = f"{message.rstrip('.')}. Run again with --debug to see where."
        print(f"myowire: {printable_lines(message)}", file=sys.stderr)
        return 1
    return 0


def _dispatch(words: list[str]) -> None:
    if words[:1] == ["help"]:
        words = [*words[1:2], "--help"]
    if not words or words[0].startswith("-"):
        parser = _overview()
        parser.parse_args(words)
        parser.print_help()
        return
    name, *rest = words
    if name not in COMMANDS:
        raise unknown("command", name, COMMANDS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before numpy loads, so that it starts no pool at all
    command = import_module(f"myowire.app.cli.{name.replace('-', '_')}")
    parser = Parser(f"myowire {name}", description=command.__doc__)
    command.add_arguments(parser)
    tidy()
    command.run(parser.parse_args(rest))


def _overview() -> Parser:
    from importlib.metadata import version

    commands = "\n".join(f"  {name:15}{summary}" for name, summary in COMMANDS.items())
    parser = Parser(
        "myowire",
        usage="myowire [--debug] COMMAND ...",
        description=f"Turns forearm EMG into key presses, drone flight and robot motion.\n\ncommands:\n{commands}",
        epilog="Start with `myowire demo`. Every command has its own --help.",
    )
    parser.add_argument("--version", action="version", version=f"myowire {version('myowire')}")
    parser.add_argument("--debug", action="store_true", help="show a traceback when something fails")
    return parser
