"""argparse, with each mistake told in one line that suggests the word meant."""

import argparse
from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

from myowire.errors import unknown
from myowire.util.text import printable


class Parser(argparse.ArgumentParser):
    """Keeps the layout of its description, which is a command's docstring."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **{"formatter_class": argparse.RawDescriptionHelpFormatter, **options})
        self._words: Sequence[str] = ()

    def parse_known_args(self, args: Iterable[str] | None = None, namespace: Any = None) -> Any:
        self._words = list(args or ())
        parsed, left_over = super().parse_known_args(self._words, namespace)
        if left_over:
            self.error(f"{left_over[0]!r} is one argument too many. Put quotes around a name that has spaces")
        return parsed, left_over

    def error(self, message: str) -> NoReturn:
        """A misspelt option comes first, since it is usually why a required one is missing."""
        cause = self._misspelling() or f"{message[:1].upper()}{message[1:].rstrip('.')}."
        self.exit(2, f"myowire: {printable(cause)} See `{self.prog} --help`.\n")

    def _misspelling(self) -> str:
        options = [option for option in self._option_string_actions if option.startswith("--")]
        for word in (word.partition("=")[0] for word in self._words if word.startswith("--")):
            if not self._subparsers and not any(option.startswith(word) for option in options):
                return str(unknown("option", word, options))
        return ""

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            what = action.dest.replace("_", " ") if action.dest != argparse.SUPPRESS else "action"
            self.error(str(unknown(what, str(value), map(str, action.choices))))
