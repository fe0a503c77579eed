"""What every output must do."""

import math
import time
from collections.abc import Callable, Iterable, Sequence

from myowire.api.output import Control, Output
from myowire.events import EXPIRY_S, Arming, Event, Setpoint
from myowire.live.outputs.driver import Driver
from myowire.testing.calls import GRACE_S, Caller, expect
from myowire.util.clock import now

OPEN_S = 20.0
MAX_TRIED = 8


def check_output(output: Output, is_active: Callable[[], object], controls: Iterable[str] | None = None) -> None:
    """Checks the controls, the time that each call takes, going neutral, and shutdown. It really works the controls.

    `is_active` tells whether the device, or a stand-in for it, is being held or moved now. `controls` names the buttons
    and axes to try: by default, the first few.
    """
    declared = list(output.controls())
    _check_controls(declared)
    held = [control.name for control in declared if control.kind != "trigger"]
    tried = held[:MAX_TRIED] if controls is None else list(controls)
    with Caller() as call:
        bench = Bench(output, call)
        try:
            bench.open(stuck=tried)
            bench.until(lambda: not is_active(), None, "Just opened, the output must be neutral.")
            for name in tried:
                bench.arm()
                bench.until(is_active, name, f"Setting {name!r} to 1 did nothing that `is_active` saw.")
                bench.until(lambda: not is_active(), None, f"Setting {name!r} to 0 did not make the output neutral.")
            for name in tried[:1]:
                bench.arm()
                bench.until(is_active, name, f"After an expiry, setting {name!r} to 1 did nothing.")
        finally:
            bench.close()
    give_up_at = now() + EXPIRY_S + GRACE_S
    while is_active():
        expect(now() < give_up_at, "After `close`, the output must be neutral.")
        time.sleep(0.01)
    expect(all(isinstance(event, Event) for event in bench.emitted), "`emit` takes events only.")


def _check_controls(controls: Sequence[Control]) -> None:
    expect(controls and all(isinstance(c, Control) for c in controls), "`controls` must give at least one Control.")
    expect(len({control.name for control in controls}) == len(controls), "Two controls have the same name.")
    for control in controls:
        expect(control.kind in ("button", "axis", "trigger"), f"{control.name!r} is no button, axis or trigger.")


class Bench:
    """Works an output as its process does."""

    def __init__(self, output: Output, call: Caller) -> None:
        self.output, self._call = output, call
        self.emitted: list[object] = []
        self._driver = Driver(output, self.emitted.append)
        self._closed = False

    def open(self, stuck: Iterable[str] | None = None, abandoned: bool = False) -> None:
        self._call("`open`", OPEN_S, lambda: self._driver.open(stuck, abandoned=abandoned))

    def close(self) -> str:
        """Returns what the output could not do."""
        closed, self._closed = self._closed, True
        return "" if closed else str(self._call("`close`", self.output.linger_s, self._driver.close))

    def arm(self) -> None:
        self.step(Setpoint("", armed=False))
        self.step(Arming("", armed=True))

    def until(self, condition: Callable[[], object], control: str | None, complaint: str, limit_s: float = 0.0) -> None:
        """Keeps a control at 1, or lets the last setpoint expire, until the condition holds."""
        give_up_at = now() + limit_s + EXPIRY_S + 2 * GRACE_S
        while True:
            self.step(Setpoint("", {control: 1.0}) if control else None)
            if condition():
                return
            expect(now() < give_up_at, complaint)
            time.sleep(0.02)

    def idle(self, seconds: float, watch: Callable[[], object] = bool, control: str | None = None) -> None:
        end = now() + seconds
        self.until(lambda: watch() or now() > end, control, "", math.inf)

    def step(self, event: Event | None) -> None:
        def step() -> None:
            if event:
                self._driver.handle(event, now() + EXPIRY_S, now())
            self._driver.tick(now())

        self._call("`set`, `flush` or `observe`", self.output.patience_s, step)
