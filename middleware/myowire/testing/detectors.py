"""What every detector must do."""

from myowire.api.detector import Detector
from myowire.calibration import calibrate
from myowire.events import Effort, GestureStart
from myowire.gestures import Recogniser
from myowire.testing.calls import expect
from myowire.testing.playing import GESTURES, as_failures, mishandled, play, recordings

CUE_S = 2  # each of the script's rests and gestures
MARGIN_S = 0.25


def check_detector(detector: Detector, channels: int = 8, rate_hz: float = 200.0) -> None:
    """Plays the simulated armband through it, behind the default classifier, as the commands do.

    The simulated gestures are easy, so this says nothing of presses by people: `myowire bench presses` measures those.
    """
    calibration, later = recordings(channels, rate_hz)
    with as_failures():
        recogniser = Recogniser(calibrate([calibration]), "onnxruntime", detector=detector)
        held = [event for event in play(recogniser, later.samples, rate_hz) if isinstance(event, Effort)]
        for number, gesture in enumerate(GESTURES[1:], 1):
            cue_ends_s, rest_ends_s = 2 * number * CUE_S, (2 * number + 1) * CUE_S
            during = {event.gesture for event in held if cue_ends_s - CUE_S < event.t <= cue_ends_s + MARGIN_S}
            expect(gesture in during, f"It missed {gesture}, which was held for {CUE_S} s.")
            stuck = {event.gesture for event in held if rest_ends_s - MARGIN_S < event.t <= rest_ends_s}
            expect(not stuck, f"It did not let go of {' and '.join(sorted(stuck))} in {CUE_S} s of rest.")

        recogniser.push(later.samples[: round((2 * CUE_S - MARGIN_S) * rate_hz)])
        recogniser.interrupt()
        after = play(recogniser, later.samples[: round(CUE_S * rate_hz)], rate_hz)
        expect(
            not any(isinstance(event, GestureStart) for event in after),
            "It pressed at rest, after a fault had cut a gesture short. `reset` must forget what was held.",
        )
        recogniser.push(mishandled(later.samples))
