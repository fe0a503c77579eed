"""A plain page: a choice of cards, a message with a few buttons, or something to wait for."""

import math

from pygame import FRect

from myowire.app.gui.drawing import theme, widgets
from myowire.app.gui.drawing.canvas import around
from myowire.app.gui.screens.base import BODY, FOOTER, Screen
from myowire.app.guide.pages import Option, Page

PER_SHEET = 12


class MenuScreen(Screen[Page]):
    """Options that have a detail are cards, and the others are buttons."""

    def setup(self) -> None:
        self._time_s = 0.0
        self._sheet = 0

    def continues(self, page: Page) -> bool:
        return (
            super().continues(page) and page.options[:1] == self.page.options[:1]
        )  # a new first choice takes the focus

    def draw(self, elapsed_s: float) -> None:
        self._time_s += elapsed_s
        self.header()
        if cards := [option for option in self.page.options if option.detail]:
            self.heading()
            self._cards(cards)
        else:
            self._message()
        buttons = [option for option in self.page.options if not option.detail]
        self.footer(buttons, "" if cards or self.page.busy or not buttons else buttons[0].action)

    def _message(self) -> None:
        canvas, centre = self.ui.canvas, (BODY.centerx, 200.0)
        for index in range(8):
            faded = (self._time_s * 0.9 - index / 8) % 1 if self.page.busy or not self.page.options else 0
            colour = theme.blend(theme.ACCENT, theme.RAISED, round(faded * 16) / 16)
            canvas.disc(around(centre, 34, index * math.tau / 8), 10, colour)
        canvas.text(self.page.title, (BODY.centerx, 290), 28, bold=True, align="centre", room=BODY.width)
        canvas.paragraph(self.page.text, FRect(150, 320, 660, 200), 16, align="centre")

    def _cards(self, options: list[Option]) -> None:
        ui, sheets = self.ui, math.ceil(len(options) / PER_SHEET)
        shown = options[self._sheet % sheets * PER_SHEET :][:PER_SHEET]
        columns = 3 if len(options) > 8 else 2
        cells = widgets.grid(BODY, columns, max(4, math.ceil(len(shown) / columns)))
        for index, (option, area) in enumerate(zip(shown, cells, strict=False)):
            if ui.control(f"{option.label}: {option.detail}", area, first=index == 0):
                self.choose(option)
            suggested = option.action == self.page.default
            fill = theme.blend(theme.ACCENT if suggested else theme.PANEL, theme.TEXT, 0.07 * ui.hovering(area))
            ink, faint = (theme.BACKGROUND, theme.PANEL) if suggested else (theme.TEXT, theme.MUTED)
            ui.canvas.box(area, fill)
            text = FRect(area.left + 18, area.top + 34, area.width - 54, 40)
            drop = 8 if ui.canvas.width(option.detail, 13.5) < text.width else 0
            ui.canvas.text(option.label, (text.left, area.top + 21 + drop), 17, ink, bold=True, room=text.width)
            ui.canvas.paragraph(option.detail, text.move(0, drop), 13.5, faint)
            x, y = area.right - 22, area.centery
            ui.canvas.stroke([(x - 3, y - 6), (x + 3, y), (x - 3, y + 6)], faint, 2)
        if sheets > 1 and widgets.button(ui, "Show more", FRect(FOOTER.topleft, (140, FOOTER.height))):
            self._sheet += 1
