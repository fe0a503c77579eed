"""The real `lerobot-record` and SO-101 driver, with simulated servos on a pseudo-terminal and a simulated wearer."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

MOTORS = ("shoulder_pan", "shoulder_lift", "elbow_flex", "wrist_flex", "wrist_roll", "gripper")
LOW, HIGH, START = 1000, 3000, (2300, 1500, 2200, 1900, 2100, 2500)
MODEL, LIMITS, GOAL, PRESENT = 3, 9, 42, 56  # addresses in an STS3215's table
PING, READ, WRITE, SYNC_READ, SYNC_WRITE = 1, 2, 3, 0x82, 0x83

ARM = "rest:2 fist:0.5 rest:0.6 fist:0.5 rest:0.6 flexion:1.8 rest:1"
DONE, AGAIN = (f"{first}:0.3 rest:0.4 extension:0.3 rest:3" for first in ("extension", "flexion"))
REARM = f"fist:0.5 rest:3 {ARM}"  # saving an episode may hold up myowire, which then disarms
SCRIPT = f"{ARM} ulnar:1 rest:0.5 {DONE} {REARM} rest@left25:1 rest:1 {AGAIN} flexion:1.5 rest:1 {DONE} rest:60"


class Servos:
    """Six of Feetech's, each of which is at its goal at once."""

    def __init__(self):
        self._wire, far_end = os.openpty()
        self.port = os.ttyname(far_end)
        self.tables = {number: bytearray(256) for number in range(1, 7)}
        for table, position in zip(self.tables.values(), START, strict=True):
            for address, value in {MODEL: 777, LIMITS: LOW, LIMITS + 2: HIGH, PRESENT: position}.items():
                table[address : address + 2] = value.to_bytes(2, "little")
        threading.Thread(target=self._serve, daemon=True).start()

    def _serve(self):
        with open(self._wire, "rb", closefd=False) as wire:
            while header := wire.read(4):
                instruction, *body, _ = wire.read(header[3])
                if instruction in (PING, READ):
                    self._reply(header[2], *(body or (0, 0)))
                elif instruction == WRITE:
                    self._write(header[2], body[0], body[1:])
                    self._reply(header[2], 0, 0)
                for number in body[2:] if instruction == SYNC_READ else ():
                    self._reply(number, *body[:2])
                for at in range(2, len(body), body[1] + 1) if instruction == SYNC_WRITE else ():
                    self._write(body[at], body[0], body[at + 1 : at + 1 + body[1]])

    def _write(self, number, address, data):
        for place in (address, PRESENT) if address == GOAL else (address,):
            self.tables[number][place : place + len(data)] = data

    def _reply(self, number, address, size):
        packet = bytes([number, size + 2, 0]) + self.tables[number][address : address + size]
        os.write(self._wire, b"\xff\xff" + packet + bytes([~sum(packet) & 255]))


def test_two_episodes_are_recorded_and_loaded_again(tmp_path, monkeypatch):
    for name, value in {"HF_HOME": tmp_path, "MYOWIRE_HOME": tmp_path, "HF_HUB_OFFLINE": 1}.items():
        monkeypatch.setenv(name, str(value))
    fields = {"drive_mode": 0, "homing_offset": 0, "range_min": LOW, "range_max": HIGH}
    calibration = tmp_path / "lerobot/calibration/robots/so_follower/bench.json"
    calibration.parent.mkdir(parents=True)
    calibration.write_text(json.dumps({motor: {"id": n, **fields} for n, motor in enumerate(MOTORS, 1)}))
    port = Servos().port
    options = {
        "robot": {"type": "so101_follower", "port": port, "id": "bench"},
        "teleop": {"type": "myowire_so101", "port": port, "robot_id": "bench", "source": f"sim:{SCRIPT}"},
        "dataset": {"repo_id": "me/emg", "root": tmp_path / "set", "single_task": "wave", "push_to_hub": False},
    }
    options["dataset"] |= {"num_episodes": 2, "episode_time_s": 40, "reset_time_s": 1}
    flags = [f"--{group}.{name}={value}" for group, table in options.items() for name, value in table.items()]
    record = Path(sys.executable).with_name("lerobot-record")
    subprocess.run([record, "--play_sounds=false", *flags], stdin=subprocess.DEVNULL, check=True, timeout=200)

    from lerobot.datasets.lerobot_dataset import LeRobotDataset

    frames = list(LeRobotDataset("me/emg", root=tmp_path / "set"))
    first, second = (np.array([frame["action"] for frame in frames if frame["episode_index"] == n]) for n in (0, 1))
    assert len(first) + len(second) == len(frames) < 20 * 30, "gestures end the episodes, and not the time"
    assert first[0] == pytest.approx(np.array(frames[0]["observation.state"]), abs=1e-3)
    assert (first[:150] == first[0]).all(), "it stays where it is until it is armed"
    assert first[-1, 2] - first[0, 2] > 15
    assert second[0, 0] < first[-1, 0] - 5, "the turn was in an episode that was made again"
    assert np.ptp(second[:, 0]) == 0 and second[-1, 5] < second[0, 5] - 30
