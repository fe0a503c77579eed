"""The action menu: gestures move a highlight over its entries, and one chooses. With a lone gesture, it scans."""

from collections.abc import Iterable, Sequence

from myowire.control.sequences import EPSILON_S
from myowire.control.signs import COLUMNS, ActionMenu
from myowire.events import PAIR
from myowire.profiles.binding import Binding

CLOSE = "Close"
IDLE_S = 10.0  # it closes after this long without a gesture, or else after two rounds of scanning
_STEPS = {"next": 1, "previous": -1, "down": COLUMNS, "up": -COLUMNS}
_USUAL = {"choose": "fist", "next": "extension", "previous": "flexion", "up": "radial", "down": "ulnar"}


def moves_for(gestures: Iterable[str], left_arm: bool = False) -> dict[str, str]:
    """What each gesture does in a menu. If the usual one is missing, the most needed moves take any other."""
    usual = _USUAL | {"back": "pronation"} | ({"next": "flexion", "previous": "extension"} if left_arm else {})
    ranks, free, moves = list(usual.values()), [name for name in gestures if PAIR not in name], {}
    for move, gesture in usual.items():
        if gesture not in free and free and move in ("choose", "next", "previous"):
            gesture = max(free, key=lambda name: ranks.index(name) if name in ranks else len(ranks))
        if gesture in free:
            moves[gesture] = move
            free.remove(gesture)
    return moves


class OpenMenu:
    """One visit to the menu, on its band's clock. The place after the last entry closes it."""

    def __init__(self, entries: Sequence[Binding], moves: dict[str, str], scan_s: float, t: float) -> None:
        self.index = 0
        self._entries, self._moves, self._scan_s = entries, moves, scan_s
        self._scans = "next" not in moves.values()
        self._idle_s = 2 * (len(entries) + 1) * scan_s if self._scans else IDLE_S
        self._moved_t = self._used_t = t
        self._repeating = ""

    @property
    def highlighted(self) -> Binding | None:
        return self._entries[self.index] if self.index < len(self._entries) else None

    @property
    def sign(self) -> ActionMenu:
        return ActionMenu((*(entry.name for entry in self._entries), CLOSE), self.index, self._moves)

    def start(self, gesture: str, t: float) -> str:
        """Takes a new gesture, and returns its move."""
        self._repeating = gesture
        self._move(move := self._moves.get(gesture, ""), t)
        return move

    def advance(self, t: float, held: Iterable[str]) -> bool:
        """Scans, or repeats the move of a held gesture. Says whether the menu stays open."""
        if held := set(held):
            self._used_t = t
        if held and self._scans:
            self._moved_t = t
        elif t - self._moved_t + EPSILON_S >= self._scan_s:
            self._move("next" if self._scans else self._moves.get(self._repeating, "") * (self._repeating in held), t)
        return t - self._used_t < self._idle_s

    def _move(self, move: str, t: float) -> None:
        """Up and down stop at the edges, and next and previous go round."""
        count, index = len(self._entries) + 1, self.index + _STEPS.get(move, 0)
        if move in ("next", "previous"):
            index %= count
        self.index, self._moved_t = min(index, count - 1) if index >= 0 else self.index, t
