"""The notice that a model has stopped fitting. tests/middleware/gestures/test_real_play.py checks its silence."""

from myowire import Notice
from myowire.gestures.misfit import MESSAGE
from support.presses import only, replay


def test_it_is_said_once_when_no_turn_of_the_band_explains_the_gestures(model, round_of):
    scrambled = round_of().samples[:, [0, 4, 2, 6, 1, 5, 3, 7]]
    assert [notice.message for notice in only(Notice, replay(model, scrambled))].count(MESSAGE) == 1
