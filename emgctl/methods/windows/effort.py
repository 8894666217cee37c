"""How hard the muscles work, and whether that is changing. Training and live use judge it alike."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgctl.signal.filters import Array, Sliding

NOW_S = 0.05
LEVEL_S = 0.1
CHANGE_S = 0.15
STEADY_S = 0.2  # The latest stretch of this length is compared with the one before.
STEADY_RATIO = 1.3
FALLEN_TO = 0.7


class Efforts(NamedTuple):
    """For each hop."""

    now: Array  # (hops, channels): the RMS over the last moment
    level: Array  # over a little longer
    recent: Array  # over a longer stretch
    change: Array  # the log of the ratio of `level` to what it was a moment before
    steady: NDArray[np.bool_]  # neither rising nor falling, so the window holds one state
    falling: NDArray[np.bool_]  # letting go, which looks like a weaker gesture


class EffortMeter:
    def __init__(self, hop_s: float, window_s: float) -> None:
        self._now, self._level, self._lag, self._recent = (
            max(1, round(seconds / hop_s)) for seconds in (NOW_S, LEVEL_S, CHANGE_S, STEADY_S)
        )
        self._window = max(2 * self._now, round(window_s / hop_s))
        self._sliding = Sliding(max(2 * self._recent, self._window))

    def process(self, hops: Array) -> Efforts:
        """`hops` is the filtered signal, as (hops, hop, channels)."""
        powers = self._sliding.process((hops * hops).mean(axis=1))
        now, level, before, recent, earlier, window = (
            np.sqrt(span.mean(axis=1))
            for span in (
                powers[:, -self._now :],
                powers[:, -self._level :],
                powers[:, -self._level - self._lag : -self._lag],
                powers[:, -self._recent :],
                powers[:, : -self._recent],
                powers[:, -self._window :],
            )
        )
        ratio = (size(recent) + 1e-12) / (size(earlier) + 1e-12)
        falling = size(now) < FALLEN_TO * size(window)
        steady = (np.abs(np.log(ratio)) < np.log(STEADY_RATIO)) & ~falling
        return Efforts(now, level, recent, np.log((size(level) + 1e-6) / (size(before) + 1e-6)), steady, falling)


def size(levels: Array) -> Array:
    """One number for all the channels of (..., channels)."""
    return np.asarray(np.sqrt((levels * levels).sum(axis=-1)))


def distance(level: Array, other: Array) -> float:
    change = level - other
    return math.sqrt(change.dot(change))
