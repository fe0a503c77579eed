"""What the profile stage adds to each prediction: `python benchmarks/controller.py`."""

import time

from myowire.control.controller import Controller
from myowire.events import GestureStart, Prediction
from myowire.profiles import load_profile

COUNT = 20_000


def cost_us(gesture: str) -> float:
    controller = Controller(load_profile("doom"))
    if gesture != "rest":
        controller.handle(GestureStart(gesture))
    predictions = [Prediction(gesture, 1.0, t=n / 40) for n in range(COUNT)]
    began = time.process_time()
    for prediction in predictions:
        controller.handle(prediction)
    return (time.process_time() - began) / COUNT * 1e6


if __name__ == "__main__":
    for label, gesture in (("at rest", "rest"), ("with a key held", "fist")):
        print(f"{label}: {min(cost_us(gesture) for _ in range(3)):.1f} µs a prediction")
