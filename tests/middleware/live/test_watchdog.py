import numpy as np
import pytest

from myowire import StreamInfo
from myowire.live.watchdog import Watchdog


def verdicts(arrivals, samples=5, wait_s=0.0, speed=1.0):
    watchdog = Watchdog(StreamInfo("band", 8, 200, speed), 200)
    return [watchdog.admit(samples, at, at + wait_s) for at in arrivals]


def steady(start, seconds, period_s=0.025):
    return [start + n * period_s for n in range(round(seconds / period_s))]


def test_bursts_a_fast_clock_and_a_stated_speed_are_all_healthy():
    assert not any(verdicts([at for at in steady(0, 60, 0.2) for _ in range(8)]))
    assert not any(verdicts(steady(0, 600, 0.025 / 1.1)))
    assert not any(verdicts(steady(0, 10, 0.0025), speed=10))


def test_the_backlog_after_a_stall_is_dropped_whole():
    told = verdicts([*steady(0, 1), *steady(4, 0.06, 0.0005), *steady(4.075, 1)])
    assert not any(told[:40])
    assert all(told[40:160])
    assert not any(told[165:])


def test_a_flood_is_dropped_for_as_long_as_it_lasts():
    told = verdicts(steady(0, 2, 0.0025))
    assert all("more than real time" in reason for reason in told[25:])


def test_samples_that_have_waited_too_long_are_dropped():
    assert all("skipped to the present" in reason for reason in verdicts(steady(0, 1), wait_s=0.3))


def test_a_stall_is_found_once():
    watchdog = Watchdog(StreamInfo("band", 8, 200), 200)
    assert not watchdog.check(100)
    watchdog.admit(5, 100, 100)
    assert [bool(watchdog.check(now)) for now in (100.2, 100.3, 100.4)] == [False, True, False]


def test_a_wrong_rate_holds_the_fault_until_it_is_right_again():
    watchdog = Watchdog(StreamInfo("band", 8, 200), 200)
    watchdog.measured(100)
    assert "much slower" in watchdog.admit(5, 0, 0)
    watchdog.measured(195)
    assert not watchdog.admit(5, 0.025, 0.025)


@pytest.mark.parametrize(("period_s", "word"), [(0.05, "slower"), (0.0125, "faster")])
def test_a_changed_rate_is_found_within_half_a_second(period_s, word):
    arrivals = [*steady(0, 1), *steady(1, 1, period_s)]
    at, reason = next((at, reason) for at, reason in zip(arrivals, verdicts(arrivals), strict=True) if reason)
    assert 1 < at < 1.5
    assert word in reason


@pytest.mark.parametrize("late", range(8))
def test_a_late_chunk_does_not_put_off_finding_a_halved_rate(late):
    arrivals = [*steady(0, 1), *steady(1, 1, 0.05)]
    arrivals[40 + late] += 0.035
    assert 1 < next(at for at, reason in zip(arrivals, verdicts(arrivals), strict=True) if reason) < 1.5


def test_a_link_that_hiccups_has_not_changed_its_rate():
    rng = np.random.default_rng(0)
    sent = np.array(steady(0, 600, 0.01))
    delays = rng.exponential(0.005, len(sent)) + rng.uniform(0, 0.15, len(sent)) * (rng.random(len(sent)) < 0.02)
    assert not any(verdicts(np.maximum.accumulate(sent + delays), samples=2))


def test_a_slow_decision_is_not_blamed_on_the_source():
    watchdog = Watchdog(StreamInfo("band", 8, 200), 200)
    watchdog.admit(5, 0, 0)
    watchdog.decided_at = 0.4
    assert "fell behind" in watchdog.admit(5, 0.4, 0.4)


def test_a_sender_of_long_bursts_may_pause_for_longer_and_recovers_from_a_stall():
    told = verdicts([*steady(0, 3, 0.3), *steady(5, 3, 0.3)], samples=60)
    assert [n for n, reason in enumerate(told) if reason] == [10]


def test_even_its_stall_is_found_in_time():
    watchdog = Watchdog(StreamInfo("band", 8, 200), 200)
    watchdog.admit(90, 100, 100)
    assert [bool(watchdog.check(now)) for now in (100.35, 100.41)] == [False, True]


def test_a_backlog_is_not_taken_for_a_wrong_rate():
    watchdog = Watchdog(StreamInfo("band", 8, 200), 200)
    watchdog.admit(5, 0, 0)
    watchdog.measured(200)
    assert "stopped coming" in watchdog.admit(5, 2, 2)
    watchdog.measured(600)
    assert not watchdog.admit(5, 2.2, 2.2)
    watchdog.measured(600)
    assert "much faster" in watchdog.admit(5, 2.225, 2.225)
