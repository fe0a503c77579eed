"""The settings of the `ros` output, and their checks."""

import json
import re
from typing import Any, Literal
from urllib.parse import urlsplit

from myowire import MyowireError, Settings, VehicleSettings, setting
from myowire_plugins.outputs.ros.motion import Motion

Axis = Literal["forward", "right", "up", "yaw"]

_TYPES = {"Twist": "geometry_msgs/Twist", "TwistStamped": "geometry_msgs/TwistStamped", "Joy": "sensor_msgs/Joy"}
_NAME = re.compile(r"(~/?|/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_TYPE = re.compile(r"\w+(/\w+){1,2}", re.ASCII)


class Trigger(Settings):
    """A message to publish, or a service to call."""

    topic: str = setting("The topic to publish on.", default="")
    service: str = setting("The service to call.", default="")
    type: str = setting("The topic's or service's type, such as std_msgs/Bool.", default="")
    message: dict[str, Any] = setting("The message's or request's fields.", default={})

    @property
    def motion(self) -> Motion:
        """What the message does to the robot's velocity."""
        return Motion(self.message, self.type)


class RosSettings(VehicleSettings):
    """Where the robot is, and what it listens to."""

    url: str = setting("The rosbridge server: ws://HOST:PORT, or wss:// for TLS.", default="ws://127.0.0.1:9090")
    ca_file: str = setting("A certificate to trust for wss://, in place of the system's.", default="")
    timeout_s: float = setting("How long the server may be silent before it counts as lost.", default=1.5, low=0.2)
    max_lag_s: float = setting("How long a command's round trip may take.", default=0.5, low=0.1, high=5)
    receipt_topic: str = setting("Where rosbridge echoes, to show what it has taken.", default="/myowire/receipts")
    topic: str = setting("Where velocity goes. Empty for a robot that has only triggers.", default="/cmd_vel")
    message: Literal["Twist", "TwistStamped", "Joy"] = setting("The type of that topic.", default="Twist")
    frame_id: str = setting("The frame in the header of a TwistStamped or Joy.", default="base_link")
    axes: list[Axis] = setting("The ways in which the robot can move.", default=["forward", "right", "up", "yaw"])
    buttons: list[str] = setting("Names for a Joy message's buttons, in order.", default=[])
    triggers: dict[str, Trigger] = setting("Named messages to publish and services to call.", default={})
    gesture_topic: str = setting("Where to publish each gesture's start and end, as a std_msgs/String.", default="")
    battery_topic: str = setting("A sensor_msgs/BatteryState topic, for the status line.", default="")
    odometry_topic: str = setting("A nav_msgs/Odometry topic, for the distance limit.", default="")

    @property
    def published(self) -> dict[str, str]:
        """The type of each topic that commands or gestures go to."""
        types = {self.topic: _TYPES[self.message], self.gesture_topic: "std_msgs/String"}
        types |= {to.topic: to.type for to in self.triggers.values() if to.topic not in types}
        return {topic: kind for topic, kind in types.items() if topic}

    def check(self) -> None:
        """Raises for whatever rosbridge would reject in silence, and for a trigger that gets round the limits."""
        _check_url(self.url)
        for name in (self.topic, self.gesture_topic, self.battery_topic, self.odometry_topic, self.receipt_topic):
            _check_name(name)
        for name, trigger in self.triggers.items():
            _check_trigger(name, trigger)
            _check_motion(name, trigger, self)
        if self.receipt_topic in self.published:
            raise MyowireError(f"The receipt_topic {self.receipt_topic} is used for something else. Choose another.")
        if self.buttons and self.message != "Joy":
            raise MyowireError('Only a Joy message has buttons. Set message = "Joy", or use triggers.')
        names = [*self.axes, *self.buttons, *self.triggers]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise MyowireError(f"Two of the axes, buttons and triggers are called {twice!r}. Rename one.")


def _check_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("ws", "wss") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid:
        raise MyowireError(f"The url {url!r} is not a rosbridge address. Write it like ws://192.168.1.20:9090.")


def _check_name(name: str) -> None:
    if name and not _NAME.fullmatch(name):
        raise MyowireError(f"{name!r} is not a ROS name. Use letters, digits, _ and /, like /robot1/cmd_vel.")


def _check_trigger(name: str, trigger: Trigger) -> None:
    if bool(trigger.topic) == bool(trigger.service):
        raise MyowireError(f"The trigger {name!r} needs either a topic or a service.")
    _check_name(trigger.topic or trigger.service)
    if (trigger.topic or trigger.type) and not _TYPE.fullmatch(trigger.type):
        raise MyowireError(f'The trigger {name!r} needs a type like "std_msgs/Bool", not {trigger.type!r}.')
    try:
        json.dumps(trigger.message, allow_nan=False)
    except (TypeError, ValueError):
        raise MyowireError(f"The message of the trigger {name!r} may hold no date, nan or inf.") from None


def _check_motion(name: str, trigger: Trigger, limits: VehicleSettings) -> None:
    if excess := trigger.motion.excess(limits):
        raise MyowireError(f"The trigger {name!r} carries {excess}. Correct its message, or the limit.")
    if trigger.service and trigger.motion.moves:
        raise MyowireError(
            f"The trigger {name!r} gives a velocity to a service, where no stop could undo it. "
            "Publish it on a topic, or bind an axis."
        )
