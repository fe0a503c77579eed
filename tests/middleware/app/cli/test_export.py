"""A model to share."""

import numpy as np

from myowire import calibrate, load_model, replay
from myowire.app.cli.main import main
from myowire.app.demo import simulated_recording


def test_a_model_without_signal_plays_alike_and_holds_no_samples_or_windows(sim_model, tmp_path):
    assert main(["export", str(sim_model), "--without-signal", "--out", str(tmp_path / "shared.model")]) == 0
    own, shared = load_model(sim_model), load_model(tmp_path / "shared.model")
    play = simulated_recording("rest:1 fist:1 rest:1 flexion:1 rest:1", seed=7)
    assert list(map(repr, replay(play, shared))) == list(map(repr, replay(play, own)))

    content = b"".join([*shared.graphs.values(), *(values.tobytes() for values in shared.arrays.values())])
    for name in ("clips.samples", "probe.0"):
        assert not any(row.tobytes() in content for row in own.arrays[name][::20] if np.count_nonzero(row) > 4)
    assert max(len(values) for values in shared.arrays.values() if values.ndim) < len(own.arrays["probe.0"])
    assert calibrate(simulated_recording("rest:3 fist:3 rest:3"), base=shared).gestures == own.gestures
