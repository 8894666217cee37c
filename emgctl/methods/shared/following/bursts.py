"""Cutting the signal into bursts of effort, in a way that does not depend on how the band sits."""

import math
from collections import deque
from dataclasses import dataclass, replace
from itertools import repeat
from operator import add, mul, sub
from typing import NamedTuple

import numpy as np

from emgctl.signal.filters import Array
from emgctl.signal.spans import COUPLING, EARLIEST, NEWEST

BEGINS = 0.25  # of a usual gesture's size
FALLS_TO = 0.35  # of the peak
LONGEST_S = 0.8  # A hold is described by its beginning.
SMOOTHING_S = 0.04
WAKE_S = 0.6  # A burst this soon after a hold is the movement back.
_BEFORE_S, _LEAD_S = 1.0, 0.05  # The arm is asked to have been at rest between these, before a burst.
_HOLD_MEMORY_S = 1.0
_HOLD_FALLS_TO = 0.4  # of its recent effort
_HOLD_LEAST = 0.12  # of its peak
_HELD_AT_S = (0.3, 0.8, 2.0)  # when a hold's frames are handed on, after its burst


class Hop(NamedTuple):
    frame: Array
    levels: Array  # (spans, channels), in the signal's unit
    size: float  # the newest span's distance from rest
    rise: float  # what the channels have gained since the earliest span


@dataclass(frozen=True, eq=False)
class Burst:
    began: float
    ended: float
    pattern: Array  # each channel's log level, each one's coupling with the next, and the log of `width_s`
    frames: Array
    efforts: Array  # one for each frame
    peak: float
    width_s: float
    size_before: float = 0.0  # the arm's mean distance from rest
    in_wake: bool = False  # It began during a hold, or just after.

    @classmethod
    def of(cls, frames: Array, efforts: Array, ended: float, hop_s: float) -> "Burst":
        efforts = np.maximum(efforts, 0)
        peak, weights = float(efforts.max()), efforts**2 / efforts.dot(efforts)
        width_s = float(efforts.sum()) / peak * hop_s
        pattern = np.concatenate([weights @ frames[:, NEWEST], weights @ frames[:, COUPLING], [math.log(width_s)]])
        return cls(ended - (len(frames) - 1) * hop_s, ended, pattern, frames, efforts, peak, width_s)


class _Effort:
    """Effort along a movement's own direction, so that the movement back does not prolong it."""

    def __init__(self, before: Array, value: float, hop_s: float) -> None:
        self.value, self.peak = value, 0.0
        self._before: list[float] = before.tolist()  # On so few numbers, lists are quicker than numpy.
        self._sum = [0.0] * len(before)
        self._smoothing = 1 - math.exp(-hop_s / SMOOTHING_S)

    def step(self, levels: Array, *, turning: bool = True) -> float:
        change = list(map(sub, levels.tolist(), self._before))
        if turning:
            self._sum = list(map(add, self._sum, map(mul, change, repeat(self.value**2))))
        along: float = sum(map(mul, change, self._sum)) / (math.hypot(*self._sum) or 1.0)
        self.value += self._smoothing * (along - self.value)
        self.peak = max(self.peak, self.value)
        return self.value


class _Hold:
    """What goes on after a burst that did not fall in time."""

    def __init__(self, effort: _Effort, hop_s: float) -> None:
        self._effort, self._recent, self._hop_s = effort, effort.value, hop_s
        self._n_hops, self._due = 0, {round(at / hop_s) for at in _HELD_AT_S}

    @property
    def due(self) -> bool:
        return self._n_hops in self._due

    def lasts(self, levels: Array) -> bool:
        effort = self._effort.step(levels, turning=False)
        self._n_hops += 1
        self._recent += (effort - self._recent) * self._hop_s / _HOLD_MEMORY_S
        return effort > max(_HOLD_FALLS_TO * self._recent, _HOLD_LEAST * self._effort.peak)


class BurstFinder:
    """`usual` is the size of a usual gesture: its distance from rest over all channels."""

    def __init__(self, usual: float, hop_s: float) -> None:
        self._least, self._hop_s = BEGINS * usual, hop_s
        self._frames: list[Array] = []
        self._efforts: list[float] = []
        self._effort: _Effort | None = None
        self._hold: _Hold | None = None
        self._held_at = -math.inf
        self._sizes: deque[float] = deque(maxlen=round(_BEFORE_S / hop_s) + 1)
        self._lead, self._before = round(_LEAD_S / hop_s) + 1, 0.0
        self._armed = self._in_wake = False

    @property
    def holding(self) -> bool:
        """Whether the effort of the last burst is being kept up."""
        return self._hold is not None

    @property
    def held(self) -> bool:
        """Whether the newest frame is one to keep of a hold, whose beginning was the last burst."""
        return self._hold is not None and self._effort is None and self._hold.due

    def step(self, t: float, hop: Hop) -> Burst | None:
        frame, levels, size, rise = hop
        self._sizes.append(size)
        if self._hold:
            self._hold, self._held_at = self._hold if self._hold.lasts(levels[NEWEST]) else None, t
        if self._effort is None:
            if not self._begins(levels, rise):
                return None
            self._effort, self._in_wake = _Effort(levels[EARLIEST], rise, self._hop_s), t - self._held_at < WAKE_S
            sizes = list(self._sizes)[: max(1, len(self._sizes) - self._lead)]
            self._before = sum(sizes) / len(sizes)
        effort = self._effort
        self._frames.append(frame)
        self._efforts.append(effort.step(levels[NEWEST]))
        if effort.value >= FALLS_TO * effort.peak > 0:
            if len(self._frames) * self._hop_s <= LONGEST_S:
                return None
            self._hold = _Hold(effort, self._hop_s)
        frames, efforts = np.array(self._frames), np.array(self._efforts)
        self._frames, self._efforts, self._effort, self._armed = [], [], None, False
        if effort.peak <= 0:
            return None
        return replace(Burst.of(frames, efforts, t, self._hop_s), in_wake=self._in_wake, size_before=self._before)

    def _begins(self, levels: Array, rise: float) -> bool:
        self._armed |= rise < self._least
        return self._armed and rise >= self._least and rise**2 > levels[EARLIEST].dot(levels[EARLIEST])
