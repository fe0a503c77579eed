"""The 3dc source, carrying a real 3DC recording in each way."""

import os
import socket
import struct
import sys

import numpy as np
import pytest

from myowire import MyowireError, Notice, StreamInfo, registry
from myowire.events import Opened
from support import wait_for
from support.data import unpacked
from support.network import free_port
from support.sources import Watched, only, opened, outlet, take

pytestmark = pytest.mark.realtime

FRAME = "frame=0xA55A+counter:u8+emg:i16le+sum8,max_lag_s=30"


@pytest.fixture(scope="module")
def clip():
    return next(unpacked("3dc/Participant1").glob("**/train/EMG/3dc_EMG_gesture_0_7.txt"))


@pytest.fixture(scope="module")
def rows(clip):
    return np.loadtxt(clip, delimiter=",")[:100].astype(int)


def framed(rows):
    bodies = [struct.pack("<B10h", number % 256, *row) for number, row in enumerate(rows)]
    return b"".join(b"\xa5\x5a" + body + bytes([sum(body) % 256]) for body in bodies)


def make(spec):
    return registry.from_spec("source", spec)


def test_a_published_recording_plays_at_1_khz(clip):
    expected = np.loadtxt(clip, delimiter=",")
    with opened(make(f"3dc:{clip},speed=50")) as source:
        np.testing.assert_array_equal(take(source, len(expected)), expected)
        with pytest.raises(EOFError):
            source.read()
    assert source.info == StreamInfo(str(clip), 10, 1000, 50)


def test_an_lsl_stream_with_more_than_emg_needs_its_channels_chosen(rows):
    sender = outlet(name := f"3DC-{os.getpid()}", 19, 0)
    with pytest.raises(MyowireError, match=r"19 channels.*channels=1-10"), opened(make(f"3dc:{name}")):
        pass
    with opened(make(f"3dc:lsl:{name},channels=1-10")) as source:
        sender.push_chunk(np.pad(rows, ((0, 0), (0, 9))).tolist())
        np.testing.assert_array_equal(take(source, 100), rows)
    assert source.info.rate_hz == 1000


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal that takes any speed")
def test_frames_on_a_serial_port_resynchronise_after_noise(rows):
    master, slave = os.openpty()
    with open(master, "wb", 0) as device, open(slave, "rb"), opened(make(f"3dc:{os.ttyname(slave)},{FRAME}")) as source:
        data = framed(rows)
        device.write(b"booting\r\n" + data[: 24 * 40 + 7] + b"\xa5\xff\x00" + data[24 * 41 :])
        np.testing.assert_array_equal(take(source, 99), np.delete(rows, 40, axis=0))
    assert only(Notice, source.events)[0].message.startswith("Samples lost so far: 1.")


def test_frames_over_tcp_go_on_after_the_server_hangs_up(rows):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(30)
        with Watched(make(f"3dc:tcp://127.0.0.1:{server.getsockname()[1]},{FRAME}")) as feed:
            for part in (rows[:60], rows[60:]):
                with server.accept()[0] as client:
                    client.sendall(framed(part) + b"\xa5\x5a\1")
            np.testing.assert_array_equal(feed.samples(100), rows)


def test_udp_listens_on_this_machine_and_a_wrong_layout_shows_the_bytes(rows):
    port = free_port(socket.SOCK_DGRAM)
    with Watched(source := make(f"3dc:udp://:{port},{FRAME}")) as feed, socket.socket(type=socket.SOCK_DGRAM) as sender:
        feed.wait(Opened)
        assert source._carrier._port._socket.getsockname() == ("127.0.0.1", port)
        sender.sendto(b"\xbe\xef" * 7000, ("127.0.0.1", port))
        wait_for(lambda: any("be ef be ef" in notice.message for notice in only(Notice, feed.events)))
        sender.sendto(framed(rows), ("127.0.0.1", port))
        np.testing.assert_array_equal(feed.samples(100), rows)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("3dc:COM7", "not published.*frame="),
        ("3dc:tcp://127.0.0.1,frame=text", "needs a host and a port"),
        ("3dc:udp://127.0.0.1:99999,frame=text", "needs a host and a port"),
        ("3dc:/dev/ttyUSB0,frame=0xA5", "needs an emg field"),
    ],
)
def test_a_mistake_is_explained_before_anything_is_opened(spec, message):
    with pytest.raises(MyowireError, match=message):
        make(spec)
