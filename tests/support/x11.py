"""A real X server, and a client that sees key events as a game would."""

import contextlib
import os
import random
import select
import subprocess
import threading
import time
from typing import NamedTuple

from support import require_program, wait_for


class XServer:
    def __init__(self, size="1280x800"):
        self._size = size

    def __enter__(self):
        program = require_program("Xvfb")
        for _ in range(5):  # a display number may be taken
            self.display = f":{random.SystemRandom().randrange(100, 30_000)}"
            ready, signal = os.pipe()
            options = ["-displayfd", str(signal), "-screen", "0", f"{self._size}x24", "-nolisten", "tcp", "-noreset"]
            self.process = subprocess.Popen(
                [program, self.display, *options], pass_fds=[signal], stderr=subprocess.DEVNULL
            )
            os.close(signal)
            with open(ready) as pipe:
                if pipe.readline():
                    return self
            self.process.wait()
        raise AssertionError("Xvfb did not start")

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()


@contextlib.contextmanager
def window_manager(size):
    """A screen with a real one, which focuses new windows and keeps a full-screen one on top. Gives its Display."""
    from Xlib.display import Display

    with XServer(size) as server, contextlib.closing(Display(server.display)) as display:
        command = [require_program("openbox"), "--sm-disable", "--startup", "echo ready"]
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen(command, env=os.environ | {"DISPLAY": server.display}, **options) as manager:
            try:
                assert b"ready\n" in manager.stdout
                yield display
            finally:
                manager.kill()


class Key(NamedTuple):
    """`name` is the X keysym's, such as "space", "Left" or "w", and `at` is time.monotonic()."""

    name: str
    down: bool
    at: float


class KeyListener:
    def __init__(self, display):
        from Xlib import XK, X
        from Xlib.display import Display

        self.events = []
        self._names = {value: name[3:] for name, value in reversed(vars(XK).items()) if name.startswith("XK_")}
        self._display = Display(display)
        self._display.change_keyboard_control(auto_repeat_mode=X.AutoRepeatModeOff)
        self.window = self._display.screen().root.create_window(
            0, 0, 64, 64, 0, X.CopyFromParent, event_mask=X.KeyPressMask | X.KeyReleaseMask
        )
        self.window.map()
        self.window.set_input_focus(X.RevertToParent, X.CurrentTime)
        self._display.sync()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()

    @property
    def trace(self):
        """As in ["+space", "-space"]."""
        return [("+" if key.down else "-") + key.name for key in self.events]

    @property
    def held(self):
        return {name for name, down in {key.name: key.down for key in list(self.events)}.items() if down}

    def wait_down(self, name):
        wait_for(lambda: name in self.held, f"{name} to go down")

    def wait_released(self):
        """Waits until no key is down, and returns when the last one came up."""
        wait_for(lambda: not self.held, "every key to come up")
        return self.events[-1].at

    def _listen(self):
        from Xlib import X
        from Xlib.error import ConnectionClosedError

        try:
            while not self._closing.is_set():
                while self._display.pending_events():
                    event = self._display.next_event()
                    if event.type in (X.KeyPress, X.KeyRelease):
                        symbol = self._display.keycode_to_keysym(event.detail, 0)
                        name = self._names.get(symbol, hex(symbol))
                        self.events.append(Key(name, event.type == X.KeyPress, time.monotonic()))
                select.select([self._display], [], [], 0.05)
            self._display.close()
        except ConnectionClosedError:
            pass  # some tests take the server away
