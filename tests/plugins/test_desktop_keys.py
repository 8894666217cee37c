import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emgctl import EmgctlError
from emgctl_desktop import parse_chord
from emgctl_desktop.keys import NAMED_KEYS, check_text


@pytest.mark.parametrize(
    ("chord", "keys"),
    [
        ("right", ["right"]),
        ("Ctrl + Shift + T", ["ctrl", "shift", "t"]),
        ("T", ["T"]),
        ("+", ["+"]),
        ("ctrl++", ["ctrl", "+"]),
        ("ctrl + +", ["ctrl", "+"]),
        ("control+plus", ["ctrl", "+"]),
        ("ctrl+-", ["ctrl", "-"]),
        (" ", ["space"]),
        ("PageDown", ["page_down"]),
        ("page down", ["page_down"]),
        ("Shift+PlaceW", ["shift", "place_w"]),
        ("place_semicolon", ["place_semicolon"]),
        ("volume-up", ["volume_up"]),
        ("ctrl+control+é", ["ctrl", "é"]),
    ],
)
def test_chords_are_read_as_people_write_them(chord, keys):
    assert list(parse_chord(chord)) == keys


@pytest.mark.parametrize(("platform", "key"), [("darwin", "cmd"), ("linux", "ctrl"), ("win32", "ctrl")])
def test_mod_is_the_systems_shortcut_key(monkeypatch, platform, key):
    monkeypatch.setattr(sys, "platform", platform)
    assert parse_chord("mod+c") == (key, "c")


@pytest.mark.parametrize(
    ("chord", "advice"),
    [
        ("rihgt", 'did you mean "right"'),
        ("ctlr+c", 'did you mean "ctrl"'),
        ("volum_up", 'did you mean "volume_up"'),
        ("ctrl-alt-t", r'"ctrl\+alt\+t"'),
        ("place_é", "what a US keyboard has there"),
        ("good morning", "use text"),
        ("ctrl+", "a key is missing"),
        ("+a", "a key is missing"),
        ("", "a key is missing"),
    ],
)
def test_a_wrong_key_is_refused_with_a_fix(chord, advice):
    with pytest.raises(EmgctlError, match=advice):
        parse_chord(chord)


@given(st.text("+ -_aİ\t\x1bctrl") | st.text())
def test_any_chord_gives_real_keys_or_an_error(chord):
    try:
        keys = parse_chord(chord)
    except EmgctlError:
        return
    assert keys
    assert all(key in NAMED_KEYS or (len(key) == 1 and key.isprintable()) for key in keys)


@pytest.mark.parametrize(("text", "reason"), [("a\x1b[A", r"U\+001B"), ("\ud800", r"U\+D800")])
def test_text_that_cannot_be_typed_is_refused(text, reason):
    with pytest.raises(EmgctlError, match=reason):
        check_text(text)
