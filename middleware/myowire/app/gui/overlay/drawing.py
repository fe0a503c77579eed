"""Draws a card, at a size that suits the screen."""

import pygame

from myowire.app.gui.drawing import fonts, theme
from myowire.app.gui.overlay.card import Card, Style

# In pixels on a screen of up to SCREEN_HEIGHT. On a taller one, all grows with it.
SCREEN_HEIGHT = 900
WIDTH, PADDING, MARGIN = 240, 10, 12
LINE_SPACING = 1.35

_LOOKS: dict[Style, tuple[int, bool, theme.Colour]] = {  # size, bold and colour
    "note": (13, False, theme.MUTED),
    "gesture": (20, True, theme.ACCENT),
    "past gesture": (20, False, theme.MUTED),
    "pressed": (16, False, theme.TEXT),
    "warning": (15, True, theme.WARNING),
    "fault": (15, False, theme.DANGER),
}


def draw(card: Card, screen: pygame.Rect) -> pygame.Surface:
    """The card's picture. Long lines wrap, and the border repeats the colour of a warning or a fault."""
    scale = _scale(screen)
    width, padding = round(WIDTH * scale), round(PADDING * scale)
    rows, top, room, border = [], padding, width - 2 * padding, theme.LINE
    for text, style in card:
        size, bold, colour = _LOOKS[style]
        pixels = round(size * scale)
        for part in fonts.wrap(text, pixels, bold, room):
            rows.append((fonts.render(part, pixels, bold, colour, room), (padding, top)))
            top += round(pixels * LINE_SPACING)
        if style in ("warning", "fault"):
            border = colour
    picture = pygame.Surface((width, top + padding), depth=32)
    picture.fill(theme.BACKGROUND)
    picture.blits(rows)
    pygame.draw.rect(picture, border, picture.get_rect(), round(2 * scale))
    return picture


def place(picture: pygame.Surface, screen: pygame.Rect, corner: str) -> pygame.Rect:
    """Where the picture goes."""
    margin, anchor = round(MARGIN * _scale(screen)), corner.replace("-", "")
    return picture.get_rect(**{anchor: getattr(screen.inflate(-2 * margin, -2 * margin), anchor)})


def _scale(screen: pygame.Rect) -> float:
    return max(1.0, screen.height / SCREEN_HEIGHT)
