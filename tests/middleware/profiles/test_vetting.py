"""What `profiles check` shows, warns of and refuses."""

import dataclasses

import pytest

from myowire import MyowireError, load_model, registry
from myowire.app.cli.main import main
from myowire.live.session import Band, Session
from myowire.profiles import load_profile

ROVER = 'outputs.rover.plugin = "ros"\n'
STOP = '{when = "fist", do = "stop"}'


@pytest.fixture
def save(tmp_path):
    def save(text):
        (tmp_path / "mine.toml").write_text(text)
        return str(tmp_path / "mine.toml")

    return save


@pytest.fixture
def check(capsys):
    def check(*arguments, status=0):
        assert main(["profiles", "check", *arguments]) == status
        return capsys.readouterr()

    return check


@pytest.fixture
def without(sim_model, monkeypatch):
    """Makes every model that is loaded call these gestures something else."""

    def without(*names):
        model = load_model(sim_model)
        model = dataclasses.replace(model, gestures=tuple(f"my {g}" if g in names else g for g in model.gestures))
        monkeypatch.setattr("myowire.models.load_model", lambda _: model)
        return model

    return without


@pytest.mark.parametrize(
    ("name", "gesture", "purpose"),
    [
        ("turtlebot", "fist", "stop"),
        ("tello", "fist", "stop"),
        ("gripper", "fist", "stop"),
        ("tello", "fist", "land"),
        ("px4", "fist", "land"),
    ],
)
def test_a_vehicle_is_refused_without_its_stop_or_land_gesture(check, without, name, gesture, purpose):
    model = without(gesture)
    error = check(name, "--model", "any", status=1).err
    assert f"no {gesture!r}, which is the {purpose} gesture" in error and f"profiles new NAME --from {name}" in error
    with pytest.raises(MyowireError, match=f"the {purpose} gesture"):  # `run` and `play` both make a session
        Session([Band(registry.from_spec("source", "sim"), model)], load_profile(name))


def test_both_are_named_and_binding_others_is_the_remedy(check, without, save):
    without("fist", "pronation")
    error = check("tello", "--model", "any", status=1).err
    assert 'do = "stop"' in error and 'tap = "drone.land"' in error and "my fist" in error
    binds = '{when = "my fist", do = "stop"}, {when = "my pronation", tap = "drone.land"}'
    check(save(f'extends = "tello"\nbind = [{binds}]'), "--model", "any")
    check("doom", "--model", "any")


def test_every_setting_and_all_that_a_trigger_sends_is_shown(check, save):
    light = 'topic = "/lamp", type = "std_msgs/ColorRGBA", message = {r = 5.0, name = "\\u001b[2J"}'
    binds = '{when = "radial", tap = "rover.forward", for_s = 45}, {when = "ulnar", tap = "rover.light"}'
    out = check(save(f'windows = ["RViz"]\n{ROVER}outputs.rover.triggers.light = {{{light}}}\nbind = [{binds}]')).out
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert {'url = "ws://127.0.0.1:9090" (default)', "max_speed_m_s = 0.3 (default)"} <= set(lines)
    assert {'triggers.light.topic = "/lamp"', "triggers.light.message.r = 5.0"} <= set(lines)
    assert "radial tap rover.forward 1 (for_s = 45.0)" in lines
    assert "'RViz'" in out and "\x1b" not in out


@pytest.mark.parametrize(
    ("binds", "warning"),
    [
        ('{when = "radial", axis = "rover.forward"}', "has no stop gesture"),
        (STOP + ', {when = "radial", do = "arm"}', 'Write when = ["fist", "fist", "radial"]'),
        (STOP + ', {when = ["fist", "radial"], do = "arm"}', ""),
        (STOP + ', {when = "radial", toggle = "rover.forward"}', "radial toggles rover.forward"),
        (STOP + ', {when = "radial", toggle = "rover.forward", limit_s = 3}', "for up to 3 s"),
        (STOP + ', {when = "ulnar", do = "enable"}, {when = "ulnar", axis = "rover.yaw"}', "also moves rover.yaw"),
        (STOP + ', {when = "ulnar", do = "enable"}, {when = "ulnar", tilt = "up", axis = "rover.yaw"}', ""),
        (STOP + ', {when = "ulnar", band = "a", do = "enable"}, {when = "ulnar", band = "b", axis = "rover.yaw"}', ""),
    ],
)
def test_a_risky_vehicle_gets_a_warning(check, save, binds, warning):
    error = check(save(f"{ROVER}bind = [{binds}]")).err
    assert warning in error and error.count("Warning") == bool(warning)


@pytest.mark.parametrize(
    ("output", "host"),
    [
        ('plugin = "tello"', "192.168.10.1"),
        ('plugin = "tello", host = "localhost"', ""),
        ('plugin = "ros", url = "ws://127.0.0.1@robot.example:9090"', "robot.example"),
        ('plugin = "ros", url = "ws://127.0.0.1.example:9090"', "127.0.0.1.example"),
        ('plugin = "ros", url = "ws://[::1]:9090"', ""),
        ('plugin = "mavlink", connection = "udpin:0.0.0.0:14550"', "0.0.0.0"),
        ('plugin = "mavlink", connection = "tcp:127.0.0.1:5760"', ""),
        ('plugin = "osc", host = "2001:db8::1"', "2001:db8::1"),
        ('plugin = "osc", host = "::1"', ""),
        ('plugin = "lsl", network = true', "LSL network"),
        ('plugin = "keyboard"', ""),
    ],
)
def test_an_address_beyond_this_machine_gets_a_warning(check, save, output, host):
    error = check(save(f"outputs.out = {{{output}}}\nbind = [{STOP}]")).err
    assert f"beyond this machine: {host}" in error if host else not error


def test_a_toggles_limit_is_shown_once(check, save):
    shown = check(save(ROVER + 'bind = [{when = "radial", toggle = "rover.forward", limit_s = 3}]')).out
    assert shown.splitlines()[-1].endswith("toggle rover.forward 1 for at most 3 s")


def test_a_sensitivity_at_the_end_of_the_file_is_sent_to_the_top(check, save):
    text = ROVER + '[[bind]]\nwhen = "fist"\ndo = "stop"\n\nsensitivity = 0.6\n'
    assert "mine.toml:6: sensitivity belongs at the top" in check(save(text), status=1).err
