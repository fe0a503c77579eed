"""The stages between source and output, wired to the bus. It has no thread, socket or clock."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from myowire.bus import Bus
from myowire.control.controller import Controller
from myowire.control.tilt_check import TiltCheck
from myowire.errors import MyowireError, not_raw
from myowire.events import Dropped, Event, Fault, Orientation
from myowire.gestures import Recogniser
from myowire.gestures.detecting import DEFAULT_SENSITIVITY, Sensitivity
from myowire.models import Model
from myowire.models.channels import channel_order, in_order, names_in

if TYPE_CHECKING:
    from myowire.api.source import StreamInfo
    from myowire.profiles import Profile
    from myowire.recordings import Recording


class Engine:
    """Samples go in by `push`, and all that follows from them appears on `bus` before it returns.

    `models` holds each band's model by the band's name, which is empty when there is only one. `notes` is what the
    user should know about how the profile fits them. With `armed`, vehicles are armed at the first healthy samples,
    unless the user has asked for a stop by then. A `sensitivity` overrides the profile's. `options` go to each band's
    `Recogniser`.
    """

    def __init__(
        self,
        models: Mapping[str, Model],
        profile: Profile | None = None,
        *,
        armed: bool = False,
        sensitivity: float | None = None,
        **options: Any,
    ) -> None:
        self.bus = Bus()
        self._models, self._sensitivity = models, sensitivity
        self._orders: dict[str, list[int] | None] = {}
        self._controller = Controller(profile, arm_after=models if armed else ()) if profile else None
        if self._controller:  # first, so that a fault lets go before a gesture ends
            self.bus.subscribe_if(self._controller.wants, self._controller.handle)
        self._recognisers = {
            band: Recogniser(model, bus=self.bus, band=band, sensitivity=self._sensitivity_of(band, profile), **options)
            for band, model in models.items()
        }
        self.notes = self.check(profile) if profile else []
        self._first = next(iter(self._recognisers.values()))
        self.runtime = self._first.runtime
        self._tilt_check = TiltCheck(self.bus, models)
        if profile:
            self._tilt_check.use(profile)

    def accept(self, info: StreamInfo, band: str = "") -> StreamInfo:
        """Gets ready for a new stream, or refuses one that the band's model was not made for.

        Returns it as the bus will carry it: with named channels in the model's order.
        """
        model = self._models[band]
        if info.rectified and not model.facts.get("rectified"):
            raise MyowireError(not_raw(info.name))
        model.check_signal(info.name, info.channels, info.rate_hz)
        self._recognisers[band].signal.filters.restart()
        order = self._orders[band] = channel_order(info.name, info.channel_names, names_in(model))
        return dataclasses.replace(info, channel_names=names_in(model)) if order else info

    def push(self, values: np.ndarray, band: str = "") -> None:
        """Takes the band's next samples, shaped (samples, channels)."""
        self._recognisers[band].push(in_order(values, self._orders.get(band)))

    def play(self, recording: Recording, band: str = "") -> None:
        """Takes a recording, or its next part, with its orientations in their places."""
        for piece in recording.in_order_of(names_in(self._models[band])).pieces():
            if isinstance(piece, Orientation):
                self.tell(dataclasses.replace(piece, band=band))
            else:
                self._recognisers[band].push(piece)

    def skip(self, samples: int, band: str = "") -> None:
        """Lets stream time pass over samples that were dropped during a fault."""
        self._recognisers[band].interrupt(samples)
        self.tell(Dropped(samples, band=band))

    def catch_up(self, values: np.ndarray, band: str = "") -> None:
        """Takes samples that a stall has made late. They decide nothing, but fill the next decision's window."""
        values = in_order(values, self._orders.get(band))
        self._recognisers[band].signal.catch_up(values)
        self.tell(Dropped(len(values), values, band=band))

    def tell(self, event: Event) -> None:
        """Takes an event from outside. A fault that names neither an output nor a band is every band's."""
        if not isinstance(event, Fault) or event.output:
            self.bus.publish(dataclasses.replace(event, t=self._recognisers.get(event.band, self._first).t))
            return
        for band, recogniser in self._recognisers.items():
            if event.band in ("", band):
                self.bus.publish(dataclasses.replace(event, t=recogniser.t, band=band))
                recogniser.interrupt()

    def finish(self) -> None:
        """Ends every gesture that is still held when the stream is over."""
        if self._controller:
            self._controller.finish()
        for recogniser in self._recognisers.values():
            recogniser.interrupt()

    def check(self, profile: Profile) -> list[str]:
        """Refuses a profile that asks for gestures or values which the models lack, or returns notes on it."""
        profile.check_values({band: each.continuous.names for band, each in self._recognisers.items()})
        return profile.check_gestures({band: model.gestures for band, model in self._models.items()})

    def switch(self, profile: Profile) -> None:
        """Puts an edited profile, or another, in force."""
        if self._controller:
            self._tilt_check.use(profile)
            events = self._controller.switch(profile)
            self.bus.reroute()
            self._publish(events)
        for band, recogniser in self._recognisers.items():
            self._publish(recogniser.detector.tune(self._sensitivity_of(band, profile), recogniser.t))

    def _sensitivity_of(self, band: str, profile: Profile | None) -> Sensitivity:
        if self._sensitivity is not None or not profile:
            return DEFAULT_SENSITIVITY if self._sensitivity is None else self._sensitivity
        overall = DEFAULT_SENSITIVITY if profile.sensitivity is None else profile.sensitivity
        return {name: profile.gesture_sensitivity.get(name, overall) for name in self._models[band].gestures}

    def _publish(self, events: Iterable[Event]) -> None:
        for event in events:
            self.bus.publish(event)
