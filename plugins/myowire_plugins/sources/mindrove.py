"""MindRove's armband. Its maker's package is a fork of BrainFlow, with the same calls."""

from myowire import setting
from myowire_plugins.sources.brainflow import BrainFlow, BrainFlowSettings


class MindRoveSettings(BrainFlowSettings):
    board: str = setting("The package's name for it: wifi, syncbox, synthetic or playback-file.", default="wifi")


class MindRove(BrainFlow):
    """The eight EMG channels of a MindRove armband, at 500 Hz."""

    settings: MindRoveSettings

    _library = "MindRove"
    _remedy = "Switch it on, and join its Wi-Fi network."
