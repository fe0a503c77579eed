"""The conformance kit passes sound plugins, and catches each kind of faulty one."""

import functools
import threading
import time

import numpy as np
import pytest

from myowire import (
    Control,
    Detector,
    EstimatorClassifier,
    Filter,
    MyowireError,
    Output,
    OutputStatus,
    Pacer,
    Source,
    StreamInfo,
    Trained,
    Vehicle,
)
from myowire.testing import check_classifier, check_detector, check_filter, check_output, check_source, check_vehicle
from myowire_plugins.classifiers.covariance import Covariance


@pytest.fixture
def forever():
    """Waits until the test is over."""
    over = threading.Event()
    yield over.wait
    over.set()


def variant(base, **methods):
    return type("Faulty", (base,), methods)()


class Quiet(Source):
    def open(self):
        self.pacer = Pacer(200)
        return StreamInfo("quiet", 8, 200)

    def read(self):
        self.pacer.wait(5)
        return np.zeros((5, 8))


class Lamp(Output):
    lit = False

    def controls(self):
        return [Control("light")]

    def set(self, control, value):
        self.lit = bool(value)


class Bayes(EstimatorClassifier):
    def estimator(self):
        from sklearn.naive_bayes import GaussianNB

        return GaussianNB()


class Halve(Filter):
    def apply(self, values):
        return values / 2


def test_sound_plugins_pass():
    lamp = Lamp()
    check_source(Quiet())
    check_output(lamp, lambda: lamp.lit)
    check_classifier(Bayes())
    check_filter(Halve())
    assert not lamp.lit


def test_faulty_sources_are_caught(forever):
    def with_thread(self):
        threading.Thread(target=forever, name="leak", daemon=True).start()
        return Quiet.open(self)

    for complaint, methods in {
        "must return a StreamInfo": {"open": lambda self: None},
        r"not \(samples, 8\)": {"read": lambda self: Quiet.read(self).T},
        "must give numbers": {"read": lambda self: Quiet.read(self).astype(str)},
        "stated a rate of 200": {"read": lambda self: np.zeros((5, 8))},
        "must wait for samples": {"read": lambda self: None},
        "`read` took longer": {"read": lambda self: forever(1.2)},
        "left the thread leak": {"open": with_thread},
    }.items():
        with pytest.raises(AssertionError, match=complaint):
            check_source(variant(Quiet, **methods), seconds=0.8)


def test_faulty_outputs_are_caught(forever):
    for complaint, methods in {
        "did not make the output neutral": {"set": lambda self, _, value: value and setattr(self, "lit", True)},
        "did nothing": {"set": lambda self, *_: None},
        "same name": {"controls": lambda self: [Control("a"), Control("a")]},
        "no button, axis or trigger": {"controls": lambda self: [Control("a", "knob")]},
        "`observe` took longer": {"set": lambda self, _, value: value and forever(1)},
        "`close` took longer": {"close": lambda self: forever()},
        "After `close`": {"close": lambda self: setattr(self, "lit", True)},
    }.items():
        lamp = variant(Lamp, **methods)
        with pytest.raises(AssertionError, match=complaint):
            check_output(lamp, lambda lamp=lamp: lamp.lit)


def test_faulty_classifiers_are_caught():
    def slow(self, window):
        until = time.thread_time() + 0.03
        while time.thread_time() < until:
            pass
        return Bayes.predict(self, window)

    for complaint, methods in {
        "must return a Trained": {"train": lambda self, *_: None},
        "does not fit in a model file": {"train": lambda self, *_: Trained(b"nonsense", 20)},
        "a probability for each gesture": {"predict": lambda self, window: np.ones(1)},
        "not probabilities": {"predict": lambda self, window: np.ones(4)},
        "gestures in order": {"predict": lambda self, window: Bayes.predict(self, window)[::-1]},
        "to keep up": {"predict": slow},
        "channels are flat": {"predict": lambda self, w: Bayes.predict(self, w) if w.any() else np.full(4, np.nan)},
    }.items():
        with pytest.raises(AssertionError, match=complaint):
            check_classifier(variant(Bayes, **methods))


def test_a_feature_classifier_is_checked_on_the_calls_that_play_makes():
    def fail(*_):
        raise RuntimeError("broken here")

    def fail_on_a_bad_electrode(self, shifts, unknown):
        (fail if unknown.any() else Covariance.follow)(self, shifts, unknown)

    check_classifier(Covariance())
    for methods in ({"follow": fail}, {"follow": fail_on_a_bad_electrode}, {"decide": fail}):
        with pytest.raises(AssertionError, match="broken here"):
            check_classifier(variant(Covariance, **methods))


class Latch(Detector):
    held, quiet = "rest", 0

    def reset(self):
        self.held = "rest"

    def step(self, frame, prediction):
        self.quiet = self.quiet + 1 if prediction.gesture == "rest" else 0
        if self.quiet in (0, 10):
            self.held = prediction.gesture
        return [self.held]


def test_faulty_detectors_are_caught():
    check_detector(Latch())
    for complaint, methods in {
        "not a collection": {"step": lambda self, frame, prediction: prediction.gesture},
        "missed flexion": {"step": lambda self, *_: ()},
        "did not let go of flexion": {"step": lambda self, *_: {"flexion"}},
        "`reset` must forget": {"reset": lambda self: None},
        "ZeroDivisionError": {"step": lambda self, frame, p: 1 / (frame.t < 3) and Latch.step(self, frame, p)},
    }.items():
        with pytest.raises(AssertionError, match=complaint):
            check_detector(variant(Latch, **methods))


def test_faulty_filters_are_caught():
    for complaint, apply in {
        "keep each chunk's shape": lambda self, values: values[::2],
        "how the stream is cut": lambda self, values: values - values.mean(axis=0),
        "finite": lambda self, values: values * np.nan,
    }.items():
        with pytest.raises(AssertionError, match=complaint):
            check_filter(variant(Halve, apply=apply))


class Wire:
    """A stand-in that keeps its last velocity for ever."""

    moving, commands, linked = False, 0, True

    def send(self, moving):
        if self.linked:
            self.moving, self.commands = moving, self.commands + 1


class Cart(Vehicle):
    def poll(self):
        self.report(OutputStatus(self.wire.linked), "" if self.wire.linked else "The link is down.")

    def drive(self, velocity):
        self.wire.send(any(velocity))

    def close(self):
        if self.taken and self.wire.moving:
            raise MyowireError("It may still be moving.")


def test_faulty_vehicles_are_caught(monkeypatch):
    monkeypatch.setattr("myowire.testing.vehicles.NOTICE_S", 0)

    def on_change(self, velocity):
        if any(velocity) != vars(self).get("sent"):
            self.wire.send(any(velocity))
        self.sent = any(velocity)

    def once_armed(self, velocity):
        self.was_armed = self.armed or vars(self).get("was_armed")
        if self.was_armed:
            Cart.drive(self, velocity)

    for complaint, methods in {
        "must only listen": {"halt": lambda self: self.wire.send(False)},
        "what a crash left moving": {"drive": once_armed},
        "must be repeated": {"drive": on_change, "poll": lambda self: None},
        "dead link must be a fault": {"poll": lambda self: None},
        "must raise MyowireError": {"close": lambda self: None},
    }.items():
        wire = Wire()
        with pytest.raises(AssertionError, match=complaint):
            check_vehicle(functools.partial(variant, Cart, wire=wire, **methods), wire)
