"""Today's belief about the wearing, as movements come."""

import math
from dataclasses import replace

import numpy as np

from emgctl.methods.shared.following.belief import Wearings
from emgctl.signal.filters import Array

_EXPECTED_ODDS = 100.0  # over any other gesture, for the one that the wearer has reason to make
# The chance that the band now sits anywhere: at first or after a break in the signal, and after a mere pause.
_MOVED, _MOVED_UNSEEN = 0.5, 0.03
_MOVING_S = 20.0  # To put it on again takes about so long.
_FAR = 1.75  # channels


class Follower:
    def __init__(self, wearings: Wearings) -> None:
        self.belief = self.latest = wearings.at_first()
        """`belief` is the one to act on. It is the `latest`, unless that puts the band far away on too little."""
        self._known_at = -math.inf

    def restart(self) -> None:
        """The signal was interrupted, so the band may have been put on again."""
        self._known_at = -math.inf

    def inherit(self, old: "Follower") -> None:
        """Believe what `old` does. Its gestures are the same, and their patterns nearly so."""
        wearings, self._known_at = self.belief.wearings, old._known_at
        self.latest = replace(old.latest, wearings=wearings)
        self.belief = self.latest if old.belief is old.latest else replace(old.belief, wearings=wearings)

    def learn(self, t: float, pattern: Array, trust: float) -> None:
        """`trust` is the chance that the movement was deliberate."""
        self.latest, self._known_at = (latest := self.latest.after(pattern, trust)), t
        far = latest.place.differs(self.belief.place, len(pattern) // 2, _FAR) and not latest.wearings.stranger
        # One movement fits some place, whatever it was and however often it comes.
        if not far or (latest.seen > 0.5).sum() > 1:
            self.belief = latest

    def confirm(self, t: float, pattern: Array, gesture: int, *, expected: bool) -> bool:
        """Whether a deliberate movement was this gesture. If so, it is learnt.

        An `expected` gesture is the likeliest by far, and may come on a band that has just been put on.
        """
        hint = np.where(np.arange(len(self.belief.wearings.patterns)) == gesture, _EXPECTED_ODDS**expected, 1.0)
        since_s = t - self._known_at
        moved = expected * (_MOVED if math.isinf(since_s) else _MOVED_UNSEEN * -math.expm1(-since_s / _MOVING_S))
        belief = self.latest.after(pattern, moved=moved, hint=hint)
        assert belief.labels is not None
        if confirmed := bool(belief.labels[gesture] > 0.5):
            self.belief, self.latest, self._known_at = belief, belief, t
        return confirmed
