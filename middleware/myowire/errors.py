"""Errors that are meant for the user."""

from collections.abc import Iterable

_MOST_LISTED = 12


class MyowireError(Exception):
    """Something that the user can put right. The message says what happened, where, and what to do next."""


def unknown(what: str, word: str, choices: Iterable[str]) -> MyowireError:
    """The error for a name that is not among `choices`, with the one that was probably meant."""
    from difflib import get_close_matches

    folded = {choice.casefold(): choice for choice in choices}
    message = f"Unknown {what} {word[:80]!r}."
    if close := get_close_matches(word[:80].casefold(), folded, n=1):
        message += f" Did you mean {folded[close[0]]!r}?"
    if folded and (not close or len(folded) <= _MOST_LISTED):
        names = list(folded.values())
        message += f" Choose from: {', '.join(names[:_MOST_LISTED])}{', ...' if names[_MOST_LISTED:] else '.'}"
    return MyowireError(message)


def describe(error: BaseException) -> str:
    """One line for the user about any exception."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MyowireError | ConnectionError):
        return str(error)
    return f"{type(error).__name__}: {error}"
