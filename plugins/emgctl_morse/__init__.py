"""Typing in Morse code. The mapping says what a dot, a dash and the end of a letter are, and so sets the timing."""

import logging
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from emgctl import Action, Event, Parameter, hookimpl
from emgctl_desktop import BACKEND, Keyboard, open_keyboard, parse_chord
from emgctl_morse.codes import CHARACTERS, KEYS, SHIFT

__all__: list[str] = []

_log = logging.getLogger("emgctl.morse")


class _Typist:
    def __init__(self, keyboard: Keyboard, own_codes: Mapping[str, str]) -> None:
        self._keyboard, self._own_codes = keyboard, own_codes
        self.forget()

    def forget(self) -> None:
        self._code, self._capital = "", False

    def mark(self, mark: str) -> None:
        self._code += mark

    def end(self) -> None:
        code, capital = self._code, self._capital
        if not code:
            return
        self.forget()
        if chord := self._own_codes.get(code, KEYS.get(code)):
            self._keyboard.tap(chord)
        elif character := CHARACTERS.get(code):
            self._keyboard.type(character.upper() if capital else character)
        elif code == SHIFT:
            self._capital = not capital
        else:
            _log.warning("warning: %s is no Morse code, so nothing was typed.", code)


_typist: _Typist  # Set by emgctl_start, which comes before any action.
_opened = ExitStack()


@hookimpl
def emgctl_settings() -> list[Parameter]:
    about = "Codes of your own, each with the key or chord that it presses."
    return [Parameter("codes", dict, about, default={}, check=_check_codes, effect="presses"), BACKEND]


@hookimpl
def emgctl_actions() -> list[Action]:
    return [
        Action("morse.dot", "Add a dot to the letter.", tap=lambda: _typist.mark(".")),
        Action("morse.dash", "Add a dash to the letter.", tap=lambda: _typist.mark("-")),
        Action("morse.end", "Type the letter.", tap=lambda: _typist.end()),
    ]


@hookimpl
def emgctl_start(settings: Mapping[str, Any]) -> None:
    global _typist
    keyboard = open_keyboard(settings["backend"])
    _opened.callback(keyboard.close)
    _typist = _Typist(keyboard, settings["codes"])


@hookimpl
def emgctl_event(event: Event) -> None:
    if event.type in ("lock", "signal"):  # Half a letter must not spoil the next one.
        _typist.forget()


@hookimpl
def emgctl_stop() -> None:
    _opened.close()


def _check_codes(codes: Mapping[str, str]) -> None:
    for code, chord in codes.items():
        if not code or code.strip(".-"):
            raise ValueError(f'"{code}" is no code; write it with dots and dashes, such as "..-.."')
        parse_chord(chord)
