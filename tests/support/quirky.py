"""A plugin file whose outputs are slow or broken, as their settings say. They tell what they do in notices."""

import sys
import time

from myowire import Control, Fault, MyowireError, Notice, Output, Plugin, Settings, hookimpl, setting


class QuirkySettings(Settings):
    hangs_in: str = setting("The method that never returns.", default="")
    raises_in: str = setting("The method that raises.", default="")
    lost: bool = setting("Whether its device is away.", default=False)
    unstoppable: bool = setting("Whether it fails to stop its device on closing.", default=False)


class Quirky(Output):
    settings: QuirkySettings

    def controls(self):
        return [Control("a"), Control("go", "trigger")]

    def open(self):
        if self.settings.lost:
            self.emit(Fault("The device is away."))
        self._do("open")

    def set(self, control, value):
        self._do("press" if value else "release")

    def trigger(self, control):
        self._do("trigger")

    def close(self):
        self._do("close")
        if self.settings.unstoppable:
            raise MyowireError("It may still be moving.")

    def _do(self, what):
        self.emit(Notice(what))
        if what == self.settings.raises_in:
            sys.exit("sabotage")
        if what == self.settings.hangs_in:
            time.sleep(600)


@hookimpl
def myowire_plugins():
    yield Plugin("output", "quirky", Quirky, interface=1)
