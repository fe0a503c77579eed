import numpy as np

from myowire import GraphBuilder
from myowire.models.graph import vet_graph
from myowire.runtimes import OnnxGraph


def test_a_recurrent_graph_carries_its_state_through_named_inputs_and_outputs():
    rng, graph = np.random.default_rng(0), GraphBuilder()
    weights, recurrence = rng.normal(size=(1, 8, 3)), rng.normal(size=(1, 8, 2))
    x, h, c = graph.input("x", [1, 1, 3]), graph.input("h", [1, 1, 2]), graph.input("c", [1, 1, 2])
    _, h, c = graph.multi_op("LSTM", 3, x, weights, recurrence, None, None, h, c, hidden_size=2)
    graph.output("next_h", h, [1, 1, 2])
    graph.output("next_c", c, [1, 1, 2])
    content = graph.build()
    outline = vet_graph(content)
    assert (list(outline.inputs), list(outline.outputs)) == (["x", "h", "c"], ["next_h", "next_c"])

    x, h, c = (rng.normal(size=(1, 1, size)).astype(np.float32) for size in (3, 2, 2))
    *gates, candidate = np.split(weights[0] @ x.ravel() + recurrence[0] @ h.ravel(), 4)
    enter, leave, keep = 1 / (1 + np.exp(-np.array(gates)))
    cell = keep * c + enter * np.tanh(candidate)
    np.testing.assert_allclose(OnnxGraph(content)(x, h, c), [leave * np.tanh(cell), cell], atol=1e-5)
