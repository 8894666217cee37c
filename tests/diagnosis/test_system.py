import sys
from types import SimpleNamespace

import pytest

from emgctl import EmgctlError, Parameter, hookimpl
from emgctl.bus import Bus
from emgctl.diagnosis.system import check_system, try_output
from support.x11 import x_server


class Desktop:
    """Stands in for the desktop plugin, on a system where the back ends in `broken` do not start."""

    def __init__(self, broken):
        self.broken, self.running = broken, False

    @hookimpl
    def emgctl_settings(self):
        return [Parameter("backend", default="auto")]

    @hookimpl
    def emgctl_start(self, settings):
        self.running = True
        if settings["backend"] in self.broken:
            raise EmgctlError("refused", cause="it is root's.", fix="add the rule.")

    @hookimpl
    def emgctl_stop(self):
        self.running = False


def check(*broken):
    bus, desktop = Bus(pytest.fail), Desktop(broken)
    bus.add("desktop", desktop)
    findings = check_system(bus)
    assert not desktop.running
    return findings


@pytest.fixture(autouse=True)
def linux(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")


def test_on_x11_only_the_gamepad_misses_uinput(monkeypatch):
    monkeypatch.setenv("DISPLAY", "stand-in")
    keys, uinput = check("uinput")
    assert (keys.severity, uinput.severity, uinput.cause, uinput.fix) == (
        "ok",
        "warning",
        "it is root's.",
        "add the rule.",
    )


@pytest.mark.parametrize(("display", "severity"), [("", "warning"), ("stand-in", "problem")])
def test_a_display_that_fails_is_worse_than_none(monkeypatch, display, severity):
    monkeypatch.setenv("DISPLAY", display)
    assert [finding.severity for finding in check("auto")] == [severity, "ok"]


@pytest.mark.parametrize(("has_xwayland", "severity"), [(True, "warning"), (False, "problem")])
def test_wayland_with_no_route_gives_every_reason(monkeypatch, tmp_path, has_xwayland, severity):
    monkeypatch.setattr("emgctl_desktop.uinput.NODE", tmp_path / "uinput")
    monkeypatch.setenv("WAYLAND_DISPLAY", str(tmp_path / "gone"))
    with x_server() as screen:
        monkeypatch.setenv("DISPLAY", screen.name * has_xwayland)
        (route,) = check_system(Bus.discover(pytest.fail))
    assert (route.severity, "Xwayland" in route.title) == (severity, has_xwayland)
    assert all(reason in route.cause for reason in ("compositor", "uinput", "portal"))
    assert "xdg-desktop-portal-gnome" in route.fix
    assert "modprobe uinput" in route.fix


def test_the_xlib_clash_is_found_in_the_packages_records(tmp_path, monkeypatch):
    record = tmp_path / "python3_xlib-0.15.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: python3-xlib\nVersion: 0.15\n")
    monkeypatch.syspath_prepend(tmp_path)
    finding = check()[0]
    assert finding.severity == "problem"
    assert "--force-reinstall --no-deps python-xlib" in finding.fix


@pytest.mark.parametrize("trusted", [True, False])
def test_macos_needs_the_accessibility_permission(monkeypatch, trusted):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setitem(sys.modules, "HIServices", SimpleNamespace(AXIsProcessTrusted=lambda: trusted))
    (finding,) = check()
    assert (finding.severity, "Accessibility" in finding.fix) == (("ok", False) if trusted else ("problem", True))


def test_an_output_test_with_no_desktop_plugin_says_so():
    assert try_output(Bus(pytest.fail)).title == "the desktop plugin did not load"
