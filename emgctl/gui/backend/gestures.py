"""Managing the gestures of the profile in use, and saying what each change touches."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from emgctl.calibration import guide
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui.backend.mappings import Mappings
from emgctl.gui.backend.profiles import Profiles
from emgctl.gui.backend.session import Session
from emgctl.gui.messages import ProfileChanged
from emgctl.options import LockRule
from emgctl.storage.earlier import Earlier
from emgctl.storage.profile import Profile
from emgctl.storage.recording import Recording
from emgctl.storage.saving import restore_profile
from emgctl.training import gestures


class Gestures:
    def __init__(self, session: Session, profiles: Profiles, mappings: Mappings) -> None:
        self._session, self._profiles, self._mappings = session, profiles, mappings

    def learn(self, gesture: str, recording: Recording, *, is_new: bool) -> None:
        learn = partial(gestures.added if is_new else gestures.redone, gesture=gesture, recording=recording)
        finding = self._refit(learn, f"“{gesture}” is {'added' if is_new else 'recorded again'}")
        self._tell(guide.likeness(self._profiles.needed, gesture) or finding)

    def remove(self, gesture: str, lock: LockRule | None) -> None:
        self._tell(self._refit(partial(gestures.removed, gesture=gesture, lock=lock), f"“{gesture}” is removed"))

    def rename(self, old: str, new: str) -> None:
        self._profiles.change(partial(gestures.renamed, old=old, new=new))
        self._tell(self._outcome(f"“{old}” is now called “{new}”"))

    def set_lock(self, lock: LockRule) -> None:
        self._profiles.adjust(partial(gestures.with_lock, lock=lock))

    def set_slow(self, slow: float) -> None:
        self._profiles.adjust(lambda profile: replace(profile, slow=slow))

    def restore(self, copy: Path) -> None:
        path = self._profiles.needed.path
        if not path or copy not in (copies := Earlier(path).copies()):
            raise EmgctlError("that version is no longer kept", fix="choose another.")
        self._profiles.use(str(restore_profile(path, copies.index(copy) + 1).path))
        self._tell(self._outcome("the earlier version is back"))

    def _refit(self, change: Callable[[Profile], Profile], done: str) -> Finding:
        with self._session.busy("Training"):
            self._profiles.change(change)
        return self._outcome(done)

    def _outcome(self, done: str) -> Finding:
        touched = self._mappings.touched.titled() if self._mappings.touched else ""
        if (mapping := self._session.state.mapping) and mapping.error:
            cause = f"the mapping “{mapping.name}” does not fit the gestures as they are now. {touched}"
            return Finding("warning", done, cause.strip(), "edit it under Mappings, or choose another.")
        return Finding("ok", done, touched)

    def _tell(self, finding: Finding) -> None:
        self._session.post(ProfileChanged(finding, undoable=self._profiles.needed.path is not None))
