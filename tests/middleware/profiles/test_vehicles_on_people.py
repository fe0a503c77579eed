"""A part of `vehicle_table.py`: real people through the shipped drone profile."""

import runpy
from pathlib import Path

import pytest

from myowire.bench import play
from support.data import UNSEEN, unpacked

BENCHMARK = runpy.run_path(str(Path(__file__).with_name("vehicle_table.py")))


@pytest.mark.parametrize("person", UNSEEN[:3])
def test_with_the_previous_sessions_model_a_fist_lands_and_only_the_sequence_arms(person):
    counts = BENCHMARK["count_session"](next(unpacked("myo-readings").glob(f"_readings_*/{person}-2")), "five-next")
    assert (counts["tries to land"], counts["landings missed"]) == (3, 0)
    assert counts["armed"] and not counts["armings by any single gesture"]


def test_daily_life_arms_nothing():
    data = unpacked("myo-disco")
    counts = BENCHMARK["count_life"](data, play.sources(data, ["taps"])[0])
    assert counts["seconds of daily life"] > 500 and not counts["armings in daily life"]
