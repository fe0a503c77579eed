"""Finds a board's port, and the baud rate at which it prints lines of numbers."""

import contextlib
import itertools
import time
from collections.abc import Callable, Sequence
from typing import Any

from myowire import Event, MyowireError, Notice
from myowire_plugins.sources.myo.dongle import dongle_ports
from myowire_plugins.sources.ports import SerialPort
from myowire_plugins.sources.serial.lines import Line, Lines, usual_names

BAUDS = (115200, 9600, 57600, 230400, 250000, 500000, 1000000, 38400, 19200, 460800, 921600, 2000000)
BOOT_S = 5.0  # opening the port resets most boards, and a sketch may wait in its setup
SEARCH_S = 7.0  # from the first byte
GLANCE_S, GLANCE_BYTES = 0.2, 24
LAYOUT_LINES = 30
MIN_TEXT_SHARE = 0.8

# USB vendors: Arduino's two, Adafruit, SparkFun, Teensy, Raspberry Pi, Espressif and Seeed.
_BOARD_MAKERS = (0x2341, 0x2A03, 0x239A, 0x1B4F, 0x16C0, 0x2E8A, 0x303A, 0x2886)
_TEXT = bytes([*b"\t\r\n", *range(0x20, 0x7F)])
NO_BOARD = "No board is on a USB serial port. Plug it in with a cable that carries data."


class NoSamplesError(MyowireError):
    """The board sends something, but not lines of numbers."""


def usb_ports() -> list[Any]:
    """pyserial's descriptions of the ports that may be boards. None is opened, which would reset it."""
    from serial.tools import list_ports

    dongles = dongle_ports()
    ports = [port for port in list_ports.comports() if port.vid is not None and port.device not in dongles]
    return sorted(ports, key=lambda port: str(port.device))


def only_board(ports: Sequence[Any]) -> str:
    """The one port, or the one of a board's maker among adapters that may lead to anything."""
    boards = [port for port in ports if port.vid in _BOARD_MAKERS] or ports
    if not boards:
        raise ConnectionError(NO_BOARD)
    if len(boards) > 1:
        listed = ", ".join(f"{port.device} ({port.description})" for port in boards)
        raise MyowireError(f"Several ports may be the board: {listed}. Name one, as in serial:{boards[0].device}.")
    return str(boards[0].device)


def identity(port: Any) -> tuple[Any, ...]:
    """What stays the same when a board comes back under another port's name."""
    return port.vid, port.pid, port.serial_number or port.location


def listen(port: SerialPort, bauds: Sequence[int], emit: Callable[[Event], object]) -> tuple[Lines, list[Line]]:
    """Tries the baud rates in turn, until lines of one layout come. Returns their reader, and the lines so far."""
    data = port.receive(BOOT_S)
    if not data:
        raise ConnectionError(
            f"{port.name} sends nothing. Upload a sketch that prints samples: docs/devices/serial.md."
        )
    give_up_at = time.monotonic() + SEARCH_S
    lines: list[Line] = []
    for tried, baud in enumerate(itertools.cycle(bauds)):
        with contextlib.suppress(MyowireError):  # an adapter that lacks one rate may have the next
            if tried:
                port.set_baud(baud)
            reader = Lines()
            lines = _read_while_text(port, reader, b"" if tried else data, give_up_at)
            if _are_samples(lines):
                return reader, lines
        if lines or time.monotonic() > give_up_at:
            break
        if not tried:
            advice = "Trying other baud rates." if bauds[1:] else "Check baud=, or leave it out."
            emit(Notice(f"{port.name} sends no text at {baud} baud. {advice}"))
    if lines:
        shown = " ".join(repr(line.text[:40].decode("ascii", "replace")) for line in lines[-3:])
        raise NoSamplesError(
            f"{port.name} prints {shown}. Have its sketch print one line a sample, with a number for each sensor, "
            "at least 20 times a second."
        )
    where = "any usual baud rate" if bauds[1:] else f"{bauds[0]} baud"
    raise NoSamplesError(
        f"{port.name} sends no lines of text at {where}. Set baud= to the number in the sketch's Serial.begin, "
        "and send samples with Serial.println."
    )


def _read_while_text(port: SerialPort, reader: Lines, data: bytes, give_up_at: float) -> list[Line]:
    """Lines, until they are samples or time is up. Nothing, as soon as the bytes are not text."""
    lines, glance, began = reader.feed(data), data, time.monotonic()
    while not _are_samples(lines) and (now := time.monotonic()) < give_up_at:
        if now - began > GLANCE_S and len(glance) >= GLANCE_BYTES:
            if len(glance.translate(None, _TEXT)) > (1 - MIN_TEXT_SHARE) * len(glance):
                return []
            glance, began = b"", now
        data = port.receive(GLANCE_S)
        lines += reader.feed(data)
        glance += data
    return lines if _are_samples(lines) or not glance.translate(None, _TEXT) else []


def _are_samples(lines: Sequence[Line]) -> bool:
    return len(lines) >= LAYOUT_LINES and bool(usual_names(lines[-LAYOUT_LINES:]))
