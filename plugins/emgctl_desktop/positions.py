"""The keys that give characters, by their place. A place is numbered alike by Linux and by the PC's scan codes."""

import string
from collections.abc import Container, Hashable

_ROWS = {2: "1234567890-=", 16: "qwertyuiop[]", 30: "asdfghjkl;'`", 43: "\\zxcvbnm,./"}
US_PLACES = {key: place for first, keys in _ROWS.items() for place, key in enumerate(keys, first)}
BESIDE_SHIFT = 86  # the key that ISO keyboards have and US ones lack
ALL_PLACES = (*US_PLACES.values(), BESIDE_SHIFT)

_SHIFTED = '~!@#$%^&*()_+{}|:"<>?' + string.ascii_uppercase
UNSHIFTED = dict(zip(_SHIFTED, "`1234567890-=[]\\;',./" + string.ascii_lowercase, strict=True))

_SIGN_NAMES = "backquote minus equal bracket_left bracket_right backslash semicolon quote comma period slash"
_SIGNS = dict(zip("`-=[]\\;',./", _SIGN_NAMES.split(), strict=True))
PLACES = {f"place_{_SIGNS.get(key, key)}": place for key, place in US_PLACES.items()}  # by a mapping's name for each
US_KEY_AT = {place: key for key, place in US_PLACES.items()}


def spell_by_position(key: str, known: Container[Hashable]) -> tuple[Hashable, ...]:
    """The keys of a US keyboard, among `known`, to hold for a name, a place or a character."""
    if key in UNSHIFTED:
        return ("shift", UNSHIFTED[key])
    key = US_KEY_AT[PLACES[key]] if key in PLACES else "alt_r" if key == "alt_gr" else key
    return (key,) if key in known else ()
