import json

import numpy as np
import pytest

import myowire
from myowire import MyowireError, Recording
from myowire.app.cli.main import main
from myowire.app.demo import simulated_recording
from myowire.app.evaluation.trials import trials_in
from myowire.recordings import write_recording
from myowire.scoring import Press, Score
from support.data import unpacked

# A label for each second, and when the muscle is active.
TAP = ["rest", "snap", "snap", "rest", "rest"], (2.5, 2.8)
PAIR = 2 * ["rest"] + 5 * ["a+b"] + 3 * ["rest"], (2.3, 7.4)
CHAIN = ["a", "a", "a+b", "a+b", "c", "c"], (0, 6)


@pytest.mark.parametrize(
    ("script", "presses", "failures", "strays"),
    [
        (TAP, [("snap", 3.05, 3.1)], [""], 0),
        (TAP, [("snap", 2.7, 3.9)], ["let go late"], 0),
        (TAP, [("fist", 2.7, 2.9)], ["wrong gesture"], 1),
        (PAIR, [("a", 2.5, 7.5), ("b", 2.7, 7.6)], [""], 0),
        (PAIR, [("a", 2.5, 7.5)], ["missed"], 0),
        (PAIR, [("a", 2.5, 7.5), ("b", 6, 7.5)], ["held too briefly"], 0),
        (PAIR, [("a", 2.5, 7.5), ("b", 2.7, 7.6), ("b", 8, 9)], ["extra press"], 1),
        (CHAIN, [("a", 0.2, 4.2), ("b", 2.2, 4.2), ("c", 4.2, 6)], ["", "", ""], 0),
        (CHAIN, [("a", 0.2, 5.5), ("b", 2.2, 4.2)], ["", "let go late", "missed"], 0),
    ],
)
def test_taps_pairs_and_straight_changes(script, presses, failures, strays):
    labels, active_s = script
    samples = np.random.default_rng(0).normal(size=(200 * len(labels), 8))
    samples[slice(*(round(200 * t) for t in active_s))] *= 20
    trials = trials_in(Recording(samples, 200, np.repeat(labels, 200)), lambda name: name.split("+"))
    score = Score.of(list(trials.values()), [Press(*press) for press in presses], 60)
    assert [outcome.failure for outcome in score.outcomes] == failures
    assert score.figures()["stray_per_min"] == strays


@pytest.mark.parametrize("session", ["10000-1", "35622-1"])  # the second lets several holds fade
def test_the_command_agrees_with_the_independent_benchmark(session, reference, tmp_path, monkeypatch, capsys):
    reference = reference.presses
    case = reference.build(next(unpacked("myo-readings").glob(f"_readings_*/{session}")))
    reference.write_case(case, tmp_path)
    monkeypatch.chdir(tmp_path)
    reference.write_csv(tmp_path / "labelled.csv", case.play[:, :8], (reference.NAMES[n] for n in case.play[:, 8]))
    assert main(["calibrate", "calibration.csv", "--rate", "200"]) == 0
    assert main(["replay", "play.csv", "--events", "events.jsonl"]) == 0
    capsys.readouterr()
    assert main(["evaluate", "labelled.csv", "--json", "--plot", "failures.png"]) == 0
    ours = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    theirs = reference.summary([reference.score(tmp_path, tmp_path / "events.jsonl")])
    assert {name: ours[name] for name in theirs} == theirs
    assert sum(row["cues"] for row in ours["gestures"].values()) == len(ours["trials"]) == 21
    strays = sum(row["stray_per_min"] or 0 for row in ours["gestures"].values())
    assert strays == pytest.approx(ours["stray_per_min"], abs=0.04)
    assert 50 < ours["window_pct"] < 100
    assert (tmp_path / "failures.png").stat().st_size > 2000


def test_real_taps_are_found_inside_their_cues(reference):
    reference = reference.play
    take = reference.tap_case(unpacked("myo-disco"), "S1", "taps").calibration
    trials = trials_in(Recording(take.samples, 200, take.labels))
    rest = take.samples[:1000]
    assert [trial.hold_s for trial in trials.values()] == [0] * 20
    cues = [(cue[0], take.samples[slice(*(round(200 * t) for t in cue))]) for cue in trials]
    onsets = [start + reference.burst(samples, rest)[0] / 200 for start, samples in cues]
    assert np.median(np.abs([trial.muscle[0] - t for trial, t in zip(trials.values(), onsets, strict=True)])) < 0.03


def test_arrays_with_pairs_taps_gaps_and_a_gesture_that_the_model_lacks():
    taught = "rest:6 " + 2 * "fist:2 rest:1.5 flexion:2 rest:1.5 flexion+fist:2 rest:1.5 snap:1.5 rest:1 "
    model = myowire.calibrate(simulated_recording(taught))
    play = simulated_recording("rest:2 flexion+fist:2 rest:2 snap:2 rest:2 ulnar:2 rest:2 fist:2 rest:2", seed=3)
    labels = np.where(play.labels == "fist", "flexion", play.labels)
    samples = play.samples.copy()
    samples[5, 2] = np.nan
    found = myowire.evaluate(samples, model, labels=labels)
    assert [(row["gesture"], row["tap"], sorted(row["pressed"]), row["failure"]) for row in found.trials] == [
        ("flexion+fist", False, ["fist", "flexion"], ""),
        ("snap", True, ["snap"], ""),
        ("flexion", False, ["fist"], "wrong gesture"),
    ]
    assert "no gesture ulnar" in found.warnings[0]
    assert (found.gestures["flexion"]["window_pct"], found.gestures["flexion"]["lag_ms"]) == (0, None)
    assert found.gestures["flexion+fist"]["window_pct"] > 50
    assert str(found).splitlines()[-1].split()[:4] == ["All", "3", "66.7", "66.7"]
    assert [panel.get_title() for panel in found.plot().axes] == ["flexion: wrong gesture"]


def test_rest_alone_gives_strays_and_useless_labels_are_refused(sim_model):
    take = simulated_recording("rest:2 fist:1 rest:3")
    figures = myowire.evaluate(take, sim_model, labels=["rest"] * 1200).figures
    assert (figures["cues"], figures["clean_pct"], figures["stray_per_min"]) == (0, None, 10)
    for labels, message in [(["Fist"] * 1200, "no gesture Fist"), ([""] * 1200, "empty"), (["rest"], "one label for")]:
        with pytest.raises(MyowireError, match=message):
            myowire.evaluate(take, sim_model, labels=labels)


def test_both_benchmarks_take_a_plain_folder(tmp_path, capsys):
    """One person has labelled sessions. Another has a clip for each repetition, named after its gesture."""
    (tmp_path / "data" / "a").mkdir(parents=True)
    (tmp_path / "data" / "b" / "only").mkdir(parents=True)
    signal = {"channels": 4, "rate_hz": 400}
    for day in (1, 2):
        take = simulated_recording("rest:6 " + 3 * "pinch:2 rest:1.5 fist:2 rest:1.5 ", seed=day, **signal)
        write_recording(tmp_path / "data" / "a" / f"day{day}.csv", take)
    for seed, name in enumerate(3 * ["rest", "pinch", "fist"]):
        clip = Recording(simulated_recording(f"{name}:2.5", seed=seed, **signal).samples[200:], 400)
        write_recording(tmp_path / "data" / "b" / "only" / f"{name}_{seed}.csv", clip)

    def table(*words):
        assert main(["bench", words[0], str(tmp_path / "data"), *words[1:]]) == 0
        return [[cell.strip() for cell in line.split("|")[1:]] for line in capsys.readouterr().out.splitlines()[2:]]

    rows = table("presses", "--scenario", "same", "refit", "--detector", "hysteresis")
    assert [(row[0], row[2], row[4]) for row in rows] == [("same", "6", "100"), ("refit", "2", "100")]
    [row] = table("windows", "--out", str(tmp_path / "out"))
    people = (tmp_path / "out" / "windows" / "people.csv").read_text().split()[1:]
    assert row[0] == "covariance"
    assert [(line.split(",")[2], float(line.split(",")[3]) > 90) for line in people] == [("a", True), ("b", True)]
