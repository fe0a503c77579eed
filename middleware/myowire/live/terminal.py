"""What a run shows in the terminal: messages, and a live status line under them."""

import contextlib
import shutil
import sys
from collections.abc import Mapping
from typing import TextIO

from myowire import events
from myowire.api.observer import Observer
from myowire.live.feed import Opened
from myowire.util.text import printable


class Terminal(Observer):
    """Where the stream is not a terminal, it prints the messages alone."""

    observes = (
        Opened,
        events.SourceStatus,
        events.Battery,
        events.GestureStart,
        events.GestureEnd,
        events.Layer,
        events.Setpoint,
        events.Arming,
        events.OutputStatus,
        events.Fault,
        events.Recovered,
        events.Notice,
    )

    def __init__(self) -> None:
        super().__init__()
        self._stream = _own_stderr()
        self._live = self._stream.isatty()
        self._parts: dict[tuple[int, str], str] = {(0, ""): "connecting"}
        self._faults: dict[str, str] = {}
        self._line = ""
        self._show()

    def observe(self, event: events.Event) -> None:
        self._show(self._update(event))

    def close(self) -> None:
        self._parts.clear()
        self._show()

    def _update(self, event: events.Event) -> str:
        """Brings the status line's parts up to date, and returns the message to print, if any."""
        parts, band, who = self._parts, event.band, getattr(event, "output", "") or event.band
        prefix = f"{who}: " if who else ""
        match event:
            case Opened(info):
                parts.pop((0, ""), None)
                parts[0, band] = prefix + events.REST
                return f"{prefix}Connected to {info.name}: {info.channels} channels at {info.rate_hz:g} Hz."
            case events.GestureStart(gesture):
                parts[0, band] = prefix + gesture
            case events.GestureEnd():
                parts[0, band] = prefix + events.REST
            case events.Layer(name, locked):
                parts[1, band] = "LOCKED" if locked else name and f"layer {name}"
            case events.Arming(output, armed, reason):
                parts[2, output] = prefix + ("ARMED" if armed else "disarmed")
                return f"{prefix}{'Armed' if armed else 'Disarmed'}{f': {reason}' if reason else '.'}"
            case events.OutputStatus(linked, battery, state, output):
                words = ["linked" if linked else "NO LINK", state, "" if battery is None else f"battery {battery}%"]
                parts[3, output] = prefix + ", ".join(filter(None, words))
            case events.Setpoint(output, values):
                parts[4, output] = prefix + _held(values) if values else ""
            case events.SourceStatus(_, rate_hz, gaps):
                parts[5, band] = f"{prefix}{rate_hz:.0f} Hz" + (f", {gaps} gap{'s' * (gaps > 1)}" if gaps else "")
            case events.Battery(percent):
                parts[6, band] = f"{prefix}band {percent}%"
            case events.Fault(reason) if self._faults.get(who) != reason:
                self._faults[who] = reason
                return f"Fault: {prefix}{reason}"
            case events.Recovered() if who in self._faults:
                del self._faults[who]
                return f"{prefix}Recovered."
            case events.Notice(message):
                return prefix + message
        return ""

    def _show(self, message: str = "") -> None:
        text = message and printable(message) + "\n"
        if self._live:
            parts = [
                "FAULT" if self._faults and self._parts else "",
                *(self._parts[key] for key in sorted(self._parts)),
            ]
            line = printable(" | ".join(filter(None, parts)))[: shutil.get_terminal_size().columns - 1]
            if text or line != self._line:
                text, self._line = f"\r{' ' * len(self._line)}\r{text}{line}", line
        if text:
            with contextlib.suppress(OSError):  # the terminal may be gone before the hang-up arrives
                self._stream.write(text)
                self._stream.flush()


def _own_stderr() -> TextIO:
    """Python flushes `sys.stderr` as it exits, and would wait for ever behind a write that nobody reads."""
    try:
        return open(sys.stderr.fileno(), "w", encoding=sys.stderr.encoding, errors="backslashreplace", closefd=False)
    except OSError:  # it is no file
        return sys.stderr


def _held(values: Mapping[str, float]) -> str:
    return " ".join(name if value == 1 else f"{name} {value:+.2f}" for name, value in values.items())
