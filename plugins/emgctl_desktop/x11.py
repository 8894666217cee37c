"""Real key events on X11.

pynput sends characters with XSendEvent, which xterm and many games ignore. These go through XTEST, so the
server treats them as a keyboard's, and it is up to us to find the key that gives each character.
"""

import time
from collections.abc import Callable, Hashable

from Xlib import XK, X
from Xlib.display import Display
from Xlib.error import DisplayError

from emgctl import EmgctlError, if_killed
from emgctl_desktop.backend import unreachable_display
from emgctl_desktop.layout import Layout, Stroke, shortcut, typing
from emgctl_desktop.positions import PLACES
from emgctl_desktop.x11_keymap import Keymap
from emgctl_desktop.xkb import X_OFFSET, keysym_of

# Programs look a key up when they get round to its event, so a borrowed key must keep its meaning for a while.
_SETTLE_S = 0.1

XK.load_keysym_group("xf86")
XK.load_keysym_group("xkb")
_KEYSYM_NAMES = {
    "ctrl": "Control_L",
    "ctrl_r": "Control_R",
    "shift": "Shift_L",
    "shift_r": "Shift_R",
    "alt": "Alt_L",
    "alt_r": "Alt_R",
    "alt_gr": "ISO_Level3_Shift",
    "cmd": "Super_L",
    "cmd_r": "Super_R",
    "enter": "Return",
    "space": "space",
    "backspace": "BackSpace",
    "esc": "Escape",
    "print_screen": "Print",
    "play_pause": "XF86_AudioPlay",
    "next_track": "XF86_AudioNext",
    "previous_track": "XF86_AudioPrev",
    "volume_up": "XF86_AudioRaiseVolume",
    "volume_down": "XF86_AudioLowerVolume",
    "mute": "XF86_AudioMute",
}


class X11Keys:
    """Finds keys in the active layout, and borrows unused key codes for whatever it lacks."""

    def __init__(self) -> None:
        try:
            self._display = Display()
        except (DisplayError, OSError, OverflowError) as error:
            raise unreachable_display(error) from error
        for extension in ("XTEST", "XKEYBOARD"):
            if not self._display.query_extension(extension):
                self._display.close()
                raise EmgctlError("the X server takes no simulated input", fix=f"turn on its {extension} extension.")
        self._keymap = Keymap(self._display)
        self._borrowed: dict[int, int] = {}  # keysym by key code
        self._used_at: dict[Hashable, float] = {}
        self._down: set[Hashable] = set()
        self._call_off: Callable[[], None] = lambda: None

    def spell(self, key: str) -> tuple[Hashable, ...]:
        if key in PLACES:
            return (PLACES[key] + X_OFFSET,)
        if len(key) > 1:
            self._refresh()
            return self._named(key)
        return self._codes(shortcut(key, *self.layouts())) or self._borrow(keysym_of(key))

    def spell_text(self, character: str) -> tuple[Hashable, ...]:
        return self._codes(typing(character, self.layouts()[0])) or self._borrow(keysym_of(character))

    def layouts(self) -> tuple[Layout, list[Layout]]:
        """The active layout, and all that the user switches between."""
        self._refresh()
        layouts = self._keymap.layouts
        return layouts[self._keymap.active_group() % len(layouts)], layouts

    def key(self, code: Hashable, down: bool) -> None:
        self._display.xtest_fake_input(X.KeyPress if down else X.KeyRelease, code)
        self._display.sync()
        (self._down.add if down else self._down.discard)(code)
        self._used_at[code] = time.monotonic()

    def caps_lock_is_on(self) -> bool:
        return bool(self._display.screen().root.query_pointer().mask & X.LockMask)

    def close(self) -> None:
        self._refresh()
        for code in self._borrowed:
            self._bind(code, X.NoSymbol)
        self._call_off()
        self._display.close()

    def _codes(self, stroke: Stroke | None) -> tuple[int, ...]:
        if not stroke:
            return ()
        modifiers = [self._keymap.code_of(_keysym(name)) for name in stroke.modifiers]
        return (*modifiers, stroke.place + X_OFFSET) if all(modifiers) else ()

    def _named(self, key: str) -> tuple[int, ...]:
        code = self._keymap.code_of(_keysym(key))
        return (code,) if code and code not in self._borrowed else self._borrow(_keysym(key))

    def _refresh(self) -> None:
        self._keymap.refresh()
        self._borrowed = {code: sym for code, sym in self._borrowed.items() if self._keymap.keysyms[code][:1] == (sym,)}

    def _borrow(self, keysym: int) -> tuple[int, ...]:
        code = next((code for code, bound in self._borrowed.items() if bound == keysym), None)
        if code is None:
            # Code 8 is below the kernel's range, and some toolkits take it for no key at all.
            spare = [code for code, row in self._keymap.keysyms.items() if code > 8 and not any(row)]
            idle = [code for code in self._borrowed if code not in self._down]
            if not spare and not idle:
                return ()
            code = spare[-1] if spare else min(idle, key=self._used_at.__getitem__)
            self._bind(code, keysym)
            self._borrowed[code] = keysym
            earlier, self._call_off = self._call_off, if_killed(give_back, list(self._borrowed))
            earlier()
        self._used_at[code] = time.monotonic()
        return (code,)

    def _bind(self, code: int, keysym: int) -> None:
        if code in self._borrowed:
            time.sleep(max(0, self._used_at[code] + _SETTLE_S - time.monotonic()))
        self._display.change_keyboard_mapping(code, [(keysym, keysym)])
        self._display.sync()


def give_back(codes: list[int]) -> None:
    """For the watchdog. There are few spare key codes, and a killed run would keep them until the next login."""
    display = Display()
    for code in codes:
        display.change_keyboard_mapping(code, [(X.NoSymbol, X.NoSymbol)])
    display.sync()


def _keysym(name: str) -> int:
    return int(XK.string_to_keysym(_KEYSYM_NAMES.get(name, name.title())))
