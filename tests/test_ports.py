"""Tries every port that myowire opens by default from a second network namespace, which is joined to its own.

Run as a program, in a namespace of its own, this file prints what the second one could reach.
"""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from myowire import MyowireError, registry
from myowire.app.cli.main import main
from support import MYOWIRE, require, require_program, wait_for

HERE, THERE = "192.0.2.1", "192.0.2.2"
KNOCK = f"""
import json, socket, sys
for kind, port in json.loads(sys.argv[1]):
    with socket.socket(type=kind) as probe:
        probe.settimeout(0.3)
        try:
            probe.connect(("{HERE}", port))
            probe.send(b"?")
            probe.recv(1)
        except ConnectionRefusedError:
            continue
        except OSError:
            pass
        print(kind, port)
"""
NEED_A_DEVICE = {"keyboard", "mouse", "gamepad"}


def ports():
    """All that are open in this namespace, on any address."""
    return sorted({(each.type, each.laddr.port) for each in psutil.net_connections() if each.laddr and not each.raddr})


def survey(ip):
    from myowire.app.simulators.rover import SimulatedRover
    from myowire.app.simulators.tello import SimulatedTello

    with subprocess.Popen(["unshare", "-n", "cat"], stdin=subprocess.PIPE) as other, contextlib.ExitStack() as stack:
        wait_for(lambda: os.readlink(f"/proc/{other.pid}/ns/net") != os.readlink("/proc/self/ns/net"))
        there = ["nsenter", "-n", "-t", str(other.pid)]
        for side, command in (
            ([], "link set lo up"),
            ([], f"link add near type veth peer name far netns {other.pid}"),
            ([], f"address add {HERE}/24 dev near"),
            ([], "link set near up"),
            (there, f"address add {THERE}/24 dev far"),
            (there, "link set far up"),
        ):
            subprocess.run([*side, ip, *command.split()], check=True)
        Path("/proc/sys/net/ipv4/icmp_ratelimit").write_text("0")  # or a closed UDP port would seem open

        def reached():
            return subprocess.check_output([*there, sys.executable, "-c", KNOCK, json.dumps(ports())], text=True)

        tello, _ = stack.enter_context(SimulatedTello()), stack.enter_context(SimulatedRover(9090))
        settings, refused = {"tello": {"host": "127.0.0.1", "port": tello.port}}, {}
        names = {entry.plugin.name for entry in registry.entries() if entry.plugin and entry.plugin.kind == "output"}
        outputs = {name: registry.create("output", name, settings.get(name, {})) for name in names - NEED_A_DEVICE}
        for name in outputs.keys() - {"mavlink"}:
            stack.callback(outputs[name].close)
            try:
                outputs[name].open()
            except MyowireError as error:
                refused[name] = str(error)
        threading.Thread(target=outputs["mavlink"].open, daemon=True).start()  # it listens for an autopilot
        wait_for(lambda: (socket.SOCK_DGRAM, 14550) in ports())
        result = {"refused": refused, "ports": [port for _, port in ports()], "by default": reached()}
        with subprocess.Popen([*MYOWIRE, "stream", "sim", "--network"], stderr=subprocess.PIPE) as stream:
            stream.stderr.readline()
            result["when asked"] = reached()
            stream.terminate()
    print(json.dumps(result))


@pytest.mark.skipif(sys.platform != "linux", reason="it needs network namespaces")
def test_another_host_reaches_no_port_unless_the_network_was_asked_for():
    ip, unshare = require_program("ip"), [require_program("unshare"), "-rn"]
    require(not subprocess.run([*unshare, ip, "link", "add", "type", "veth"]).returncode, "no namespace with veth")
    result = json.loads(subprocess.check_output([*unshare, sys.executable, __file__, ip], timeout=120))
    assert result["by default"] == ""
    assert list(result["refused"]) == ["lsl"] and "network = true" in result["refused"]["lsl"]
    assert {9090, 14550, registry.create("output", "websocket", {}).settings.port} <= set(result["ports"])
    assert "1 16572" in result["when asked"]


def test_stream_asks_for_the_network(capsys):
    assert main(["stream", "sim"]) == 1
    assert "--network" in capsys.readouterr().err


if __name__ == "__main__":
    survey(sys.argv[1])
