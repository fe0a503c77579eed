"""Fuzzes the profile reader with atheris: `python fuzz/profiles.py -max_total_time=180`.

Any bytes must give a profile that lets go of all it presses, or a message with a line, and within a second.
"""

import random
import re
import shutil
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["myowire.profiles", "myowire.settings", "tomllib"]):
    from myowire import registry
    from myowire.control.controller import Controller
    from myowire.errors import MyowireError
    from myowire.events import Effort, Fault, GestureConfirmed, GestureStart, Prediction, Request, Setpoint
    from myowire.profiles.catalogue import shipped_profiles
    from myowire.profiles.document import decode
    from myowire.profiles.format import Bind, ProfileFile
    from myowire.profiles.loading import parse_profile

FIELDS = [*Bind.__annotations__, *ProfileFile.__annotations__, "plugin"]
VALUES = ['"fist"', '"keys.a"', '"arm"', '"up"', '"base"', '"doom"', '""', "true", "0", "0.5", "nan", "9" * 400]
VALUES += ["1979-05-27", "[]", "{}", "[[]]", '[""]', '["fist", "fist"]', '[{tap = "keys.a"}]', '{a = {windows = [""]}}']


def mutate(content: bytes, most: int, seed: int) -> bytes:
    """Half the time adds a well-formed line, since changed bytes rarely get past TOML."""
    rng = random.Random(seed)
    if rng.random() < 0.5:
        return atheris.Mutate(content, most)
    lines = content.split(b"\n")
    place = rng.randrange(len(lines))
    lines[place : place + rng.randrange(2)] = [f"{rng.choice(FIELDS)} = {rng.choice(VALUES)}".encode()]
    return b"\n".join(lines)[:most]


def read(content: bytes) -> None:
    began = time.process_time()
    try:
        profile = parse_profile(decode(content), Path("fuzzed.toml"))
    except MyowireError as error:
        assert re.match(r".+\.toml:\d+: ", str(error)), error
        assert time.process_time() - began < 1
        return
    controller = Controller(profile)
    events = controller.handle(Request("arm"))
    for t, binding in enumerate(profile.bindings):
        binding.describe()
        for name in binding.gestures:
            begun = GestureStart(name, t=t), GestureConfirmed(name, t=t)
            for event in (*begun, Effort(name, 0.9, t=t), Prediction(name, 1, t=t + 0.9)):
                events += controller.handle(event)
    events += controller.handle(Fault("the end"))
    assert not any({event.output: event.values for event in events if isinstance(event, Setpoint)}.values())


if __name__ == "__main__":
    registry.load = cache(registry.load)  # finding plugins takes longer than everything else together
    with tempfile.TemporaryDirectory() as corpus:
        for path in shipped_profiles().values():
            shutil.copy(path, corpus)
        atheris.Setup([*sys.argv, corpus], read, custom_mutator=mutate)
        atheris.Fuzz()
