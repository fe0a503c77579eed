"""The `myo` source."""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal

import numpy as np

from myowire import Finding, MyowireError, Notice, Settings, Source, StreamInfo, setting
from myowire_plugins.sources.backlog import Backlog, max_lag_setting
from myowire_plugins.sources.losses import Losses
from myowire_plugins.sources.myo import protocol
from myowire_plugins.sources.myo.dongle import Dongle, dongle_ports
from myowire_plugins.sources.myo.link import Advert, Link, scan

_GIVE_UP_S = 2.0
_WAKE_IT = "Move the band to wake it, unplug its charger, and disconnect it from other programs."


class MyoSettings(Settings):
    band: str = setting("The band's name or address. Without it, the nearest.", default="")
    link: Literal["auto", "dongle", "bluetooth"] = setting("auto takes a free dongle, else Bluetooth.", default="auto")
    port: str = setting("The dongle's serial port, if it is not found by itself.", default="")
    emg: Literal["filtered", "raw"] = setting("Whether the band filters out mains hum.", default="filtered")
    x_toward: Literal["wrist", "elbow"] = setting("Set elbow if roll and pitch are mirrored.", default="wrist")
    max_lag_s: float = max_lag_setting()


class Myo(Source):
    """The Myo armband: 8 channels at 200 Hz, with orientation, battery and vibration."""

    settings: MyoSettings
    argument = "band"

    _link: Link | None = None
    _started = False
    _address = ""  # once a band is chosen, a reconnection never takes somebody else's

    @classmethod
    def diagnose(cls) -> Iterator[Finding]:
        for make_link in cls()._links():
            try:
                with contextlib.closing(make_link()) as link:
                    adverts = scan(link)
            except ConnectionError as error:
                problem, _, remedy = str(error).partition(". ")
                yield Finding(False, f"{problem.rstrip('.')}.", remedy)
                continue
            for advert in adverts:
                text = f"{advert} through {link.name}, at {advert.signal_dbm} dBm."
                yield Finding(True, text, source=f"myo:{advert.address}")
            if adverts:
                return  # the band is found, and another radio would only find it again
            yield Finding(False, f"No Myo is in range of {link.name}.", _WAKE_IT)

    def open(self) -> StreamInfo:
        link, adverts = self._scan()
        advert = self._choose(adverts, link)
        link.connect(advert.address)
        self._address = advert.address
        if protocol.predates_emg(link.read(protocol.FIRMWARE)):
            raise MyowireError(f"{advert} has firmware 0.x, which sends no raw EMG. Update it with Myo Connect.")
        self._decoder = protocol.Decoder(self.settings.x_toward == "elbow")
        for event in self._decoder.decode([(protocol.BATTERY.handle, link.read(protocol.BATTERY))]).events:
            self.emit(event)
        self._start(link)
        self._losses = Losses(self.emit, protocol.RATE_HZ, "Bring the Myo nearer, or try its dongle.")
        self._backlog = Backlog(partial(self._pull, link), self.emit, protocol.RATE_HZ, self.settings.max_lag_s)
        return StreamInfo(str(advert), protocol.CHANNELS, protocol.RATE_HZ)

    def read(self) -> np.ndarray | None:
        values = self._backlog.read()
        if values is None and self._backlog.silence_s > _GIVE_UP_S:
            raise ConnectionError("The Myo is connected but sends no EMG. Connecting afresh.")
        return values

    def vibrate(self, seconds: float) -> None:
        if self._link and self._started:
            self._link.write_soon(protocol.COMMAND, protocol.vibrate_command(seconds))

    def close(self) -> None:
        link, started, self._link, self._started = self._link, self._started, None, False
        if link:
            with contextlib.closing(link), contextlib.suppress(ConnectionError):
                for command in protocol.STOP_COMMANDS if started else ():
                    link.write(protocol.COMMAND, command)

    def _links(self) -> Iterator[Callable[[], Link]]:
        """Each radio that the settings allow, the best first."""
        kind, port = self.settings.link, self.settings.port
        if kind != "bluetooth":
            yield from (partial(Dongle, name) for name in ([port] if port else dongle_ports()))
        if kind == "bluetooth" or (kind == "auto" and not port):
            from myowire_plugins.sources.myo.bluetooth import Bluetooth

            yield Bluetooth

    def _scan(self) -> tuple[Link, list[Advert]]:
        """Scans with the first radio that works."""
        problems = []
        for make_link in self._links():
            try:
                self._link = make_link()
                return self._link, scan(self._link, self._address or self.settings.band)
            except ConnectionError as error:
                problems.append(str(error))
                self.close()
        raise ConnectionError(" ".join(problems) or "No Myo dongle is plugged in. Plug it in, or give its port=.")

    def _choose(self, adverts: list[Advert], link: Link) -> Advert:
        choice = self._address or self.settings.band
        matches = [advert for advert in adverts if advert.answers_to(choice)]
        if not matches:
            wanted = f"the Myo {choice!r}" if choice else "a Myo"
            others = f" In range: {', '.join(sorted(map(str, adverts)))}." if adverts else ""
            raise ConnectionError(f"Waiting for {wanted} on {link.name}. {_WAKE_IT}{others}")
        if others := ", ".join(map(str, matches[1:])):
            self.emit(Notice(f"Using the nearest Myo, {matches[0]}. Also in range: {others}. Choose with myo:ADDRESS."))
        return matches[0]

    def _start(self, link: Link) -> None:
        self._started = True
        link.write(protocol.COMMAND, protocol.SILENCE)  # it may still be streaming for a program that crashed
        for attribute in protocol.NOTIFYING:
            link.subscribe(attribute)
        for command in protocol.start_commands(self.settings.emg):
            link.write(protocol.COMMAND, command)

    def _pull(self, link: Link, timeout_s: float) -> np.ndarray | None:
        samples, lost, events = self._decoder.decode(link.receive(timeout_s))
        for event in events:
            self.emit(event)
        self._losses.count(len(samples), lost)
        return samples if len(samples) else None
