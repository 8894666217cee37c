"""Input through a virtual keyboard and mouse in the Linux kernel, which Wayland takes for real ones."""

import os
import time
from collections.abc import Hashable
from contextlib import ExitStack, suppress

from emgctl import EmgctlError
from emgctl_desktop.backend import Backend, click_slowly
from emgctl_desktop.layout import on_us_keyboard, shortcut, typing
from emgctl_desktop.linux_keys import KEY_CODES, codes_of
from emgctl_desktop.pointer import BUTTONS
from emgctl_desktop.positions import BESIDE_SHIFT
from emgctl_desktop.uinput import UinputDevice, import_evdev
from emgctl_desktop.x11 import X11Keys
from emgctl_desktop.xkb import caps_lock_is_lit

_DRAIN_S = 0.05
_MOUSE_CODES = (*(f"BTN_{button.upper()}" for button in BUTTONS), "REL_X", "REL_Y", "REL_WHEEL", "REL_HWHEEL")


def connect() -> Backend:
    return UinputBackend()


class UinputBackend:
    """Two devices, because desktops class a device as either a keyboard or a mouse."""

    def __init__(self) -> None:
        with ExitStack() as opened:
            self._names = _kernel_names()
            self._keyboard = UinputDevice("emgctl keyboard", self._names.values())
            opened.callback(self._keyboard.close)
            self._mouse = UinputDevice("emgctl mouse", _MOUSE_CODES)
            opened.callback(self._mouse.close)
            self._layout: X11Keys | None = None
            if os.environ.get("DISPLAY"):  # Xwayland has a copy of the desktop's layout.
                with suppress(EmgctlError):
                    self._layout = X11Keys()
                    opened.callback(self._layout.close)
            self._opened = opened.pop_all()

    def spell(self, key: str) -> tuple[Hashable, ...]:
        if len(key) > 1:
            return (KEY_CODES[key],)
        return codes_of(shortcut(key, *self._layout.layouts()) if self._layout else on_us_keyboard(key))

    def spell_text(self, character: str) -> tuple[Hashable, ...]:
        return codes_of(typing(character, self._layout.layouts()[0]) if self._layout else on_us_keyboard(character))

    def key(self, code: Hashable, down: bool) -> None:
        self._keyboard.send({self._names[code]: int(down)})

    def caps_lock_is_on(self) -> bool:
        return caps_lock_is_lit()

    def button(self, button: str, down: bool) -> None:
        self._mouse.send({f"BTN_{button.upper()}": int(down)})

    def click(self, button: str, count: int) -> None:
        click_slowly(self, button, count)

    def move(self, right: int, down: int) -> None:
        self._mouse.send({"REL_X": right, "REL_Y": down})

    def scroll(self, right: int, down: int) -> None:
        self._mouse.send({"REL_HWHEEL": right, "REL_WHEEL": -down})

    def close(self) -> None:
        with self._opened:
            time.sleep(_DRAIN_S)  # Events not yet read are lost with the device.


def _kernel_names() -> dict[Hashable, str]:
    codes = {*KEY_CODES.values(), BESIDE_SHIFT}
    known = import_evdev().ecodes.ecodes.items()
    return {code: name for name, code in known if name.startswith("KEY_") and code in codes}
