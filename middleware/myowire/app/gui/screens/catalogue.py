"""A list of names, beside all about the one that has the focus or the pointer."""

from collections.abc import Sequence

from pygame import FRect

from myowire.app.gui.drawing import theme, widgets
from myowire.app.gui.pages import Catalogue
from myowire.app.gui.screens.base import BODY
from myowire.app.gui.screens.menu import MenuScreen
from myowire.app.guide.pages import Option

_LIST = FRect(BODY.topleft, (410, BODY.height))
_ABOUT = FRect(_LIST.right + 16, BODY.top, BODY.width - _LIST.width - 16, BODY.height)
_MAX_ROWS = 14


class CatalogueScreen(MenuScreen):
    """While the focus is on a button, the last name stays on show."""

    def setup(self) -> None:
        super().setup()
        self._shown, self._focus = "", ""

    @property
    def per_sheet(self) -> int:
        return 14

    def choices(self, options: Sequence[Option], total: int) -> None:
        assert isinstance(self.page, Catalogue)
        ui = self.ui
        for option, area in zip(options, widgets.grid(_LIST, 2, self.per_sheet // 2, 12), strict=False):
            self.key(option, area, option is options[0])
            if option.label in self.page.unfit:
                widgets.mark(ui.canvas, (area.right - 4, area.top + 4), "warn", 8)
            if option.label == ui.focus != self._focus or (ui.hovering(area) and ui.focus == self._focus):
                self._shown = option.label
        self._focus = ui.focus
        self._about(next((option for option in options if option.label == self._shown), options[0]))

    def _about(self, option: Option) -> None:
        assert isinstance(self.page, Catalogue)
        canvas, area, rows = self.ui.canvas, _ABOUT.inflate(-36, -24), self.page.rows.get(option.label, ())
        canvas.box(_ABOUT, theme.PANEL)
        canvas.text(option.label, (area.left, area.top + 14), 19, bold=True, room=area.width)
        canvas.paragraph(option.detail, FRect(area.left, area.top + 30, area.width, 44 if rows else 300), 14)
        if len(rows) > _MAX_ROWS:
            rows = (*rows[: _MAX_ROWS - 1], (f"and {len(rows) - _MAX_ROWS + 1} more", ""))
        table = FRect(area.left, area.top + 78, area.width, area.height - 78)
        for (when, does), row in zip(rows, widgets.grid(table, 1, max(9, len(rows)), 0), strict=False):
            size = min(14, row.height * 0.7 / canvas.zoom)
            taken = canvas.text(does, row.midright, size, align="right", room=row.width * 0.5)
            canvas.text(when, row.midleft, size, theme.MUTED, room=row.width - taken - 8)
