"""Key combinations that work whichever program has the focus."""

from __future__ import annotations

import os
import string
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import NamedTuple, Self

from emgctl.errors import EmgctlError, did_you_mean, nearest
from emgctl.system import MODIFIERS, has_desktop

NAMED_KEYS = ("space", "esc", "home", "end", "insert", "pause", "scroll_lock", *(f"f{n}" for n in range(1, 21)))
_KEYS = (*NAMED_KEYS, *string.ascii_lowercase, *string.digits)
_ALIASES = {"control": "ctrl", "option": "alt", "command": "cmd", "win": "cmd", "super": "cmd", "escape": "esc"}


class Hotkey(NamedTuple):
    modifiers: frozenset[str]
    key: str

    @classmethod
    def parse(cls, text: str) -> Hotkey:
        """The hotkey for a text such as "ctrl+alt+k" or "f9"."""
        *modifiers, key = (_ALIASES.get(word, word) for word in map(str.strip, text.lower().split("+")))
        for modifier in modifiers:
            if modifier not in MODIFIERS:
                raise EmgctlError(f'"{modifier}" is not a modifier', fix=did_you_mean(modifier, MODIFIERS))
        if key not in _KEYS:
            fix = did_you_mean(key, _KEYS) if nearest(key, _KEYS) else "end with a letter, a digit or f1 to f20."
            raise EmgctlError(f'a hotkey cannot end with "{key}"', fix=fix)
        return cls(frozenset(modifiers), key)

    def __str__(self) -> str:
        return "+".join([*(modifier for modifier in MODIFIERS if modifier in self.modifiers), self.key])


LOCK_KEY = Hotkey.parse("ctrl+alt+shift+l")
STOP_KEY = Hotkey.parse("ctrl+alt+shift+x")
WRONG_KEY = Hotkey.parse("ctrl+alt+shift+w")


class Hotkeys:
    """Listens between entering and leaving, if there is a desktop. The callbacks run on another thread.

    Further modifiers do not spoil a hotkey, because a mapping may be holding them. Keys are watched and not
    grabbed: a grab fails under a full-screen game, and would keep a held key's release from its program.
    """

    def __init__(self, callbacks: Mapping[Hotkey, Callable[[], object]], on_problem: Callable[[str], None]) -> None:
        self._callbacks = dict(callbacks)
        self._on_problem = on_problem
        self._closed = threading.Event()
        self.settled = threading.Event()  # set once it is listening, or has given up

    def __enter__(self) -> Self:
        if self._callbacks and has_desktop():
            # The libraries are slow to import, and the first decision should not wait for them.
            threading.Thread(target=self._work, name="hotkeys", daemon=True).start()
        else:
            self.settled.set()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()

    def _work(self) -> None:
        try:
            with self._listener():
                self.settled.set()
                self._closed.wait()
        except Exception as error:
            self._on_problem(f"the hotkeys are off: {str(error).strip().rstrip('.')}.")
        finally:
            self.settled.set()

    def _listener(self) -> AbstractContextManager[None]:
        if sys.platform == "win32":
            from emgctl.system.windows_keys import watch_keys
        elif sys.platform == "darwin":
            from emgctl.system.pynput_keys import watch_keys
        else:
            from emgctl.system.x11 import watch_keys

            if os.environ.get("WAYLAND_DISPLAY"):
                self._on_problem(
                    "on Wayland, the hotkeys work only while a program that uses Xwayland has the focus. "
                    "Make a desktop shortcut for `emgctl lock --toggle`."
                )
        return watch_keys({hotkey.key for hotkey in self._callbacks}, self._heard)

    def _heard(self, key: str, modifiers: frozenset[str]) -> None:
        matches = [hotkey for hotkey in self._callbacks if hotkey.key == key and hotkey.modifiers <= modifiers]
        if matches and not self._closed.is_set():
            self._callbacks[max(matches, key=lambda hotkey: len(hotkey.modifiers))]()
