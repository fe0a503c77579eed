"""What the network is told about each gesture: only how much the signal resembles the wearer's own calibration.

None of it depends on the gestures' names or number, the channel count or the units, so one network serves everyone.
`Templates` does in numpy what changes only with adaptation, and `add_evidence` puts what each step needs in a graph.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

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

STATE = {"next_context": "context"}  # the output that carries them to the next call, and its input

FEW_SENSORS = 3
MAX_LEAD_NATS = 60.0  # as that of a gesture with no rival


class Templates:
    """The wearer's means, in the form that makes each step a few matrix products."""

    def __init__(self, pairs: Sequence[bool]) -> None:
        """`pairs` says of each gesture whether it is two at once."""
        self._pairs, self._gestures = pairs, len(pairs)
        self._not_itself = MAX_LEAD_NATS * np.eye(len(pairs))
        self._unknown = b""

    def __call__(self, adaptation: Adaptation, held: Mapping[str, np.ndarray]) -> np.ndarray:
        """Writes the inputs that `add_evidence` declares into `held`, and gives each gesture's CONSTANTS."""
        if adaptation.unknown.tobytes() != self._unknown:
            self._leave_out(adaptation, held)
        means, sizes = adaptation.means.swapaxes(0, 1), adaptation.means[:, :, 0].swapaxes(0, 1)
        centres = means.reshape(SPANS, len(adaptation.means), -1) @ self._whiten
        levels = sizes @ self._known / self._known.sum()
        # A squared distance, less the point's own square, is linear in the features. So is the level above rest.
        held["slopes"][..., :-2] = self._whiten @ centres.mT * -2
        held["offsets"][:, 0, :-2], held["offsets"][:, 0, -2] = np.square(centres).sum(-1), -levels[:, 0]
        sizes = np.exp(sizes) * self._known
        rises = (sizes[:, 1:] - sizes[:, :1]).mT
        lengths = np.sqrt(np.square(rises).sum(1, keepdims=True) + 0.01)
        held["rest_sizes"][:], held["directions"][:], held["strengths"][:] = sizes[:, :1], rises / lengths, lengths
        return self._constants(adaptation, centres[LONG], levels[MIDDLE])

    def _leave_out(self, adaptation: Adaptation, held: Mapping[str, np.ndarray]) -> None:
        """After whitening, a squared distance is in half nats. The first row of features is the channels' sizes."""
        known, channels = ~adaptation.unknown, adaptation.means.shape[-1]
        self._unknown, self._known = adaptation.unknown.tobytes(), 1.0 * known[:channels]
        self._whiten, block = np.zeros(adaptation.covariances.shape), np.ix_(known, known)
        for matrix, covariance in zip(self._whiten, adaptation.covariances, strict=True):
            matrix[block] = np.linalg.inv(np.linalg.cholesky(4 * covariance[block])).T
        held["whiten"][:], held["known"][:, 0], held["typical_nats"][:] = self._whiten, self._known, known.sum() / 4
        held["slopes"][:, :channels, -2] = self._known / self._known.sum()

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


def add_evidence(graph: GraphBuilder, adaptation: Adaptation) -> tuple[str, str]:
    """Gives the evidence (steps, gestures, VARYING) and the context (steps, 1, CONTEXT), and outputs the STATE.

    Its first input is `Frame.batch`, and `Templates` fills the others. Only the adaptation's sizes are used.
    """
    op, (states, *shape), size = graph.op, adaptation.means.shape, len(adaptation.unknown)
    features = op("Reshape", graph.input("features", ["steps", *shape]), [0, 0, size])
    features = op("Transpose", features, perm=[1, 0, 2])
    white = op("MatMul", features, graph.input("whiten", [SPANS, size, size]))
    square = op("Sub", -0.5, op("MatMul", op("Mul", white, white), np.ones((size, 1))))
    linear = op("MatMul", features, graph.input("slopes", [SPANS, size, states + 2]))
    linear = op("Add", linear, graph.input("offsets", [SPANS, 1, states + 2]))
    table = op("Concat", linear, square, _shapes(graph, features, states, shape[-1]), axis=2)
    table = op("Transpose", table, perm=[2, 0, 1])  # so that each entry is gathered in one piece
    sets, pairs = _comparisons(len(adaptation.transitions), states)
    least = op("Reshape", op("ReduceMin", op("Gather", table, sets.T), axes=[0]), [len(sets), SPANS, -1])
    terms = op("Gather", op("Concat", table, least, axis=0), np.concatenate(pairs))
    count, fit = len(MEASURES), MEASURES.index("fit")
    differences = op("Sub", graph.slice(terms, 0, count, 0), graph.slice(terms, count, 2 * count, 0))
    leads = op("Asinh", graph.slice(differences, 0, fit, 0))
    fits = op("Log", op("Div", graph.input("typical_nats", [1]), graph.slice(differences, fit, fit + 1, 0)))
    measures = op("Concat", leads, fits, graph.slice(differences, fit + 1, count, 0), axis=0)
    evidence = op("Reshape", op("Transpose", measures, perm=[3, 1, 2, 0]), [0, 0, VARYING])
    return evidence, _context(graph, evidence)


def _shapes(graph: GraphBuilder, features: str, states: int, channels: int) -> str:
    """How the rise above rest compares with each other state's: the logarithms of the strengths, then of the angles."""
    op = graph.op
    rise = op("Sub", op("Exp", graph.slice(features, 0, channels, 2)), graph.input("rest_sizes", [SPANS, 1, channels]))
    length = op("Sqrt", op("Add", op("MatMul", op("Mul", rise, rise), graph.input("known", [channels, 1])), 0.01))
    along = op("MatMul", rise, graph.input("directions", [SPANS, channels, states - 1]))
    strengths = op("Relu", op("Div", along, graph.input("strengths", [SPANS, 1, states - 1])))
    centred = op("Sub", op("Concat", strengths, op("Div", along, length), axis=2), np.repeat([-0.1, 1.01], states - 1))
    return op("Log", op("Mul", centred, np.repeat([2.0, -4.0], states - 1)))


def _comparisons(gestures: int, states: int) -> tuple[np.ndarray, np.ndarray]:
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
    return np.array([np.resize(entries, max(map(len, sets))) for entries in sets]), np.transpose(pairs)


def _context(graph: GraphBuilder, evidence: str) -> str:
    """Moving averages of the level, of activity that fits no gesture, and of what looks like daily movement.

    Each is fed the product of two ramps from 0 to 1. A ramp runs along one span's measure, with a slope and an offset.
    """
    op = graph.op
    active = (MIDDLE, "level", 1 / 3, 0.0), (MIDDLE, "level", 1.0, 0.0), (MIDDLE, "level", 1.0, 0.0)
    kinds = (MIDDLE, "level", 0.0, 1.0), (LONG, "fit", -1 / 3, 1 / 6), (MIDDLE, "idle", -0.3, 1.0)
    spans, names, slopes, offsets = zip(*active, *kinds, strict=True)
    entries = [span * len(MEASURES) + MEASURES.index(name) for span, name in zip(spans, names, strict=True)]
    lines = op("MatMul", op("ReduceMax", evidence, axes=[1]), np.eye(VARYING)[:, entries] * slopes)
    ramps = op("Min", op("Relu", op("Add", lines, offsets)), 1.0)
    signals = op("Mul", graph.slice(ramps, 0, 3, 2), graph.slice(ramps, 3, 6, 2))
    rates = STEP_S / np.array(CONTEXT_TIMES_S)
    entry, decay = np.kron(rates[:, None], np.diag([3, 3, 1])), np.diag(1 - rates.repeat(3))
    state = graph.input("context", [1, 1, CONTEXT])
    averages, state = graph.multi_op(
        "RNN", 2, signals, entry[None], decay[None], None, None, state, activations=["Relu"], hidden_size=CONTEXT
    )
    graph.output("next_context", state, [1, 1, CONTEXT])
    return op("Reshape", averages, [0, 1, CONTEXT])
