"""Which key a person presses for a character, in whichever of their layouts is active."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from emgctl_desktop.positions import BESIDE_SHIFT, UNSHIFTED, US_PLACES

LEVELS = ((), ("shift",), ("alt_gr",), ("alt_gr", "shift"))
Layout = Mapping[int, Sequence[str]]  # for each place, what it types at each level; "" for nothing, or a dead key


class Stroke(NamedTuple):
    modifiers: tuple[str, ...]
    place: int


def typing(character: str, layout: Layout) -> Stroke | None:
    """The easiest way to type a character."""
    ways = [
        (level > 1, place == BESIDE_SHIFT, level, place)  # Not every keyboard has that key.
        for place, characters in layout.items()
        for level, typed in enumerate(characters[: len(LEVELS)])
        if typed == character
    ]
    if not ways:
        return None
    *_, level, place = min(ways)
    return Stroke(LEVELS[level], place)


def shortcut(character: str, active: Layout, others: Sequence[Layout] = ()) -> Stroke | None:
    """The key for a character in a shortcut.

    Under a layout such as Russian, programs take a key for what it bears in the user's Latin layout, or else a US one.
    """
    if (stroke := typing(character, active)) or is_latin(active) or not character.isascii():
        return stroke
    for layout in filter(is_latin, others):
        if stroke := typing(character, layout):
            return stroke
    return on_us_keyboard(character)


def on_us_keyboard(character: str) -> Stroke | None:
    place = US_PLACES.get(UNSHIFTED.get(character, character))
    return Stroke(LEVELS[character in UNSHIFTED], place) if place else None


def is_latin(layout: Layout) -> bool:
    return any("a" in characters[:1] for characters in layout.values())
