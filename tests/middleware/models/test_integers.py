"""Whole-number division by zero, or of the lowest number by -1, would end the process. No graph may risk it."""

import numpy as np
import onnx
import pytest

from myowire.models.graph import vet_graph
from myowire.models.limits import Refused
from support.models import graph


def vet(body, inputs="float[n,4] x"):
    model = graph(body, inputs, many=-np.ones(100, np.int64), narrow=-np.ones(1, np.int32))
    model.graph.output[0].CopyFrom(onnx.ValueInfoProto(name="y"))
    return vet_graph(model.SerializeToString()).outputs["y"]


@pytest.mark.parametrize("op", ["Div", "Mod"])
@pytest.mark.parametrize(
    "divisor",
    [
        "d = Cast<to = 7>(x)",
        "d = Cast<to = 6>(x)",
        "d = Constant<value_ints = [-1]>()",
        "d = Constant<value_ints = [" + ", ".join(["-1"] * 100) + "]>()",
        "d = Identity(many)",
        "d = Neg(narrow)",
        "d = CastLike(x, narrow)",
        "d = ArgMax(x)",
        "k = Constant<value_ints = [1]>() v, d = TopK(x, k)",
        "c = IsNaN(x) d = Where(c, narrow, narrow)",
        "s = Shape(x) d = ConstantOfShape<value = int32[1] {-1}>(s)",
    ],
)
def test_a_whole_divisor_that_could_trap_is_refused(divisor, op):
    with pytest.raises(Refused, match="divides by a whole number"):
        vet(f"f = ReduceMax(x) a = Cast<to = 7>(f) {divisor} y = {op}(a, d)")


def test_a_whole_input_is_no_divisor():
    with pytest.raises(Refused, match="divides by a whole number"):
        vet("y = Div(x, x)", "int64[n,4] x")


@pytest.mark.parametrize(
    "body",
    [
        "y = Div(x, x)",
        "a = Cast<to = 7>(x) d = Constant<value_int = 2>() y = Div(a, d)",
        "a = Cast<to = 7>(x) d = Cast<to = 1>(a) y = Div(x, d)",
        "d = CastLike(narrow, x) y = Div(x, d)",
        "a = Cast<to = 7>(x) c = Equal(a, a) d = Where(c, x, x) y = Div(x, d)",
        "s = Constant<value_float = 1.0>() q = QuantizeLinear(x, s) d = DequantizeLinear(q, s) y = Div(x, d)",
    ],
)
def test_other_divisions_are_allowed(body):
    assert vet(body) == (1, 4)
