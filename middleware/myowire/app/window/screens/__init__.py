"""One screen for each kind of page."""

from typing import Any

from myowire.app.guide import pages
from myowire.app.window import pages as window_pages
from myowire.app.window.screens.base import Screen
from myowire.app.window.screens.calibration import ContactScreen, CueScreen, ReportScreen, TryOutScreen
from myowire.app.window.screens.editor import EditorScreen
from myowire.app.window.screens.game import GameScreen
from myowire.app.window.screens.gestures import GesturesScreen
from myowire.app.window.screens.menu import MenuScreen
from myowire.app.window.screens.monitor import MonitorScreen
from myowire.app.window.screens.practice import PracticeScreen

__all__ = ["Screen", "screen_for"]

_SCREENS: dict[type[pages.Page], type[Screen[Any]]] = {
    pages.Page: MenuScreen,
    pages.Contact: ContactScreen,
    pages.Gestures: GesturesScreen,
    pages.Cue: CueScreen,
    pages.Report: ReportScreen,
    pages.TryOut: TryOutScreen,
    window_pages.Monitor: MonitorScreen,
    window_pages.Game: GameScreen,
    window_pages.Practice: PracticeScreen,
    window_pages.Editor: EditorScreen,
}


def screen_for(page: pages.Page) -> type[Screen[Any]]:
    """The screen that shows this page."""
    return _SCREENS[type(page)]
