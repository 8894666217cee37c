"""Whether a burst was meant, judged without asking which gesture it is.

The weights are a logistic regression of cued gestures against everyday movement, on recordings of real arms.
"""

import math
from collections import deque

import numpy as np

from emgctl.methods.shared.following.bursts import Burst
from emgctl.methods.shared.following.doubles import Double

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

_DOUBLE_BIAS = -2.95
_DOUBLE_PEAK_WEIGHT = 2.5
_DOUBLE_WIDTH_WEIGHT = 0.4
_DOUBLE_WIDTH_S = 0.25
_DOUBLE_CLUTTER_WEIGHT = 3.6
_QUIET_WEIGHT = 4.1
_DIP_WEIGHT = 2.5
_UNEVEN_WEIGHT = 3.5
_LIKENESS_WEIGHT = 0.15
_APART_WEIGHT = 6.0
_WIDEST_APART = 0.47  # radians, between the halves' levels


def _unrest(size: float, peak: float) -> float:
    return math.log(max(size / peak, 0.04) + 0.05)


class Intent:
    """`width_s` is that of the briefest gesture. `allowance` is below 1 if the calibration was not the wearer's."""

    def __init__(self, width_s: float, allowance: float) -> None:
        self._width_s = min(width_s, _ENOUGH_WIDTH_S)
        self._allowance = allowance
        self._last: Burst | None = None
        self._was_meant = False
        self._strays: deque[Burst] = deque(maxlen=_STRAYS_KEPT)  # the bursts that looked like no gesture

    def clutter(self, t: float, peak: float = 0.0) -> float:
        """A fading count of the stray bursts before this time. Those that are slight beside `peak` count for less."""
        return sum(
            math.exp((stray.began - t) / _CLUTTER_S) * stray.peak / max(stray.peak, _SLIGHT * peak)
            for stray in self._strays
            if stray.began < t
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

    def double_odds(self, double: Double, peak: float, width_s: float, likeness: float) -> float:
        """The log odds that it was meant. `likeness` is the log odds that it is the lock gesture at some place."""
        first, second = double.first, double.second
        one, other = (np.exp(half.pattern[: first.frames.shape[2]]) for half in (first, second))
        apart = math.acos(min(one @ other / math.sqrt((one @ one) * (other @ other)), 1))
        if apart > _WIDEST_APART:
            return -math.inf
        lower, briefer_s = min(first.peak, second.peak), min(first.width_s, second.width_s)
        return (
            _DOUBLE_BIAS
            + _DOUBLE_PEAK_WEIGHT * math.log(min(lower / peak, 1))
            + _DOUBLE_WIDTH_WEIGHT * math.log(min(briefer_s / min(width_s, self._allowance * _DOUBLE_WIDTH_S), 1))
            + _LIKENESS_WEIGHT * min(max(likeness, -10), 5)
            - _UNEVEN_WEIGHT * abs(math.log(first.width_s / second.width_s))
            - _DIP_WEIGHT * double.size_between / lower
            - _APART_WEIGHT * apart
            - _QUIET_WEIGHT * _unrest(double.size_before, lower)
            - _DOUBLE_CLUTTER_WEIGHT * self.clutter(first.began - _RELEASE_S / 2, lower)
        )
