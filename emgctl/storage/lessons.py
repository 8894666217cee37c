"""What a user can teach a profile, and what comes of it. All of it can go to another process."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from emgctl.events import FREE

if TYPE_CHECKING:  # Mappings need only the word below, and `emgctl check` need not wait for numpy.
    from collections.abc import Mapping, Sequence

    from emgctl.storage.history import Clip, Entry

NOTHING = "nothing"  # the user's word for FREE


@dataclass(frozen=True, eq=False)
class Lesson:
    """It is learnt or refused as a whole, and taken back as a whole."""

    entries: Mapping[int, str] = field(default_factory=dict)  # by id in the history: a gesture, or FREE
    activity: Clip | None = None  # all of which is to fire nothing


@dataclass(frozen=True)
class Undo:
    """Take back what was said of these entries, or else the lesson of that time, or else the latest."""

    entries: tuple[int, ...] = ()
    taught_at: float | None = None


class Learnt(NamedTuple):
    words: str
    doubt: str = ""  # if it may not be enough
    fix: str = ""
    undo: Undo | None = None


def latest(entries: Sequence[Entry], *, missed: bool) -> Entry | None:
    """The last movement that fired or unlocked. With `missed`, near misses count too."""
    moved = [entry for entry in entries if entry.reason != "manual"]
    return next((entry for entry in reversed(moved) if missed or entry.type != "miss"), None)


def meaning(word: str, gestures: tuple[str, ...]) -> str:
    """The label for what a user says that a movement was."""
    return FREE if word == NOTHING and word not in gestures else word
