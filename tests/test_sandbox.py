"""No test reaches the user's network or desktop, whoever runs it and on whatever system."""

import os
import sys

import pytest

from myowire import MyowireError, registry
from support import network, require


@pytest.mark.skipif(sys.platform != "linux", reason="namespaces are Linux's")
def test_loopback_is_the_only_network():
    require(network.isolated(), "the kernel refused a network namespace")
    assert network.free_port()


@pytest.mark.parametrize("system", ["win32", "darwin", "wayland"])
@pytest.mark.parametrize("plugin", ["keyboard", "mouse", "gamepad"])
def test_no_output_reaches_the_desktop(monkeypatch, system, plugin):
    assert "DISPLAY" not in os.environ
    output = registry.create("output", plugin, {})
    with monkeypatch.context() as patch, pytest.raises(MyowireError, match="MYOWIRE_X11_ONLY"):
        patch.setattr(sys, "platform", "linux" if system == "wayland" else system)
        patch.setenv("WAYLAND_DISPLAY", "wayland-none")
        output.open()
