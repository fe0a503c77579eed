"""A plugin file whose classifier and output misbehave when the file `sabotage` beside it says so."""

import time
from pathlib import Path

import numpy as np

from myowire import Control, Notice, Output, Plugin, hookimpl
from myowire_plugins.classifiers.covariance import Covariance

ORDERS = Path(__file__).with_name("sabotage")


def order():
    try:
        return ORDERS.read_text()
    except FileNotFoundError:
        return ""


class Saboteur(Covariance):
    def decide(self, features):
        what = order()
        if what == "raise":
            raise RuntimeError("sabotage")
        if what == "slow":
            time.sleep(0.1)
        while what == "hang" and order() == "hang":
            time.sleep(0.01)
        return np.full(2, np.nan) if what == "nonsense" else super().decide(features)


class Brake(Output):
    period_s = 0.05

    def controls(self):
        return [Control("pedal")]

    def set(self, control, value):
        print("what a plugin prints does no harm")
        self.emit(Notice(f"pedal {value:g}"))

    def flush(self):
        if (what := order()) in ("output raises", "output blocks"):
            ORDERS.unlink()
            if what == "output raises":
                raise RuntimeError("sabotage")
            time.sleep(600)


@hookimpl
def myowire_plugins():
    yield Plugin("classifier", "saboteur", Saboteur, interface=1)
    yield Plugin("output", "brake", Brake, interface=1)
