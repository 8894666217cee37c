"""The thresholds and the off level that the user has dragged, and how they get into the profile."""

from dataclasses import dataclass, field, replace

from emgctl.options import Tuning
from emgctl.storage.home import BUILT_IN
from emgctl.storage.profile import Profile
from emgctl.storage.saving import save_change


@dataclass
class Dragged:
    """While the window is open, these overrule the mapping's."""

    thresholds: dict[str, float] = field(default_factory=dict)
    off_level: float | None = None  # a switch's

    @property
    def tuning(self) -> Tuning:
        return Tuning(thresholds=dict(self.thresholds), off_level=self.off_level)

    def applied_to(self, profile: Profile) -> Profile:
        known = {gesture: value for gesture, value in self.thresholds.items() if gesture in profile.gestures}
        return replace(profile, tuning=replace(self.tuning, thresholds=known).over(profile.tuning))

    def saved_in(self, profile: Profile) -> Profile:
        """The profile with these in it. Its file is changed too, if it has one that may be."""
        changed = self.applied_to(profile)
        if changed.tuning == profile.tuning or not profile.path or profile.path in BUILT_IN.values():
            return changed
        # Copies for such small changes would push out those that matter.
        return save_change(profile, self.applied_to, keep_copy=False).profile
