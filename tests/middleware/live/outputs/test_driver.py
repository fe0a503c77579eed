import math
import time

from myowire import Control, Fault, Output, Recovered
from myowire.events import Setpoint
from myowire.live.outputs.driver import MIN_PRESS_S, Driver


class Panel(Output):
    def controls(self):
        return [Control("ctrl"), Control("c"), Control("x", "axis"), Control("go", "trigger")]

    def open(self):
        self.calls = []

    def set(self, control, value):
        self.calls.append((control, value))

    def trigger(self, control):
        self.calls.append(control)


def start(stuck=None):
    panel, reports = Panel(), []
    driver = Driver(panel, reports.append)
    driver.open(stuck)
    return driver, panel.calls, reports


def send(driver, now, values=(), triggers=(), age_s=0.0, armed=True):
    driver.handle(Setpoint("panel", dict(values), triggers, armed), now - age_s + 0.25, now)


def test_a_chord_is_released_in_reverse_and_renewals_repeat_nothing():
    driver, calls, _ = start()
    send(driver, 0.0, {"ctrl": 1, "c": 1})
    send(driver, 0.1, {"ctrl": 1, "c": 1})
    send(driver, 0.2)
    assert calls == [("ctrl", 1), ("c", 1), ("c", 0), ("ctrl", 0)]
    assert driver.due_at == math.inf


def test_after_an_expiry_nothing_is_obeyed_until_a_neutral_setpoint():
    driver, calls, reports = start()
    send(driver, 0.0, {"c": 1})
    driver.tick(driver.due_at)
    send(driver, 1.0, {"c": 1}, ("go",))
    assert calls == [("c", 1), ("c", 0)]
    send(driver, 1.1)
    send(driver, 1.2, {"c": 1})
    assert calls[2:] == [("c", 1)]
    assert [type(report) for report in reports] == [Fault, Recovered]


def test_a_stale_or_disarmed_setpoint_does_nothing():
    driver, calls, _ = start()
    send(driver, 0.0, {"c": 1}, ("go",), armed=False)
    send(driver, 0.1, {"c": 1}, ("go",), age_s=0.3)
    assert calls == []


def test_values_are_kept_in_range():
    driver, calls, _ = start()
    send(driver, 0.0, {"x": -7})
    send(driver, 0.1, {"x": math.nan})
    assert calls == [("x", -1), ("x", 0)]


def test_a_press_lasts_long_enough_for_a_game_to_see(monkeypatch):
    driver, _, _ = start()
    slept = []
    monkeypatch.setattr(time, "sleep", slept.append)
    send(driver, 0.0, {"c": 1})
    send(driver, 0.0)
    assert slept == [MIN_PRESS_S]


def test_a_replacement_lets_go_of_what_was_held():
    assert start(stuck=["c"])[1] == [("c", 0)]


def test_one_control_that_fails_does_not_keep_the_others_held():
    driver, calls, _ = start()
    send(driver, 0.0, {"ctrl": 1, "c": 1})
    driver._output.set = lambda control, value: calls.append((control, 0 / (control != "c")))
    driver.close("It failed.")
    assert calls[-1] == ("ctrl", 0)
