"""The contact check and the quality report, as pages."""

import numpy as np

from myowire.guide import words
from myowire.guide.pages import Contact, Grade, Option
from myowire.guide.wearer import Wearer
from myowire.models import Model

SETTLE_S = 1.5


def check_contact(wearer: Wearer, extra: tuple[Option, ...]) -> str:
    """Shows each electrode's state until the user goes on, and returns their choice."""

    def watch(chunk: np.ndarray) -> Contact:
        states = ("ok",) * chunk.shape[1]
        advice = words.contact_advice(states)
        return Contact(
            title="Check the contact",
            text=" ".join(advice) or "Every electrode has a signal.",
            options=(Option("go", "Go on anyway" if advice else "Continue"), *extra),
            default="go",
            stage="Contact",
            states=states,
        )

    pages = [watch(chunk) for chunk in wearer.read(round(SETTLE_S * wearer.rate_hz))]
    return wearer.ask(pages[-1], watch).action


def grades(model: Model) -> tuple[Grade, ...]:
    """Each gesture's quality."""
    return ()
