"""What every filter must do."""

import numpy as np

from myowire.api.filter import Filter
from myowire.app.demo import simulated_recording
from myowire.testing.calls import expect


def check_filter(step: Filter, channels: int = 8, rate_hz: float = 200.0) -> None:
    """Checks that it keeps the shape, and gives the same signal however the stream is cut into chunks."""
    signal = simulated_recording("rest:1 fist:1 rest:1", channels=channels, rate_hz=rate_hz).samples
    results = []
    for cuts in ([], [1, 2, 7, len(signal) // 2]):
        step.start(channels, rate_hz)
        chunks = np.split(signal.copy(), cuts)
        filtered = [np.asarray(step.apply(chunk)) for chunk in chunks]
        expect([f.shape for f in filtered] == [c.shape for c in chunks], "`apply` must keep each chunk's shape.")
        results.append(np.concatenate(filtered))
    expect(np.isfinite(results).all(), "`apply` must give finite numbers.")
    expect(np.allclose(results[0], results[1], atol=1e-3), "The result depends on how the stream is cut into chunks.")
