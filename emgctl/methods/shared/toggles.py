"""When a detector that follows the wearing works the lock."""

import math

from emgctl.methods.shared.following.follower import Verdict
from emgctl.methods.shared.lock import LockSpotter

_AFTER_TOGGLE_S = 0.6


class Toggles:
    """The `spotter` knows the lock gesture where the band is believed to be, and the follower wherever it is.

    The arguments are those of `LockSpotter`.
    """

    def __init__(self, double: bool, hop_s: float, width_s: float) -> None:
        self._shape = double, hop_s, width_s
        self.spotter = LockSpotter(*self._shape)
        self._toggled_at = -math.inf

    def decide(self, t: float, spotted: bool, verdict: Verdict | None) -> bool:
        """Whether to toggle now. A gesture that both have seen counts once."""
        toggle = spotted
        if verdict and verdict.is_lock:
            toggle, self.spotter = spotted or self._toggled_at < verdict.began, LockSpotter(*self._shape)
        if toggle:
            self._toggled_at = t
        return toggle

    def recent(self, t: float) -> bool:
        """Whether the arm is still letting go of the lock gesture, so that nothing else may start."""
        return t - self._toggled_at < _AFTER_TOGGLE_S
