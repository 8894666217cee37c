"""Mappings' files as the window reads and changes them, with no Qt."""

import logging
import re
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache
from pathlib import Path

from emgctl.actions import Catalogue
from emgctl.bus import Bus
from emgctl.errors import EmgctlError
from emgctl.mapping import editing
from emgctl.mapping.document import Document, read_text
from emgctl.mapping.loader import load_mapping, named_mappings, own_folder, ready_mappings
from emgctl.mapping.saving import unused_path, write

Change = Callable[[str], str]


@cache
def catalogue() -> Catalogue:
    """The backend has reported any plugin that is broken."""
    return Bus.discover(logging.getLogger("emgctl.gui").debug).catalogue


class MappingFile:
    """Each change starts from what is on disk, and is saved only if the result is a valid mapping.

    `on_saved` gets where the file was and where it is, since a ready mapping becomes the user's copy.
    """

    def __init__(self, path: Path, on_saved: Callable[[Path, Path], object]) -> None:
        self.path = path
        self.gestures: Collection[str] | None = None
        self.values: Collection[str] | None = None
        self._on_saved = on_saved
        self._steps: list[tuple[str, str]] = []  # the text before and after each change

    def data(self) -> editing.Data:
        return editing.read(self.text())

    def change(self, change: Change) -> None:
        before = self.text()
        if (after := change(before)) != before:
            self.save(after, checked=True)

    def save(self, text: str, *, checked: bool) -> None:
        if checked:
            load_mapping(str(self.path), catalogue(), self.gestures, self.values, text=text)
        before = read_text(self.path) if self.path.exists() else ""
        was, self.path = self.path, write(self.path, text)
        self._steps.append((before, text))
        self._on_saved(was, self.path)

    @property
    def can_undo(self) -> bool:
        """Not once something else has changed the file."""
        with suppress(EmgctlError):
            return bool(self._steps) and read_text(self.path) == self._steps[-1][1]
        return False

    def undo(self) -> None:
        if self.can_undo:
            write(self.path, self._steps[-1][0])
            self._steps.pop()
            self._on_saved(self.path, self.path)

    def set_aside(self) -> Path:
        """Let the ready mapping have its name back. Returns where the user's copy went."""
        try:
            return self.path.rename(unused_path(f"{self.path.stem}-earlier"))
        except OSError as error:
            raise EmgctlError(f"cannot rename {self.path}", cause=f"{error.strerror}.") from error

    def text(self) -> str:
        """Raises EmgctlError unless it can be parsed."""
        Document(self.path, text := read_text(self.path))
        return text


def create(name: str) -> Path:
    """A new mapping with no bindings, in the user's folder."""
    if not re.fullmatch(r"\w[\w .+-]{0,60}", name):
        raise EmgctlError(f'a mapping cannot be called "{name}"', fix="use letters, digits, spaces and dashes.")
    if name in ready_mappings() or (own_folder() / f"{name}.yaml").exists():
        raise EmgctlError(f'there is a mapping "{name}" already', fix="choose another name.")
    return write(own_folder() / f"{name}.yaml", "bindings:\n")


def handle_of(path: Path) -> str:
    """What finds it tomorrow: its name if it has one, which a copy of the user's would take over, or else its path."""
    return path.stem if named_mappings().get(path.stem) == path else str(path.absolute())
