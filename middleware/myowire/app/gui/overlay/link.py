"""The observer that starts the overlay's process, and tells it what to show and to play."""

from __future__ import annotations

import atexit
import contextlib
import threading
from typing import TYPE_CHECKING

from myowire.api.observer import Observer
from myowire.app.gui import child
from myowire.app.gui.overlay.card import Card
from myowire.app.gui.overlay.status import Status
from myowire.events import Event, Notice
from myowire.live.alerts import Alert, Alerts
from myowire.util import pipes

if TYPE_CHECKING:
    from myowire.app.gui.in_game import Corner
    from myowire.live.session import Session


class Feedback(Observer):
    """With no `corner` there is no overlay. Whatever goes wrong here is a notice: the game goes on without it."""

    observes = (*Status.KINDS, *Alerts.KINDS, Notice)  # a notice follows each change of profile

    def __init__(self, session: Session, corner: Corner | None, sounds: bool) -> None:
        super().__init__()
        self._session, self._overlay, self._sounds = session, corner is not None, sounds
        self._status, self._alerts = Status(), Alerts()
        self._shown: Card = ()
        self._closing = False
        self._process = child.start(f"{__package__}.process", corner or "", "sounds" * sounds)
        threading.Thread(target=self._listen, name="overlay", daemon=True).start()
        self._show()

    def observe(self, event: Event) -> None:
        if self._sounds and (alert := self._alerts.of(event, self._session.profile)):
            self._send(alert)
        self._status.update(event)
        self._show()

    def close(self) -> None:
        self._closing = True
        self._process.kill()  # it has nothing to save
        self._process.wait()
        atexit.unregister(self._process.kill)
        assert self._process.stdin
        self._process.stdin.close()

    def _show(self) -> None:
        if self._overlay and (profile := self._session.profile) and (card := self._status.card(profile)) != self._shown:
            self._shown = card
            self._send(card)

    def _send(self, message: Card | Alert) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # `_listen` tells of a process that has gone
            pipes.send(self._process.stdin.fileno(), message)

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as replies:
            while problem := pipes.receive(replies.fileno()):
                self._session.post(Notice(problem))
        if self._process.wait() and not self._closing:
            self._session.post(Notice("The overlay and the sounds have stopped. Start again to get them back."))
