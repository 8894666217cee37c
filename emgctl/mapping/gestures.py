"""What a change to a profile's gestures means for the mappings."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from emgctl.actions import Catalogue
from emgctl.errors import EmgctlError, listed
from emgctl.mapping import editing
from emgctl.mapping.document import read_text
from emgctl.mapping.loader import load_mapping, named_mappings, ready_mappings
from emgctl.mapping.model import Mapping
from emgctl.mapping.saving import write
from emgctl.storage.archive import read_profile
from emgctl.storage.home import named_profiles
from emgctl.storage.profile_data import ProfileData


class Names(Protocol):
    """All of a profile that a mapping depends on."""

    @property
    def gestures(self) -> tuple[str, ...]: ...
    @property
    def followable(self) -> tuple[str, ...]: ...


@dataclass
class Touched:
    """The mappings that a change touches, with the one in use and the user's own first."""

    broken: list[Path] = field(default_factory=list)  # They no longer load.
    changed: list[Path] = field(default_factory=list)  # They gain or lose actions.
    rewritten: dict[Path, Path] = field(default_factory=dict)  # and where to, since a ready one is copied
    titles: dict[Path, str] = field(default_factory=dict)

    def __str__(self) -> str:
        """With the names that commands take."""
        return self._in_words({})

    def titled(self) -> str:
        """With the names on the window's cards."""
        return self._in_words(self.titles)

    def _in_words(self, titles: dict[Path, str]) -> str:
        groups = {
            "Mappings that now use the new name": list(self.rewritten),
            "Mappings that need editing to fit": self.broken,
            "Mappings that gain or lose actions": self.changed,
        }
        named = {words: listed(titles.get(p) or p.stem for p in paths) for words, paths in groups.items() if paths}
        sentences = [f"{words}: {names}." for words, names in named.items()]
        return " ".join(sentences) or "No mapping is touched."


def touched(
    catalogue: Catalogue, before: Names, after: Names, in_use: Path | None = None, *, renamed: bool = False
) -> Touched:
    """Of the mappings that have a name, and the one in use. Those made for other gestures are passed over."""
    ready, found = ready_mappings().values(), Touched()
    paths = sorted(filter(None, {in_use, *named_mappings().values()}), key=lambda p: (p != in_use, p in ready, p))
    for path in paths:
        old, new = (_loaded(path, catalogue, names) for names in (before, after))
        if path != in_use and not any(map(_mostly_fits, (old, new))):
            continue
        found.titles[path] = next((each.name for each in (old, new) if each), "")
        if old and not new:
            found.broken.append(path)
        elif _doings(old, before.gestures * renamed) != _doings(new, after.gestures * renamed):
            found.changed.append(path)
    return found


def follow_change(catalogue: Catalogue, before: ProfileData, after: ProfileData, in_use: Path | None = None) -> Touched:
    """Say what a change to a saved profile touches, and carry a new name, or an old one that is back, into mappings.

    Those are the one in use, and the user's own that no other profile needs.
    """
    names = _renaming(before, after)
    found = touched(catalogue, before, after, in_use, renamed=bool(names))
    if not (names and after.path):
        return found
    others = [other for other in _other_profiles(after.path) if names[0] in other.gestures]
    for group in (found.broken, found.changed):
        for path in list(group):
            shared = path in ready_mappings().values() or any(_loaded(path, catalogue, other) for other in others)
            if path == in_use or not shared:
                with suppress(EmgctlError):  # It stays among those that the user is told of.
                    if (text := editing.rename_gesture(was := read_text(path), *names)) != was:
                        load_mapping(str(path), catalogue, after.gestures, after.followable, text=text)
                        found.rewritten[path] = write(path, text)
                        group.remove(path)
    return found


def _renaming(before: ProfileData, after: ProfileData) -> tuple[str, str] | None:
    """The old name and the new, if the models differ in nothing else."""
    old, new = before.model.arrays, after.model.arrays
    pairs = [pair for pair in zip(before.gestures, after.gestures, strict=False) if pair[0] != pair[1]]
    same = len(pairs) == 1 and old.keys() == new.keys() and all(np.array_equal(old[name], new[name]) for name in old)
    return pairs[0] if same else None


def _other_profiles(own: Path) -> list[ProfileData]:
    others = []
    for path in named_profiles().values():
        with suppress(EmgctlError, OSError):
            others += [] if path.samefile(own) else [read_profile(path, ProfileData)]
    return others


def _loaded(path: Path, catalogue: Catalogue, names: Names) -> Mapping | None:
    try:
        return load_mapping(str(path), catalogue, names.gestures, names.followable)
    except EmgctlError:
        return None


def _mostly_fits(mapping: Mapping | None) -> bool:
    return mapping is not None and 2 * len(mapping.lacking) <= len(mapping.gestures)


def _doings(mapping: Mapping | None, order: Iterable[str]) -> object:
    """Which bindings each gesture fires. Those in `order` count by their place in it, which a rename keeps."""
    if mapping is None:
        return None
    places = {name: n for n, name in enumerate(order)}
    live = (binding for binding in mapping.bindings if binding.trigger.gestures.isdisjoint(mapping.lacking))
    return {(each.place, places.get(name, name)) for each in live for name in each.trigger.gestures}
