"""Simulated ArduPilot and PX4 copters on UDP.

They keep the rules in the makers' documents, and those that ArduCopter 4.7.0-dev and PX4 1.15 showed in their own
simulators. They have no inertia.
"""

import contextlib
import math
import socket
import struct
import time

from pymavlink.dialects.v20 import common as mav

from myowire import Velocity
from myowire.app.simulators.body import LOOPBACK, SimulatedVehicle

GROUND_ABOVE_SEA_M = 488.0
ORIGIN = (30.0, -20.0, -3.0)  # the take-off point in the local frame, which is seldom at its origin
VELOCITY, PLACE = (8, 0b0101_1100_0111), (1, 0b0101_1100_0000)  # a setpoint's frame and mask
DENIED, ACCEPTED = mav.MAV_RESULT_DENIED, mav.MAV_RESULT_ACCEPTED


class Autopilot(SimulatedVehicle):
    """Only the heartbeat is sent unasked. `broken` lists whatever would have harmed a real drone."""

    climb_m_s = 4.0
    battery_percent = 64
    sends_on_request = True
    spool_s = 0.3  # from the order to take off until it leaves the ground
    drift = Velocity()  # on top of any velocity that it is given
    kind = mav.MAV_TYPE_QUADROTOR

    def __init__(self, system=7):
        super().__init__()
        self.mode, self.motors_armed = self.manual, False
        self.commands, self.modes, self.broken, self.datagrams = [], [], [], []
        self.arming_refusal, self.reason_after_s = "", 0.0
        self.ignored = {}  # how many more times to lose each command
        self.mute = False
        self.parameters = dict(self.safe_parameters)
        self.climb_to_m = self.hold_at = None
        self.spooling_s = 0.0
        self.setpoint_at = self.stream_since = -math.inf
        self.intervals_s, self._sent_at = {mav.MAVLINK_MSG_ID_HEARTBEAT: 1.0}, {}
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind((LOOPBACK, 0))
        self._socket.setblocking(False)
        self.port, self.peer = self._socket.getsockname()[1], None
        self.mav = mav.MAVLink(self, system, 1)
        self._station = mav.MAVLink(self, 254, mav.MAV_COMP_ID_MISSIONPLANNER)

    @property
    def settings(self):
        return {"plugin": "mavlink", "connection": f"udpout:{LOOPBACK}:{self.port}"}

    def write(self, data):
        if self.peer and not self.mute:
            with contextlib.suppress(OSError):
                self._socket.sendto(data, self.peer)

    def close(self):
        self._socket.close()

    def step(self, elapsed_s):
        with contextlib.suppress(OSError):
            while True:
                data, self.peer = self._socket.recvfrom(2048)
                self.datagrams.append(data)
                for message in self.mav.parse_buffer(data) or ():
                    if getattr(message, "target_system", None) in (0, self.mav.srcSystem):
                        getattr(self, f"_on_{message.get_type().lower()}")(message)
        if self.motors_armed:
            self._fly(elapsed_s)
        for number, interval_s in self.intervals_s.items() if self.peer else ():
            if time.monotonic() > self._sent_at.get(number, -math.inf) + interval_s:
                self._sent_at[number] = time.monotonic()
                self._send(number)

    def switch(self, mode):
        """As the pilot's switch does."""
        self.mode, self.velocity, self.climb_to_m = mode, Velocity(), None
        self.hold_at = None
        self.modes.append(mode)

    def say(self, text):
        """In chunks of 50 characters, with no sign of the end."""
        for number, start in enumerate(range(0, len(text), 50)):
            self.mav.statustext_send(mav.MAV_SEVERITY_CRITICAL, text[start : start + 50].encode(), len(text), number)

    def start_in_the_air(self, mode, height_m=2.0):
        self.mode, self.motors_armed, self.height_m = mode, True, height_m

    def _fly(self, elapsed_s):
        if self.climb_to_m is not None and self.spooling_s > 0:
            self.spooling_s -= elapsed_s
        elif self.climb_to_m is not None:
            self.height_m = min(self.climb_to_m, self.height_m + self.climb_m_s * elapsed_s)
            if self.height_m == self.climb_to_m:
                self._reached_height()
        elif self.mode in ("LAND", "RTL"):
            self.move(Velocity(up=-self.climb_m_s), elapsed_s)
            self.motors_armed = self.height_m > 0
        elif self.mode == self.steered and self.height_m:
            self.move(self.velocity, elapsed_s)
            self.move(self.drift, elapsed_s)
            if self.hold_at:  # a position loop, with a stiff integrator against the drift
                self.move(Velocity(*(-speed for speed in self.drift)), elapsed_s)
                here = *self.pose[:2], self.height_m
                north_m, east_m, self.height_m = (
                    a + (b - a) * elapsed_s for a, b in zip(here, self.hold_at, strict=True)
                )
                self.pose = self.pose._replace(north_m=north_m, east_m=east_m)
            if 0 < self.setpoint_at < time.monotonic() - self.setpoint_lasts_s:
                self._setpoints_stopped()

    def _on_set_position_target_local_ned(self, message):
        kind = message.coordinate_frame, message.type_mask
        if kind not in (VELOCITY, PLACE):
            self.broken.append(f"a setpoint that is neither a body-frame velocity nor a place: {message}")
        now = time.monotonic()
        self.stream_since = now if now > self.setpoint_at + 0.5 else self.stream_since
        self.setpoint_at = now
        if self.mode == self.steered:
            if self.climb_to_m is not None and self.height_m < 0.1:
                self.broken.append("a setpoint at lift-off, which leaves the motors running and an internal error")
                self.height_m = 0.0
            place = message.x - ORIGIN[0], message.y - ORIGIN[1], ORIGIN[2] - message.z
            self.hold_at = place if kind == PLACE else None
            self.climb_to_m = None  # ArduPilot takes off in this mode, and any setpoint ends that
            self.obey(Velocity(message.vx, message.vy, -message.vz, math.degrees(message.yaw_rate)))

    def _on_param_request_read(self, message):
        if (value := self.parameters.get(message.param_id)) is not None:
            kind = mav.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else mav.MAV_PARAM_TYPE_REAL32
            if isinstance(value, int) and self.make == mav.MAV_AUTOPILOT_PX4:
                (value,) = struct.unpack("<f", struct.pack("<i", value))
            self.mav.param_value_send(message.param_id.encode(), value, kind, 999, 65535)

    def _on_command_long(self, message):
        if message.command == mav.MAV_CMD_RUN_PREARM_CHECKS:
            self.say(self.arming_refusal)
            return self.mav.command_ack_send(message.command, ACCEPTED)
        if message.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:
            if message.param1 == mav.MAVLINK_MSG_ID_HEARTBEAT and self.make == mav.MAV_AUTOPILOT_PX4:
                return self.mav.command_ack_send(message.command, mav.MAV_RESULT_FAILED)
            self.intervals_s[int(message.param1)] = message.param2 / 1e6
            return self.mav.command_ack_send(message.command, ACCEPTED)
        if message.command == mav.MAV_CMD_REQUEST_MESSAGE:
            if self.sends_on_request:
                self._send(int(message.param1))
            return self.mav.command_ack_send(message.command, ACCEPTED if self.sends_on_request else DENIED)
        self.commands.append(message)
        if self.ignored.get(message.command):
            self.ignored[message.command] -= 1
            return None
        handlers = {176: self._set_mode, 400: self._arm, 22: self._take_off}
        refusal = handlers[message.command](message)
        sender = message.get_srcSystem(), message.get_srcComponent()
        self.mav.command_ack_send(message.command, DENIED if refusal else ACCEPTED, 0, 0, *sender)
        if refusal:
            time.sleep(self.reason_after_s)
        return self.say(refusal)

    def _arm(self, message):
        if message.param1 != 1 or message.param2:
            self.broken.append("told to disarm, or to arm by force")
        if self.mode in ("LAND", "RTL"):
            return "Arm: mode not armable"
        self.motors_armed |= not self.arming_refusal
        return self.arming_refusal

    def _set_mode(self, message):
        mode = next(name for name, number in self.numbers.items() if number == self._mode_number(message))
        refusal = "custom mode flag missing" if not int(message.param1) & 1 else self._mode_refusal(mode)
        if not refusal:
            self.switch(mode)
        return refusal

    def _send(self, number):
        (north_m, east_m, heading_deg), height_m = self.pose, self.height_m
        match number:
            case mav.MAVLINK_MSG_ID_HEARTBEAT:
                self._station.heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
                self.mav.heartbeat_send(self.kind, self.make, 1 | 128 * self.motors_armed, self.numbers[self.mode], 4)
            case mav.MAVLINK_MSG_ID_LOCAL_POSITION_NED:
                position = ORIGIN[0] + north_m, ORIGIN[1] + east_m, ORIGIN[2] - height_m
                self.mav.local_position_ned_send(0, *position, 0, 0, 0)
            case mav.MAVLINK_MSG_ID_ATTITUDE:
                self.mav.attitude_send(0, 0, 0, math.remainder(math.radians(heading_deg), math.tau), 0, 0, 0)
            case mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
                heights_mm = round(1000 * (GROUND_ABOVE_SEA_M + height_m)), round(1000 * height_m)
                self.mav.global_position_int_send(0, 473977420, 85455940, *heights_mm, 0, 0, 0, 0)
            case mav.MAVLINK_MSG_ID_HOME_POSITION:
                self.mav.home_position_send(473977420, 85455940, 488000, *ORIGIN, [1, 0, 0, 0], 0, 0, 0)
            case mav.MAVLINK_MSG_ID_SYS_STATUS:
                self.mav.sys_status_send(0, 0, 0, 0, 16000, -1, self.battery_percent, 0, 0, 0, 0, 0, 0)


class ArduPilot(Autopilot):
    make, manual, steered, setpoint_lasts_s = mav.MAV_AUTOPILOT_ARDUPILOTMEGA, "LOITER", "GUIDED", 3.0
    numbers = dict(STABILIZE=0, GUIDED=4, LOITER=5, RTL=6, LAND=9)  # noqa: RUF012, C408
    safe_parameters = (("GUID_TIMEOUT", 1.0), ("FS_GCS_ENABLE", 5), ("FS_GCS_TIMEOUT", 5.0), ("FENCE_ENABLE", 1))

    def _mode_number(self, message):
        return message.param2

    def _mode_refusal(self, mode):
        return ""

    def _take_off(self, message):
        if self.mode != "GUIDED" or not self.motors_armed or self.height_m or not message.param7 > 0:
            return "Takeoff needs GUIDED, armed and landed"
        self.climb_to_m, self.spooling_s = message.param7, self.spool_s
        return ""

    def _reached_height(self):
        self.climb_to_m = None

    def _setpoints_stopped(self):
        self.velocity = Velocity()


class Px4(Autopilot):
    make, manual, steered, setpoint_lasts_s = mav.MAV_AUTOPILOT_PX4, "POSITION", "OFFBOARD", 1.0
    numbers = {"POSITION": 0x30000, "OFFBOARD": 0x60000}  # noqa: RUF012
    numbers |= {"TAKEOFF": 0x2040000, "HOLD": 0x3040000, "RTL": 0x5040000, "LAND": 0x6040000}
    safe_parameters = (("COM_OF_LOSS_T", 1.0), ("COM_OBL_RC_ACT", 4), ("GF_ACTION", 2))
    safe_parameters += (("GF_MAX_HOR_DIST", 50.0), ("GF_MAX_VER_DIST", 20.0))
    drift = Velocity(0.09, 0.05, 0.06)  # 6 m in 50 s

    def _arm(self, message):
        """The cause comes only when the checks are run again."""
        refusal = super()._arm(message)
        return refusal and "Arming denied: Resolve system health failures first\t"

    def _mode_number(self, message):
        return int(message.param2) << 16 | int(message.param3) << 24

    def _mode_refusal(self, mode):
        now = time.monotonic()
        streaming = now < self.setpoint_at + 0.5 and now > self.stream_since + 1
        return "Switching to Offboard is currently not available" if mode == "OFFBOARD" and not streaming else ""

    def _take_off(self, message):
        if not (math.isnan(message.param5) and math.isnan(message.param6)):
            self.broken.append("a take-off towards a latitude and longitude")
        self.switch("TAKEOFF")
        self.spooling_s = self.spool_s
        self.climb_to_m = 2.5 if math.isnan(message.param7) else message.param7 - GROUND_ABOVE_SEA_M
        return ""

    def _reached_height(self):
        self.switch("HOLD")

    def _setpoints_stopped(self):
        self.switch("POSITION")
