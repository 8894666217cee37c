"""The real pyautogui. Opt in: `pip install --no-deps --target FOLDER pyautogui`, and set EMGCTL_PYAUTOGUI=FOLDER."""

import os
import string

import pytest

import emgctl_desktop

FOLDER = os.environ.get("EMGCTL_PYAUTOGUI")
pytestmark = pytest.mark.skipif(not FOLDER, reason="opt-in: set EMGCTL_PYAUTOGUI to a folder with pyautogui")


@pytest.fixture
def do(start, monkeypatch):
    monkeypatch.syspath_prepend(FOLDER)
    return start(emgctl_desktop, backend="pyautogui")


def test_xterm_takes_text_and_chords(do, terminal):
    text = string.ascii_letters + string.digits + string.punctuation + " "
    do("tap", "text", text)
    for chord in ["ctrl+l", "page_down", "enter"]:
        do("tap", "key", chord)
    terminal.expect(text + "\x0c\x1b[6~\r")


def test_what_it_cannot_send_is_reported(do, log, caplog):
    do("tap", "text", "aéb")
    do("tap", "key", "f13")
    assert log.presses() == ["a", "b"]
    assert "'é' was left out" in caplog.text
    assert "'f13' was left out" in caplog.text


def test_a_held_shift_survives_a_capital_and_is_released_in_a_corner(screen, do, log):
    do("press", "key", "shift")
    do("tap", "key", "A")
    screen.place_pointer(0, 0)
    do("release", "key", "shift")
    log.expect("+Shift_L +a -a -Shift_L")


def test_the_mouse(screen, do, log):
    do("tap", "click", "right", count=2)
    do("tap", "scroll", "down", step=1)
    do("tap", "scroll", "right", step=1)
    do("press", "click")
    do("tap", "move", "up")
    assert (screen.pointer(), screen.buttons_down()) == ((400, 280), {1})
    assert log.presses() == ["button3", "button3", "button5", "button7", "button1"]


def test_a_place_is_the_same_key_in_any_layout(screen, do, log, request):
    request.addfinalizer(lambda: screen.set_layout("us"))
    screen.set_layout("fr")
    do("tap", "key", "place_w")
    log.expect("+z -z")
