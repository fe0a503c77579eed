"""A plugin file whose classifier and output misbehave when the file `sabotage` beside it says so."""

import time
from pathlib import Path

import numpy as np

from myowire import Control, EstimatorClassifier, Notice, Output, Plugin, hookimpl

ORDERS = Path(__file__).with_name("sabotage")


def ordered(what):
    return ORDERS.exists() and ORDERS.read_text() == what


class Saboteur(EstimatorClassifier):
    def estimator(self):
        from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

        return LinearDiscriminantAnalysis()

    def predict(self, window):
        if ordered("raise"):
            raise RuntimeError("sabotage")
        if ordered("slow"):
            time.sleep(0.1)
        while ordered("hang"):
            time.sleep(0.01)
        return np.full(2, np.nan) if ordered("nonsense") else super().predict(window)


class Brake(Output):
    period_s = 0.02

    def controls(self):
        return [Control("pedal")]

    def set(self, control, value):
        print("what a plugin prints does no harm")
        self.emit(Notice(f"pedal {value:g}"))

    def flush(self):
        if ordered("output raises") or ordered("output blocks"):
            raising = ordered("output raises")
            ORDERS.unlink()
            if raising:
                raise RuntimeError("sabotage")
            time.sleep(600)


@hookimpl
def myowire_plugins():
    yield Plugin("classifier", "saboteur", Saboteur, interface=1)
    yield Plugin("output", "brake", Brake, interface=1)
