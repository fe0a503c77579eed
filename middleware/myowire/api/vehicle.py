"""What all vehicles share: four axes, limits, and a drone's landing."""

import math
import time
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, NamedTuple

from myowire.api.output import Control, Output
from myowire.errors import MyowireError
from myowire.events import Arming, Event, Fault, Notice, OutputStatus, Recovered
from myowire.settings import Settings, setting

PERIOD_S = 0.05
_BRAKING_S = 1.0  # near a limit, speed is held to what would reach it in this time
_LAND_RETRY_S = 2.0
_LAND_WARNING_S = 6.0  # of a landing without a descent
_LAND_PATIENCE_S = 20.0  # the same, on closing
_MAX_LANDING_S = 50.0
_DESCENT_M = 0.25  # more than a height reading wanders
_RECHARGED_PERCENT = 5
_AXES = {
    "forward": "positive is forwards",
    "right": "positive is to the right",
    "up": "positive climbs",
    "yaw": "positive turns right",
}


class Velocity(NamedTuple):
    """In the vehicle's own frame, in m/s. `yaw` is in degrees a second, and positive turns right."""

    forward: float = 0.0
    right: float = 0.0
    up: float = 0.0
    yaw: float = 0.0


class Pose(NamedTuple):
    """Where a vehicle is, from where it started. The heading turns right from north, which may be any fixed way."""

    north_m: float = 0.0
    east_m: float = 0.0
    heading_deg: float = 0.0


class VehicleSettings(Settings):
    """A vehicle's limits."""

    max_speed_m_s: float = setting("The speed over the ground at full deflection.", default=0.3, low=0)
    max_climb_m_s: float = setting("The speed up or down at full deflection.", default=0.3, low=0)
    max_yaw_deg_s: float = setting("The rate of turn at full deflection.", default=45.0, low=0)
    max_acceleration_m_s2: float = setting("How fast each axis gains speed.", default=1.0, low=0.01)
    max_yaw_acceleration_deg_s2: float = setting("How fast a turn gains speed.", default=180.0, low=1)
    max_distance_m: float = setting("How far it may go from its start, if its position is known.", default=10.0, low=0)


class DroneSettings(VehicleSettings):
    """A drone's limits."""

    max_height_m: float = setting("How high it may climb above its take-off point.", default=2.0, low=0.5)
    land_after_s: float = setting("How long it hovers after a fault before it lands.", default=5.0, low=1, high=600)


class BatteryDroneSettings(DroneSettings):
    """The limits of a drone that reports its battery."""

    warn_battery_percent: int = setting("Below this charge, you are warned.", default=30, low=0, high=100)
    land_battery_percent: int = setting("Below this charge, it lands and stays down.", default=15, low=0, high=100)


class Vehicle(Output):
    """An output that moves. Write `drive`, which gets a velocity that is already within every limit."""

    settings: VehicleSettings
    vehicle = True
    observes: ClassVar[tuple[type[Event], ...]] = (Arming, Fault)
    period_s: float | None = PERIOD_S

    axes: tuple[str, ...] = tuple(_AXES)
    """The ways in which it can move."""

    further_axes: Mapping[str, tuple[float, float, str]] = {}
    """Axes beyond the four, such as an arm's joints: each one's top speed, its acceleration, and its help."""

    speeds: Mapping[str, float] = {}
    """For `drive` to read: the speed of each further axis, within its limits."""

    pose: Pose | None = None
    """Keep this up to date, and the distance limit applies."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self._wanted: dict[str, float] = {}
        self._velocity = Velocity()
        self._driven_at = -math.inf
        self._problem = ""
        self._status: OutputStatus | None = None

    @abstractmethod
    def drive(self, velocity: Velocity) -> None:
        """Sends a velocity without waiting. Called at each change, and about 20 times a second."""

    def poll(self) -> None:
        """Reads what the vehicle has sent, without waiting. Called before each `drive`."""

    def halt(self) -> None:
        """Called on a fault and on disarming. Extend it to drop whatever else is under way."""
        self._wanted.clear()

    def report(self, status: OutputStatus, problem: str = "") -> None:
        """Says how the vehicle is, as often as you like. A problem is a fault, and nothing moves while it lasts."""
        earlier, self._problem = self._problem, problem
        if problem and not earlier:
            self.observe(Fault(problem))
            self.emit(Fault(problem))
        elif earlier and not problem:
            self.emit(Recovered())
        if status != self._status:
            self._status = status
            self.emit(status)

    def controls(self) -> Iterable[Control]:
        helps = {axis: _AXES[axis] for axis in self.axes} | {axis: each[2] for axis, each in self.further_axes.items()}
        return [Control(axis, "axis", help) for axis, help in helps.items()]

    def set(self, control: str, value: float) -> None:
        usable = math.isfinite(value) and not self._problem
        self._wanted[control] = max(-1.0, min(1.0, value)) if usable else 0.0

    def observe(self, event: Event) -> None:
        if isinstance(event, Fault) or (isinstance(event, Arming) and not event.armed):
            self.halt()
        elif isinstance(event, Arming) and self._problem:
            self.emit(Fault(self._problem))

    def flush(self) -> None:
        self.poll()
        now = time.monotonic()
        elapsed_s = now - self._driven_at
        step_s = min(elapsed_s, 2 * PERIOD_S)
        velocity = self._ramped(self._target(), step_s)
        speeds = {
            axis: _approach(self.speeds.get(axis, 0.0), self._wanted.get(axis, 0.0) * top, acceleration * step_s)
            for axis, (top, acceleration, _) in self.further_axes.items()
        }
        if velocity != self._velocity or speeds != self.speeds or elapsed_s > PERIOD_S * 0.8:
            self._velocity, self.speeds, self._driven_at = velocity, speeds, now
            self.drive(velocity)

    def _target(self) -> Velocity:
        limits = self.settings
        forward, right, up, yaw = (self._wanted.get(axis, 0.0) for axis in _AXES)
        speed = limits.max_speed_m_s / max(1.0, math.hypot(forward, right))
        return Velocity(forward * speed, right * speed, up * limits.max_climb_m_s, yaw * limits.max_yaw_deg_s)

    def _ramped(self, target: Velocity, elapsed_s: float) -> Velocity:
        rates = [self.settings.max_acceleration_m_s2] * 3 + [self.settings.max_yaw_acceleration_deg_s2]
        steps = [rate * elapsed_s for rate in rates]
        return self._fenced(Velocity(*map(_approach, self._velocity, target, steps)))

    def _fenced(self, velocity: Velocity) -> Velocity:
        """Slows motion away from the start as the distance limit nears. The way back is always open."""
        if self.pose is None:
            return velocity
        north_m, east_m, heading_deg = self.pose
        away = math.atan2(east_m, north_m) - math.radians(heading_deg)
        outward = velocity.forward * math.cos(away) + velocity.right * math.sin(away)
        allowed = max(0.0, self.settings.max_distance_m - math.hypot(north_m, east_m)) / _BRAKING_S
        scale = allowed / outward if outward > allowed else 1.0
        return velocity._replace(forward=velocity.forward * scale, right=velocity.right * scale)


class Drone(Vehicle):
    """A vehicle that flies. After a fault it hovers, and then lands unless it is armed again. It lands on `close`.

    A landing is a state: `land` is called again and again, until `flying` is false or a take-off is asked for.
    """

    settings: DroneSettings

    height_m: float | None = None
    """Keep this up to date, and the height limit applies."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.linger_s = self.settings.land_after_s + _MAX_LANDING_S + 5
        self._land_at: float | None = None
        self._landing = self._warned_of_landing = self._warned_of_battery = False
        self._lowest_m, self._descended_at = math.inf, 0.0

    @property
    @abstractmethod
    def flying(self) -> bool:
        """Whether it may be in the air under myowire's control, and has not yet shown that it is landing."""

    @property
    def hovering(self) -> bool:
        """Whether it is in the air after a fault, waiting to be armed again or to land."""
        return self.flying and self._land_at is not None and not self._landing

    @abstractmethod
    def take_off(self) -> None:
        """Starts a take-off, without waiting."""

    @abstractmethod
    def land(self) -> None:
        """Starts a landing, without waiting. It must never stop the motors in the air."""

    def controls(self) -> Iterable[Control]:
        triggers = [Control("takeoff", "trigger", "takes off and hovers"), Control("land", "trigger", "lands here")]
        return [*super().controls(), *triggers]

    def trigger(self, control: str) -> None:
        if control == "land":
            self._begin_landing()
            self._order_landing()
        elif control == "takeoff" and self._battery_is_flat():
            self.emit(Notice(f"Not taking off: the battery is at {self._charge}%. Charge it."))
        elif control == "takeoff" and not self._problem:
            self._land_at, self._landing = None, False
            self.take_off()

    def observe(self, event: Event) -> None:
        super().observe(event)
        if isinstance(event, Arming) and event.armed and not self._problem and not self._landing:
            self._land_at = None
        elif isinstance(event, Fault) and self._land_at is None:
            self._land_at = time.monotonic() + self.settings.land_after_s
            if self.flying:
                self.emit(Notice(f"Hovering. The drone lands in {self.settings.land_after_s:g} s unless you arm it."))

    def flush(self) -> None:
        super().flush()
        self._watch_battery()
        due = self._land_at is not None and time.monotonic() >= self._land_at
        if not self.flying:
            if due or self._landing:
                self._land_at, self._landing = None, False
            return
        if self._battery_is_flat():
            self._begin_landing(f"Landing the drone: its battery is at {self._charge}%.")
        if due:
            self._begin_landing("Landing the drone.")
            self._order_landing()
        if self._landing:
            self._watch_descent()

    def close(self) -> None:
        """Lands at once, and raises `MyowireError` if the drone never shows that it does. Extend it to disconnect."""
        self.halt()
        if self.flying:
            self._begin_landing("Landing the drone.")
        closed_at = self._descended_at = time.monotonic()
        while self.flying:
            if time.monotonic() > min(self._descended_at + _LAND_PATIENCE_S, closed_at + _MAX_LANDING_S):
                raise MyowireError(
                    "The drone has not shown that it has landed. It may still be in the air, and moving: "
                    f"keep clear, and land it by other means. {self._problem}".rstrip()
                )
            self.flush()
            time.sleep(PERIOD_S)

    @property
    def _charge(self) -> int | None:
        return self._status.battery_percent if self._status else None

    def _battery_is_flat(self) -> bool:
        limits, charge = self.settings, self._charge
        return isinstance(limits, BatteryDroneSettings) and charge is not None and charge < limits.land_battery_percent

    def _watch_battery(self) -> None:
        limits, charge = self.settings, self._charge
        if not isinstance(limits, BatteryDroneSettings) or charge is None:
            return
        if charge >= limits.warn_battery_percent + _RECHARGED_PERCENT:
            self._warned_of_battery = False
        elif charge < limits.warn_battery_percent and not self._warned_of_battery:
            self._warned_of_battery = True
            self.emit(Notice(f"The drone's battery is low: {charge}%. It lands below {limits.land_battery_percent}%."))

    def _begin_landing(self, notice: str = "") -> None:
        if self._landing:
            return
        self._landing, self._warned_of_landing = True, False
        self._land_at = self._descended_at = time.monotonic()
        self._lowest_m = math.inf
        if notice:
            self.emit(Notice(notice))

    def _order_landing(self) -> None:
        self._land_at = time.monotonic() + _LAND_RETRY_S
        self.land()

    def _watch_descent(self) -> None:
        now = time.monotonic()
        if self.height_m is not None and self.height_m < self._lowest_m - _DESCENT_M:
            self._lowest_m, self._descended_at = self.height_m, now
        elif now > self._descended_at + _LAND_WARNING_S and not self._warned_of_landing:
            self._warned_of_landing = True
            self.emit(Notice("The drone has not shown that it is landing. myowire keeps trying: keep clear."))

    def _fenced(self, velocity: Velocity) -> Velocity:
        if self.height_m is not None:
            allowed = max(0.0, self.settings.max_height_m - self.height_m) / _BRAKING_S
            velocity = velocity._replace(up=min(velocity.up, allowed))
        return super()._fenced(velocity)


def _approach(speed: float, target: float, step: float) -> float:
    """Gains speed by at most `step`, and loses it at once."""
    same_way = abs(speed) if speed * target > 0 else 0.0
    return math.copysign(min(abs(target), same_way + step), target) if target else 0.0
