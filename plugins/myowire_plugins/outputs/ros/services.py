"""Service calls, each on a connection of its own.

Before Jazzy, rosbridge holds up all of a client's messages while its call is unanswered. On a shared connection, a stop
or a second call would wait behind the first, and be carried out late.
"""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from myowire_plugins.outputs.ros import dialling
from myowire_plugins.outputs.ros.settings import RosSettings, Trigger

_ANSWER_S = 10.0
_MAX_CALLS = 16


@dataclass
class _Call:
    trigger: Trigger
    dial: dialling.Dial
    made_at: float
    over: bool = False


class Services:
    """Calls go out in order, and soon or never. Each failure is told to `notify`."""

    def __init__(self, settings: RosSettings, notify: Callable[[str], None]) -> None:
        self._settings, self._notify = settings, notify
        self._connecting: deque[_Call] = deque()
        self._sent: list[_Call] = []

    def call(self, trigger: Trigger) -> None:
        """Starts a call, without waiting."""
        if len(self._connecting) + len(self._sent) >= _MAX_CALLS:
            self._notify(f"The service {trigger.service} was not called: {_MAX_CALLS} calls are still unanswered.")
        else:
            self._connecting.append(_Call(trigger, dialling.dial(self._settings, self._notify), time.monotonic()))

    def poll(self) -> None:
        """Sends the calls that have their connection, and reads the answers."""
        now = time.monotonic()
        while self._connecting:
            call = self._connecting[0]
            if now > call.made_at + self._settings.timeout_s:
                self._end(call, "was not called: rosbridge took too long to connect. Check the network.")
            elif not call.dial.done():
                break
            elif error := call.dial.exception():
                self._end(call, f"was not called. {error}")
            else:
                self._send(call)
            self._connecting.popleft()
        for call in self._sent:
            connection = call.dial.result()
            list(connection.receive())
            if connection.lost:
                self._end(call, "may not have been called: the connection was lost.")
            elif now > call.made_at + _ANSWER_S:
                self._end(call, "has not answered. Check that its node is running.")
        self._sent = [call for call in self._sent if not call.over]

    def cancel(self) -> None:
        """Drops the calls that have not gone out."""
        while self._connecting:
            self._end(self._connecting.popleft(), "was not called: the robot was stopped first.")

    def close(self) -> None:
        """Waits for no more answers."""
        self.cancel()
        while self._sent:
            self._end(self._sent.pop())

    def _send(self, call: _Call) -> None:
        def answered(values: Any) -> None:  # std_srvs and many others report a failure in these fields
            if values.get("success") is False:
                failed(values.get("message") or "no reason given")
            self._end(call)

        def failed(reason: Any) -> None:
            self._end(call, f"failed: {reason!s:.300}")

        trigger = call.trigger
        request = {"op": "call_service", "id": f"call:{call.made_at}", "service": trigger.service}
        request |= {"type": trigger.type} if trigger.type else {}
        call.dial.result().send_ros_service_request({**request, "args": trigger.message}, answered, failed)
        self._sent.append(call)

    def _end(self, call: _Call, complaint: str = "") -> None:
        if not call.over:
            call.over = True
            dialling.abandon(call.dial)
            if complaint:
                self._notify(f"The service {call.trigger.service} {complaint}")
