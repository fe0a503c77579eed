"""What a recording may hold. Each limit is far above real use, and input past it is refused at once."""

from pathlib import Path

from myowire.errors import MyowireError

MAX_CHANNELS = 512
MAX_COLUMNS = 2 * MAX_CHANNELS
MIN_RATE_HZ = 1.0
MAX_RATE_HZ = 100_000.0
MAX_LINE_CHARACTERS = 100_000
MAX_LABEL_CHARACTERS = 200
MAX_DISTINCT_LABELS = 10_000
MAX_UNPACKED_BYTES = 2**31  # for the formats that are read whole


class NoSignalError(MyowireError):
    """A file that holds no EMG, as a table beside a recording does."""


def check_channels(count: int, limit: int = MAX_CHANNELS) -> None:
    """Refuse more columns than any armband has."""
    if count > limit:
        raise MyowireError(f"It has {count} columns, and the limit is {MAX_CHANNELS} channels. Save one row a sample.")


def check_rate(rate_hz: float) -> None:
    """Refuse a rate that no armband has."""
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise MyowireError(f"{rate_hz:g} Hz is outside the limits, 1 Hz to 100 kHz. Give the true rate with --rate.")


def check_unpacked_size(size_bytes: int) -> None:
    """Refuse a file that would not fit in memory."""
    if size_bytes > MAX_UNPACKED_BYTES:
        raise MyowireError("It unpacks to more than the limit of 2 GiB. Save it as CSV or .npy, which have none.")


def read_whole(path: Path) -> bytes:
    """The content of a file that fits in memory."""
    check_unpacked_size(path.stat().st_size)
    return path.read_bytes()
