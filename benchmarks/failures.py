"""Draws each person's first trial that was not clean: the signal, the classifier's probabilities, and the presses.

python benchmarks/failures.py MYO_READINGS fold0.model failures.png --people 14478 35622 51425 95142
"""

import argparse

import numpy as np
from matplotlib.figure import Figure

from myowire.app.bench.presses.scenarios import make_case
from myowire.app.cli.common import add_detector_option
from myowire.calibration import calibrate
from myowire.calibration.population.sessions import RATE_HZ, read_sessions
from myowire.events import Prediction
from myowire.gestures import recognise
from myowire.models import load_model
from myowire.scoring import Score, presses_in


def failures(session, scenario, base, detector):
    case = make_case(session, None, scenario)
    model = calibrate([case.calibration], base=base)
    events, seconds = recognise(model, case.play, detector=detector), len(case.play) / RATE_HZ
    rows = [(event.t, *event.probabilities.values()) for event in events if isinstance(event, Prediction)]
    presses = presses_in(events, seconds)
    for answer in case.answers:
        if not Score.of([answer], presses, seconds).clean:
            yield f"{scenario}: {answer.gesture}", answer, case.play, model.gestures[1:], np.array(rows), presses


def draw(panel, title, answer, samples, gestures, rows, presses):
    start, end = answer.span
    size = np.convolve(np.abs(samples).mean(1), np.ones(20) / 20, "same")[int(start * RATE_HZ) : int(end * RATE_HZ)]
    panel.fill_between(np.arange(len(size)) / RATE_HZ, size / size.max(), color="0.85", label="signal size")
    for index, name in enumerate(gestures):
        panel.plot(rows[:, 0] - start, rows[:, 2 + index], f"C{index}", linewidth=1, label=name)
    for press in presses:
        panel.hlines(1.1, press.down - start, press.up - start, f"C{gestures.index(press.gesture)}", linewidth=6)
    panel.hlines(-0.08, *np.subtract(answer.during, start), "k", linewidth=3, label="cue")
    panel.set(title=title, xlim=(0, end - start), ylim=(-0.15, 1.2), yticks=(0, 1))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("dataset", "base", "out"):
        parser.add_argument(name)
    parser.add_argument("--people", nargs="+", required=True, help="some whom the base never saw")
    add_detector_option(parser)
    args = parser.parse_args()
    sessions = {session.person: session for session in read_sessions(args.dataset, args.people)}.values()
    figure, base = Figure(figsize=(12, 5), layout="constrained"), load_model(args.base)
    for row, scenario in zip(figure.subplots(2, len(sessions), squeeze=False), ("same", "quick"), strict=True):
        for panel, session in zip(row, sessions, strict=True):
            if failure := next(failures(session, scenario, base, args.detector), None):
                draw(panel, *failure)
            else:
                panel.set(title=f"{scenario}: all clean", xticks=[], yticks=[])
    drawn = max(figure.axes, key=lambda panel: len(panel.lines))
    figure.legend(*drawn.get_legend_handles_labels(), loc="outside lower center", ncols=9)
    figure.savefig(args.out, dpi=85)


if __name__ == "__main__":
    main()
