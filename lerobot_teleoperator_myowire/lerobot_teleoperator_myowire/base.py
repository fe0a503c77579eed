"""What both teleoperators share: the armband's run, and the marks that end an episode."""

import contextlib
import sys
from dataclasses import dataclass
from typing import Any

from lerobot.teleoperators import Teleoperator, TeleoperatorConfig, TeleopEvents
from lerobot.utils.errors import DeviceAlreadyConnectedError, DeviceNotConnectedError

import myowire


@dataclass(kw_only=True)
class BandConfig(TeleoperatorConfig):
    """`source`, `model`, `profile` and `armed` are as in `myowire run`."""

    source: str = "myo"
    model: str | None = None
    profile: str = "lerobot"
    armed: bool = False
    connect_timeout_s: float = 30.0


class BandTeleoperator(Teleoperator):
    """After a stall, a crash or a stop, and until it is armed, its commands leave the robot where it is."""

    def __init__(self, config: BandConfig) -> None:
        super().__init__(config)
        self.config = config
        self.gestures: myowire.Gestures | None = None
        self.recording_events = {"exit_early": False, "rerecord_episode": False, "stop_recording": False}
        """For `record_loop`. The profile's triggers `done` and `again` set them, as LeRobot's arrow keys do."""
        self._marks: set[str] = set()
        self._cleanup = contextlib.ExitStack()

    @property
    def feedback_features(self) -> dict[str, type]:
        return {}

    @property
    def is_connected(self) -> bool:
        return self.gestures is not None

    @property
    def is_calibrated(self) -> bool:
        return True

    def calibrate(self) -> None:
        """The wearer's model is made by `myowire calibrate`."""

    def configure(self) -> None:
        """The profile holds all the settings."""

    def send_feedback(self, feedback: dict[str, Any]) -> None:
        """It needs none."""

    def connect(self, calibrate: bool = True) -> None:
        """Returns once the band gives a healthy signal, or raises a MyowireError that says why it does not."""
        if self.is_connected:
            raise DeviceAlreadyConnectedError(f"{self} is already connected.")
        config = self.config
        gestures = myowire.Gestures(config.source, config.model, profile=config.profile, armed=config.armed)
        gestures.command()  # refuses a profile that has no arm, before any of its outputs opens
        with contextlib.ExitStack() as cleanup:
            cleanup.enter_context(gestures).wait_ready(config.connect_timeout_s)
            self._find_robot()
            self._share_recording_events(cleanup)
            self.gestures, self._cleanup = gestures, cleanup.pop_all()

    def disconnect(self) -> None:
        """Also raises the error that ended myowire's run, if one did."""
        self.gestures = None
        self._cleanup.close()

    def get_teleop_events(self) -> dict[TeleopEvents, bool]:
        """For LeRobot's human-in-the-loop processors. To be armed is to intervene, and each mark is given once."""
        marks, self._marks = self._marks, set()
        return {
            TeleopEvents.IS_INTERVENTION: bool(self.gestures and self.gestures.armed),
            TeleopEvents.TERMINATE_EPISODE: bool(marks),
            TeleopEvents.SUCCESS: "done" in marks,
            TeleopEvents.RERECORD_EPISODE: "again" in marks,
        }

    def _command(self, closure: float | None = None) -> "myowire.ArmCommand":
        if self.gestures is None:
            raise DeviceNotConnectedError(f"{self} is not connected. Call `connect` first.")
        command = self.gestures.command(closure=closure)
        if marks := {"done", "again"} & set(command.triggers):
            self._marks |= marks
            self.recording_events["rerecord_episode"] |= "again" in marks
            self.recording_events["exit_early"] = True
        return command

    def _find_robot(self) -> None:
        """Called last in connecting, just before LeRobot connects to the robot."""

    def _share_recording_events(self, cleanup: contextlib.ExitStack) -> None:
        """`lerobot-record` asks no teleoperator for events. It makes its keyboard's next, so the marks go in those."""
        script: Any = sys.modules.get("lerobot.scripts.lerobot_record")
        if not (listen := getattr(script, "init_keyboard_listener", None)):
            return

        def listen_and_share(*arguments: Any, **options: Any) -> tuple[Any, dict[str, bool]]:
            listener, self.recording_events = listen(*arguments, **options)
            return listener, self.recording_events

        script.init_keyboard_listener = listen_and_share
        cleanup.callback(setattr, script, "init_keyboard_listener", listen)
