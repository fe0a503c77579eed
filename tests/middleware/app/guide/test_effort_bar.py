import numpy as np
import pytest

from myowire.app.guide.effort import EffortMeter


@pytest.mark.parametrize(
    "rest, hold",
    [([2] * 8, [30, 30, 8, 4, 4, 4, 4, 8]), ([20] * 8, [48, 48, 11, 11, 11, 11, 11, 11])],
    ids=["calm", "tense"],
)
def test_the_bar_is_low_at_rest_and_high_in_a_hold(rest, hold):
    meter, random = EffortMeter(200), np.random.default_rng(0)

    def level(sizes, resting):
        return np.median([meter.push(random.normal(0, sizes, (5, 8)), resting) for _ in range(100)])

    assert level(rest, True) < 0.1 and level(hold, False) > 0.6 and level(rest, True) < 0.1
