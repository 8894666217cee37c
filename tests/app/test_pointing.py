"""The ready mappings that point, from a band's samples to the actions."""

from itertools import pairwise

import numpy as np
import pytest

from emgctl import EmgctlError
from emgctl.app.engine import Engine, Observer
from emgctl.app.settings import RunSettings
from emgctl.storage.writer import write_recording
from support.arm import scripted, trained
from support.pointing import path, readings, with_motion
from support.sdl import sdl_window
from support.system import emgctl
from support.x11 import wait_for, x_server

UNLOCK = "rest 2s; double flexion; rest 2s"  # five seconds


def recorded(folder, script, right, up=0):
    write_recording(with_motion(scripted(f"{UNLOCK}; {script}"), readings(right, up)), folder / "arm.csv")
    return f"file:{folder / 'arm.csv'}"


def calls_of(mapping, source):
    observer, calls = Observer(), []
    observer.action = calls.append
    settings = RunSettings(dry_run=True, fast=True)
    with Engine(source, trained(lock="double flexion"), mapping, settings, observer) as engine:
        engine.run()
    return calls


def pixels(calls, direction):
    """The pointer's way along one axis: each stretch, with its sign."""
    sets = [call for call in calls if call.arguments.get("direction") == direction]
    return np.array([call.value * call.arguments["speed"] * (after.t - call.t) for call, after in pairwise(sets)])


def test_the_pointer_follows_only_while_unlocked_and_the_clutch_is_let_in(tmp_path):
    right = path(14, (1, 2, 30), (5.5, 6.5, 20), (8, 9, -20), (11.5, 12.5, 20))
    calls = calls_of("air-mouse", recorded(tmp_path, "rest 2s; flexion 2.5s; rest 4s", right))
    assert pixels(calls, "right").sum() == pytest.approx(2 * 18 * 30, rel=0.1)
    assert abs(pixels(calls, "up").sum()) < 15


def test_a_click_does_not_jerk_the_pointer_and_a_drag_still_moves_it(tmp_path):
    shake = path(14, (6.05, 6.25, 2), (6.25, 6.5, -1), (6.65, 6.85, -2))
    calls = calls_of(
        "air-mouse", recorded(tmp_path, "rest 1s; close; rest 2.4s; close 3s; rest 1s", shake + path(14, (10, 11, 20)))
    )
    click, drag = ([call for call in calls if (call.t < 8) == first] for first in (True, False))
    assert [str(call) for call in click if call.action == "click"] == ["click left down", "click left up"]
    assert np.abs(pixels(click, "right")).sum() < 5  # The shake is 150 pixels long.
    assert pixels(drag, "right").sum() == pytest.approx(18 * 30, rel=0.15)


def test_in_a_talk_the_pointer_moves_only_with_a_fist(tmp_path):
    up = path(13, (5.2, 6, 20), (8, 9, -10), (11.5, 12.5, 20))
    calls = calls_of("talk-pointer", recorded(tmp_path, "rest 1.5s; close 3.5s; rest 3s", path(13), up))
    assert pixels(calls, "up").sum() == pytest.approx(-8.3 * 30, rel=0.15)


def test_a_swing_tilts_the_stick_and_it_comes_back(tmp_path):
    calls = calls_of("gamepad-aim", recorded(tmp_path, "rest 3s", path(8, (5.5, 6.5, -30))))
    tilts = [call.value for call in calls if call.arguments.get("axis") == "right_x"]
    assert (min(tilts), tilts[-1]) == (pytest.approx(-0.8, abs=0.1), 0)


def test_a_sensor_with_no_gyroscope_is_refused():
    with pytest.raises(EmgctlError, match="no gyroscope"):
        calls_of("air-mouse", "sim:motion=no")


def test_aiming_and_walking_reach_a_real_game(tmp_path):
    trained(lock="double flexion").save(tmp_path / "me.emgctl")
    source = recorded(tmp_path, "rest 2s; extension; rest 0.5s", path(9, (4, 7, 16)), path(9, (4, 7, 12)))
    with x_server() as screen, sdl_window(screen) as pressed:
        screen.place_pointer(100, 500)
        emgctl("run", "aim", "--source", source, "--profile", tmp_path / "me.emgctl", env=screen.env)
        wait_for(pressed, ["w"])
        x, y = screen.pointer()
        assert x > 100  # How far depends on how the machine keeps time.
        assert y < 500
        assert not screen.keys_down()
