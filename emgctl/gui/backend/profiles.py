"""The profile in use, and every change to it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from emgctl.calibration.choices import unused_name
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui.backend.mappings import Mappings
from emgctl.gui.backend.session import Session
from emgctl.gui.backend.summaries import profile_info
from emgctl.gui.commands import UseProfile
from emgctl.gui.messages import Devices
from emgctl.options import LockRule, Tuning
from emgctl.recognition.recognizer import Recognizer, can_succeed
from emgctl.simulation.arm import Arm
from emgctl.storage.home import BUILT_IN, last_source, profile_path, remember
from emgctl.storage.profile import Profile
from emgctl.storage.profile_data import Revision
from emgctl.storage.saving import restore_profile, save_change, save_profile
from emgctl.training.fit import train


class Profiles:
    def __init__(self, session: Session, mappings: Mappings) -> None:
        self.profile: Profile | None = None
        self.dragged = Tuning()  # thresholds and an off level; while the window is open they overrule the mapping's
        self.unsaved: Profile | None = None  # what teaching has made of a profile with no file
        self._session, self._mappings = session, mappings
        self._stamp: object = None  # of the file, when it was last looked at

    @property
    def needed(self) -> Profile:
        if not self.profile:
            raise EmgctlError("there is no profile yet", fix="calibrate first.")
        return self.profile

    def use(self, name: str) -> None:
        self.adopt(profile := Profile.load(name))
        if usual := last_source(profile):
            self._session.post(Devices([(usual, "Last used with this profile")], plugged_in=False))

    def simulate(self) -> None:
        with self._session.busy("Training a simulated arm"):
            self.adopt(train([Arm(rate=1000).calibration()], lock=LockRule("flexion", double=True), report=False))

    def adopt(self, profile: Profile) -> None:
        if not self.profile or profile.path != self.profile.path or profile.gestures != self.profile.gestures:
            self.dragged = Tuning()
        self.profile, self.unsaved = profile, None
        if not self._session.quiet:
            remember(profile.path)
        self._session.update(profile=profile_info(profile), has_trials=False)
        self._mappings.suit(profile)

    def corrected(self, profile: Profile) -> None:
        """Take up the same profile with other corrections."""
        self.profile = profile
        self._session.update(profile=profile_info(profile))

    def catch_up(self) -> None:
        """While nothing runs, take up what has been taught meanwhile, here or in a terminal."""
        if not (old := self.profile):
            return
        new = old if old.path else self.newest_unsaved(old)
        with suppress(OSError, EmgctlError):  # The profile in use still works.
            if old.path and (stamp := (old.path, old.path.stat().st_mtime_ns)) != self._stamp:
                self._stamp, new = stamp, Profile.load(old.path)
        if new.corrections != old.corrections:
            self.corrected(new) if can_succeed(new, old) else self.adopt(new)

    def newest_unsaved(self, profile: Profile) -> Profile:
        taught = self.unsaved
        return taught if taught and taught.calibrations[:1] == profile.calibrations[:1] else profile

    def change(self, change: Callable[[Profile], Profile]) -> bool:
        """Change the profile, and its file if it has one. Returns whether `undo` can take that back."""
        profile = self.needed
        self.adopt(save_change(profile, change).profile if profile.path else change(profile))
        return profile.path is not None

    def adjust(self, change: Callable[[Profile], Profile]) -> None:
        """A small change, with no copy for `undo` to go back to."""
        self.adopt(_adjusted(self.needed, change))

    def undo(self) -> None:
        if path := self.needed.path:
            self.use(str(restore_profile(path).path))
            self._session.post(Finding("ok", "the profile is as it was"))

    def put_back(self, old: Profile, dragged: Tuning) -> None:
        """Return to a profile that was in use. If its file has been saved over, that is kept as an earlier copy."""
        if (now := self.profile) and old.path and old.path == now.path and old.path not in BUILT_IN.values():
            refitted = old.model is not now.model
            old = save_profile(replace(old, revision=Revision()), old.path, keep_copy=refitted).profile
        self.adopt(old)
        self.dragged = dragged

    def keep_followed(self, recognizer: Recognizer | None) -> None:
        try:
            if not recognizer:
                raise EmgctlError("nothing has been learnt yet", fix="connect your band, and make some gestures.")
            saved = save_profile(recognizer.followed_profile(), profile_path(unused_name()))
        except EmgctlError as error:  # The run goes on, and keeps what it has.
            self._session.post(Finding.of(error, "warning"))
            return
        self._session.post(Finding("ok", f"it is saved as your profile “{saved.path.stem}”"))
        self._session.submit(UseProfile(str(saved.path)))

    def save_dragged(self) -> None:
        if not (old := self.profile):
            return
        new = self._with_dragged(old)
        try:
            if new.tuning != old.tuning:
                new = _adjusted(old, self._with_dragged)
        except EmgctlError as error:  # Raising would end every later run in the same way.
            fix = "what you dragged holds until the window closes."
            self._session.post(Finding("warning", error.message, error.cause, fix))
        if new.model is old.model:
            self.profile = new
        else:  # Something else has changed the file meanwhile.
            self.adopt(new)

    def _with_dragged(self, profile: Profile) -> Profile:
        known = {gesture: value for gesture, value in self.dragged.thresholds.items() if gesture in profile.gestures}
        return replace(profile, tuning=replace(self.dragged, thresholds=known).over(profile.tuning))


def _adjusted(profile: Profile, change: Callable[[Profile], Profile]) -> Profile:
    """Saved, if it has a file of the user's. Copies for such small changes would push out those that matter."""
    if profile.path and profile.path not in BUILT_IN.values():
        return save_change(profile, change, keep_copy=False).profile
    return change(profile)
