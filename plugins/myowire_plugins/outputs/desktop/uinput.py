"""Input through a virtual device in the Linux kernel, which Wayland, X11 and the console all read.

The kernel releases whatever a device held when its process ends.
"""

import os
import time
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from myowire import MyowireError, install_extra
from myowire_plugins.outputs.desktop import Backend, Device
from myowire_plugins.outputs.desktop.keys import KEYS, Key

if TYPE_CHECKING:
    from myowire_plugins.outputs.desktop.x11_layout import Layout

NODE = "/dev/uinput"
EV_KEY, EV_REL, EV_ABS = 1, 2, 3
REL_X, REL_Y, REL_HWHEEL, REL_WHEEL = 0, 1, 6, 8
BUTTONS = {"left": 0x110, "right": 0x111, "middle": 0x112, "back": 0x113, "forward": 0x114}

_DISCOVERY_S = 0.2  # events are lost until the desktop has noticed the new device


class VirtualDevice:
    """One kernel input device. `events` maps each event type to its codes, as evdev takes them."""

    def __init__(self, name: str, events: Mapping[int, Sequence[Any]], **identity: int) -> None:
        if not os.path.exists(NODE):
            raise MyowireError(f"The virtual {name} needs {NODE}, which is missing. Run: sudo modprobe uinput")
        if not os.access(NODE, os.R_OK | os.W_OK):
            raise MyowireError(
                f"The virtual {name} needs permission to use {NODE}. Put the line "
                """KERNEL=="uinput", TAG+="uaccess", OPTIONS+="static_node=uinput" in """
                "/etc/udev/rules.d/60-myowire.rules, then restart the computer."
            )
        try:
            import evdev
        except ImportError as error:
            raise MyowireError(
                f"The virtual {name} needs evdev, which has no wheel for this processor, and so needs gcc and Python's "
                f"headers. {install_extra('uinput')}"
            ) from error

        class WriteOnly(evdev.UInput):  # type: ignore[misc]
            def _find_device(self, fd: int) -> None:
                """evdev would wait two seconds for leave to read the device back, which users seldom have."""

        try:
            self._device = WriteOnly(events, name=f"myowire {name}", devnode=NODE, max_effects=0, **identity)
        except (evdev.UInputError, OSError) as error:
            raise MyowireError(f"Cannot make a virtual {name}: {error}. Run: sudo modprobe uinput") from error
        time.sleep(_DISCOVERY_S)

    def send(self, *events: tuple[int, int, int]) -> None:
        """Sends each (type, code, value), as one report."""
        for event in events:
            self._device.write(*event)
        self._device.syn()

    def close(self) -> None:
        self._device.close()


class Uinput(Backend):
    """A virtual keyboard or mouse."""

    def __init__(self, device: Device) -> None:
        keyboard = {EV_KEY: [key.evdev for key in KEYS.values()]}
        mouse = {EV_KEY: list(BUTTONS.values()), EV_REL: [REL_X, REL_Y, REL_HWHEEL, REL_WHEEL]}
        self._device = VirtualDevice(device, keyboard if device == "keyboard" else mouse)
        self._layout: Layout | None = None

    def key(self, key: Key, down: bool) -> None:
        self._device.send((EV_KEY, key.evdev, int(down)))

    def letter(self, letter: str) -> Key:
        """The kernel knows no layout, but X or XWayland has the desktop's."""
        from myowire_plugins.outputs.desktop.x11_layout import Layout, connect

        remedy = f"Only X or XWayland can tell which key types {letter!r}. Bind that key by its place instead."
        self._layout = self._layout or Layout(connect(os.environ.get("DISPLAY", ""), remedy))
        return self._layout.letter(letter)

    def button(self, name: str, down: bool) -> None:
        self._device.send((EV_KEY, BUTTONS[name], int(down)))

    def move(self, right: int, down: int) -> None:
        self._device.send((EV_REL, REL_X, right), (EV_REL, REL_Y, down))

    def scroll(self, right: int, up: int) -> None:
        self._device.send((EV_REL, REL_HWHEEL, right), (EV_REL, REL_WHEEL, up))

    def close(self) -> None:
        self._device.close()
        if self._layout:
            self._layout.close()
