"""A board on a pseudo-terminal, with the habits of an Arduino."""

import contextlib
import os
import termios
import threading
import tty

import numpy as np

from myowire import Pacer, now

BANNER = b"\x00\xf8\xfe3,51\r\nMyoWare 2.0 demo v1.3\r\nSensors: 2\r\n"


def printed(samples, offset=512):
    return [",".join(str(round(value) + offset) for value in row).encode() + b"\r\n" for row in samples.tolist()]


class Board:
    """Loops its lines, after any given to `play`. At another baud rate than its own, they arrive as junk.

    With a `name` it is as Chords: silent until it is started, and a command ends with a second's pause.
    """

    def __init__(self, link, lines, baud=115200, rate_hz=200, name=None, whole_loops=False):
        self.port, self._lines, self._ahead = str(link), lines, [] if name else [BANNER]
        self.streaming, self._name, self._command, self._heard_at = not name, name, b"", 0
        self._speed, self._rate_hz = getattr(termios, f"B{baud}"), rate_hz
        self._whole_loops = whole_loops  # so that a counter in the lines runs on
        self._done, self._closing = threading.Event(), threading.Event()

    def __enter__(self):
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        os.symlink(os.ttyname(self._slave), self.port)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        os.unlink(self.port)
        os.close(self._master)
        os.close(self._slave)

    def play(self, lines):
        """Prints these next, and returns when they have gone."""
        self._ahead += [*lines, None]
        assert self._done.wait(len(lines) / self._rate_hz + 30)
        self._done.clear()

    def _run(self):
        pacer, noise, count = Pacer(self._rate_hz), np.random.default_rng(0), 0
        while not self._closing.is_set():
            pacer.wait(1)
            self._obey()
            if not self.streaming:
                continue
            count %= len(self._lines)
            ahead = self._ahead and not (self._whole_loops and count)
            line = self._ahead.pop(0) if ahead else self._lines[count]
            if line is None:
                self._done.set()
                continue
            if termios.tcgetattr(self._slave)[4] != self._speed:
                line = noise.bytes(len(line))
            with contextlib.suppress(BlockingIOError):  # nobody is reading
                for piece in (line[:2], line[2:]):
                    os.write(self._master, piece)
            count += not ahead

    def _obey(self):
        with contextlib.suppress(BlockingIOError):
            data, self._heard_at = os.read(self._master, 99), now()
            self._command += data if termios.tcgetattr(self._slave)[4] == self._speed else b"\xf8"
        if self._name and self._command and now() > self._heard_at + 1:
            command, self._command = self._command.strip(), b""
            self.streaming = command == b"START"
            if command == b"WHORU":
                os.write(self._master, self._name + b"\r\n")
