"""The entry points of installed packages. `importlib.metadata` finds the same, but slows the start."""

import os
import re
import sys
from collections.abc import Iterator
from functools import reduce
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

_METADATA_FOLDER = re.compile(r"([^-]+)(-.*)?\.(dist|egg)-info", re.IGNORECASE)


class EntryPoint(NamedTuple):
    name: str
    target: str  # "module" or "module:object", and perhaps some [extras]
    package: str  # in lower case, with underscores

    def load(self) -> object:
        module, _, path = self.target.partition("[")[0].partition(":")
        return reduce(getattr, path.replace(".", " ").split(), import_module(module.strip()))


def entry_points(group: str) -> list[EntryPoint]:
    """Of a package that is installed twice, the copy that comes first on the path counts."""
    packages: dict[str, Path] = {}
    for place in map(Path, sys.path):
        try:
            if place.is_file():
                return _from_any_importer(group)
            names = os.listdir(place)  # noqa: PTH208
        except OSError:
            continue
        for match in filter(None, map(_METADATA_FOLDER.fullmatch, names)):
            packages.setdefault(_normalised(match[1]), place.joinpath(match[0], "entry_points.txt"))
    return [EntryPoint(*pair, package) for package, path in packages.items() for pair in _section(path, group)]


def _section(path: Path, group: str) -> Iterator[tuple[str, str]]:
    try:
        lines = path.read_text("utf-8", errors="replace").splitlines()
    except OSError:
        return
    inside = False
    for line in map(str.strip, lines):
        if line.startswith("["):
            inside = line == f"[{group}]"
        elif inside and "=" in line and not line.startswith("#"):
            name, _, target = line.partition("=")
            yield name.strip(), target.strip()


def _from_any_importer(group: str) -> list[EntryPoint]:
    """For a path that has a zip file on it."""
    from importlib import metadata

    found = metadata.entry_points(group=group)
    return [EntryPoint(each.name, each.value, _normalised(each.dist.name if each.dist else "")) for each in found]


def _normalised(package: str) -> str:
    return re.sub(r"[-_.]+", "_", package).lower()
