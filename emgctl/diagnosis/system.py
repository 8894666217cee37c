"""Whether this desktop will take keys from emgctl.

These start and stop the desktop plugin, which knows its back ends best. Do not call them while a mapping runs.
"""

import logging
import os
import sys
from importlib import import_module, metadata
from logging.handlers import BufferingHandler

from emgctl.actions import defaults
from emgctl.bus import Bus
from emgctl.bus.plugin import describe
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError

TEST_TEXT = "emgctl works"


def check_system(bus: Bus) -> list[Finding]:
    """No key is sent."""
    if sys.platform == "darwin" and (untrusted := _macos_refusal()):
        return [untrusted]
    if sys.platform != "linux":
        return [_check_keys(bus)]
    clash, no_uinput = _xlib_clash(), _use_desktop(bus, backend="uinput")
    if not os.environ.get("WAYLAND_DISPLAY"):
        return [clash or _check_keys(bus), _uinput(no_uinput)]
    route = _wayland(bus)  # One that falls short tells of uinput itself.
    return [*filter(None, [clash]), route, *[_uinput(no_uinput)] * (route.severity == "ok")]


def try_output(bus: Bus) -> Finding:
    """Type TEST_TEXT into whichever window has the focus. Only the user can see whether it arrives."""
    if error := _use_desktop(bus, text=TEST_TEXT):
        return Finding.of(error)
    return Finding("ok", f'sent the keys for "{TEST_TEXT}"; if they did not appear, that window ignores emgctl')


def _use_desktop(bus: Bus, *, text: str = "", **settings: str) -> EmgctlError | None:
    """Why the plugin will not start or type, if it will not."""
    if (plugin := bus.plugins.get("desktop")) is None:
        return EmgctlError("the desktop plugin did not load", fix="run `emgctl plugins` to see why.")
    try:
        plugin.hook.emgctl_start(settings=defaults(plugin.settings) | settings)
        if text and (tap := bus.actions["text"].tap):
            tap(text=text)
    except EmgctlError as error:
        return error
    except (Exception, SystemExit) as error:
        return EmgctlError("the desktop plugin failed", cause=describe(error), fix="install emgctl again.")
    finally:
        plugin.hook.emgctl_stop()
    return None


def _check_keys(bus: Bus) -> Finding:
    error = _use_desktop(bus)
    if error is None:
        return Finding("ok", "keys and clicks can be sent")
    headless = sys.platform == "linux" and not os.environ.get("DISPLAY")  # which is fine for a drone or a recording
    return Finding.of(error, "warning" if headless else "problem")


def _uinput(error: EmgctlError | None) -> Finding:
    if error is None:
        return Finding("ok", "uinput works, for the gamepad")
    title = "there is no access to uinput, which only the gamepad needs here"
    return Finding("warning", title, error.cause or error.message, error.fix)


def _wayland(bus: Bus) -> Finding:
    """The plugin logs the route that it takes. Starting it also has the desktop ask for consent now, not in a talk."""
    heard, log = BufferingHandler(100), logging.getLogger("emgctl.desktop.route")
    log.addHandler(heard)
    log.setLevel(logging.INFO)
    try:
        error = _use_desktop(bus)
    finally:
        log.setLevel(logging.NOTSET)
        log.removeHandler(heard)
    if error or not heard.buffer:
        return Finding.of(error) if error else Finding("ok", "keys and clicks can be sent")
    route = heard.buffer[-1]
    cause, fix = vars(route)["cause"], vars(route)["fix"]
    return Finding("warning" if fix else "ok", f"on Wayland, keys and clicks go {route.getMessage()}", cause, fix)


def _xlib_clash() -> Finding | None:
    """By the packages' records, since the two install as one module and `pip check` sees nothing wrong."""
    try:
        metadata.distribution("python3-Xlib")
    except metadata.PackageNotFoundError:
        return None
    return Finding(
        "problem",
        "two versions of Xlib are installed over each other",
        "pyautogui brought python3-Xlib, which shares its files with the python-xlib that pynput needs.",
        "run `pip uninstall python3-Xlib && pip install --force-reinstall --no-deps python-xlib`.",
    )


def _macos_refusal() -> Finding | None:
    try:
        if import_module("HIServices").AXIsProcessTrusted():
            return None
    except ImportError:  # pynput needs it too, so starting the plugin will say so.
        return None
    return Finding(
        "problem",
        "macOS will drop every key and click",
        "the program that runs emgctl, such as Terminal, lacks the Accessibility permission.",
        "allow it under System Settings > Privacy & Security > Accessibility, then start that program again.",
    )
