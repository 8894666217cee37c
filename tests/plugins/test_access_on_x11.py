"""What the access plugin draws and does on a real X server."""

import os
import signal
import subprocess
from contextlib import closing

import pytest
from Xlib import X
from Xlib.ext import screensaver

import emgctl_access
from emgctl import EmgctlError, Event, hookimpl
from emgctl.app.controls import Controls
from emgctl.options import LockRule
from emgctl_overlay.client import Overlay
from emgctl_overlay.scene import Item, Line, Panel, Ring, Scene, Screen
from support.links import lines_of
from support.mappings import bus_of, write_mapping
from support.switch_user import Eyes
from support.system import EMGCTL, need
from support.x11 import wait_for, x_server


def test_it_takes_no_focus_blocks_no_click_and_comes_back_if_it_dies(screen, log):
    need("xdotool", "xdotool")
    whole, eyes = Screen(0, 0, 800, 600), Eyes(screen)
    menu = Panel("Menu", (Item("One"), Item("Two")), 1, beside=(100, 100))
    scene = Scene((Line(whole, 0, 100), Line(whole, 1, 100)), Ring((100, 100), 0, 0), menu)
    focus = screen.display.get_input_focus().focus
    with closing(Overlay()) as overlay:
        overlay.show(scene)
        wait_for(lambda: (len(eyes.pieces()), screen.colour(100, 400), screen.colour(50, 400)), (4, "0b57d0", "000000"))
        for point in ((100, 100), (125, 110), (160, 120)):  # on the lines, the ring and the menu
            overlay.place_pointer(point)
            subprocess.run(["xdotool", "click", "1"], env=screen.env, check=True)
        log.expect("+button1 -button1 " * 3)
        assert screen.display.get_input_focus().focus == focus
        overlay._process._child.kill()
        wait_for(lambda: overlay._process.ended)
        assert overlay.look().pointer == (160, 120)
        wait_for(eyes.panel, "Menu / Two")
    wait_for(eyes.pieces, {})


def test_it_follows_the_scale_of_each_monitor(monkeypatch):
    need("xrandr", "x11-xserver-utils")
    with x_server("1600x600") as screen:
        for name, shape, output in (("A", "800/200x600/150+0+0", "screen"), ("B", "800/200x600/150+800+0", "none")):
            subprocess.run(["xrandr", "--setmonitor", name, shape, output], env=screen.env, check=True)
        monkeypatch.setenv("DISPLAY", screen.name)
        monkeypatch.setenv("QT_SCREEN_SCALE_FACTORS", "1;2")
        with closing(Overlay()) as overlay:
            plain, fine = sorted(overlay.look().screens, key=lambda each: -each.width)
            assert (plain[2:], fine[2:]) == ((800, 600), (400, 300))
            for monitor, scale in ((plain, 1), (fine, 2), (plain, 1)):
                overlay.show(Scene((Line(monitor, 0, monitor.left + 100),)))
                overlay.place_pointer((monitor.left + 100, 50))
                assert screen.pointer() == (monitor.left + 100 * scale, 50 * scale)
                expected = [(monitor.left + 98 * scale, 5 * scale, 600)]
                wait_for(lambda: [(at.x, at.width, at.height) for at in Eyes(screen).pieces().values()], expected)


def test_a_press_that_the_signal_cuts_short_chooses_nothing_and_the_screen_says_why(screen, log, start):
    do = start(emgctl_access)
    do("tap", "access.open", "keys")
    do("press", "access.choose")
    emgctl_access.emgctl_event(Event(0, "signal", state="flat"))
    emgctl_access.emgctl_event(Event(0, "lock", reason="signal"))
    do("release", "access.choose")
    wait_for(Eyes(screen).panel, "No good signal")
    emgctl_access.emgctl_event(Event(1, "signal", state="ok"))
    wait_for(Eyes(screen).panel, "Locked")
    assert log.events() == []


def test_a_press_wakes_a_screen_that_has_gone_dark(screen, start):
    do = start(emgctl_access)
    screen.display.force_screen_saver(X.ScreenSaverActive)
    wait_for(lambda: screen.root.screensaver_query_info().state, screensaver.StateOn)
    do("press", "access.choose")
    wait_for(lambda: screen.root.screensaver_query_info().state != screensaver.StateOn)
    wait_for(screen.pointer, (400, 300))


def test_killing_the_run_lets_go_of_alt_and_clears_the_screen(screen, log, tmp_path):
    path = write_mapping(tmp_path, "bindings: {a: {access.open: windows}}")
    with subprocess.Popen([EMGCTL, "play", path], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as run:
        try:
            run.stdin.write(lines_of({"t": 0, "type": "start", "gesture": "a"}))
            run.stdin.flush()
            wait_for(lambda: "Alt_L" in screen.keys_down() and bool(Eyes(screen).pieces()))
        finally:
            os.kill(run.pid, signal.SIGKILL)
    wait_for(lambda: (screen.keys_down(), Eyes(screen).pieces()), (set(), {}))


@pytest.mark.parametrize(
    ("variables", "said"),
    [
        ({"WAYLAND_DISPLAY": "wayland-0"}, r"(?s)cannot work on a Wayland.*X11.*morse.*dwell-mouse"),
        ({}, "no display to draw on"),
    ],
)
def test_where_it_cannot_draw_it_says_what_works(monkeypatch, variables, said):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(EmgctlError, match=said):
        emgctl_access.emgctl_start({"size": 1})


@pytest.mark.parametrize(("rule", "offered"), [(LockRule("a", double=True), ["double a"]), (LockRule(), [])])
def test_a_plugin_may_lock_only_if_a_gesture_can_unlock(tmp_path, rule, offered):
    heard = []

    class Locker:
        @hookimpl
        def emgctl_lockable(self, lock, unlock_by):
            heard.append(unlock_by)
            lock()

        @hookimpl
        def emgctl_event(self, event):
            pass

    path, bus = write_mapping(tmp_path, "plugins: {locker: }"), bus_of(locker=Locker())
    with Controls(path, bus, profile_lock=rule, on_action=print, on_problem=pytest.fail) as controls:
        assert (heard, controls.take_lock_request()) == (offered, bool(offered))
