"""From labelled recordings to a personal model."""

from myowire.calibration.fit import calibrate
from myowire.calibration.report import Quality, Report, report_of

__all__ = ["Quality", "Report", "calibrate", "report_of"]
