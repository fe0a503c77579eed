import numpy as np
import pytest

from myowire.errors import MyowireError
from myowire.recordings.columns.clock import read_clock
from support.recordings import CHANNELS, signal, table

ROW = np.arange(3000)
NOISE = np.random.default_rng(0).random(3000)


@pytest.mark.parametrize(
    ("stamps", "rate_hz"),
    [
        (ROW / 198, 198),
        (ROW / 199.8, 200),
        (ROW / 1925.926, 1925.9),
        ((ROW / 2048).round(4), 2048),
        ((ROW / 2000).round(3), 2000),
        (ROW / 197 + NOISE * 0.02, 200),
        (ROW / 180 + NOISE * 0.004, pytest.approx(180, abs=0.1)),
        (ROW // 40 * 0.2 + ROW % 40 * 1e-5, 200),
        (ROW // 100 * 0.1, 1000),
        (ROW / 200 + NOISE * 0.004 + 60 * (ROW > 900) + 3 * (ROW > 2000), 200),
        (ROW % 1000 / 200 + NOISE * 0.004, 200),
        (ROW[NOISE > 0.04] / 250, 250),
        (np.where(NOISE < 0.2, np.nan, ROW / 500), 500),
    ],
    ids=[
        *("exact and odd", "a crystal's error", "delsys", "rounded", "rounded to pairs", "jitter", "far from round"),
        *("bursts", "a stamp a block", "pauses", "clips that start at zero", "lost samples", "missing stamps"),
    ],
)
@pytest.mark.parametrize("scale", [1, 1e3, 1e6])
def test_rate(stamps, rate_hz, scale):
    assert read_clock(stamps * scale).rate_hz == rate_hz


def test_a_gap_is_reported_wherever_it_comes(read):
    seconds = np.arange(9000) / 200 + 2 * (np.arange(9000) >= 7000)
    recording = read(table(seconds, signal(9000), header=["time", *CHANNELS]))
    assert (recording.rate_hz, len(recording.samples)) == (200, 9000)
    assert "jumps at sample 7001" in recording.warnings[0]


def test_the_users_rate_wins_but_a_conflict_is_reported(read):
    recording = read(table(ROW / 200, signal(3000), header=["time", *CHANNELS]), rate_hz=1000)
    assert recording.rate_hz == 1000
    assert "says 200 Hz" in recording.warnings[0]


@pytest.mark.parametrize("rate_hz", [0, -200, 1e9, float("nan")])
def test_an_impossible_rate_is_refused(read, rate_hz):
    with pytest.raises(MyowireError, match="outside the limits"):
        read(table(signal()), rate_hz=rate_hz)
