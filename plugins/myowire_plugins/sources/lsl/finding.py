"""Finds streams on the network, and reads their descriptions."""

import math
import string
from difflib import get_close_matches
from typing import Any

from myowire import load_pylsl

WAIT_S = 2.0
SURVEY_S = 0.7  # liblsl asks by multicast, and half a second later asks its known peers


def query(name: str = "", kind: str = "") -> str:
    """The XPath predicate for streams with this name and, in any case, this type. An empty one matches all."""
    lowered = f"translate(type,'{string.ascii_uppercase}','{string.ascii_lowercase}')"
    tests = [f"name={_quoted(name)}"] * bool(name) + [f"{lowered}={_quoted(kind.lower())}"] * bool(kind)
    return " and ".join(tests)


def find(name: str, kind: str) -> Any:
    """The newest stream that matches, or a `ConnectionError` that says which there are."""
    pylsl = load_pylsl()
    survey = pylsl.ContinuousResolver()  # meanwhile, since a stream that began during a later one would be joined late
    if found := pylsl.resolve_bypred(query(name, kind), timeout=WAIT_S):
        return max(found, key=lambda stream: (is_numeric(stream), stream.created_at()))
    others = sorted({stream.name() for stream in survey.results() if is_numeric(stream)} - {name})
    message = f"Waiting for an LSL stream {f'named {name!r}' if name else f'of type {kind!r}'}."
    if close := get_close_matches(name, others, n=1):
        raise ConnectionError(f"{message} Did you mean {close[0]!r}?")
    if others:
        raise ConnectionError(f"{message} These are there: {', '.join(others[:8])}. Choose one with lsl:NAME.")
    raise ConnectionError(f"{message} Start the program that sends it.")


def is_numeric(stream: Any) -> bool:
    """Whether the stream holds numbers, not text."""
    return bool(stream.channel_format() != load_pylsl().cf_string)


def summary(stream: Any) -> str:
    """One line about a stream."""
    rate = f"{stream.nominal_srate():g} Hz" if stream.nominal_srate() else "an irregular rate"
    return f"{stream.name()} ({stream.type()}) on {stream.hostname()}: {stream.channel_count()} channels at {rate}."


def channel_names(stream: Any) -> list[str]:
    """Each channel's label in a full description, or an empty one."""
    channel, names = stream.desc().child("channels").child("channel"), []
    for _ in range(stream.channel_count()):
        names.append(channel.child_value("label"))
        channel = channel.next_sibling()
    return names


def replay_speed(stream: Any) -> float:
    """How many times faster than real time the full description says that the stream runs."""
    try:
        speed = float(stream.desc().child_value("speed"))
    except ValueError:
        return 1.0
    return speed if 0 < speed < math.inf else 1.0


def _quoted(text: str) -> str:
    """XPath has no escapes, so an apostrophe is joined in."""
    return "concat('" + text.replace("'", "',\"'\",'") + "','')"
