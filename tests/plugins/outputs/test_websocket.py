"""The websocket output, over real sockets. tests/examples has it with Chromium and Godot."""

import json
import socket
import time
from contextlib import closing, suppress

import psutil
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from myowire import Effort, Fault, GestureEnd, GestureStart, MyowireError
from myowire.testing import check_output
from myowire_plugins.outputs.websocket import EXPIRY_S, WebSocket
from support import wait_for
from support.network import free_port

pytestmark = pytest.mark.realtime


@pytest.fixture
def output():
    names = {"buttons": ["fire"], "axes": ["steer"], "triggers": ["jump"]}
    with closing(WebSocket(port=free_port(), origins=["HTTP://Localhost:80/"], gestures=True, **names)) as output:
        output.open()
        yield output


def dial(output, **options):
    return connect(f"ws://127.0.0.1:{output.settings.port}", proxy=None, **options)


def received(client):
    messages = []
    with suppress(TimeoutError, ConnectionClosed):
        while True:
            messages.append(json.loads(client.recv(0.02)))
    return messages


def greeted(output, client):
    return wait_for(lambda: output.flush() or received(client))[-1]


def state(fire=0, steer=0, **gestures):
    return {"event": "state", "controls": {"fire": fire, "steer": steer}, "gestures": gestures, "expiry_s": EXPIRY_S}


def test_a_late_client_gets_the_whole_state_and_then_each_change(output):
    output.set("fire", 1)
    with dial(output) as client:
        assert greeted(output, client) == state(fire=1)
        output.set("steer", -0.5)
        output.trigger("jump")
        output.observe(GestureStart("puño"))
        output.observe(Effort("puño", 0.7))
        output.observe(GestureEnd("puño"))
        output.close()
        assert [json.loads(text) for text in client][-6:] == [
            {"event": "trigger", "control": "jump"},
            {"event": "gesture_start", "gesture": "puño", "band": ""},
            state(1, -0.5, puño=0),
            state(1, -0.5, puño=0.7),
            {"event": "gesture_end", "gesture": "puño", "band": ""},
            state(1, -0.5),
        ]


@pytest.mark.parametrize("ending", [lambda output: output.observe(Fault("gone")), lambda _: time.sleep(EXPIRY_S)])
def test_a_gesture_ends_on_a_fault_or_when_decisions_stop(output, ending):
    with dial(output) as client:
        greeted(output, client)
        output.observe(GestureStart("fist", band="left"))
        assert json.loads(client.recv(5))["event"] == "gesture_start"
        assert json.loads(client.recv(5)) == state(**{"fist@left": 0})
        ending(output)
        output.flush()
        assert json.loads(client.recv(5)) == {"event": "gesture_end", "gesture": "fist", "band": "left"}
        assert json.loads(client.recv(5)) == state()


def test_only_allowed_pages_on_this_machine_get_in(output):
    notices = []
    output.listen(notices.append)
    for origin in ("http://localhost:8001", "http://localhost:8001", "null"):
        with pytest.raises(InvalidStatus, match="403"), dial(output, origin=origin):
            pass
    assert ["'http://localhost:8001'" in notices[0].message, "a file" in notices[1].message] == [True] * len(notices)
    with dial(output, origin="http://localhost") as client:
        assert greeted(output, client) == state()
    ours = [entry for entry in psutil.Process().net_connections("tcp") if entry.laddr.port == output.settings.port]
    assert {entry.laddr.ip for entry in ours} == {"127.0.0.1"}


@pytest.mark.parametrize("origin", ["*", "null", "localhost:8000", "http://localhost/game.html", "file://"])
def test_an_origin_names_one_site(origin):
    with pytest.raises(MyowireError, match="Write it like http://localhost:8000"):
        WebSocket(origins=[origin])


def test_a_port_that_is_taken_is_named(output):
    with closing(WebSocket(port=output.settings.port)) as second, pytest.raises(MyowireError, match="another `port`"):
        second.open()


def test_a_client_that_does_not_read_is_cut_off_and_another_misses_nothing(output):
    with socket.socket() as deaf, dial(output, max_queue=None) as client:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        deaf.settimeout(10)
        deaf.connect(("127.0.0.1", output.settings.port))
        deaf.sendall(
            b"GET / HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            b"Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Version: 13\r\n\r\n"
        )
        assert b" 101 " in deaf.recv(999)
        greeted(output, client)
        for step in range(1, 1501):
            output.set("steer", step / 1500)
            output.flush()
            assert json.loads(client.recv(5))["controls"]["steer"] == step / 1500
        with suppress(ConnectionResetError):
            while deaf.recv(65536):  # which times out if the connection is still open
                pass


def test_it_conforms():
    output, clients, states = WebSocket(port=free_port(), buttons=["fire"]), [], [{"controls": {}}]

    def is_active():
        if not clients:
            clients.append(dial(output).__enter__())
        states.extend(received(clients[0]))
        return any(states[-1]["controls"].values())

    check_output(output, is_active)
    clients[0].close()
