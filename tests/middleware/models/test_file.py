"""Model files, whole, damaged and ill-meant."""

import io
import json
import os
import pickle
import random
import shutil
import struct
import subprocess
import sys
import zipfile
from contextlib import suppress

import numpy as np
import onnx
import pytest

from myowire import MyowireError, load_model, standard_base
from myowire.models import save_model
from myowire.models.file import FORMAT_VERSION, STANDARD
from myowire.runtimes import open_graph
from support import myowire
from support.models import LINEAR, edited, graph, members_of, tiny_model, zipped

LOAD_UNDER_A_CAP = """
import json, resource, sys, time
resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
from myowire import MyowireError, load_model
for path in sys.argv[1:]:
    start, message = time.process_time(), "it loaded"
    try:
        load_model(path)
    except MyowireError as error:
        message = str(error)
    print(json.dumps([message, time.process_time() - start]))
"""


@pytest.fixture
def good(tmp_path):
    save_model(tiny_model(), tmp_path / "good.model")
    return (tmp_path / "good.model").read_bytes()


def npy(dtype, shape, data=b""):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(file, {"descr": dtype, "fortran_order": False, "shape": shape})
    return file.getvalue() + data


def claiming(archive, size):
    """A zip whose directory gives another size for its last member."""
    at = archive.rindex(b"PK\x01\x02") + 24
    return archive[:at] + struct.pack("<I", size) + archive[at + 4 :]


def outside(tensor):
    tensor.ClearField("raw_data")
    tensor.data_location = onnx.TensorProto.EXTERNAL
    tensor.external_data.add(key="location", value="secret.bin")


def bad_graphs():
    """Each with the words that its refusal must have."""
    in_weights, in_attribute = graph(), graph(f"c = Constant<value = float[1] {{1}}>() {LINEAR}")
    outside(in_weights.graph.initializer[0])
    outside(in_attribute.graph.node[0].attribute[0].t)
    function, sparse, lying, short = graph(), graph(), graph(), graph()
    function.functions.add(name="Softmax")
    outside(sparse.graph.sparse_initializer.add().values)
    lying.graph.value_info.append(onnx.helper.make_tensor_value_info("z", 1, [1, 10**9]))
    short.graph.initializer[0].dims[0] = 10**6
    loop = "y = Loop<body = b (int64 i, bool c) => (bool d) { d = Identity(c) }>(s, s)"
    doubling = " ".join(f"x{n + 1} = Concat<axis = 0>(x{n}, x{n})" for n in range(40))
    pool = "y = ConstantOfShape(s) q = MaxPool<kernel_shape = [1000, 1000]>(y)"
    yield from [(made, "another file") for made in (in_weights, in_attribute)]
    yield from [(function, "functions"), (sparse, "sparse"), (lying, "shape it claims"), (short, "size they claim")]
    for body, weights, words in [
        (loop, [2**62], "a loop"),
        ("y = other.Softmax(x)", [1], "'other.Softmax', which is not allowed"),
        ("y = NonZero(x)", [1], "not allowed"),
        ("y = ConstantOfShape(s)", [10**5, 10**5], "too many values"),
        ("t = Mul(s, s) y = Expand(x, t)", [10**5, 1], "too many values"),
        ("y = Tile(x, s)", [10**5, 10**5], "too many values"),
        ("y = Pad(x, s)", [0, 0, 0, 10**10], "too many values"),
        ("y = ConstantOfShape(s) t = Transpose(y) q = Add(y, t)", [10**5, 1], "too many values"),
        (f"x0 = Identity(x) {doubling}", [1], "too many values"),
        ("y = ConstantOfShape(s) q = MatMul(y, y)", [3000, 3000], "steps of work"),
        ("y = ConstantOfShape(s) " + " ".join(f"q{n} = MatMul(x, y)" for n in range(20)), [4, 500_000], "many values"),
        (pool, [1, 1, 2000, 2000], "steps of work"),
        ("t = Cast<to = 7>(x) u = Reshape(t, s) y = ConstantOfShape(u)", [4], "cannot be known"),
        ("y = Cast<to = 8>(x)", [1], "other than numbers"),
        ("y = Div(s, s)", [0], "may be zero"),
        ("w = Identity(x)", [1], "twice"),
        (" ".join(f"y{n} = Relu(x)" for n in range(4000)), [1], "too many nodes"),
    ]:
        yield graph(f"{body} {LINEAR}", s=np.array(weights, np.int64)), words
    yield graph(inputs="float[n,m] x"), "fixed but for the batch"
    yield graph(inputs="float[9000000000,4] x"), "too many values"


def bad_files(good):
    def arrays(**members):
        return edited(good, {"arrays.npz": zipped({f"{name}.npy": member for name, member in members.items()})})

    bomb = zipped(members_of(good) | {"classifier.onnx": bytes(140 << 20)})
    nodes = b"\x3a\x80\x80\x80\x08" + b"\x0a\x00" * (1 << 23)
    yield from [(b"", "corrupt"), (good[:-30], "corrupt"), (pickle.dumps({}), "corrupt"), (zipped({}), "no manifest")]
    yield from [(bomb, "once unpacked"), (claiming(bomb, 100), "corrupt")]
    yield edited(good, {"arrays.npz": bomb}), "once unpacked"
    yield zipped(members_of(good), zipfile.ZIP_BZIP2), "other than deflate"
    yield zipped({f"{n:0200}": b"" for n in range(2000)}), "zip directory"
    for name in ("../escape.onnx", "/tmp/escape.onnx", "..\\escape.onnx", "model.pkl"):
        yield edited(good, {name: b""}), "no part of a model"
    yield edited(good, {"classifier.onnx": None}), "no classifier graph"
    yield edited(good, {"classifier.onnx": nodes}), "too many fields"
    yield edited(good, {"classifier.onnx": members_of(good)["classifier.onnx"] * 2}), "twice"
    yield edited(good, {"manifest.json": "[" * 100_000}), "corrupt"
    yield edited(good, {"manifest.json": " " * (2 << 20)}), "bytes of manifest"
    yield arrays(a=npy("|O", (1,), pickle.dumps([1]))), "pickle"
    yield arrays(a=npy("<f8", (10**6, 10**6))), "too many values"
    yield arrays(a=npy("<f8", (0, 10**12))), "too many values"
    yield arrays(a=npy("<f8", (1000,))), "corrupt"
    yield arrays(**{"probe.0": npy("<f4", (2, 5), bytes(40))}), "probe.0"
    for fields, words in [
        ({"version": FORMAT_VERSION + 1, "channels": "a new way"}, "newer myowire"),
        ({"version": "1"}, "corrupt"),
        ({"window": 10**12}, "samples in its window"),
        ({"window": 0}, "window is empty"),
        ({"channels": 10**9}, "too many channels"),
        ({"channels": "8"}, "channels"),
        *(({"rate_hz": rate}, "its rate") for rate in (0, -200, 1e12, float("nan"))),
        ({"gestures": ["rest", "fist"]}, "each of its 2 gestures"),
        *(({"gestures": names}, "its gestures") for names in ([], ["a", "b", "c"], ["rest", "a", "a"])),
        ({"gestures": ["rest", "a", "\ud800"]}, "corrupt"),
        ({"facts": {"a": json.loads("[" * 20 + "]" * 20)}}, "nested too deeply"),
        ({"filters": [["notch", {}]] * 100}, "too many filters"),
    ]:
        yield edited(good, **fields), words
    for made, words in bad_graphs():
        yield edited(good, {"classifier.onnx": made.SerializeToString()}), words


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_each_bad_file_gets_its_message_within_a_second_and_a_gigabyte(good, tmp_path):
    wanted = {}
    for number, (content, words) in enumerate(bad_files(good)):
        (path := tmp_path / f"{number}.model").write_bytes(content)
        wanted[path] = words
    lines = subprocess.check_output([sys.executable, "-c", LOAD_UNDER_A_CAP, *wanted], text=True).splitlines()
    for (path, words), (message, cpu_s) in zip(wanted.items(), map(json.loads, lines), strict=True):
        assert words in message and str(path) in message and "\n" not in message and cpu_s < 1


def test_a_model_comes_back_as_it_was_saved(tmp_path):
    arrays = {"a": np.arange(6, dtype=">i4").reshape(2, 3).T, "names": np.array(["puño"]), "one": np.array(0.5)}
    model = tiny_model(arrays=arrays, facts={"a": [1, None]}, filters=(("notch", {"hz": 50}),))
    save_model(model, tmp_path / "a.model")
    loaded = load_model(tmp_path / "a.model")
    assert repr(loaded) == repr(model) and loaded.graphs == model.graphs
    assert all(np.array_equal(loaded.arrays[name], array) for name, array in arrays.items())


def test_a_model_that_could_not_be_loaded_does_not_replace_a_good_one(good, tmp_path):
    with pytest.raises(MyowireError, match=r"not saved.*NonZero"):
        save_model(tiny_model(graph(f"y = NonZero(x) {LINEAR}")), tmp_path / "good.model")
    assert (tmp_path / "good.model").read_bytes() == good


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_waited_on(tmp_path):
    os.mkfifo(tmp_path / "pipe.model")
    assert "not a model file" in myowire("export", tmp_path / "pipe.model", "--out", tmp_path / "a", ok=False).stderr


def test_a_known_model_runs_without_onnx_and_a_damaged_verdict_is_not_believed(good, tmp_path, home):
    def imports():
        script = "import sys, myowire, myowire.runtimes as r; r.open_graph(myowire.load_model(sys.argv[1])); "
        script += "myowire.standard_base(); print(*{'onnx', 'tensorrt_rtx', 'torch'} & set(sys.modules))"
        without_gpu = os.environ | {"CUDA_VISIBLE_DEVICES": ""}
        return subprocess.check_output([sys.executable, "-c", script, tmp_path / "good.model"], env=without_gpu).split()

    assert imports() == []
    [verdict] = (home / "cache" / "graphs").iterdir()
    verdict.write_bytes(verdict.read_bytes().replace(b"[1,3]", b"[1,4]"))
    assert (imports(), imports()) == ([b"onnx"], [])


def test_a_model_loads_where_there_can_be_no_cache(good, tmp_path, monkeypatch):
    monkeypatch.setenv("MYOWIRE_HOME", str(tmp_path / "good.model"))
    assert load_model(tmp_path / "good.model").gestures == ("rest", "fist", "wave")


def test_the_base_that_ships_passes_the_vetting_that_it_is_spared(tmp_path):
    assert load_model(shutil.copy(STANDARD, tmp_path)).graphs == standard_base().graphs


@pytest.mark.parametrize("part", ["", "manifest.json", "arrays.npz", "classifier.onnx"])
def test_changed_bytes_give_a_model_or_a_message(good, tmp_path, part):
    rng, path, refused = random.Random(1), tmp_path / "changed.model", 0
    for _ in range(150):
        content = bytearray(members_of(good)[part] if part else good)
        at = rng.randrange(len(content))
        content[at : at + rng.choice([0, 1, 1, 1, 4])] = rng.randbytes(1)
        path.write_bytes(edited(good, {part: bytes(content)}) if part else content)
        refused += 1
        with suppress(MyowireError):
            [probabilities] = open_graph(load_model(path), "onnxruntime")(np.ones((1, 4), np.float32))
            assert probabilities.shape == (1, 3)
            refused -= 1
    assert refused > 50
