"""The window's one look. Colour only ever repeats what a word or a shape already says."""

Colour = tuple[int, int, int]

WIDTH, HEIGHT = 960, 600
"""Screens are laid out in these units, and scaled to the window."""

MARGIN = 32

BACKGROUND = (14, 18, 27)
PANEL = (25, 31, 44)
RAISED = (38, 46, 64)
LINE = (62, 73, 97)
MUTED = (152, 164, 187)
TEXT = (237, 241, 248)
ACCENT = (84, 224, 196)
WARNING = (255, 196, 87)
DANGER = (255, 122, 122)


def blend(start: Colour, end: Colour, share: float) -> Colour:
    """The colour `share` of the way from `start` to `end`."""
    share = min(1.0, max(0.0, share))
    (red, green, blue), (to_red, to_green, to_blue), kept = start, end, 1 - share
    return (
        round(red * kept + to_red * share),
        round(green * kept + to_green * share),
        round(blue * kept + to_blue * share),
    )
