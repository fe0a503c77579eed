from dataclasses import replace

import numpy as np
import pytest

from myowire import MyowireError, load_model
from myowire.app.cli.main import main
from myowire.training import TorchClassifier, classifier, features
from support import myowire, signals


class Tiny(TorchClassifier):
    def prepare(self, windows, rate_hz):
        return np.log(features.rms(windows) + 0.01)

    def network(self, shape, classes):
        from torch import nn

        return nn.Sequential(nn.Linear(shape[0], 16), nn.ReLU(), nn.Linear(16, classes))


def train(taught, base=None, **settings):
    tiny, notices = Tiny(learning_rate=0.03, **settings), []
    tiny.listen(notices.append)
    return signals.loaded(tiny, taught, tiny.train(taught, base)), " ".join(notice.message for notice in notices)


@pytest.mark.parametrize(
    "change",
    [lambda x: x, lambda x: x * 1e-6, lambda x: x + 30_000, np.abs, lambda x: x * (np.arange(8) > 0)],
    ids=["plain", "volts", "offset", "envelope", "dead channel"],
)
def test_a_plain_module_is_trained_and_exported(change):
    taught, tested = (replace(e, samples=change(e.samples)) for e in (signals.examples(), signals.examples(seed=1)))
    tiny, said = train(taught)
    assert signals.accuracy(tiny, tested) > 0.95
    assert "from scratch" in said


def test_only_an_envelope_keeps_its_mean():
    samples = signals.examples().samples
    assert classifier.is_centred(samples) and classifier.is_centred(samples + 30_000)
    assert not classifier.is_centred(np.abs(samples))


def test_a_base_is_adopted_by_gesture_name_even_at_a_measured_rate():
    base = train(signals.examples())[0].model
    other = signals.examples(seed=1)
    swapped = replace(
        other, labels=np.array([0, 2, 1])[other.labels], gestures=("rest", "my wave", "fist"), rate_hz=196
    )
    tiny, said = train(swapped, base, epochs=0)
    assert (said, tiny.model.window) == ("", base.window)
    assert signals.accuracy(tiny, swapped) > 0.95


def test_a_base_that_does_not_fit_is_named_and_left():
    base = train(signals.examples())[0].model
    assert "No base fits" in train(signals.examples(channels=4), base)[1]
    assert "No base fits" in train(signals.examples(rate_hz=1000), base)[1]
    assert "No base fits" in train(signals.examples(), replace(base, arrays={}))[1]


def test_what_cannot_be_trained_is_refused(monkeypatch):
    with pytest.raises(MyowireError, match="Record for longer"):
        train(signals.examples(seconds=0.1))
    with pytest.raises(MyowireError, match="two gestures"):
        train(signals.examples(gestures=("rest",)))
    with pytest.raises(MyowireError, match="at most 300"):
        train(signals.examples(), window_ms=400)
    monkeypatch.setattr(classifier.importlib.util, "find_spec", lambda name: None)
    with pytest.raises(MyowireError, match=r"\[train\]"):
        train(signals.examples())


@pytest.mark.parametrize(
    ("name", "out", "message"),
    [("covariance", "a.model", "no pretraining"), ("lstm-fin", "me.csv", "a recording"), ("lstm-fin", "", "a folder")],
)
def test_pretrain_names_a_mistake_before_it_reads_the_data(name, out, message, tmp_path, capsys):
    (tmp_path / "me.csv").write_text("1,2")
    assert main(["pretrain", "no such data", "--classifier", name, "--out", str(tmp_path / out)]) == 1
    assert message in capsys.readouterr().err


def test_pretrain_makes_a_base_that_has_not_seen_those_left_out(tmp_path):
    data, out = signals.write_3dc(tmp_path / "data"), tmp_path / "base.model"
    command = ["pretrain", data, "--out", out, "--classifier"]
    assert "Did you mean 'epochs'" in myowire(*command, "fc-reset-cnn,epoch=1", ok=False).stderr
    myowire(*command, "fc-reset-cnn,pretrain_epochs=1", "--leave-out", "Participant2")
    base = load_model(out)
    assert (base.kind, base.channels, base.facts["people"]) == ("base", 10, ["Participant1", "Participant3"])
    assert {array.dtype for array in base.arrays.values()} == {np.dtype(np.float16)}
    assert sorted(path.name for path in tmp_path.iterdir()) == ["base.model", "data"]
