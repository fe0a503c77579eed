"""ONNX Runtime, whose buffers are kept from one call to the next."""

import numpy as np
import pytest

from myowire import MyowireError
from myowire.runtimes import OnnxGraph
from support import models


def one_node(operator):
    return OnnxGraph(models.graph(f"y = {operator}(x)", "float[n] x", "float[m] y").SerializeToString())


@pytest.mark.parametrize(("operator", "sign"), [("Neg", -1), ("Identity", 1)])
def test_each_call_has_its_own_answer_which_later_calls_leave_alone(operator, sign):
    graph, asked = one_node(operator), [[1, 2], [3, 4], [5, 6], [7], [8], [9, 10]]

    answers = [graph(np.array(values, np.float32))[0] for values in asked]

    assert [(sign * answer).tolist() for answer in answers] == asked


def test_an_answer_may_change_its_shape_with_the_values():
    graph = one_node("Unique")

    sizes = [len(graph(np.array(values, np.float32))[0]) for values in ([1, 1, 1], [1, 2, 3], [1, 2, 2], [4, 4, 4])]

    assert sizes == [1, 3, 2, 1]


def test_a_wrong_input_is_refused_after_a_right_one_too():
    graph = one_node("Neg")
    graph(np.ones(2, np.float32))

    with pytest.raises(MyowireError, match="cannot run"):
        graph(np.ones(2, np.float64))
