"""The stop, as a state of each topic that can leave the robot moving.

    moving --stop--> unconfirmed --receipt--> repeating --time--> quiet

The topic's message of rest is repeated in the two middle states. A topic of poses has no fixed one, so it is held at a
pose instead, which is forgotten once it is quiet.
"""

import math
import time
from collections.abc import Callable
from typing import Any

from myowire_plugins.outputs.ros.link import Link

_REPEAT_S = 2.0  # not for ever, which would lock other drivers out of the topic
_DISCOVERY_S = 30.0  # after connecting: a ROS 2 robot misses all that is sent before it has found a new rosbridge
_PARTING_S = 0.4  # rosbridge drops a parting client's publisher, with whatever it has not delivered
_STRAGGLERS_S = 1.5  # a command that is under way on a dropped connection may arrive after the new one's stop


class Stops:
    """`rests` holds the message that stops each topic. `log` hears of each command, but not of a stop's repeats."""

    def __init__(
        self, link: Link, rests: dict[str, dict[str, Any]], log: Callable[[str, dict[str, Any]], None]
    ) -> None:
        self._link, self._rests, self._log = link, rests, log
        self._holds: dict[str, dict[str, Any]] = {}
        self._moving: set[str] = set()
        self._awaited: dict[str, int] = {}
        self._quiet_at = dict.fromkeys(rests, -math.inf)
        self._stragglers_until = -math.inf

    @property
    def unconfirmed(self) -> bool:
        """Whether rosbridge has yet to show that it took a stop."""
        return any(probe > self._link.receipts.confirmed for probe in self._awaited.values())

    def may_part(self, since: float) -> bool:
        """Whether the stop has been repeated for long enough to disconnect, when closing began at `since`."""
        return time.monotonic() >= max(since + _PARTING_S, self._stragglers_until)

    def send(self, topic: str, message: dict[str, Any]) -> None:
        """Publishes a command."""
        self._link.publish(topic, message)
        self._log(topic, message)

    def move(self, topic: str, message: dict[str, Any]) -> None:
        """Publishes a message that a stop must undo."""
        self._moving.add(topic)
        self._awaited.pop(topic, None)
        self.send(topic, message)

    def stop(self, *topics: str) -> None:
        """Stops those of these topics that are moving."""
        for topic in topics:
            if topic in self._moving:
                self._moving.remove(topic)
                self._begin(topic, self._rests[topic])

    def hold(self, topic: str, pose: dict[str, Any]) -> None:
        """Stops a topic of poses at this one."""
        self._holds[topic] = pose
        self._begin(topic, pose)

    def end_hold(self, topic: str) -> bool:
        """Forgets a topic's pose, and says whether it was still being repeated."""
        self._awaited.pop(topic, None)
        return self._holds.pop(topic, None) is not None

    def stop_all(self, but: str = "") -> None:
        """Stops every topic that is moving."""
        self.stop(*(topic for topic in self._rests if topic != but))

    def greet(self) -> None:
        """Stops every topic on a new connection, since an earlier one may have left the robot moving."""
        if not self._link.problem:  # the first one: an earlier process may have died in mid-motion
            self._moving.update(self._rests)
        elif self.unconfirmed or self._moving:
            self._stragglers_until = time.monotonic() + _STRAGGLERS_S
        for topic in self._rests:
            self._repeat_for(topic, _DISCOVERY_S)
        self.repeat()
        self.stop_all()

    def repeat(self, quiet_too: bool = False) -> None:
        """Publishes each stop that is in force."""
        for topic, rest in (self._rests | self._holds).items():
            if self._awaited.get(topic, 0) > self._link.receipts.confirmed:
                self._repeat_for(topic, _REPEAT_S)
            quiet = time.monotonic() >= self._quiet_at[topic]
            if quiet and topic in self._holds:
                del self._holds[topic]
            elif topic not in self._moving and (quiet_too or not quiet):
                self._link.publish(topic, rest)

    def _begin(self, topic: str, rest: dict[str, Any]) -> None:
        self._link.publish(topic, rest)
        self._awaited[topic] = self._link.probe()
        self._repeat_for(topic, _REPEAT_S)
        self._log(topic, rest)

    def _repeat_for(self, topic: str, seconds: float) -> None:
        self._quiet_at[topic] = max(self._quiet_at.get(topic, -math.inf), time.monotonic() + seconds)
