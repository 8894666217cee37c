"""The plugins against a real kernel's uinput.

It boots Debian's kernel under QEMU, which needs an x86-64 Debian host, but neither root nor KVM. To opt in:

    sudo apt-get install qemu-system-x86 busybox-static
    kernel=$(mktemp -d)
    package=$(apt-cache depends linux-image-amd64 | awk '/Depends/ {print $2; exit}')
    (cd "$kernel" && apt-get download "$package" && dpkg-deb -x ./*.deb .)
    EMGCTL_KERNEL=$kernel .venv/bin/pytest tests/plugins/test_qemu.py
"""

import json
import os
import re
from pathlib import Path

import pytest

from support.driving import presses_polled
from support.qemu import run_in_guest
from support.system import ROOT
from support.uinput import reports

KERNEL = os.environ.get("EMGCTL_KERNEL")
pytestmark = [
    pytest.mark.skipif(not KERNEL, reason="opt-in: set EMGCTL_KERNEL to an unpacked Debian kernel package"),
    pytest.mark.timeout(960),
]


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("qemu")
    console = run_in_guest(Path(KERNEL), ROOT / "tests/support/qemu_guest.py", folder, timeout_s=900)
    (folder / "console.txt").write_text(console)
    results = dict(map(json.loads, re.findall(r"^RESULT (.*)", console, re.MULTILINE)))
    assert "left behind" in results, console
    return results


def untimed(events):
    return [tuple(event[1:]) for event in events]


def test_the_guest_has_no_network(seen):
    assert seen["network"] == ["lo"]


@pytest.mark.parametrize(
    ("case", "advice"),
    [
        ("no module", "sudo modprobe uinput"),
        ("root only", "crw------- root:root, which does not let player"),
        ("group without rights", "player is in that group, but the group may not"),
        ("old login", "log out and in again"),
        ("allowed", "started"),
    ],
)
def test_real_permissions_are_explained(seen, case, advice):
    assert advice in seen[case]


def test_the_kernel_shows_an_xbox_360_pad(seen):
    identity, controls = seen["pad identity"]
    assert identity == [3, 0x045E, 0x028E, 0x0114]
    assert (len(controls["1"]), len(controls["3"])) == (11, 8)
    assert dict(controls["3"])[0] == [0, -32768, 32767, 16, 128, 0]


def test_every_control_arrives_and_stopping_centres_the_pad(seen):
    buttons = ["A", "A", "B", "X", "Y", "TL", "TR", "SELECT", "START", "MODE", "THUMBL", "THUMBR"]
    low, high = -32768, 32767
    moves = [("Z", 255), ("RZ", 255), ("HAT0Y", 1), ("HAT0Y", -1), ("HAT0X", -1), ("HAT0X", 1)]
    moves += [("X", high, low), ("Y", low, high), ("RX", high, low), ("RY", low, high), ("Z", 255), ("RZ", 255)]
    expected = [f"BTN_{name}={value}" for name in buttons for value in (1, 0)]
    expected += [f"ABS_{name}={value}" for name, *values in moves for value in (*values, 0)]
    assert untimed(seen["pad"]) == reports(",".join([*expected, "BTN_Y=1, ABS_X=16384, BTN_Y=0 ABS_X=0"]))


def test_two_taps_in_a_row_are_two_at_30_hz_by_the_kernels_clock(seen):
    changes = [(t, bool(value)) for t, kind, code, value in seen["pad"] if (kind, code) == (1, 0x130)]
    assert {presses_polled(changes, 30, phase / 10) for phase in range(10)} == {2}


def test_wayland_gets_keys(seen):
    assert untimed(seen["keyboard"]) == reports(
        "KEY_LEFTSHIFT=1, KEY_H=1, KEY_H=0, KEY_LEFTSHIFT=0, KEY_I=1, KEY_I=0, KEY_VOLUMEUP=1, KEY_VOLUMEUP=0,"
        "KEY_LEFTSHIFT=1, KEY_F5=1, KEY_F5=0, KEY_W=1, KEY_W=0, KEY_LEFTSHIFT=0"
    )


def test_wayland_gets_the_mouse(seen):
    expected = "REL_X=-7, REL_WHEEL=-2, BTN_RIGHT=1, BTN_RIGHT=0, BTN_LEFT=1, BTN_LEFT=0"
    assert untimed(seen["mouse"]) == reports(expected)


def test_the_ready_mapping_plays_through_the_command(seen):
    assert untimed(seen["command"]) == reports("ABS_X=-32768, ABS_X=0, BTN_A=1, BTN_A=0")


def test_no_device_is_left_behind(seen):
    assert not [name for name in seen["left behind"] if "emgctl" in name or "X-Box" in name]
