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
PER_SPAN, CONSTANTS = 14, 10
INPUTS = SPANS * PER_SPAN + CONSTANTS

STEP_S = 0.025
CONTEXT_TIMES_S = (0.3, 1.5, 5.0)  # of the moving averages that tell a busy arm from a quiet one
CONTEXT = 3 * len(CONTEXT_TIMES_S)

MAX_LEAD_NATS = 60.0  # as that of a gesture with no rival
FAR = 1e4


class Templates:
    """The wearer's means, in the form that makes each step a few matrix products."""

    def __init__(self, pairs: Sequence[bool]) -> None:
        """`pairs` says of each gesture whether it is two at once."""
        self._pairs, self._gestures = pairs, len(pairs)
        self._not_itself = FAR * np.eye(len(pairs))
        self._unknown = self._whiten = np.zeros(0)

    def __call__(self, adaptation: Adaptation) -> list[np.ndarray]:
        """The inputs that `add_evidence` declares after the features, in its order."""
        if not np.array_equal(adaptation.unknown, self._unknown):
            self._unknown, self._whiten = adaptation.unknown, _whiteners(adaptation)
        gestures, means = self._gestures, adaptation.means.swapaxes(0, 1)
        centres = means.reshape(*means.shape[:2], -1) @ self._whiten
        # Squared distance, less the point's own square, is linear in the whitened point with a 1 appended.
        linear = np.concatenate([-2 * centres, (centres * centres).sum(-1, keepdims=True)], -1).swapaxes(1, 2)
        known = 1.0 * ~adaptation.unknown[: means.shape[-1]]
        sizes, average = np.exp(means[:, :, 0]) * known, known / known.sum()
        rises = (sizes - sizes[:, :1]).swapaxes(1, 2)
        lengths = np.sqrt((rises * rises).sum(1, keepdims=True) + 0.01)
        directions, levels = rises / lengths, means[:, :, 0] @ average

        def by_phase(values: np.ndarray, phases: int) -> np.ndarray:
            return np.array([values[..., 1 + phase * gestures :][..., :gestures] for phase in range(phases)])

        daily = slice(3 * gestures + 1, None)
        inputs = (
            self._whiten,
            by_phase(linear, 3),
            linear[..., :1],
            linear[..., daily],
            np.array([2 / np.count_nonzero(~adaptation.unknown)]),
            known,
            sizes[:, :1],
            levels[:, :1, None],
            by_phase(directions, 2),
            by_phase(lengths, 2),
            directions[..., daily],
            self._not_itself,
            self._constants(adaptation, centres[LONG], levels[MIDDLE]),
        )
        return [values.astype(np.float32, order="C") for values in inputs]

    def _constants(self, adaptation: Adaptation, centres: np.ndarray, levels: np.ndarray) -> np.ndarray:
        gestures = self._gestures
        holds, onsets = slice(1, gestures + 1), slice(gestures + 1, 2 * gestures + 1)
        nats = np.square(centres[holds, None] - centres).sum(-1)
        columns = {
            "loudness": levels[holds] - levels[0],
            "overshoot": levels[onsets] - levels[holds],
            "from its nearest rival": np.log1p((nats[:, holds] + self._not_itself).min(1).clip(max=MAX_LEAD_NATS)) - 3,
            "from rest": np.log1p(nats[:, 0]) - 3,
            "from daily movement": np.log1p(nats[:, 3 * gestures + 1 :].min(1)) - 3,
            "onsets seen": np.minimum(adaptation.transitions, 3) - 1,
            "duration": np.log(adaptation.durations_s.clip(0.25, 2)),
            "is a pair": self._pairs,
            "how far the band has moved": np.log(0.5 + adaptation.distance),
            "has a bad electrode": adaptation.unknown.any(),
        }
        constants = np.empty((gestures, CONSTANTS))
        for column, values in zip(constants.T, columns.values(), strict=True):
            column[:] = values
        return constants


def _whiteners(adaptation: Adaptation) -> np.ndarray:
    """For each span, the matrix after which a squared distance is in nats, leaving out the unknown features."""
    known = np.ix_(~adaptation.unknown, ~adaptation.unknown)
    whiten = np.zeros(adaptation.covariances.shape)
    for matrix, covariance in zip(whiten, adaptation.covariances, strict=True):
        matrix[known] = np.linalg.inv(np.linalg.cholesky(2 * covariance[known])).T
    return whiten


def signal_inputs(batch: np.ndarray) -> list[np.ndarray]:
    """The first two inputs of the graph, from a frame's batch of features."""
    features = batch.swapaxes(0, 1).astype(np.float32, order="C")
    return [features.reshape(SPANS, len(batch), -1), features[:, :, 0].copy()]


def add_evidence(graph: GraphBuilder) -> tuple[str, str, str]:
    """Gives the evidence (steps, gestures, INPUTS), the context (steps, 1, CONTEXT), and the context's new state.

    Its inputs are `signal_inputs`, then `Templates`, then the context's state.
    """
    op = graph.op
    features = graph.input("features", [SPANS, "steps", "features"])
    log_sizes = graph.input("log_sizes", [SPANS, "steps", "channels"])
    leads, poor_fit = _likelihoods(graph, features)
    shapes, level = _shapes(graph, log_sizes)
    not_itself = graph.input("not_itself", ["gestures", "gestures"])
    own_nats, own_angle = leads.pop("own"), shapes.pop("own")

    def nearest_rival(values: str) -> str:
        return op("ReduceMin", op("Add", op("Unsqueeze", values, [2]), not_itself), axes=[-1], keepdims=0)

    leads["rival"] = op("Clip", op("Sub", nearest_rival(own_nats), own_nats), None, MAX_LEAD_NATS)
    shapes["rival"] = op("Sub", op("Clip", nearest_rival(own_angle), None, 0.0), own_angle)
    compressed = op("Mul", op("Asinh", op("Mul", op("Concat", *leads.values(), axis=0), 0.5)), 0.5)
    levels = op("Expand", level, op("Shape", own_nats))
    measures = op("Concat", compressed, poor_fit, levels, *shapes.values(), axis=0)
    each_step = op("Concat", op("Shape", level, start=1, end=2), [1, 1], axis=0)
    constants = op("Expand", graph.input("constants", ["gestures", CONSTANTS]), each_step)
    evidence = op("Concat", op("Transpose", measures, perm=[1, 2, 0]), constants, axis=2)
    idle_lead = op("Min", leads["rest"], leads["daily"])
    return evidence, *_context(graph, level, poor_fit, idle_lead)


def _likelihoods(graph: GraphBuilder, features: str) -> tuple[dict[str, str], str]:
    """By how many nats each gesture leads each other state, and how poorly it fits at all: (spans, steps, gestures)."""
    op = graph.op
    points = op("MatMul", features, graph.input("whiten", [SPANS, "features", "features"]))
    extended = op("Pad", points, [0, 0, 0, 0, 0, 1], 1.0)
    phases = op("MatMul", extended, graph.input("gesture_nats", [3, SPANS, "extended", "gestures"]))
    hold, onset, release = (op("Gather", phases, phase) for phase in range(3))
    rest = op("MatMul", extended, graph.input("rest_nats", [SPANS, "extended", 1]))
    daily = op("MatMul", extended, graph.input("daily_nats", [SPANS, "extended", "kinds"]))
    own = op("Min", hold, onset)
    leads = {
        "own": own,
        "onset over hold": op("Sub", onset, hold),
        "rest": op("Sub", rest, own),
        "daily": op("Sub", op("ReduceMin", daily, axes=[-1]), own),
        "own release": op("Sub", release, own),
        "any release": op("Sub", op("ReduceMin", release, axes=[-1]), own),
    }
    nats = op("Clip", op("Add", own, op("ReduceSumSquare", extended, axes=[-1])), 1.0)
    return leads, op("Log", op("Mul", nats, graph.input("per_typical_nats", [1])))


def _shapes(graph: GraphBuilder, log_sizes: str) -> tuple[dict[str, str], str]:
    """How the rise above rest compares with each gesture's, in direction and strength; and the level above rest."""
    op = graph.op
    known = graph.input("known", ["channels"])
    rise = op("Sub", op("Mul", op("Exp", log_sizes), known), graph.input("rest_sizes", [SPANS, 1, "channels"]))
    level = op("Div", op("ReduceSum", op("Mul", log_sizes, known), [-1]), op("ReduceSum", known))
    level = op("Sub", level, graph.input("rest_level", [SPANS, 1, 1]))
    length = op("Sqrt", op("Add", op("ReduceSumSquare", rise, axes=[-1]), 0.01))

    def log_angle(projection: str) -> str:
        return op("Log", op("Sub", 1.01, op("Div", projection, length)))

    along = op("MatMul", rise, graph.input("directions", [2, SPANS, "channels", "gestures"]))
    strengths = op("Div", op("Relu", along), graph.input("strengths", [2, SPANS, 1, "gestures"]))
    daily = op("MatMul", rise, graph.input("daily_directions", [SPANS, "channels", "kinds"]))
    angles = log_angle(along)
    own = op("ReduceMin", angles, axes=[0], keepdims=0)
    both = op("Concat", op("Mul", angles, 0.5), op("Log", op("Add", strengths, 0.1)), axis=0)
    flat_shape = op("Concat", [-1], op("Shape", own, start=1), axis=0)
    shapes = {
        "own": own,
        "angles and strengths": op("Add", op("Reshape", both, flat_shape), 0.75),
        "daily": op("Sub", log_angle(op("ReduceMax", daily, axes=[-1])), own),
    }
    return shapes, level


def _context(graph: GraphBuilder, level: str, poor_fit: str, idle_lead: str) -> tuple[str, str]:
    """Moving averages of the level, of activity that fits no gesture, and of what looks like daily movement."""
    op = graph.op
    level = op("Relu", op("Gather", level, MIDDLE))
    active = op("Clip", level, None, 1.0)
    foreign = op("Relu", op("Add", op("ReduceMin", op("Gather", poor_fit, LONG), axes=[-1]), 0.5))
    daily = op("Reciprocal", op("Add", op("Relu", op("ReduceMax", op("Gather", idle_lead, MIDDLE), axes=[-1])), 2.0))
    signals = op("Unsqueeze", op("Concat", level, op("Mul", active, foreign), op("Mul", active, daily), axis=1), [1])
    rates = STEP_S / np.array(CONTEXT_TIMES_S)
    entry, decay = np.kron(rates[:, None], np.diag([1, 1, 2])), np.diag(1 - rates.repeat(3))
    state = graph.input("context_state", [1, 1, CONTEXT])
    averages, state = graph.multi_op(
        "RNN", 2, signals, entry[None], decay[None], None, None, state, activations=["Relu"], hidden_size=CONTEXT
    )
    return op("Squeeze", averages, [1]), state
