"""Service calls and actions' goals, each on a connection of its own.

Before Jazzy, rosbridge holds up all of a client's messages while its call is unanswered, or its goal unfinished.
On a shared connection, a stop or a second call would wait behind the first, and be carried out late.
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
_SUCCEEDED = 4  # action_msgs/GoalStatus
_ENDINGS = {5: "it was cancelled", 6: "it was aborted"}


@dataclass
class _Call:
    name: str
    request: dict[str, Any]
    complain: Callable[[str], None]
    dial: dialling.Dial
    made_at: float
    over: bool = False

    @property
    def is_goal(self) -> bool:
        return "action" in self.request


class Services:
    """Calls go out in order, and soon or never. A service's failure is told to `notify`."""

    def __init__(self, settings: RosSettings, notify: Callable[[str], None]) -> None:
        self._settings, self._notify = settings, notify
        self._connecting: deque[_Call] = deque()
        self._sent: list[_Call] = []

    def call(self, trigger: Trigger) -> None:
        """Starts a call, without waiting."""
        request = {"op": "call_service", "service": trigger.service, "args": trigger.message}
        self._start(trigger.service, request | ({"type": trigger.type} if trigger.type else {}), self._notify)

    def send_goal(self, action: str, kind: str, goal: dict[str, Any], complain: Callable[[str], None]) -> None:
        """Starts a goal, without waiting. Its failure goes to `complain`."""
        self._start(action, {"op": "send_action_goal", "action": action, "action_type": kind, "args": goal}, complain)

    def awaits(self, name: str) -> bool:
        """Whether this service or action has yet to answer."""
        return any(call.name == name and not call.over for call in (*self._connecting, *self._sent))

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
            for name, result in list(connection.receive()):
                if call.is_goal and name == call.name and isinstance(result, dict):
                    self._end(call, _judge(result))
            if connection.lost:
                self._end(call, "may not have been called: the connection was lost.")
            elif now > call.made_at + _ANSWER_S:
                self._end(call, "has not answered. Check that its node is running.")
        self._sent = [call for call in self._sent if not call.over]

    def cancel(self) -> None:
        """Drops the calls that have not gone out."""
        while self._connecting:
            call = self._connecting.popleft()
            self._end(call, "" if call.is_goal else "was not called: the robot was stopped first.")

    def close(self) -> None:
        """Waits for no more answers."""
        self.cancel()
        while self._sent:
            self._end(self._sent.pop())

    def _start(self, name: str, request: dict[str, Any], complain: Callable[[str], None]) -> None:
        if len(self._connecting) + len(self._sent) >= _MAX_CALLS:
            complain(f"{_title(request)} was not called: {_MAX_CALLS} calls are still unanswered.")
            return
        now, dial = time.monotonic(), dialling.dial(self._settings, self._notify)
        self._connecting.append(_Call(name, {**request, "id": f"call:{now}"}, complain, dial, now))

    def _send(self, call: _Call) -> None:
        def answered(values: Any) -> None:  # std_srvs and many others report a failure in these fields
            if values.get("success") is False:
                failed(values.get("message") or "no reason given")
            self._end(call)

        def failed(reason: Any) -> None:
            self._end(call, f"failed: {reason!s:.300}")

        if call.is_goal:
            call.dial.result().send_ros_message(call.request)
        else:
            call.dial.result().send_ros_service_request(call.request, answered, failed)
        self._sent.append(call)

    def _end(self, call: _Call, complaint: str = "") -> None:
        if not call.over:
            call.over = True
            dialling.abandon(call.dial)
            if complaint:
                call.complain(f"{_title(call.request)} {complaint}")


def _title(request: dict[str, Any]) -> str:
    return f"The action {request['action']}" if "action" in request else f"The service {request['service']}"


def _judge(result: dict[str, Any]) -> str:
    """What is wrong with a goal's result. ros2_control aborts a gripper's goal when it has stalled on its load."""
    values, status = result.get("values"), result.get("status")
    stalled = isinstance(values, dict) and values.get("stalled") is True
    if stalled or (result.get("result") is True and status in (_SUCCEEDED, None)):
        return ""
    reason = values if isinstance(values, str) else _ENDINGS.get(status) if isinstance(status, int) else None
    return (
        f"failed: {(reason or 'no reason given').rstrip('.'):.300}. Check its name, and that its controller is active."
    )
