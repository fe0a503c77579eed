"""The observer that starts the overlay's process, and tells it what to show and to play."""

import atexit
import contextlib
import subprocess
import threading

from myowire.api.observer import Observer
from myowire.app.gui import child
from myowire.app.gui.in_game import InGame
from myowire.app.gui.overlay.card import Card
from myowire.app.gui.overlay.status import Status
from myowire.control.signs import Summon
from myowire.events import Event, Notice
from myowire.live.alerts import Alert, Alerts
from myowire.live.session import Session
from myowire.util import pipes


class Feedback(Observer):
    """A menu shows even with the overlay off. Whatever goes wrong here is a notice: the game goes on without it."""

    observes = (*Status.KINDS, *Alerts.KINDS, Summon, Notice)  # a notice follows each change of profile

    def __init__(self, session: Session, wanted: InGame, has_window: bool = False) -> None:
        super().__init__()
        self._session, self._wanted, self._has_window = session, wanted, has_window
        self._status, self._alerts = Status(wanted.legend), Alerts()
        self._shown: Card = ()
        self._process: subprocess.Popen[bytes] | None = None
        self._draws = wanted.overlay
        if wanted.overlay or wanted.sounds:
            self._start()
        self._show()

    def observe(self, event: Event) -> None:
        if isinstance(event, Summon) and not self._has_window:
            self._session.post(Notice("Only `myowire play` has a window to bring up."))
        if self._wanted.sounds and (alert := self._alerts.of(event, self._session.profile)):
            self._send(alert)
        self._status.update(event)
        self._show()

    def close(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()  # it has nothing to save
            process.wait()
            atexit.unregister(process.kill)
            assert process.stdin
            process.stdin.close()

    def _start(self) -> None:
        corner, sounds = self._wanted.corner * self._draws, "sounds" * self._wanted.sounds
        self._process = child.start(f"{__package__}.process", corner, sounds)
        threading.Thread(target=self._listen, args=[self._process], name="overlay", daemon=True).start()

    def _show(self) -> None:
        profile = self._session.profile
        card = self._status.card(profile) if profile and (self._wanted.overlay or self._status.menu.entries) else ()
        if card and not self._draws:
            self.close()
            self._draws = True
            self._start()
        if card != self._shown:
            self._shown = card
            self._send(card)

    def _send(self, message: Card | Alert) -> None:
        assert self._process and self._process.stdin
        with contextlib.suppress(OSError):  # `_listen` tells of a process that has gone
            pipes.send(self._process.stdin.fileno(), message)

    def _listen(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdout
        with process.stdout as replies:
            while problem := pipes.receive(replies.fileno()):
                self._session.post(Notice(problem))
        if process.wait() and process is self._process:
            self._session.post(Notice("The overlay and the sounds have stopped. Start again to get them back."))
