"""The mapping in use: the one that the user chose, or the one for the program that has the focus."""

from collections import abc
from contextlib import suppress
from pathlib import Path

from emgctl.actions import Catalogue
from emgctl.app.settings import RunSettings, lock_in_force, source_request
from emgctl.calibration.choices import preset_of
from emgctl.errors import EmgctlError
from emgctl.gui.backend.session import Session
from emgctl.gui.commands import Cancel
from emgctl.gui.messages import MappingInfo
from emgctl.mapping.document import read_text
from emgctl.mapping.gestures import Touched, follow_change
from emgctl.mapping.loader import find_mapping, load_mapping, ready_mappings
from emgctl.mapping.model import Mapping, WindowRule, commands_in
from emgctl.mapping.watch import FileWatch
from emgctl.options import LockRule
from emgctl.sources.base import SourceRequest
from emgctl.storage.profile import Profile
from emgctl.system.focus import Focus


class Mappings:
    def __init__(self, session: Session, catalogue: Catalogue) -> None:
        self.chosen: Path | None = None
        self.loaded: Mapping | None = None  # the chosen one, as it last was with no mistake
        self.text = ""  # of its file, as that was last read
        self.touched: Touched | None = None  # by the last change of profile, if that changed its gestures
        self._session, self._catalogue = session, catalogue
        self._profile: Profile | None = None
        self._file: FileWatch | None = None
        self._programs: abc.Mapping[str, str] = {}
        self._focus: Focus | None = None
        self._for_program: str | None = None  # the mapping that the focus last asked for

    def use(self, name: str) -> None:
        self.chosen, self.loaded = find_mapping(name), None
        self._load()

    def saved(self, was: Path, path: Path) -> None:
        if was == self.chosen:
            self.chosen = path
            self._reload()

    def suit(self, profile: Profile) -> None:
        """Load it for this profile. A ready one for other gestures gives way to the preset's; the user's own stays."""
        old, self._profile, self.loaded, self.touched = self._profile, profile, None, None
        if old and old.path == profile.path and old.gestures != profile.gestures:
            self.touched = follow_change(self._catalogue, old, profile, self.chosen)
            self.chosen = self.chosen and self.touched.rewritten.get(self.chosen, self.chosen)
        if self.chosen:
            self._load()
            ready = ready_mappings()
            if not self.loaded and self.chosen in ready.values() and (suited := preset_of(profile).mapping) in ready:
                self.use(str(suited))

    def show(self, mapping: Mapping) -> None:
        """Tell the window that this one is in force."""
        lock = lock_in_force(self._profile, mapping) if self._profile else mapping.lock_over(LockRule())
        self._session.update(mapping=MappingInfo.of(mapping, lock))

    def begin_run(self) -> Mapping | None:
        """The mapping that a new engine starts with."""
        self._for_program, shown = None, self._session.state.mapping
        if self.loaded and not (shown and shown.path == self.loaded.path):
            self.show(self.loaded)
        return self.loaded

    def use_for_programs(self, mappings: abc.Mapping[str, str]) -> None:
        self._programs = mappings
        if not mappings:
            self.close()
        elif not self._focus:
            self._focus = Focus(self._session.problem)

    def change_for_focus(self, present: Mapping) -> Path | None:
        """The mapping to change to, if another program has got the focus. A drone is never left in the air."""
        program = self._focus.window.program if self._focus else ""
        name = next((m for part, m in self._programs.items() if WindowRule((part,)).matches(program, "")), None)
        if name == self._for_program or any(command.action.needs_hold for command in commands_in(present.layers)):
            return None
        self._for_program = name
        try:
            path = find_mapping(name) if name else self.chosen
        except EmgctlError as error:
            self._session.problem(error.message)
            return None
        return None if path == present.path else path

    def source_request(self) -> SourceRequest:
        return source_request(self._profile, self.loaded, RunSettings()) if self._profile else SourceRequest()

    def tend(self) -> None:
        if self._file and self._file.saved():  # by another editor
            self._reload()

    def close(self) -> None:
        focus, self._focus = self._focus, None
        if focus:
            focus.close()

    def _reload(self) -> None:
        """The engine reloads a file by itself, but takes up another file or another lock only when it starts."""
        before = self.loaded
        self._load()
        after = self.loaded
        if after and (not before or _needs_a_start(before) != _needs_a_start(after)):
            self._session.submit(Cancel())

    def _load(self) -> None:
        path = self.chosen
        assert path is not None
        self._file = FileWatch(path)
        with suppress(EmgctlError):  # The loader says why.
            self.text = read_text(path)
        names = (self._profile.gestures, self._profile.followable) if self._profile else (None, None)
        self._session.update(chosen=path)
        try:
            self.loaded = load_mapping(str(path), self._catalogue, *names)
        except EmgctlError as error:
            if not self.loaded:
                self._session.update(mapping=MappingInfo.broken(path, error))
        else:
            self.show(self.loaded)


def _needs_a_start(mapping: Mapping) -> object:
    return mapping.path, mapping.lock, mapping.spare_lock
