"""How much a model may ask for. People share these files, so each is treated as a stranger's."""

FILE_BYTES = 128 << 20  # packed, and unpacked
MANIFEST_BYTES = 1 << 20
MANIFEST_DEPTH = 16
GRAPHS = 4
ARRAYS = 1000

CHANNELS = 512
RATES_HZ = (10, 50_000)
GESTURES = 256
NAME_LENGTH = 200
WINDOW_S = 10
WINDOW_VALUES = 1 << 19  # samples times channels
FILTERS = 16

GRAPH_FIELDS = 100_000  # protobuf fields, weights aside
GRAPH_NODES = 4000
GRAPH_RANK = 8
GRAPH_VALUES = 32_000_000  # in all the tensors of one decision, with weights counted at each use
GRAPH_WORK = 2_000_000_000  # multiply-adds in one decision, or their like in time


class Refused(Exception):
    """A model that is whole, but unsafe or inconsistent. The text completes "cannot be used: ..."."""


def at_most(what: str, amount: float, limit: float) -> None:
    """Refuses an amount that is past its limit."""
    if not amount <= limit:
        raise Refused(f"it has too many {what} (the limit is {limit:,.0f})")
