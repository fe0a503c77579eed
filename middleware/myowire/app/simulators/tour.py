"""`myowire demo drone`, `rover` and `arm`: a simulated wearer, a shipped profile and a simulated vehicle."""

import argparse
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import tomlkit

from myowire import registry
from myowire.app.demo import demo_model
from myowire.app.simulators.arm import SimulatedArm
from myowire.app.simulators.body import SimulatedVehicle
from myowire.app.simulators.rover import SimulatedRover
from myowire.app.simulators.tello import SimulatedTello
from myowire.errors import MyowireError
from myowire.live.session import Band, Session
from myowire.profiles import Profile, load_profile
from myowire.profiles.catalogue import shipped_profiles
from myowire.util.stopping import quit_on_signals
from myowire.util.text import say

_ARM = "rest:0.8 fist:0.6 rest:0.6 fist:0.6 rest:0.6 flexion:1.6 rest:0.7"
_NEXT_LAYER = "flexion:0.3 rest:0.4 flexion:0.3 rest:0.9"
_LIVELY = {"max_speed_m_s": 0.8, "max_yaw_deg_s": 80, "max_acceleration_m_s2": 2.0}


class Tour(NamedTuple):
    """A demo's vehicle, its profile, and the wearer's gestures. `limits` replace the profile's own."""

    vehicle: type[SimulatedVehicle]
    profile: str
    script: str
    limits: Mapping[str, float] = _LIVELY


TOURS = {
    "drone": Tour(
        SimulatedTello,
        "tello",
        f"{_ARM} radial:0.5 rest:0.5 radial:0.5 rest:2 radial:1.8 rest:0.5 extension:1.7 rest:0.5 "
        "radial:1.8 rest:0.5 fist:2.2 rest:2.5",
    ),
    "rover": Tour(
        SimulatedRover,
        "turtlebot",
        f"{_ARM} radial:1.8 rest:0.5 extension:1.7 rest:0.5 radial:1.8 rest:0.5 fist:0.6 rest:0.6 radial:1 rest:0.5",
    ),
    "arm": Tour(
        SimulatedArm,
        "servo",
        f"{_ARM} ulnar:3 rest:0.5 flexion:2.3 rest:0.5 radial:1.8 rest:0.5 {_NEXT_LAYER} {_NEXT_LAYER} "
        "flexion:1.2 flexion@left40:1.8 rest@left40:0.5 rest:0.7 fist:0.6 rest:0.8",
        {"max_speed_m_s": 0.15, "max_climb_m_s": 0.15},
    ),
}


def demo(kind: str, args: argparse.Namespace) -> None:
    """Draws the vehicle until the window is closed, or without a screen, tells of one trip."""
    if args.profile:
        raise MyowireError(f"The {kind} demo has its own profile. Leave out either --profile or {kind!r}.")
    tour = TOURS[kind]
    say("Calibrating on the simulated armband...")
    pace = {"loop": False, "speed": 1.3} if args.headless else {}
    band = Band(registry.create("source", "sim", {"script": tour.script, **pace}), demo_model())
    with tour.vehicle() as vehicle, tempfile.TemporaryDirectory() as folder, quit_on_signals():
        session = Session([band], _aimed_at(vehicle, tour, kind, Path(folder)))
        say(f"A simulated wearer now steers a simulated {kind} on this machine, through the profile {tour.profile!r}.")
        if args.headless:
            session.observe(registry.create("observer", "narrator", {}))
            session.run()
            print(_summary(kind, vehicle))
        else:
            os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
            from myowire.app.simulators.view import show

            show(kind, vehicle, session)


def _aimed_at(vehicle: SimulatedVehicle, tour: Tour, output: str, folder: Path) -> Profile:
    """The shipped profile, never the user's own copy, which may name a real vehicle."""
    document = tomlkit.parse(shipped_profiles()[tour.profile].read_text(encoding="utf-8")).unwrap()
    document["outputs"][output] |= {**tour.limits, **vehicle.settings}
    path = folder / f"{tour.profile}.toml"
    path.write_text(tomlkit.dumps(document), encoding="utf-8")
    return load_profile(path)


def _summary(kind: str, vehicle: SimulatedVehicle) -> str:
    if isinstance(vehicle, SimulatedArm):
        return f"The simulated arm {vehicle.state}."
    north_m, east_m, heading_deg = vehicle.pose
    place = f"{north_m:.1f} m ahead and {east_m:.1f} m to the right of its start, turned {heading_deg:.0f} degrees"
    state = vehicle.phase if isinstance(vehicle, SimulatedTello) else "moving" if any(vehicle.velocity) else "at rest"
    return f"The simulated {kind} is {state}, {place}."
