from .fit import calibrate as calibrate
from .report import Quality as Quality
from .report import Report as Report
from .report import report_of as report_of
