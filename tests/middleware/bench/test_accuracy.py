"""`myowire bench papers` and `myowire bench windows`."""

import csv
import json
import pickle
import zlib

import numpy as np
import pytest
from scipy.io import savemat

from myowire import registry
from myowire.app.cli.main import main
from myowire.bench.windows.evaluation import Evaluation
from myowire.bench.windows.protocols import PROTOCOLS
from support import signals

THIRD_PARTY = """
import numpy as np
from myowire import Plugin, hookimpl
from myowire.training import TorchClassifier, features

class Tiny(TorchClassifier):
    def prepare(self, windows, rate_hz):
        return np.log(features.rms(windows) + 0.01)

    def network(self, shape, classes):
        from torch import nn
        return nn.Linear(shape[0], classes)

@hookimpl
def myowire_plugins():
    yield Plugin("classifier", "tiny", Tiny, interface=1, summary="a linear layer")
"""


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return signals.write_3dc(tmp_path_factory.mktemp("data"))


@pytest.fixture
def bench(capsys, tmp_path):
    def run(*words, ok=True):
        status = main(["bench", *map(str, words), "--out", str(tmp_path)])
        said = capsys.readouterr()
        assert (status == 0) == ok, said.err
        return [[cell.strip() for cell in line.split("|")[1:-1]] for line in said.out.splitlines()] if ok else said.err

    return run


def test_a_protocol_runs_resumes_and_joins_the_table(bench, data, tmp_path, home, monkeypatch):
    command = ["papers", "fc-reset-cnn", data, "--repetitions", 4, "--folds", 1, "--groups", 2, "--set", "epochs=3"]
    command += ["scratch_epochs=1", "pretrain_epochs=1"]
    table = bench(*command)
    assert [row[0] for row in table[2:]] == ["transfer with reset", "from scratch"]
    assert len(list(home.glob("cache/bench/bases/*"))) == len(list(tmp_path.glob("fc-reset-cnn/*.png"))) == 2
    with (tmp_path / "fc-reset-cnn" / "people.csv").open() as file:
        assert [row["person"] for row in csv.DictReader(file)] == [f"Participant{n}" for n in (1, 2, 3)] * 2

    run, again = Evaluation.run, []
    monkeypatch.setattr(Evaluation, "run", lambda trial: again.append(trial) or run(trial))
    next(home.glob("cache/bench/folds/*")).unlink()
    assert bench(*command) == table
    assert len(again) == 1

    overview = bench("papers")
    assert ["fc-reset-cnn", *table[2]] in overview
    assert [row[3:6] for row in overview if row[:1] == ["similarity-knn-db5"]] == [["not measured", "", "82.05%"]]


def test_a_third_partys_classifier_is_compared_with_the_default(bench, tmp_path, home):
    data = signals.write_3dc(tmp_path / "data", people=2, rows=2200)
    (home / "plugins").mkdir()
    (home / "plugins" / "tiny.py").write_text(THIRD_PARTY)
    table = bench("windows", data, "--classifier", "covariance", "tiny,learning_rate=0.2", "--test-step-ms", 100)
    assert [(row[0], row[-2]) for row in table[2:]] == [("covariance", "2"), ("tiny,learning_rate=0.2", "2")]
    assert all(float(row[2].rstrip("%")) > 90 for row in table[2:])


def test_a_replay_scores_the_steps_that_are_200_ms_into_a_clip(bench, tmp_path):
    data = signals.write_3dc(tmp_path / "data", people=1, rows=2200)
    [row] = bench("windows", data, "--replay", "--repetitions", 3)[2:]
    [saved] = json.loads((tmp_path / "windows" / "summary.json").read_text())["rows"]
    assert float(row[2].rstrip("%")) > 90
    assert set(np.sum(saved["confusion"], 1)[1:].tolist()) <= {80, 81}


def test_two_jobs_give_what_one_gives(bench, tmp_path, home):
    data = signals.write_3dc(tmp_path / "data", people=2, rows=2200)
    command = ["windows", data, "--test-step-ms", 100]
    table = bench(*command, "--jobs", 2)
    folds = set(home.glob("cache/bench/folds/*"))
    for path in folds:
        path.unlink()
    assert bench(*command) == table
    assert len(folds) == 2 and folds == set(home.glob("cache/bench/folds/*"))


def test_a_base_that_does_not_fit_is_named_once_even_on_resuming(data, tmp_path, capsys):
    for _ in range(2):
        words = ["windows", data, "--classifier", "fc-reset-cnn,scratch_epochs=1", "--people", "Participant1"]
        assert main(["bench", *map(str, words), "--folds", "2", "--out", str(tmp_path)]) == 0
        assert capsys.readouterr().err.count("fc-reset-cnn,scratch_epochs=1: No base fits") == 1


def test_a_base_that_saw_the_test_is_refused(bench, data, tmp_path):
    base = tmp_path / "all.model"
    assert main(["pretrain", str(data), "--classifier", "transfer-mlp,pretrain_epochs=1", "--out", str(base)]) == 0
    said = bench("windows", data, "--classifier", "transfer-mlp", "--base", base, ok=False)
    assert "was trained on Participant1" in said
    said = bench("papers", "fc-reset-cnn", data, "--repetitions", 3, "--base", base, ok=False)
    assert "not a base of fc-reset-cnn" in said


def test_no_base_is_made_for_conditions_that_take_none(bench, data, home):
    only = ["--conditions", "from scratch", "--people", "Participant1", "--set", "scratch_epochs=1"]
    assert len(bench("papers", "fc-reset-cnn", data, "--repetitions", 3, "--folds", 1, *only)) == 3
    assert not (home / "cache/bench/bases").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["stft-inception"], "needs uci-gestures, not 3dc"),
        (["fc-rest-cnn"], "Did you mean 'fc-reset-cnn'"),
        (["fc-reset-cnn", "--people", "participant1"], "Did you mean 'Participant1'"),
        (["fc-reset-cnn", "--set", "epoch=1"], "Did you mean 'epochs'"),
        (["fc-reset-cnn", "--repetitions", 3, "--groups", 1], "Nobody is left to pretrain on"),
        (["fc-reset-cnn"], "Participant1 has 4"),
        (["transfer-mlp"], "too little to train and test on"),
    ],
)
def test_mistakes_are_named_before_any_training(bench, data, words, message):
    assert message in bench("papers", words[0], data, *words[1:], ok=False)


@pytest.mark.parametrize("protocol", PROTOCOLS.values(), ids=PROTOCOLS)
def test_every_protocols_settings_are_valid(protocol):
    for condition in protocol.conditions:
        assert registry.create("classifier", protocol.classifier, {**protocol.settings, **condition.settings})


def test_a_ninapro_protocol_takes_its_exercise_one_myo_and_as_much_rest_as_a_gesture(bench, tmp_path, home):
    rng, labels = np.random.default_rng(0), np.repeat([0, 1] * 6 + [0, 2] * 6, 52)[:, None]
    for name in ("S1_E1_A1", "S1_E2_A1", "S2_E2_A1"):
        emg = rng.normal(size=(len(labels), 16)) * (1 + labels)
        savemat(tmp_path / f"{name}.mat", {"emg": emg, "restimulus": labels, "stimulus": labels})
    briefly = ["pretrain_epochs=1", "epochs=1", "passes=1", "pairs=50"]
    table = bench("papers", "similarity-knn-db5", tmp_path, "--people", "S1", "--folds", 1, "--set", *briefly)
    assert table[-1][4] == "82.05%"
    saved = json.loads((tmp_path / "similarity-knn-db5" / "summary.json").read_text())
    assert saved["gestures"] == ["rest", "E2-1", "E2-2"]
    assert np.sum(saved["rows"][-1]["confusion"], 1).tolist() == [2, 2, 2]
    assert pickle.loads(zlib.decompress(next(home.glob("cache/bench/bases/*")).read_bytes())).channels == 8
