"""What the network is told about each gesture: only how much the signal resembles the wearer's own calibration.

None of it depends on the gestures' names or number, the channel count or the units, so one network serves everyone.
`Templates` does in numpy what changes only with adaptation, and `add_evidence` puts what each step needs in a graph.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from myowire import Adaptation, GraphBuilder

SPANS = 3
MIDDLE, LONG = 1, 2
LEADS = ("onset over hold", "rest", "daily", "idle", "own release", "any release", "rival")
SHAPES = ("level", "hold angle", "onset angle", "hold strength", "onset strength", "daily angle", "rival angle")
MEASURES = (*LEADS, "fit", *SHAPES)
VARYING, CONSTANTS = SPANS * len(MEASURES), 12
INPUTS = VARYING + CONSTANTS

STEP_S = 0.025
CONTEXT_TIMES_S = (0.3, 1.5, 5.0)  # of the moving averages that tell a busy arm from a quiet one
CONTEXT = 3 * len(CONTEXT_TIMES_S)

FEW_SENSORS = 3
MAX_LEAD_NATS = 60.0  # as that of a gesture with no rival


class Templates:
    """The wearer's means, in the form that makes each step a few matrix products."""

    def __init__(self, pairs: Sequence[bool]) -> None:
        """`pairs` says of each gesture whether it is two at once."""
        self._pairs, self._gestures = pairs, len(pairs)
        self._not_itself = MAX_LEAD_NATS * np.eye(len(pairs))
        self._unknown = b""

    def __call__(self, adaptation: Adaptation) -> tuple[list[np.ndarray], np.ndarray]:
        """The inputs that `add_evidence` declares after the features, and each gesture's CONSTANTS."""
        if adaptation.unknown.tobytes() != self._unknown:
            self._leave_out(adaptation)
        means = adaptation.means.swapaxes(0, 1).reshape(SPANS, len(adaptation.means), -1)
        centres = means @ self._whiten
        average = self._known / self._known.sum()
        levels, sizes = means @ average, np.exp(means) * self._known
        # A squared distance, less the point's own square, is linear in the features. So is the level above rest.
        slopes = np.zeros((SPANS, len(average), means.shape[1] + 2))
        slopes[..., :-2], slopes[..., -2] = self._whiten @ centres.swapaxes(1, 2) * -2, average
        offsets = np.concatenate([np.square(centres).sum(-1), -levels[:, :1], np.zeros((SPANS, 1))], 1)
        rises = (sizes[:, 1:] - sizes[:, :1]).swapaxes(1, 2)
        lengths = np.sqrt(np.square(rises).sum(1, keepdims=True) + 0.01)
        inputs = slopes, offsets[:, None], sizes[:, :1], rises / lengths, lengths
        return [*self._lasting, *map(frozen, inputs)], self._constants(adaptation, centres[LONG], levels[MIDDLE])

    def _leave_out(self, adaptation: Adaptation) -> None:
        """After whitening, a squared distance is in half nats. The first row of features is the channels' sizes."""
        known, channels = ~adaptation.unknown, adaptation.means.shape[-1]
        self._unknown, self._known = adaptation.unknown.tobytes(), 1.0 * known * (np.arange(len(known)) < channels)
        self._whiten, block = np.zeros(adaptation.covariances.shape), np.ix_(known, known)
        for matrix, covariance in zip(self._whiten, adaptation.covariances, strict=True):
            matrix[block] = np.linalg.inv(np.linalg.cholesky(4 * covariance[block])).T
        self._lasting = list(map(frozen, (self._whiten, self._known[:, None], np.array([known.sum() / 4]))))

    def _constants(self, adaptation: Adaptation, centres: np.ndarray, levels: np.ndarray) -> np.ndarray:
        gestures, guessed = self._gestures, adaptation.durations_s == 0
        holds, onsets = slice(1, gestures + 1), slice(gestures + 1, 2 * gestures + 1)
        nats = 2 * np.square(centres[holds, None] - centres).sum(-1)
        rival = np.minimum((nats[:, holds] + self._not_itself).min(1), MAX_LEAD_NATS)
        columns = {
            "loudness": levels[holds] - levels[0],
            "overshoot": levels[onsets] - levels[holds],
            "from its nearest rival": np.log1p(rival) - 3,
            "from rest": np.log1p(nats[:, 0]) - 3,
            "from daily movement": np.log1p(nats[:, 3 * gestures + 1 :].min(1)) - 3,
            "onsets seen": np.minimum(adaptation.transitions, 3) - 1,
            "duration": np.log(np.minimum(np.maximum(adaptation.durations_s, 0.25), 2)) * ~guessed,
            "is a guess": guessed,
            "is a pair": self._pairs,
            "how far the band has moved": np.log(0.5 + adaptation.distance),
            "has few sensors": adaptation.means.shape[-1] <= FEW_SENSORS,
            "has a bad electrode": any(self._unknown),
        }
        constants = np.empty((gestures, CONSTANTS))
        for column, values in zip(constants.T, columns.values(), strict=True):
            column[:] = values
        return constants


def frozen(values: np.ndarray) -> np.ndarray:
    """As a graph's input that is used at many steps."""
    values = values.astype(np.float32, order="C")
    values.setflags(write=False)
    return values


def signal_input(batch: np.ndarray) -> np.ndarray:
    """The graph's first input, from consecutive frames' features."""
    return batch.reshape(len(batch), SPANS, -1).swapaxes(0, 1).astype(np.float32, order="C")


def add_evidence(graph: GraphBuilder, adaptation: Adaptation) -> tuple[str, str, str]:
    """Gives the evidence (steps, gestures, VARYING), the context (steps, 1, CONTEXT), and the context's new state.

    Its inputs are `signal_input`, then `Templates`, then the context's state. Only the adaptation's sizes are used.
    """
    op, states, size = graph.op, len(adaptation.means), len(adaptation.unknown)
    features = graph.input("features", [SPANS, "steps", size])
    square = op("ReduceSumSquare", op("MatMul", features, graph.input("whiten", [SPANS, size, size])), axes=[-1])
    known, typical = graph.input("known", [size, 1]), graph.input("typical_nats", [1])
    linear = op("MatMul", features, graph.input("slopes", [SPANS, size, states + 2]))
    linear = op("Add", linear, graph.input("offsets", [SPANS, 1, states + 2]))
    table = op("Concat", linear, op("Sub", -0.5, square), _shapes(graph, features, known, states, size), axis=2)
    table = op("Transpose", table, perm=[2, 0, 1])  # so that each entry is gathered in one piece
    sets, minuends, subtrahends = _comparisons(len(adaptation.transitions), states)
    table = op("Concat", table, op("ReduceMin", op("Gather", table, sets), axes=[1], keepdims=0), axis=0)
    differences = op("Sub", op("Gather", table, minuends), op("Gather", table, subtrahends))
    leads, nats, shapes = graph.multi_op("Split", 3, differences, [len(LEADS), 1, len(SHAPES)])
    measures = op("Concat", op("Asinh", leads), op("Log", op("Div", typical, nats)), shapes, axis=0)
    evidence = op("Reshape", op("Transpose", measures, perm=[3, 1, 2, 0]), [0, 0, VARYING])
    return evidence, *_context(graph, evidence)


def _shapes(graph: GraphBuilder, features: str, known: str, states: int, size: int) -> str:
    """How the rise above rest compares with each other state's: the logarithms of the angles, then of the strengths."""
    op = graph.op
    rise = op("Sub", op("Exp", features), graph.input("rest_sizes", [SPANS, 1, size]))
    length = op("Sqrt", op("Add", op("MatMul", op("Mul", rise, rise), known), 0.01))
    along = op("MatMul", rise, graph.input("directions", [SPANS, size, states - 1]))
    strengths = op("Relu", op("Div", along, graph.input("strengths", [SPANS, 1, states - 1])))
    centred = op("Sub", op("Concat", strengths, op("Div", along, length), axis=2), np.repeat([-0.1, 1.01], states - 1))
    return op("Log", op("Mul", centred, np.repeat([2.0, -4.0], states - 1)))


def _comparisons(gestures: int, states: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each measure is one entry of a table less another: gives the sets of entries, and the (MEASURES, gestures) two.

    The table has each state's nats, the level, a zero, and minus the square that the nats lack. Then come the strengths
    and the angles of the states after rest, and last, the least value of each set.
    """
    level, zero, square = states, states + 1, states + 2
    strength, angle, width = square, square + states - 1, square + 2 * states - 1  # add a state's number to these
    sets: dict[tuple[int, ...], int] = {}

    def least(*entries: int) -> int:
        return sets.setdefault(entries, width + len(sets))

    pairs, daily = [], range(3 * gestures + 1, states)
    for hold in range(1, gestures + 1):
        onset, release = hold + gestures, hold + 2 * gestures
        rivals = [state for state in range(1, 2 * gestures + 1) if state not in (hold, onset)]
        own, own_angle = least(hold, onset), least(angle + hold, angle + onset)
        measures = {
            "onset over hold": (onset, hold),
            "rest": (0, own),
            "daily": (least(*daily), own),
            "idle": (least(0, *daily), own),
            "own release": (release, own),
            "any release": (least(*range(2 * gestures + 1, 3 * gestures + 1)), own),
            "rival": (least(*rivals or [0]), own),
            "fit": (own, square),
            "level": (level, zero),
            "hold angle": (angle + hold, zero),
            "onset angle": (angle + onset, zero),
            "hold strength": (strength + hold, zero),
            "onset strength": (strength + onset, zero),
            "daily angle": (least(*(angle + state for state in daily)), own_angle),
            "rival angle": (least(*[angle + state for state in rivals] or [zero]), own_angle),
        }
        pairs.append([measures[name] for name in MEASURES])
    minuends, subtrahends = np.transpose(pairs)
    return np.array([np.resize(entries, max(map(len, sets))) for entries in sets]), minuends, subtrahends


def _context(graph: GraphBuilder, evidence: str) -> tuple[str, str]:
    """Moving averages of the level, of activity that fits no gesture, and of what looks like daily movement."""
    op, best = graph.op, graph.op("ReduceMax", evidence, axes=[1], keepdims=0)

    def ramps(*lines: tuple[int, str, float, float]) -> str:
        """From 0 to 1, each along one measure of one span, with a slope and an offset."""
        slopes = [
            slope * np.eye(VARYING)[span * len(MEASURES) + MEASURES.index(name)] for span, name, slope, _ in lines
        ]
        return op(
            "HardSigmoid", op("Gemm", best, np.transpose(slopes), [line[3] for line in lines]), alpha=1.0, beta=0.0
        )

    active = ramps((MIDDLE, "level", 1 / 3, 0.0), (MIDDLE, "level", 1.0, 0.0), (MIDDLE, "level", 1.0, 0.0))
    kinds = ramps((MIDDLE, "level", 0.0, 1.0), (LONG, "fit", -1 / 3, 1 / 6), (MIDDLE, "idle", -0.3, 1.0))
    rates = STEP_S / np.array(CONTEXT_TIMES_S)
    entry, decay = np.kron(rates[:, None], np.diag([3, 3, 1])), np.diag(1 - rates.repeat(3))
    signals, state = op("Unsqueeze", op("Mul", active, kinds), [1]), graph.input("context_state", [1, 1, CONTEXT])
    averages, state = graph.multi_op(
        "RNN", 2, signals, entry[None], decay[None], None, None, state, activations=["Relu"], hidden_size=CONTEXT
    )
    return op("Squeeze", averages, [1]), state
