"""The real output, from its websocket up, behind any sequence of network troubles in simulated time."""

import random

import pytest

from myowire import Arming, Fault, MyowireError
from myowire_plugins.outputs.ros.output import Ros
from support.tcp import Network, Spell, random_spells, wire
from support.vehicles import Rover

STILL_WITHIN_S = 0.3
TICK_S = 0.05
DASH = {"topic": "/cmd_vel", "type": "geometry_msgs/Twist", "message": {"linear": {"x": 0.2}}}


class Trip:
    """Whenever time passes, it checks that the rover is still if the link has worked for 300 ms since a stop."""

    def __init__(self, rover, monkeypatch, rng, spells, **settings):
        self.rover, self.stopped_at, self.events = rover, None, []
        self.network = network = Network(rng, spells, self._check)

        wire(network, rover, monkeypatch)
        self.ros = Ros(triggers={"dash": DASH}, **settings)
        self.ros.listen(self.events.append)
        self.ros.open()
        self.ros.observe(Arming("rover", True))

    def run(self, seconds):
        for _ in range(round(seconds / TICK_S)):
            self.ros.flush()
            self.network.sleep(TICK_S)

    def drive(self, seconds):
        self.stopped_at = None
        self.ros.set("forward", 1)
        self.run(seconds)

    def let_go(self, seconds):
        self.stopped_at = self.network.now
        self.ros.set("forward", 0)
        self.run(seconds)

    def dash(self, seconds):
        self.stopped_at = None
        self.ros.trigger("dash")
        self.run(seconds)

    def disarm(self, seconds):
        self.stopped_at = self.network.now
        self.ros.observe(Arming("rover", False))
        self.run(seconds)

    def quit(self):
        """The complaint, if there is one. All that is under way then arrives."""
        self.stopped_at, complaint = self.network.now, ""
        try:
            self.ros.close()
        except MyowireError as error:
            complaint = str(error)
        self.stopped_at = None
        self.network.sleep(60)
        return complaint

    def _check(self):
        if self.stopped_at is not None and any(self.rover.velocity):
            assert min(self.network.working_s(), self.network.now - self.stopped_at) < STILL_WITHIN_S


@pytest.fixture
def rover():
    rover = Rover()
    yield rover
    rover.close()


@pytest.mark.parametrize("seed", range(40))
def test_on_any_link_a_stop_takes_effect_and_quitting_tells_the_truth(seed, rover, monkeypatch):
    rng = random.Random(seed)
    spells = random_spells(rng)
    trip = Trip(rover, monkeypatch, rng, spells, receipt_topic=rng.choice(["", "/myowire/receipts"]))
    trip.drive(1)
    assert any(rover.velocity)
    while trip.network.now < 30:
        go, stop = rng.choice([(trip.drive, trip.let_go), (trip.drive, trip.disarm), (trip.dash, trip.disarm)])
        go(rng.uniform(0.1, 1.5))
        stop(rng.uniform(0.05, 2))
    trip.drive(1)
    quit_at = trip.network.now
    complaint = trip.quit()
    assert "may still be moving" in complaint or not any(rover.velocity)
    troubled_to_the_end = any(spell.start < quit_at + 5 and quit_at + 4.5 < spell.over_at for spell in spells)
    assert troubled_to_the_end or not complaint


@pytest.mark.parametrize("trouble", ["resets", "only down", "dead"])
@pytest.mark.parametrize(("lasts_s", "stops"), [(0.2, True), (4, True), (30, False)])
def test_quitting_in_an_outage_stops_the_rover_or_says_that_it_could_not(trouble, lasts_s, stops, rover, monkeypatch):
    trip = Trip(rover, monkeypatch, random.Random(0), [Spell(trouble, 1, 1 + lasts_s)])
    trip.drive(1.1)
    complaint = trip.quit()
    assert (not complaint, not any(rover.velocity)) == (stops, stops)


def test_an_outage_with_the_rover_at_rest_is_no_reason_to_fail(rover, monkeypatch):
    trip = Trip(rover, monkeypatch, random.Random(0), [Spell("dead", 2, 100)])
    trip.drive(1)
    trip.let_go(5)
    assert trip.quit() == ""


def test_a_short_pause_in_motion_is_no_fault(rover, monkeypatch):
    trip = Trip(rover, monkeypatch, random.Random(0), [Spell("dead", 1, 1.15)])
    trip.drive(3)
    assert any(rover.velocity)
    assert not [event for event in trip.events if isinstance(event, Fault)]
