"""The Myo armband, over the computer's Bluetooth LE or the band's own dongle."""

from myowire_plugins.sources.myo.source import Myo

__all__ = ["Myo"]
