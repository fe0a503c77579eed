"""Plain pages: a choice of cards or keys, a message with a few buttons, or something to wait for."""

import math
from collections.abc import Sequence
from itertools import groupby

from pygame import FRect

from myowire.app.gui.drawing import poses, theme, widgets
from myowire.app.gui.drawing.canvas import around
from myowire.app.gui.pages import Menu
from myowire.app.gui.screens.base import BODY, FOOTER, LEAVING, Screen
from myowire.app.guide.pages import Option, Page
from myowire.app.guide.words import FAILED

_MORE = Option("more", "Show more")


class MenuScreen(Screen[Page]):
    """Options that have a detail are cards, and the others are buttons."""

    def setup(self) -> None:
        self._time_s = 0.0
        self._sheet: int | None = None
        if isinstance(self.page, Menu):
            self.ui.focus = self.page.current or self.ui.places.get(self.page.title, "")

    @property
    def menu(self) -> Menu:
        """What a menu has to say beyond any other page."""
        return self.page if isinstance(self.page, Menu) else Menu(title="")

    def continues(self, page: Page) -> bool:
        same_start = isinstance(page, Menu) or page.options[:1] == self.page.options[:1]
        return super().continues(page) and same_start  # a new first choice takes the focus

    def choose(self, option: Option) -> None:
        if option == _MORE:
            self._sheet = (self._sheet or 0) + 1
            return
        if option.action not in LEAVING:
            self.ui.places[self.page.title] = option.label if option.detail else option.action
        super().choose(option)

    def draw(self, elapsed_s: float) -> None:
        self._time_s += elapsed_s
        self.header()
        cards = [option for option in self.page.options if option.detail]
        buttons = [option for option in self.page.options if not option.detail]
        if cards:
            self.heading()
            shown = self._on_sheet(cards)
            self.choices(shown, len(cards))
            buttons += [_MORE] * (len(shown) < len(cards))
        else:
            self._message()
        suggested = "" if cards or self.page.busy or not buttons else buttons[0].action
        self.remark(self.menu.note, FOOTER.left, self.footer(buttons, suggested))

    @property
    def per_sheet(self) -> int:
        """How many choices are on show at once."""
        return 12 if self.ui.canvas.zoom == 1 else 9

    def choices(self, options: Sequence[Option], total: int) -> None:
        """Draws one sheet."""
        count = min(total, self.per_sheet)
        columns = 3 if count > 8 else 2
        rows = max(
            3 if columns == 3 or max(len(option.detail) for option in options) > 150 else 4, -(-count // columns)
        )
        for option, area in zip(options, widgets.grid(BODY, columns, rows), strict=False):
            if self.ui.control(option.label, area, first=option is options[0]):
                self.choose(option)
            self._card(option, area)

    def key(self, option: Option, area: FRect, first: bool) -> None:
        """One choice as a small button. The current one is lit, and has a dot."""
        current = option.label == self.menu.current
        if widgets.button(self.ui, option.label, area, fill=theme.ACCENT if current else theme.RAISED, first=first):
            self.choose(option)
        if current:
            self.ui.canvas.disc((area.left + 9, area.top + 9), 3, theme.BACKGROUND)

    def _on_sheet(self, cards: list[Option]) -> list[Option]:
        if self._sheet is None:
            labels = [option.label for option in cards]
            self._sheet = labels.index(self.ui.focus) // self.per_sheet if self.ui.focus in labels else 0
        return cards[self._sheet % math.ceil(len(cards) / self.per_sheet) * self.per_sheet :][: self.per_sheet]

    def _message(self) -> None:
        canvas, centre = self.ui.canvas, (BODY.centerx, 160.0)
        if self.page.title == FAILED:
            widgets.mark(canvas, centre, "bad", 40)
        elif self.page.busy or not self.page.options:
            for index in range(8):
                colour = theme.blend(theme.ACCENT, theme.RAISED, round((self._time_s * 0.9 - index / 8) % 1 * 16) / 16)
                canvas.disc(around(centre, 34, index * math.tau / 8), 10, colour)
        canvas.text(self.page.title, (BODY.centerx, 250), 28, bold=True, align="centre", room=BODY.width)
        canvas.paragraph(self.page.text, FRect(120, 282, 720, 234), 16, align="centre")

    def _card(self, option: Option, area: FRect) -> None:
        ui, suggested, left = self.ui, option.action == self.page.default, area.left + 18
        fill = theme.blend(theme.ACCENT if suggested else theme.PANEL, theme.TEXT, 0.07 * ui.hovering(area))
        ink, faint = (theme.BACKGROUND, theme.PANEL) if suggested else (theme.TEXT, theme.MUTED)
        ui.canvas.box(area, fill)
        if gesture := self.menu.pictures.get(option.label):
            picture = FRect(area.left + 6, area.top + 3, 72, area.height - 6)
            poses.draw_pose(ui.canvas, gesture, picture, left_arm=ui.left_arm)
            left = picture.right + 8
        text = FRect(left, area.top + 33, area.right - 30 - left, area.height - 35)
        lines = ui.canvas.lines(option.detail, 13.5, text.width)
        drop = max(0, (text.height - 9 - 18 * ui.canvas.zoom * lines) / 2)
        ui.canvas.text(option.label, (left, area.top + 19 + drop), 17, ink, bold=True, room=text.width)
        ui.canvas.paragraph(option.detail, FRect(left, text.top + drop, text.width, text.height - drop), 13.5, faint)
        x, y = area.right - 18, area.centery
        if option.label == self.menu.current:
            widgets.mark(ui.canvas, (x, y), "good")
        else:
            ui.canvas.stroke([(x - 3, y - 6), (x + 3, y), (x - 3, y + 6)], faint, 2)


class GridScreen(MenuScreen):
    """Rows of keys, each as wide as its label needs."""

    @property
    def per_sheet(self) -> int:
        return 100

    def choices(self, options: Sequence[Option], total: int) -> None:
        rows: list[list[tuple[Option, float]]] = []
        for _, group in groupby(options, lambda option: option.detail):
            rows.append([])
            for option in group:
                width = min(280, max(64, self.ui.canvas.width(option.label, 16, bold=True) + 36))
                if sum(each for _, each in rows[-1]) + width > BODY.width + 12:
                    rows.append([])
                rows[-1].append((option, width))
        stretch = min(2.0, (BODY.width + 12) / max(sum(width for _, width in row) for row in rows))
        for row, band in zip(rows, widgets.grid(BODY, 1, max(5, len(rows)), 12), strict=False):
            left = band.left
            for option, width in row:
                self.key(option, FRect(left, band.top, width * stretch - 12, band.height), option is options[0])
                left += width * stretch
