"""Drones stop and land over a bad link, or myowire says that they have not. All in simulated time."""

import functools

import pytest

from myowire import Arming, Fault
from support.bad_link import Flight, Way
from support.vehicles import ArduPilot, Px4, Tello

every_drone = pytest.mark.parametrize("kind", [Tello, ArduPilot, Px4])
MAX_DELAY_S = 0.6


@pytest.fixture
def fly(monkeypatch):
    return functools.partial(Flight, monkeypatch)


def spoil(flight):
    """Gives each direction a fault of its own, so that the link is often one-way."""
    rng = flight.rng

    def way():
        noisy = Way(rng.uniform(0, 0.7), rng.uniform(0, MAX_DELAY_S / 2), rng.uniform(0, MAX_DELAY_S / 2), 0.3)
        return rng.choice([noisy, noisy, Way(loss=1), Way()])

    flight.up, flight.down = way(), way()
    if rng.random() < 0.2:
        flight.reset()


def keep_spoiling(flight, seconds):
    at_s = 0.0
    while at_s < seconds:
        flight.after(at_s, lambda: spoil(flight))
        at_s += flight.rng.uniform(0.1, 2)


@every_drone
@pytest.mark.parametrize("seed", range(25))
def test_it_is_still_once_the_link_has_worked_for_300_ms_after_a_stop(fly, kind, seed):
    flight = fly(kind, seed)
    rng = flight.rng
    flight.fly_forward()
    for _ in range(rng.randrange(3)):
        spoil(flight)
        flight.run(rng.uniform(0, 1.5))
    spoil(flight)
    rng.choice([flight.stop, lambda: flight.output.observe(Fault("noise")), lambda: flight.output.trigger("land")])()
    for _ in range(rng.randrange(4)):
        flight.run(rng.uniform(0, 2))
        spoil(flight)
    flight.cut()
    flight.run(MAX_DELAY_S)  # a link that works is not still delivering old packets
    flight.mend()
    flight.run(0.3)
    flight.cut()
    assert not any(flight.drone.velocity)


@every_drone
@pytest.mark.parametrize("seed", range(25))
def test_after_a_quit_it_lands_or_the_user_is_told(fly, kind, seed):
    flight = fly(kind, seed)
    rng, heals = flight.rng, seed % 3
    if seed % 4:
        flight.fly_forward()
    else:
        flight.output.trigger("takeoff")
    keep_spoiling(flight, bad_s := rng.uniform(0.2, 8))
    flight.after(bad_s, flight.mend if heals else flight.cut)
    flight.run(rng.uniform(0, 2))
    if rng.random() < 0.3:
        flight.output.trigger("land")
        flight.run(rng.uniform(0, 1))
    failure = flight.quit()
    assert failure or (flight.coming_down and not any(flight.drone.velocity))
    if heals and failure:  # PX4 leaves OFFBOARD after a second's silence, and that cannot be told from a pilot
        assert (kind, flight.drone.mode) == (Px4, "POSITION")
        assert "Land it with the transmitter" in failure
    assert not getattr(flight.drone, "broken", [])
    assert "emergency" not in flight.drone.commands


@every_drone
def test_a_dead_link_at_a_quit_is_an_error(fly, kind):
    flight = fly(kind)
    flight.fly_forward()
    flight.cut()
    assert "may still be in the air" in flight.quit()


@pytest.mark.parametrize("ending", ["quit", "land"])
def test_a_short_loss_and_a_dip_in_height_hold_up_nothing(fly, ending):
    flight = fly(Tello)
    flight.fly_forward()
    flight.cut(0.15)
    flight.after(0.1, lambda: setattr(flight.drone, "height_m", flight.drone.height_m - 0.1))
    seen = []
    flight.after(0.45, lambda: seen.append((flight.drone.phase, any(flight.drone.velocity))))
    if ending == "land":
        flight.output.trigger("land")
        flight.stop()
        flight.run(3)
    assert (flight.quit(), flight.coming_down, seen) == ("", True, [("landing", False)])


@pytest.mark.parametrize("late_s", [0.05, 0.15, 0.2, 0.25])  # with a state packet, or between two
def test_a_late_ok_does_not_pass_for_a_landing(fly, late_s):
    flight = fly(Tello)
    flight.take_off()
    flight.up = Way(drops=lambda data: data == b"land")
    flight.after(late_s, lambda: flight.drone.reply("ok"))
    flight.after(3, flight.mend)
    assert (flight.quit(), flight.coming_down) == ("", True)


@pytest.mark.parametrize("floor_m", [-0.8, 0.5])
def test_a_tello_lands_below_or_above_its_take_off_point(fly, floor_m):
    class Elsewhere(Tello):
        offset_cm = 0

        def send_state(self):
            height_cm = round(self.height_m * 100)
            self._send(f"tof:{height_cm + 10};h:{height_cm + self.offset_cm};", ("127.0.0.1", self.state_port))

    flight = fly(Elsewhere)
    flight.take_off()
    flight.drone.offset_cm = round(100 * floor_m)
    flight.run(1)
    flight.up = Way(loss=1)
    flight.after(0.1, lambda: flight.drone.reply("ok"))
    flight.after(2, flight.mend)
    assert (flight.quit(), flight.coming_down) == ("", True)


def test_a_tello_with_no_state_packets_lands(fly):
    flight = fly(Tello, state_port=0)
    flight.fly_forward()
    flight.cut(1)
    assert (flight.quit(), flight.coming_down) == ("", True)


@every_drone
def test_a_refused_landing_is_tried_again_and_told_once(fly, kind):
    flight = fly(kind)
    flight.take_off()
    method = "_manoeuvre" if kind is Tello else "_mode_refusal"
    setattr(flight.drone, method, lambda _: "error No valid imu")
    flight.output.trigger("land")
    flight.run(15)
    assert len(flight.said("No valid imu")) == len(flight.said("keeps trying")) == 1
    delattr(flight.drone, method)
    flight.output.observe(Arming("drone", True))
    flight.run(3)
    assert flight.coming_down


@every_drone
def test_a_landing_outlasts_a_long_loss_of_its_commands(fly, kind):
    flight = fly(kind, land_after_s=600)
    flight.take_off()
    flight.up = Way(drops=lambda data: data == b"land" or (data[7:8], data[38:40]) == (b"\x4c", b"\xb0\0"))
    flight.output.trigger("land")
    flight.run(14)
    assert not flight.coming_down
    flight.mend()
    flight.run(3)
    assert flight.coming_down


@every_drone
def test_a_drone_that_is_heard_but_hears_nothing_is_a_fault(fly, kind):
    flight = fly(kind)
    flight.up = Way(loss=1)
    flight.run(3.2)
    assert flight.said("but does not answer")
    assert not flight.pilot.status.linked


@every_drone
def test_a_quit_does_not_wait_out_a_faults_hover(fly, kind):
    flight = fly(kind, land_after_s=600)
    flight.take_off()
    flight.output.observe(Fault("noise"))
    flight.run(1)
    quit_at = flight.now
    assert (flight.quit(), flight.coming_down) == ("", True)
    assert flight.now < quit_at + 5


@pytest.mark.parametrize("sends_on_request", [True, False])
@pytest.mark.parametrize("ending", ["quit", "land"])
@pytest.mark.parametrize("phase_s", [0, 0.3, 0.6])
def test_a_px4_pilot_is_not_overridden_between_heartbeats(fly, sends_on_request, ending, phase_s):
    flight = fly(Px4)
    flight.drone.sends_on_request = sends_on_request
    flight.fly_forward()
    flight.run(phase_s)
    flight.drone.switch("POSITION")
    if ending == "land":
        flight.output.trigger("land")
        flight.run(0.3 if sends_on_request else 1.1)
        assert flight.said("The pilot or a failsafe has the drone")
    assert flight.quit() == ""
    flight.run(0.1)
    assert flight.drone.mode == "POSITION"


@every_drone
def test_a_low_battery_warns_and_then_lands_for_good(fly, kind):
    flight = fly(kind)
    flight.take_off()
    for flight.drone.battery_percent in (29, 30, 28):
        flight.run(1.5)
    assert (len(flight.said("battery is low")), flight.coming_down) == (1, False)
    flight.drone.battery_percent = 14
    flight.run(8)
    flight.output.trigger("takeoff")
    flight.run(2)
    assert flight.said("Landing the drone: its battery is at 14%") and flight.said("Not taking off")
    assert flight.drone.height_m == 0
