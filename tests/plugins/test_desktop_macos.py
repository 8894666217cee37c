"""What the desktop plugin hands to Quartz. Quartz and Carbon are stand-ins: none of this has run on a Mac."""

import re
import subprocess
import sys
from importlib.metadata import distribution
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import emgctl_desktop
from emgctl_desktop import backend, macos
from support.driving import started
from support.system import need

SHIFT, CONTROL, COMMAND, KEYPAD, FN = 0x20000, 0x40000, 0x100000, 0x200000, 0x800000
# A French layout, in part. As on a Mac, the keypad has digits too, and asking off the main thread aborts.
CARBON = r"""
#define _GNU_SOURCE
#include <stdlib.h>
#include <unistd.h>
static char source, data, bytes, key;
void *kCFRunLoopDefaultMode = &key, *kTISPropertyUnicodeKeyLayoutData = &key;
void *TISCopyCurrentKeyboardLayoutInputSource(void) { if (gettid() != getpid()) abort(); return &source; }
void *TISCopyCurrentASCIICapableKeyboardLayoutInputSource(void) { return 0; }
void *TISGetInputSourceProperty(void *s, void *k) { return s == &source && k == &key ? &data : 0; }
void *CFDataGetBytePtr(void *d) { return d == &data ? &bytes : 0; }
void CFRelease(void *s) { if (s != &source) abort(); }
int CFRunLoopRunInMode(void *mode, double seconds, _Bool once) { return 1; }
unsigned char LMGetKbdType(void) { return 41; }
int UCKeyTranslate(void *layout, unsigned short code, unsigned short action, unsigned held, unsigned type,
                   unsigned options, unsigned *dead, unsigned long most, unsigned long *length, unsigned short *out) {
    if (layout != &bytes) abort();
    *out = code == 12 && !held ? 'a' : code == 13 && !held ? 'z' : code == 18 && held == 2 ? '1' : code == 83 ? '1' : 0;
    *length = *out != 0;
    return 0;
}
"""


@pytest.fixture
def mac(monkeypatch, tmp_path, clock):
    need("gcc", "gcc")
    subprocess.run(
        ["gcc", "-shared", "-fPIC", "-xc", "-", "-o", tmp_path / "Carbon"], input=CARBON.encode(), check=True
    )
    (reader := tmp_path / "reader.py").write_text(
        re.sub(r'"/System/.*"', f'"{tmp_path}/Carbon"', macos.READER.read_text())
    )
    monkeypatch.setattr(macos, "READER", reader)
    mac = SimpleNamespace(posted=[], trusted=True)
    quartz = SimpleNamespace(
        kCGHIDEventTap=0,
        kCGScrollEventUnitLine="lines",
        CGEventCreateKeyboardEvent=lambda _, code, down: {"code": code, "down": down},
        CGEventCreateScrollWheelEvent=lambda _, *turn: turn,
        CGEventKeyboardSetUnicodeString=lambda event, length, text: event.update(text=(length, text)),
        CGEventSetFlags=lambda event, flags: event.update(flags=flags),
        CGEventPost=lambda _, event: mac.posted.append(event),
    )
    mac.presses = lambda: [(event.get("text", event["code"]), event["flags"]) for event in mac.posted if event["down"]]
    monkeypatch.setitem(sys.modules, "Quartz", quartz)
    monkeypatch.setitem(sys.modules, "HIServices", SimpleNamespace(AXIsProcessTrusted=lambda: mac.trusted))
    monkeypatch.setitem(sys.modules, "pynput", Mock())
    monkeypatch.setattr(sys, "platform", "darwin")
    backend.warn_once.cache_clear()
    return mac


@pytest.fixture
def do(mac):
    with started(emgctl_desktop) as do:
        yield do


def test_characters_follow_the_layout_and_digits_are_not_the_keypads(mac, do):
    for chord in ("mod+z", "1", "place_a"):
        do("tap", "key", chord)
    assert mac.presses() == [(0x37, COMMAND), (13, COMMAND), (0x38, SHIFT), (18, SHIFT), (0, 0)]


def test_a_layout_that_cannot_be_read_is_taken_for_a_us_one(mac):
    macos.READER.write_text("")
    with started(emgctl_desktop) as do:
        for key in "z.-=/`":
            do("tap", "key", key)
    assert [code for code, _ in mac.presses()] == [0x06, 0x2F, 0x1B, 0x18, 0x2C, 0x32]


def test_arrows_and_function_keys_carry_the_fn_flag(mac, do):
    do("tap", "key", "ctrl+left")
    do("tap", "key", "f5")
    assert mac.presses() == [(0x3B, CONTROL), (0x7B, CONTROL | FN | KEYPAD), (0x60, FN)]


def test_named_keys_have_the_codes_in_pynputs_table(mac, do):
    source = distribution("pynput").locate_file("pynput/keyboard/_darwin.py").read_text()
    theirs = {name: int(code, 16) for name, code in re.findall(r"(\w+) = KeyCode.from_vk\((0x\w+)", source)}
    theirs = {name: code for name, code in theirs.items() if not name.endswith("_l")}
    for name in theirs:
        do("tap", "key", name)
    assert len(theirs) > 40
    assert [code for code, _ in mac.presses()] == list(theirs.values())


def test_text_goes_as_characters(mac, do):
    do("tap", "text", "1Ж😀")
    assert mac.presses() == [((1, "1"), 0), ((1, "Ж"), 0), ((2, "😀"), 0)]


def test_a_notch_is_three_lines(mac, do):
    do("tap", "scroll", "down", step=2)
    do("tap", "scroll", "right", step=1)
    assert mac.posted == [("lines", 2, -6, 0), ("lines", 2, 0, -3)]


@pytest.mark.parametrize("trusted", [True, False])
def test_a_missing_accessibility_permission_is_warned_of(mac, caplog, trusted):
    mac.trusted = trusted
    emgctl_desktop.open_keyboard().close()
    assert ("Accessibility" in caplog.text) != trusted
