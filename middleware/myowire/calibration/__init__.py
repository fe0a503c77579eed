"""From labelled recordings to a personal model."""

from myowire.calibration.fit import calibrate

__all__ = ["calibrate"]
