"""Noticing an electrode that has left the skin.

It is not flat, since it still gives faint noise. But an electrode on the skin hears a little of every strong effort,
wherever it sits, and this one stays at rest.
"""

import math
from typing import NamedTuple

import numpy as np

from emgctl.events import Event
from emgctl.signal.filters import Array, quantile
from emgctl.signal.ring import RING_CHANNELS
from emgctl.signal.spans import COUPLING, RECENT

DEAFER = math.log(2)  # than in any gesture of the calibration.
_AT_REST, _ALIVE = 0.3, 0.9  # log levels above rest
_EVERY_S = 0.1  # It takes two looks in a row.


class Change(NamedTuple):
    hop: int
    column: int
    lifted: bool

    def events(self, t: float) -> list[Event]:
        """The other channels still work, so the signal as a whole is `ok` again at once."""
        own = Event(t, "signal", state="lifted" if self.lifted else "ok", channel=self.column + 1)
        return [own, Event(t, "signal", state="ok")] if self.lifted else [own]


class Contact:
    """`levels` has each gesture's log levels, and `rest` those of rest. On a band, any channel may be in any place."""

    def __init__(self, levels: Array, rest: Array, hop_s: float) -> None:
        self._ring = len(rest) >= RING_CHANNELS
        limits = np.array([levels.max(axis=0), (levels.mean(axis=1, keepdims=True) - levels).max(axis=0)])
        limits = np.broadcast_to(limits.max(axis=1, keepdims=True), limits.shape) if self._ring else limits
        self._loudest, self._deafest = limits.tolist()  # For so few numbers, lists are quicker.
        self._rest = (np.full(len(rest), quantile(rest, 0.5)) if self._ring else rest).tolist()
        self._least_mean = min(self._deafest) + DEAFER
        self._every, self._n_hops = max(1, round(_EVERY_S / hop_s)), 0
        self._suspect: int | None = None
        self._lifted: int | None = None

    def process(self, frames: Array, powers: Array) -> list[Change]:
        """On a band, the neighbours stand in for a lifted channel, in both arrays."""
        changes, done = [], 0
        for n in range(-self._n_hops % self._every, len(frames), self._every):
            suspect, self._suspect = self._suspect, self._odd_one(frames[n, RECENT].tolist())
            if suspect is not None and suspect == self._suspect:
                self._stand_in(frames[done:n], powers[done:n])
                self._lifted, self._suspect, done = suspect if self._lifted is None else None, None, n
                changes.append(Change(n, suspect, self._lifted is not None))
        self._n_hops += len(frames)
        if self._lifted is not None:
            self._stand_in(frames[done:], powers[done:])
        return changes

    def _odd_one(self, levels: list[float]) -> int | None:
        """The channel that seems to have been lifted, or to have come back."""
        if (n := self._lifted) is not None:
            return n if levels[n] > self._rest[n] + _ALIVE else None
        if sum(levels) < self._least_mean * len(levels):
            return None
        quiet = [n for n, level in enumerate(levels) if level < self._rest[n] + _AT_REST]
        if not quiet:
            return None
        loudness, n = min((levels[n] + self._deafest[n], n) for n in quiet)
        return n if sum(map(min, levels, self._loudest)) / len(levels) - loudness > DEAFER else None

    def _stand_in(self, frames: Array, powers: Array) -> None:
        if (n := self._lifted) is None or not self._ring:
            return
        further, before, after = (n - 2, n - 1, (n + 1) % frames.shape[2])
        frames[:, :COUPLING, n] = (frames[:, :COUPLING, before] + frames[:, :COUPLING, after]) / 2
        frames[:, COUPLING, [before, n]] = (frames[:, COUPLING, further, None] + frames[:, COUPLING, after, None]) / 2
        powers[:, n] = np.sqrt(powers[:, before % frames.shape[2]] * powers[:, after])
