"""Fonts, and text rendered once and kept."""

from functools import lru_cache
from pathlib import Path

import pygame

from myowire.text import printable
from myowire.window.drawing.theme import Colour

_OTHER_SCRIPTS = "notosanscjksc,microsoftyahei,pingfangsc,arialunicodems,wenquanyimicrohei,segoeui,dejavusans"


@lru_cache(maxsize=64)
def _font(pixels: int, bold: bool, bundled: bool = True) -> pygame.Font:
    if not bundled and (path := pygame.font.match_font(_OTHER_SCRIPTS)):
        return pygame.Font(path, pixels)
    return pygame.Font(Path(__file__).with_name("typeface") / f"Inter-{'SemiBold' if bold else 'Regular'}.otf", pixels)


def _font_for(text: str, pixels: int, bold: bool) -> pygame.Font:
    font = _font(pixels, bold)
    return font if text.isascii() or all(font.metrics(text)) else _font(pixels, bold, bundled=False)


@lru_cache(maxsize=1024)
def render(text: str, pixels: int, bold: bool, colour: Colour, room: int) -> pygame.Surface:
    """One line, cut short with an ellipsis if it is wider than `room` pixels."""
    text = printable(text[:400])
    font = _font_for(text, pixels, bold)
    while len(text) > 1 and font.size(text)[0] > room:
        text = text[:-2] + "…"
    return font.render(text, True, colour)


@lru_cache(maxsize=256)
def wrap(text: str, pixels: int, bold: bool, room: int) -> tuple[str, ...]:
    """The text as lines that fit in `room` pixels. A word that is longer, such as a path, is broken."""
    font = _font(pixels, bold)
    lines: list[str] = []
    for paragraph in text[:2000].split("\n"):
        lines.append("")
        for word in printable(paragraph).split():
            if lines[-1] and font.size(f"{lines[-1]} {word}")[0] > room:
                lines.append("")
            for char in f" {word}" if lines[-1] else word:
                if font.size(lines[-1] + char)[0] > room:
                    lines.append("")
                lines[-1] += char
    return tuple(lines)
