"""Finds the armbands that are in reach, and lets the user pick one."""

import threading

from myowire.app.gui.activities import RESTING_SIM
from myowire.app.guide.pages import Option, Page, View, offers
from myowire.registry.survey import survey

_SIMULATED = Option("band", "The simulated armband", "No hardware: number keys make the gestures.", (RESTING_SIM,))


def choose_band(view: View, current: str = "") -> str:
    """The source that the user picks. Armbands appear on the page as they are found."""
    search = _Search()
    while True:
        view.show(page := search.page(current))
        if (answer := view.answer(0.1)) and offers(page, answer):
            if answer.action == "again":
                search = _Search()
                continue
            if answer.values != _SIMULATED.values:
                view.show(Page(title="Finishing the search", stage="Armband"))
                search.thread.join()  # a dongle serves one user at a time
            return answer.values[0] if answer.values else current


class _Search:
    def __init__(self) -> None:
        self._found: list[Option] = []
        self.thread = threading.Thread(target=self._look, name="armband search", daemon=True)
        self.thread.start()

    def _look(self) -> None:
        for _, findings in survey(kinds=("source",), timeout_s=8):
            for finding in findings:
                if finding.source and finding.source.partition(",")[0] != "sim":
                    self._found.append(Option("band", finding.text, finding.source, (finding.source,)))

    def page(self, current: str) -> Page:
        options = [*self._found, _SIMULATED]
        if self.thread.is_alive():
            text = "Wake the armband by moving it. Looking…"
        else:
            options.append(Option("again", "Look again"))
            nothing = "None was found. Wake the armband and look again, or run “myowire doctor” to see why."
            text = "Pick the one that you are wearing." if self._found else nothing
        back = (Option("back", "Back"),) if current else ()
        return Page(title="Choose your armband", text=text, options=(*options, *back), stage="Armband")
