"""Which keys are down. A terminal cannot tell, since it hears of no release and of one key at a time."""

import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from emgctl.errors import EmgctlError, did_you_mean
from emgctl.system.pynput_keys import listener


@contextmanager
def held_keys(keys: Collection[str]) -> Iterator[Callable[[], set[str]]]:
    """Gives a function that tells which of `keys` have been down since it was last called. Others are not noted."""
    try:
        keyboard = import_module("pynput.keyboard")
    except ImportError as error:
        raise EmgctlError(
            "cannot hear the keyboard",
            cause="that needs Windows, macOS or an X display.",
            fix="run this on the desktop, or follow cues with `emgctl calibrate`.",
        ) from error
    for key in keys:
        if len(key) != 1 and key not in keyboard.Key.__members__:
            raise EmgctlError(f'unknown key "{key}"', fix=did_you_mean(key, keyboard.Key.__members__))
    names = {keyboard.Key[key] if len(key) > 1 else key: key for key in keys}
    down: set[str] = set()
    seen: set[str] = set()
    guard = threading.Lock()

    def note(key: Any, pressed: bool) -> None:
        character = getattr(key, "char", None)
        if name := names.get(character.lower() if character else key):
            with guard:
                (down.add if pressed else down.discard)(name)
                seen.update(down)

    def touched() -> set[str]:
        with guard:
            found = seen | down
            seen.clear()
        return found

    with listener(keyboard, on_press=lambda key: note(key, True), on_release=lambda key: note(key, False)):
        yield touched
