"""Lists the armbands that are in reach and every other installed source, and lets the user pick one."""

import contextlib
import threading
from collections.abc import Callable

from myowire import registry
from myowire.api.component import Finding
from myowire.app.gui.activities import RESTING_SIM
from myowire.app.gui.menus.dialogs import Back, Item, attempt, enter_text, pick
from myowire.app.gui.pages import Menu
from myowire.app.guide.pages import Option, Page, View, poll
from myowire.errors import MyowireError
from myowire.registry import Entry
from myowire.registry.survey import survey

_SIMULATED = Option("band", "The simulated armband", "No hardware: number keys make the gestures.", (RESTING_SIM,))
_SEARCH_S = 8
_NAMES = {"myo": "Myo", "3dc": "3DC", "mindrove": "MindRove", "brainflow": "gForce or OpenBCI", "sim": "Simulated"}
_NAMES |= {"serial": "Hobby sensors", "lsl": "LSL stream", "file": "A recording"}


def band_name(source: str) -> str:
    """The kind of armband that a source is, in a player's words."""
    return _NAMES.get(name := registry.name_in(source), name)


def choose_band(view: View, searching: Callable[[], contextlib.AbstractContextManager[object]], back: str) -> str:
    """The source that the user picks. `searching` is entered for each search, which needs the dongle to itself."""
    search = _Search()
    while True:
        with contextlib.ExitStack() as stack:
            if search.running:
                stack.enter_context(searching())
                search.start()
            while True:
                view.show(page := search.page(back))
                if not search.running:
                    stack.close()
                if answer := poll(view, page, 0.1):
                    break
            if search.running and answer.values != _SIMULATED.values:
                view.show(Page(title="Finishing the search", stage="Armband"))
                search.thread.join()
        if answer.action == "back":
            raise Back
        if answer.action == "band":
            return answer.values[0]
        if answer.action == "explain":
            with attempt(view):
                return _explain(view, *search.missing[answer.values[0]])
        else:
            search = _Search()


def _explain(view: View, entry: Entry, findings: list[Finding]) -> str:
    """Says why nothing was found, and offers to connect all the same."""
    text = "\n".join(f"{each.text} {each.remedy}".strip() for each in findings if not each.ok)
    try:
        source = registry.load_entry(entry)
    except MyowireError:
        return pick(view, Menu(title=_summary(entry), text=text, stage="Armband"), list[Item[str]]())
    ways = [Item("Enter its details", True)] if source.argument else []
    with contextlib.suppress(MyowireError):
        registry.from_spec("source", entry.name)
        ways.insert(0, Item("Wait for it", False))
    text = text or "This kind cannot be searched for."
    if not pick(view, Menu(title=_summary(entry), text=text, stage="Armband"), ways):
        return entry.name
    field = source.settings_class().__dataclass_fields__[source.argument]
    title, hint = f"Enter its {field.name.replace('_', ' ')}", field.metadata.get("help", "")
    spec = f"{entry.name}:{enter_text(view, title, hint, max_length=200)}"
    registry.from_spec("source", spec)
    return spec


def _summary(entry: Entry) -> str:
    text = entry.plugin.summary if entry.plugin and entry.plugin.summary else entry.name
    return text[0].upper() + text[1:] if text.partition(" ")[0].islower() else text


class _Search:
    def __init__(self) -> None:
        self.missing: dict[str, tuple[Entry, list[Finding]]] = {}
        self.running = True
        self.thread = threading.Thread(target=self._look, name="armband search", daemon=True)
        self.start = self.thread.start
        self._found: list[Option] = []

    def _look(self) -> None:
        try:
            for entry, findings in survey(kinds=("source",), timeout_s=_SEARCH_S):
                found = [
                    Option("band", each.text, band_name(each.source), (each.source,))
                    for each in findings
                    if each.source
                ]
                if entry.name != "sim":
                    self._found += found
                    self.missing = self.missing | ({} if found else {entry.name: (entry, findings)})
        finally:
            self.running = False

    def page(self, back: str) -> Page:
        others = [
            Option("explain", band_name(name), f"{_summary(entry)}.{' None found: see why.' * bool(findings)}", (name,))
            for name, (entry, findings) in sorted(self.missing.items())
        ]
        buttons = [Option("back", back), *[Option("again", "Look again")] * (not self.running)]
        text = "Pick the one that you are wearing." if self._found else "None was found. Pick your kind to see why."
        return Page(
            title="Choose your armband",
            text="Wake the armband by moving it. Looking…" if self.running else text,
            options=(*self._found, _SIMULATED, *others, *buttons),
            stage="Armband",
        )
