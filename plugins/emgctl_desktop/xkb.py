"""Keysyms and keymaps, through the system's libxkbcommon. Its Python binding would need a compiler to install."""

import ctypes
from collections.abc import Iterable, Mapping, Sequence
from ctypes import POINTER, c_char_p, c_int, c_uint32, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

from emgctl_desktop.layout import LEVELS, Layout
from emgctl_desktop.positions import ALL_PLACES

X_OFFSET = 8  # X and XKB number a key this much higher than the kernel does.
LEDS = Path("/sys/class/leds")
_UNICODE_KEYSYMS = 0x1000000
_TEXT_FORMAT = 1
_FUNCTIONS = {
    "keysym_to_utf32": (c_uint32, c_uint32),
    "utf32_to_keysym": (c_uint32, c_uint32),
    "context_new": (c_void_p, c_int),
    "context_unref": (None, c_void_p),
    "keymap_new_from_string": (c_void_p, c_void_p, c_char_p, c_int, c_int),
    "keymap_new_from_names": (c_void_p, c_void_p, c_void_p, c_int),
    "keymap_unref": (None, c_void_p),
    "keymap_num_layouts": (c_uint32, c_void_p),
    "keymap_key_get_syms_by_level": (c_int, c_void_p, c_uint32, c_uint32, c_uint32, POINTER(POINTER(c_uint32))),
}

Keysyms = Mapping[int, Sequence[int]]  # one layout: for each place, the keysym at each level


@cache
def _library() -> Any:
    """None on an X11 system too bare to have it. Every Wayland desktop does."""
    try:
        library = ctypes.CDLL("libxkbcommon.so.0")
        for name, (result, *arguments) in _FUNCTIONS.items():
            function = getattr(library, f"xkb_{name}")
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError):
        return None
    return library


def keysym_of(character: str) -> int:
    """The keysym that layouts use for a character. Most alphabets have ones older than Unicode's."""
    number = ord(character)
    if _library():
        return int(_library().xkb_utf32_to_keysym(number))
    return number if number < 0x100 else _UNICODE_KEYSYMS + number


def character_of(keysym: int) -> str:
    if _library():
        number = _library().xkb_keysym_to_utf32(keysym)
    else:
        number = keysym if keysym < 0x100 else keysym - _UNICODE_KEYSYMS
    return chr(number) if 0 < number <= 0x10FFFF else ""


def layouts_of(groups: Iterable[Keysyms]) -> list[Layout]:
    return [{place: [character_of(keysym) for keysym in row] for place, row in group.items()} for group in groups]


def read_keymap(text: bytes) -> list[Keysyms]:
    """The layouts in a keymap, or with no text those of the system's default one. Empty if it cannot be read."""
    if not (library := _library()) or not (context := library.xkb_context_new(0)):
        return []
    if text:
        keymap = library.xkb_keymap_new_from_string(context, text, _TEXT_FORMAT, 0)
    else:
        keymap = library.xkb_keymap_new_from_names(context, None, 0)

    def keysym(place: int, group: int, level: int) -> int:
        found = POINTER(c_uint32)()
        count = library.xkb_keymap_key_get_syms_by_level(keymap, place + X_OFFSET, group, level, ctypes.byref(found))
        return int(found[0]) if count == 1 else 0

    try:
        return [
            {place: [keysym(place, group, level) for level in range(len(LEVELS))] for place in ALL_PLACES}
            for group in range(library.xkb_keymap_num_layouts(keymap) if keymap else 0)
        ]
    finally:
        library.xkb_keymap_unref(keymap)
        library.xkb_context_unref(context)


def caps_lock_is_lit() -> bool:
    """Wayland tells the state of Caps Lock only to the focused program, but anybody may see a keyboard's light."""
    try:
        return any(light.read_text().strip() != "0" for light in LEDS.glob("*::capslock/brightness"))
    except OSError:
        return False
