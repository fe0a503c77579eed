"""Joins the lines of sensors that print one each: under their names, as for Teleplot, or bare."""

from collections.abc import Sequence

import numpy as np

from myowire_plugins.sources.serial.lines import MIN_USUAL_SHARE, Line

MAX_NAMED, MAX_BARE = 10, 4
MIN_CONTRAST = 3  # of the step to the next sensor's value, over that to a sensor's own next


class Turns:
    """Bare lines are told apart by their `levels` at rest, which also show where a line was lost."""

    def __init__(self, names: tuple[str, ...], levels: np.ndarray | None = None) -> None:
        self.names, self.levels = names, levels
        self._turn: list[Line] = []
        self._held: list[Line] = []  # until the next turn shows that it was whole

    def join(self, lines: Sequence[Line]) -> list[Line]:
        """A line for each whole turn, and an empty one for each that was lost."""
        joined = []
        for line in (line for line in lines if len(line.values) == 1):
            self._turn.append(line)
            if len(self._turn) < len(self.names):
                continue
            turn = Line(b"", tuple(each.names[0] for each in self._turn), tuple(each.values[0] for each in self._turn))
            whole = turn.names == self.names and not self._is_shifted(turn.values)
            joined += self._held if whole else [Line(b"")] * len(self._held)
            self._held, self._turn = ([turn], []) if whole else ([], self._turn[1:])
        return joined

    def _is_shifted(self, values: tuple[float, ...]) -> bool:
        if self.levels is None:
            return False
        straight, *shifted = (np.abs(np.roll(self.levels, shift) - values).sum() for shift in range(len(values)))
        return bool(min(shifted) + np.ptp(self.levels) < straight)


def find_turns(lines: Sequence[Line]) -> Turns | None:
    """How these lines take turns, if they do. The first name, or the highest level, leads: the same at each start."""
    single = [line for line in lines if len(line.values) == 1]
    if len(single) < MIN_USUAL_SHARE * len(lines):
        return None
    names, values = [line.names[0] for line in single], np.array([line.values[0] for line in single])
    for count in range(2, MAX_NAMED + 1):
        turn = names[-count:]
        if len(set(turn)) == count and names[-2 * count : -count] == turn:
            first = turn.index(min(turn))
            return Turns((*turn[first:], *turn[:first]))
    for count in range(2, MAX_BARE + 1):
        levels = np.median(values[-3 * count :].reshape(3, count), axis=0)
        own, other = (max(1.0, np.median(np.abs(values[lag:] - values[:-lag]))) for lag in (count, 1))
        hum = count == 4 and abs(levels @ [1, -1, 1, -1]) < np.ptp(levels) / 4  # 50 Hz, at 200 samples a second
        if other > MIN_CONTRAST * own and not hum:
            return Turns((names[-1],) * count, np.roll(levels, -levels.argmax()))
    return None
