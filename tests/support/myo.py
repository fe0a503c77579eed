"""An emulated Myo, and its dongle on a pseudo-terminal. Both spell the protocol out afresh, to check the driver's."""

import contextlib
import os
import select
import struct
import threading
import time

import numpy as np

from support import wait_for

EMG, RECTIFIED, IMU, BATTERY, FIRMWARE, COMMAND = (0x2B, 0x2E, 0x31, 0x34), 0x27, 0x1C, 0x11, 0x17, 0x19
SERVICE_BYTES = bytes.fromhex("4248124a7f2c4847b9de04a9010006d5")


class Band:
    """A radio sets `send` while it is connected, and `hang_up`."""

    STILL_SAMPLES = 100
    """Unless it is told not to, it falls asleep after so many."""

    def __init__(self, name="My Myo", address="C8:2F:84:E5:88:AF", signal_dbm=-60):
        self.name, self.address, self.signal_dbm = name, address, signal_dbm
        self.values = {FIRMWARE: struct.pack("<4H", 1, 5, 1970, 2), BATTERY: bytes([87])}
        self.in_range, self.send, self.hang_up = True, None, None
        self.emg_mode = self.imu_mode = self.never_sleep = self.unlocked = self.connections = self._turn = 0
        self.subscribed, self.buzzes = set(), []

    @property
    def advert(self):
        return b"\x02\x01\x06\x11\x06" + SERVICE_BYTES

    def connected(self, send, hang_up):
        self.subscribed, self.send, self.hang_up = set(), send, hang_up
        self.connections += 1

    def disconnected(self):
        self.send, self.subscribed = None, set()

    def command(self, data):
        assert data[1] == len(data) - 2
        match tuple(data):
            case (1, 3, emg, imu, _):
                self.emg_mode, self.imu_mode = emg, imu
            case (3, 1, length):
                self.buzzes.append(length)
            case (9, 1, mode):
                self.never_sleep = mode
            case (10, 1, mode):
                self.unlocked = mode
            case _:
                raise AssertionError(f"unknown command {data.hex()}")

    def notify(self, handle, value):
        if (send := self.send) and handle in self.subscribed:
            send(handle, value)

    def wait_streaming(self):
        wait_for(lambda: self.send and self.subscribed and self.emg_mode, "the band to be told to stream")

    def leave(self):
        self.in_range = False
        self.hang_up()

    def play(self, samples, speed=1, lose=lambda packet: False):
        """Sends two samples a packet, in real time or `speed` times faster."""
        start = time.monotonic()
        for packet, pair in enumerate(np.asarray(samples).astype(np.int8).reshape(-1, 2, 8)):
            time.sleep(max(0, start + packet / 100 / speed - time.monotonic()))
            if 2 * packet == self.STILL_SAMPLES and self.send and not self.never_sleep:
                self.leave()
            self._turn = (self._turn + 1) % 4
            if self.emg_mode == 1 and packet % 2:
                self.notify(RECTIFIED, np.abs(pair[0]).astype("<u2").tobytes() + b"\0")
            elif self.emg_mode in (2, 3) and not lose(packet):
                self.notify(EMG[self._turn], pair.tobytes())

    def turn_to(self, quaternion):
        if self.imu_mode:
            self.notify(IMU, struct.pack("<10h", *(round(16384 * part) for part in quaternion), 0, 0, 2048, 0, 0, 0))


class Dongle:
    """A BLED112. Like the real one, it keeps its scan and its connections when the port is closed."""

    WRONG_STATE, NOT_CONNECTED = 0x181, 0x186

    def __init__(self, *bands):
        import tty

        self.bands, self.links = bands, {}
        self.scanning = self._active = self._stopping = False
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self.settings = {"port": self.port}
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.unplug()

    def unplug(self):
        if not self._stopping:
            self._stopping = True
            self._thread.join()
            with self._lock:
                os.close(self._master)
                os.close(self._slave)

    def put(self, data):
        with self._lock, contextlib.suppress(BlockingIOError):  # with nobody reading, the buffer overflows
            if not self._stopping:
                os.write(self._master, data)

    def link(self, band):
        handle = min({0, 1, 2} - set(self.links))
        self.links[handle] = band
        band.connected(lambda at, value: self._value(handle, at, 1, value), lambda: self._drop(handle, 0x208))
        return handle

    def _frame(self, kind, group, number, payload):
        self.put(bytes([kind, len(payload), group, number]) + payload)

    def _value(self, handle, attribute, kind, value):
        self._frame(0x80, 4, 5, struct.pack("<BHBB", handle, attribute, kind, len(value)) + value)

    def _drop(self, handle, reason):
        self.links.pop(handle).disconnected()
        self._frame(0x80, 3, 4, struct.pack("<BH", handle, reason))

    def _serve(self):
        data = b""
        while not self._stopping:
            if select.select([self._master], [], [], 0.02)[0]:
                data += os.read(self._master, 4096)
            elif self.scanning:
                self._advertise()
            while len(data) >= 4 and len(data) >= (end := 4 + data[1]):
                self._obey(data[2], data[3], data[4:end])
                data = data[end:]

    def _advertise(self):
        def report(signal_dbm, kind, address, data):
            self._frame(0x80, 6, 0, struct.pack("<bB6sBBB", signal_dbm, kind, address, 1, 255, len(data)) + data)

        report(-30, 0, b"\1\2\3\4\5\6", b"\x02\x01\x06\x07\x09Kettle")
        for band in self.bands:
            if band.in_range and not band.send:
                report(band.signal_dbm, 0, _on_air(band), band.advert)
                if self._active:
                    name = band.name.encode()
                    report(band.signal_dbm, 4, _on_air(band), bytes([len(name) + 1, 9]) + name)

    def _obey(self, group, number, payload):
        def reply(layout, *values):
            self._frame(0, group, number, struct.pack(layout, *values))

        if group == 6:
            return self._obey_gap(number, payload, reply)
        handle, band = payload[0], self.links.get(payload[0])
        reply("<BH", handle, 0 if band else self.NOT_CONNECTED)
        if band and (group, number) == (3, 0):
            self._drop(handle, 0x216)
        elif band and (group, number) == (4, 4):
            self._value(handle, payload[1], 0, band.values[payload[1]])
        elif band and (group, number) == (4, 5):
            attribute, length = struct.unpack_from("<HB", payload, 1)
            assert length == len(payload) - 4
            if attribute == COMMAND:
                band.command(payload[4:])
            elif payload[4:] == b"\1\0":
                band.subscribed.add(attribute - 1)
            self._frame(0x80, 4, 1, struct.pack("<BHH", handle, 0, attribute))

    def _obey_gap(self, number, payload, reply):
        if number == 7:
            self._active = payload[4]
            reply("<H", 0)
        elif number in (2, 4):
            reply("<H", self.WRONG_STATE if self.scanning == (number == 2) else 0)
            self.scanning = number == 2
        elif self.scanning:
            reply("<HB", self.WRONG_STATE, 0)
        else:
            address, kind, _, longest_interval = struct.unpack_from("<6sBHH", payload)
            assert kind == 1 and longest_interval * 1.25 <= 10, "100 packets a second need a short interval"
            handle = self.link(next(band for band in self.bands if _on_air(band) == address))
            reply("<HB", 0, handle)
            self._frame(0x80, 3, 0, struct.pack("<BB6sBHHHB", handle, 5, address, kind, 6, 64, 0, 255))


def _on_air(band):
    return bytes.fromhex(band.address.replace(":", ""))[::-1]
