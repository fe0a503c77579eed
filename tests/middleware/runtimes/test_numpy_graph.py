"""A graph gives in numpy what ONNX Runtime makes of it."""

import numpy as np
import pytest

from myowire import Batched, Frame, GraphBuilder, MyowireError, NumpyGraph, OnnxGraph, load_model, standard_base
from myowire.signal.features import Features
from myowire.signal.stage import SignalStage
from myowire_plugins.detectors.learned import evidence, network


def small(make):
    graph = GraphBuilder()
    graph.output("y", make(graph, graph.input("x", ["n", 3, 4])), ["n", "a", "b"])
    return graph


def joined_twice(graph, x):
    doubled = graph.op("Add", x, x)
    inner = graph.op("Concat", doubled, x, doubled, axis=2)
    return graph.op("Concat", graph.op("Reshape", doubled, [0, 1, -1]), graph.slice(inner, 0, 1, 1), inner, axis=1)


def reshaped_out_of_order(graph, x):
    return graph.op("Reshape", graph.op("Transpose", graph.op("Abs", x), perm=[0, 2, 1]), [0, 2, -1])


def gathered_and_reduced(graph, x):
    return graph.op("Sub", graph.op("Gather", x, [-1, 0, 0], axis=-1), graph.op("ReduceMin", x, axes=[1, -1]))


@pytest.mark.parametrize("make", [joined_twice, reshaped_out_of_order, gathered_and_reduced])
def test_any_number_of_rows_gives_an_answer_which_later_calls_leave_alone(make):
    graph = small(make)
    ours, theirs = NumpyGraph(graph), OnnxGraph(graph.build())
    inputs = [np.random.default_rng(rows).normal(size=(rows, 3, 4)).astype("f4") for rows in (1, 8, 1, 75, 2)]
    for rows, (answer,) in zip(inputs, [*map(ours, inputs)], strict=True):
        np.testing.assert_array_equal(answer, theirs(rows)[0])
    assert ours(inputs[0][:0])[0].shape == (0, *answer.shape[1:])


@pytest.mark.parametrize(
    ("channels", "rate_hz", "options"),
    [(8, 200, {}), (1, 500, {"mains_hz": 50}), (10, 1000, {"mains_hz": 60}), (2, 1000, {"zero": np.ones(2)})],
)
def test_the_features_are_those_that_are_exported(channels, rate_hz, options):
    features = Features(channels, rate_hz, 0.3, **options)
    windows = np.random.default_rng(0).normal(5, 3, (11, channels, features.window)).astype("f4")
    assert features(windows) == pytest.approx(OnnxGraph(features.start_graph()[0].build())(windows)[0], abs=1e-4)


@pytest.mark.parametrize("steps", [1, 7, 40])
def test_the_detectors_state_is_carried_from_call_to_call(sim_model, steps):
    adaptation, rng = SignalStage(load_model(sim_model)).trial_frame().adaptation, np.random.default_rng(0)
    graph = network.build(network.weights_in(standard_base().arrays), np.eye(7), adaptation)
    ours = NumpyGraph(graph, network.STATE)
    evidence.Templates([False] * 7)(adaptation, ours.held)
    means = adaptation.means[[0, 0, 8, 1, 1, 15, 0]].repeat(12, 0)
    features = (means + rng.normal(0, 0.1, means.shape)).astype("f4")
    theirs = dict(zip(graph.outputs, OnnxGraph(graph.build())(features, *ours.held.values()), strict=True))
    found = np.concatenate([ours(features[start : start + steps])[0] for start in range(0, len(features), steps)])
    assert found[:, 0].max() > 0.9
    assert found == pytest.approx(theirs["outputs"], abs=0.002)
    for output, name in network.STATE.items():
        assert ours.held[name] == pytest.approx(theirs[output], abs=0.002)


def test_an_overflow_is_a_value_and_no_warning(recwarn):
    (answer,) = NumpyGraph(small(lambda graph, x: graph.op("Exp", x)))(np.full((1, 3, 4), 1000.0))
    assert np.isinf(answer).all() and not recwarn


@pytest.mark.parametrize(
    "make", [lambda graph, x: graph.op("Softmax", x), lambda graph, x: graph.op("ReduceMax", x, axes=[1], keepdims=0)]
)
def test_what_it_cannot_run_is_refused_at_once(make):
    with pytest.raises(MyowireError, match=r"cannot run this (Softmax|ReduceMax) .* Use OnnxGraph"):
        NumpyGraph(small(make))


def test_a_batch_is_worked_out_once_and_no_frame_gets_anothers_result():
    calls, first, second = [], np.arange(4.0), np.arange(10.0, 14)
    batched = Batched(lambda batch: calls.append(len(batch)) or batch.tolist())
    batches = first[0:], first[1:], first[3:], second[0:], first[1:], first[2:], second[1:2], second[2:3]
    assert [batched(Frame(first, batch, None)) for batch in batches] == [0, 1, 3, 10, 1, 2, 11, 12]
    assert calls == [4, 1, 4, 3, 1, 1]
