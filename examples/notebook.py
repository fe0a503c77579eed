# %% [markdown]
# # From arrays to a plot
#
# Calibrates on the first half of each take, and scores the second half. Run it cell by cell in any editor that knows
# `# %%`, or as a script on one session of https://github.com/aljazfrancic/myo-readings-dataset:
#
#     python notebook.py myo-readings-dataset/_readings_right_hand/10000-1

# %% Any arrays will do: (samples, channels), and a gesture's name or "rest" for each sample.
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from myowire import GestureStart, Prediction, calibrate, evaluate, replay, save_model

SESSION, RATE_HZ = Path(sys.argv[1]), 200  # in a notebook, write the folder here
NAMES = np.array(["rest", "flexion", "extension", "radial", "ulnar"])

takes = [np.genfromtxt(SESSION / f"{number}.txt", delimiter=",", invalid_raise=False) for number in range(len(NAMES))]
first = np.concatenate([take[: 23 * RATE_HZ] for take in takes])  # two cues of each gesture
later = np.concatenate([take[23 * RATE_HZ : 53 * RATE_HZ] for take in takes])  # and three more

# %% Calibrate, and keep the model for `myowire run --model wrist.model`.
model = calibrate(first[:, :8], labels=NAMES[first[:, 8].astype(int)], rate_hz=RATE_HZ)
save_model(model, "wrist.model")

# %% Score it on signal that it has not seen. `pandas.DataFrame(scores.trials)` has a row for each cue.
scores = evaluate(later[:, :8], model, labels=NAMES[later[:, 8].astype(int)])
print(scores)
scores.plot("failures.png")

# %% Look at every decision.
events = replay(later[:, :8], model)
predictions = [event for event in events if isinstance(event, Prediction)]
starts = [event.t for event in events if isinstance(event, GestureStart)]

figure, (above, below) = plt.subplots(2, sharex=True, figsize=(12, 5), layout="constrained")
above.plot(np.arange(len(later)) / RATE_HZ, np.abs(later[:, :8]).mean(1), "0.6", linewidth=0.3)
above.plot(starts, np.zeros(len(starts)), "k^")
above.set(title="The signal, and each press")
for name in NAMES[1:]:
    below.plot([each.t for each in predictions], [each.probabilities[name] for each in predictions], label=name)
below.set(xlabel="Seconds", ylabel="Probability")
below.legend(loc="upper left")
figure.savefig("decisions.png")
