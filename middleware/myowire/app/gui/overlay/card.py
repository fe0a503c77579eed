"""What the overlay shows, as plain data."""

from typing import Literal, NamedTuple

Style = Literal["note", "gesture", "past gesture", "pressed", "warning", "fault"]


class Line(NamedTuple):
    text: str
    style: Style


Card = tuple[Line, ...]
