"""Finds streams on the network, and reads their descriptions."""

import string
from difflib import get_close_matches
from typing import Any

from myowire_plugins.sources.lsl.library import load_pylsl

WAIT_S = 2.0


def query(name: str = "", kind: str = "") -> str:
    """The XPath predicate for streams with this name and, in any case, this type. An empty one matches all."""
    lowered = f"translate(type,'{string.ascii_uppercase}','{string.ascii_lowercase}')"
    tests = [f"name={_quoted(name)}"] * bool(name) + [f"{lowered}={_quoted(kind.lower())}"] * bool(kind)
    return " and ".join(tests)


def find(name: str, kind: str) -> Any:
    """The newest stream that matches, or a `ConnectionError` that says which there are."""
    pylsl = load_pylsl()
    if found := pylsl.resolve_bypred(query(name, kind), timeout=WAIT_S):
        return max(found, key=lambda stream: (is_numeric(stream), stream.created_at()))
    others = sorted({stream.name() for stream in pylsl.resolve_streams(0.2) if is_numeric(stream)} - {name})
    message = f"Waiting for an LSL stream {f'named {name!r}' if name else f'of type {kind!r}'}."
    if close := get_close_matches(name, others, n=1):
        raise ConnectionError(f"{message} Did you mean {close[0]!r}?")
    if others:
        raise ConnectionError(f"{message} These are there: {', '.join(others[:8])}. Choose one with lsl:NAME.")
    raise ConnectionError(f"{message} Start the program that sends it.")


def is_numeric(stream: Any) -> bool:
    """Whether the stream holds numbers, not text."""
    return bool(stream.channel_format() != load_pylsl().cf_string)


def channel_names(stream: Any) -> list[str]:
    """Each channel's label in a full description, or an empty one."""
    channel, names = stream.desc().child("channels").child("channel"), []
    for _ in range(stream.channel_count()):
        names.append(channel.child_value("label"))
        channel = channel.next_sibling()
    return names


def _quoted(text: str) -> str:
    """XPath has no escapes, so an apostrophe is joined in."""
    return "concat('" + text.replace("'", "',\"'\",'") + "','')"
