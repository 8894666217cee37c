"""Finding two bursts in the rhythm of a double gesture, whichever channels they are on."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from emgctl.methods.shared import lock
from emgctl.methods.shared.following.bursts import LONGEST_S, WAKE_S, Burst, Hop
from emgctl.signal.filters import Array
from emgctl.signal.spans import NEWEST, RECENT

DIRECTION_S = 1.0
_LEAD_S = 0.05  # The spotter's smoothing makes it notice a burst this late.
_QUIETEST_S = 6.0
_QUIETEST_EVERY = 6  # hops
_BEFORE_S = (3.0, 0.1)
_KEPT_S = 2 * lock.LONGEST_HALF_S + lock.LONGEST_GAP_S + _BEFORE_S[0]


class Double(NamedTuple):
    """Sizes are distances from rest."""

    first: Burst
    second: Burst
    size_before: float  # the mean
    size_between: float  # the least


class DoubleFinder:
    """Gives the lock's own spotter the effort along whichever direction has lately been strongest."""

    def __init__(self, hop_s: float) -> None:
        self._hop_s = hop_s
        self._spotter = lock.LockSpotter(True, hop_s)
        self._recent: deque[tuple[Array, Array, float]] = deque(maxlen=round(_KEPT_S / hop_s))
        self._direction: Array | None = None
        self._summed_at = 0.0
        self._quietest, self._lowest, self._n_hops = np.zeros(0), math.inf, 0
        self._tried_until = -math.inf

    def step(self, t: float, hop: Hop, rest: Array, usual: float) -> Double | None:
        """A double, once it is complete. `usual` is the lock gesture's size."""
        frame, levels, size, _ = hop
        self._follow_quietest(levels[RECENT])
        effort = 0.0
        if size > lock.BEGINS * lock.FALLS_TO * usual:
            change = levels[NEWEST] - self._quietest
            self._direction = direction = size**2 * change + self._faded(t)
            self._summed_at = t
            effort = max(0.0, float(change.dot(direction)) / (math.sqrt(direction.dot(direction)) or 1.0))
        self._recent.append((frame, levels, effort))
        return self._described(t, rest) if self._spotter.step(t, effort / usual, 1.0, 0.0)[0] else None

    def excuse(self, t: float) -> None:
        """That was a try at the lock gesture, so it does not count as unrest against the next try."""
        self._tried_until = t + WAKE_S

    def refuse(self) -> None:
        """That was no double, so its second half may yet be the first of one."""
        self._spotter.reopen()

    def _described(self, t: float, rest: Array) -> Double | None:
        spans = [[self._index(t, at) for at in (half.began - _LEAD_S, half.ended)] for half in self._spotter.halves]
        frames, all_levels, efforts = (np.array(column) for column in zip(*self._recent, strict=True))
        most = round(LONGEST_S / self._hop_s)
        parts = [slice(first, min(last, first + most) + 1) for first, last in spans]
        if not all(efforts[part].any() for part in parts):
            return None
        first, second = (
            Burst.of(frames[part], efforts[part], t - (len(frames) - part.stop) * self._hop_s, self._hop_s)
            for part in parts
        )
        sizes = np.linalg.norm(np.sort(all_levels[:, RECENT]) - np.sort(rest), axis=1)  # the same at any turn
        since = (max(first.began - ago, self._tried_until) for ago in _BEFORE_S)
        far, near = (min(self._index(t, at), parts[0].start) for at in since)
        between = sizes[parts[0].stop - 1 : max(parts[0].stop, parts[1].start + 1)]
        return Double(first, second, float(sizes[far : near + 1].mean()), float(between.min()))

    def _follow_quietest(self, level: Array) -> None:
        """Rest turns with the band, so effort is measured from the quietest moment of late."""
        self._n_hops += 1
        if self._n_hops % _QUIETEST_EVERY == 1:
            self._lowest *= math.exp(_QUIETEST_EVERY * self._hop_s / _QUIETEST_S)
            if (size := math.sqrt(level.dot(level))) < self._lowest:
                self._quietest, self._lowest = level, size

    def _faded(self, t: float) -> Array | float:
        return 0.0 if self._direction is None else math.exp((self._summed_at - t) / DIRECTION_S) * self._direction

    def _index(self, t: float, at: float) -> int:
        return max(0, len(self._recent) - 1 - round((t - at) / self._hop_s))
