"""Whether a burst was meant, judged without asking which gesture it is.

The weights are a logistic regression of cued gestures against everyday movement, on recordings of real arms.
"""

import math
from collections import deque

from emgctl.methods.shared.following.bursts import Burst

_BIAS = -0.7
_PEAK_WEIGHT = 3.6
_WIDTH_WEIGHT = 2.9
_BEFORE_WEIGHT = 2.65
_ENOUGH_WIDTH_S = 0.2
_RELEASE_WEIGHT = 2.4
_RELEASE_S = 0.6
_CLUTTER_WEIGHT = 3.7
_CLUTTER_BELOW = 1.5
_CLUTTER_S = 8.0
_SLIGHT = 0.8  # of a double's peak
_STRAYS_KEPT = 16


def _unrest(size: float, peak: float) -> float:
    return math.log(max(size / peak, 0.04) + 0.05)


class Intent:
    """`width_s` is that of the briefest gesture."""

    def __init__(self, width_s: float) -> None:
        self._width_s = min(width_s, _ENOUGH_WIDTH_S)
        self._last: Burst | None = None
        self._was_meant = False
        self._strays: deque[Burst] = deque(maxlen=_STRAYS_KEPT)  # the bursts that looked like no gesture

    def clutter(self, t: float, peak: float = 0.0, until: float = math.inf) -> float:
        """A fading count of the stray bursts so far, or `until` then. Those slight beside `peak` count for less."""
        return sum(
            math.exp((stray.began - t) / _CLUTTER_S) * stray.peak / max(stray.peak, _SLIGHT * peak)
            for stray in self._strays
            if stray.began < min(t, until)
        )

    def odds(self, burst: Burst, weakest: float, *, fired: bool = False) -> float:
        """The log odds that it was meant. `weakest` is the peak of today's weakest gesture.

        One that has `fired` a gesture is no stray.
        """
        alone = (
            _BIAS
            - _BEFORE_WEIGHT * _unrest(burst.size_before, burst.peak)
            + _PEAK_WEIGHT * math.log(min(burst.peak / weakest, 1))
            + _WIDTH_WEIGHT * math.log(min(burst.width_s / self._width_s, 1))
        )
        if burst.in_wake and self._was_meant:
            return -math.inf
        last, self._last, release = self._last, burst, 0.0
        if last and self._was_meant and burst.began - last.ended < _RELEASE_S:
            release = min(last.peak / burst.peak, 2)
        if alone < _CLUTTER_BELOW and not (release or fired):
            self._strays.append(burst)
        odds = alone - _RELEASE_WEIGHT * release - _CLUTTER_WEIGHT * math.log1p(self.clutter(burst.began))
        self._was_meant = odds > 0
        return odds
