"""The overlay's process: cards and alerts come in on standard input, and problems leave on standard output."""

import contextlib
import os
import queue
import sys
import threading
import time
from collections.abc import Callable

import pygame

from myowire.app.gui import child
from myowire.app.gui.overlay.card import Card
from myowire.app.gui.overlay.drawing import draw, place
from myowire.app.gui.overlay.panes import Pane, open_pane
from myowire.app.gui.overlay.tones import Tones
from myowire.errors import describe
from myowire.util import clock, pipes

YIELD_S = 0.01
"""A card follows a key press, which should have the CPU and the display server to itself until it has arrived."""

RAISE_S = 0.5
"""How often the overlay returns to the top, where a game that goes full-screen puts itself."""


def serve(inbox: pipes.QueuedInbox, pane: Pane | None, corner: str, tones: Tones | None) -> None:
    """Until the pipe ends. Of the cards that wait, only the newest is drawn. An empty one hides the overlay."""
    raised_at, shown = clock.now(), False
    while True:
        card: Card | None = None
        with contextlib.suppress(queue.Empty):
            message = inbox.get(RAISE_S)
            time.sleep(YIELD_S)
            while message is not None:
                if isinstance(message, tuple):
                    card = message
                elif tones:
                    tones.play(message)
                message = inbox.get(0)
            return
        if pane and card:
            screen = pane.screen()
            picture = draw(card, screen)
            pane.show(picture, place(picture, screen, corner))
        elif pane and card is not None:
            pane.hide()
        shown = shown if card is None else bool(card)
        if pane and shown and clock.now() - raised_at >= RAISE_S:
            raised_at = clock.now()
            pane.stay_on_top()


def main() -> None:
    """The arguments are the corner and "sounds". Either may be empty."""
    corner, sounds = sys.argv[1:]
    incoming, tell = child.begin()
    pane, tones = _open_pane(tell) if corner else None, _open_tones(tell) if sounds else None
    try:
        if pane or tones:
            inbox = pipes.QueuedInbox(incoming)
            threading.Thread(target=inbox.watch, daemon=True).start()
            serve(inbox, pane, corner, tones)
    except Exception as error:
        tell(f"The overlay and the sounds have stopped: {describe(error)}")
    os._exit(0)  # without waiting for the thread above


def _open_pane(tell: Callable[[str], object]) -> Pane | None:
    try:
        pygame.font.init()
        pane = open_pane()
    except Exception as error:
        tell(f"There is no overlay: {describe(error).rstrip('.')}. The monitor shows the same.")
        return None
    if pane.caveat:
        tell(pane.caveat)
    return pane


def _open_tones(tell: Callable[[str], object]) -> Tones | None:
    try:
        return Tones()
    except (pygame.error, NotImplementedError) as error:
        tell(f"There are no sounds: {str(error).rstrip('.')}. Check the speakers, or switch the sounds off.")
        return None


if __name__ == "__main__":
    main()
