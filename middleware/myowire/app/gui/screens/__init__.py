"""One screen for each kind of page."""

from typing import Any

from myowire.app.gui import pages as window_pages
from myowire.app.gui.screens.base import Screen
from myowire.app.gui.screens.calibration import ContactScreen, CueScreen, ReportScreen, TryOutScreen
from myowire.app.gui.screens.catalogue import CatalogueScreen
from myowire.app.gui.screens.entry import CaptureScreen, EntryScreen
from myowire.app.gui.screens.game import GameScreen
from myowire.app.gui.screens.gestures import GesturesScreen
from myowire.app.gui.screens.menu import GridScreen, MenuScreen
from myowire.app.gui.screens.monitor import MonitorScreen
from myowire.app.gui.screens.practice import PracticeScreen
from myowire.app.guide import pages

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
    window_pages.Menu: MenuScreen,
    window_pages.Grid: GridScreen,
    window_pages.Catalogue: CatalogueScreen,
    window_pages.TextEntry: EntryScreen,
    window_pages.Capture: CaptureScreen,
}


def screen_for(page: pages.Page) -> type[Screen[Any]]:
    """The screen that shows this page."""
    return _SCREENS[type(page)]
