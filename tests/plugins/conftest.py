import os
from contextlib import ExitStack
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from support.driving import started
from support.uinput import decode
from support.x11 import x_server


@pytest.fixture(scope="module")
def shared_screen():
    with x_server() as screen:
        yield screen


@pytest.fixture
def screen(shared_screen, own_home, monkeypatch):
    monkeypatch.setenv("DISPLAY", shared_screen.name)
    shared_screen.place_pointer(400, 300)
    yield shared_screen
    assert not shared_screen.keys_down()
    assert not shared_screen.buttons_down()


@pytest.fixture
def log(screen):
    with screen.input_log() as log:
        yield log


@pytest.fixture
def terminal(screen, tmp_path):
    with screen.terminal(tmp_path) as terminal:
        yield terminal


@pytest.fixture
def start(screen):
    """Start a plugin on the test's X server, and stop it afterwards."""
    with ExitStack() as running:
        yield lambda plugin, **settings: running.enter_context(started(plugin, **settings))


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """Stands in for uinput's ioctls, which it records. evdev's real writes go to a file for each device."""
    import evdev.uinput

    from emgctl_desktop import uinput

    ioctls, paths = Mock(), []

    def open_device(_):
        paths.append(tmp_path / f"device{len(paths)}")
        return os.open(paths[-1], os.O_RDWR | os.O_CREAT)

    ioctls.configure_mock(open=open_device, __file__=evdev.uinput._uinput.__file__, write=evdev.uinput._uinput.write)
    ioctls.close.side_effect = os.close
    monkeypatch.setattr(evdev.uinput, "_uinput", ioctls)
    monkeypatch.setattr(evdev.UInput, "_verify", lambda _: None)
    monkeypatch.setattr(uinput, "NODE", tmp_path / "uinput")
    monkeypatch.setattr(uinput, "_NOTICED_S", 0)
    monkeypatch.setattr("emgctl_desktop.xkb.LEDS", tmp_path / "leds")
    uinput.NODE.touch()
    return SimpleNamespace(ioctls=ioctls, paths=paths, events=lambda device=0: decode(paths[device].read_bytes()))


@pytest.fixture
def clock(monkeypatch):
    """A clock for the keyboard and the pad that moves only when they sleep."""
    clock = SimpleNamespace(now=1000.0)
    clock.monotonic = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr("emgctl_desktop.keyboard.time", clock)
    monkeypatch.setattr("emgctl_gamepad.pad.time", clock)
    return clock
