"""The one definition of a clean press: for the calibration report, practice, `evaluate` and the benchmarks."""

from myowire.scoring.judging import Outcome, Press, judge, presses_in
from myowire.scoring.score import Score, percent
from myowire.scoring.trials import Span, Trial

__all__ = ["Outcome", "Press", "Score", "Span", "Trial", "judge", "percent", "presses_in"]
