"""Cutting log levels into whole movements, and describing each by its strongest part."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from emgctl.methods.windows.effort import size
from emgctl.signal.filters import Array

_RISES_BY = 0.7  # of the weakest gesture's size
_FALLS_TO = 0.4  # of its top
_TROUGH_S = 3.0
_LEAD_S = 0.5  # A quick tap is over by the time it starts.
_KEPT_S = 4.0
_LONGEST_S = 6.0  # with nothing held, since rest itself may have risen
_OVER_S = 0.3  # with nothing held
_STRONG = 0.6  # of its top
_BEFORE_S = 1.5  # From then until the lead, a movement that was meant has a quiet arm,
_QUIET, _QUIET_IF_HELD = 0.12, 0.5  # within this share of its size from rest. Work seldom has.


def body(points: Array, rest: Array) -> Array:
    """The mean of the strongest of (hops, channels) of log levels. `rest` is not a log."""
    sizes = size(np.exp(points) - rest)
    return np.asarray(points[sizes >= _STRONG * np.percentile(sizes, 90)].mean(axis=0))


@dataclass
class _Movement:
    points: list[Array]
    began: float
    wanted: bool
    size_before: float
    top: float = 0.0
    held_at: float = -math.inf


class MovementFinder:
    """A movement is a rise of the levels, or whatever starts a gesture. After a big change, nothing may start one."""

    def __init__(self, rest: Array, weakest: float, hop_s: float) -> None:
        self._rest, self._least, self._hop_s = rest, _RISES_BY * weakest, hop_s
        self._recent: deque[Array] = deque(maxlen=round(_BEFORE_S / hop_s))
        self._lead = round(_LEAD_S / hop_s)
        self._trough = np.full(len(rest), np.inf)
        self._movement: _Movement | None = None

    def step(self, t: float, point: Array, *, held: bool, wanted: bool) -> Array | None:
        """The `body` of a movement that is now over, if it began from a quiet arm and was `wanted` then."""
        levels, movement = np.exp(point), self._movement
        gained = np.maximum(levels - self._trough, 0)
        rise = math.sqrt(gained.dot(gained))
        self._recent.append(point)
        if movement is None:
            self._trough = levels - gained * (1 - self._hop_s / _TROUGH_S)
            if not (held or rise > self._least):
                return None
            recent = list(self._recent)
            before = size(np.maximum(np.exp(recent[: max(1, len(recent) - self._lead)]) - self._rest, 0)).mean()
            movement = self._movement = _Movement(recent[-self._lead :], t, wanted, float(before))
        elif t - movement.began < _KEPT_S:
            movement.points.append(point)
        movement.top, movement.held_at = max(movement.top, rise), t if held else movement.held_at
        goes_on = movement.top > self._least and rise >= _FALLS_TO * movement.top and t - movement.began < _LONGEST_S
        if goes_on or t - movement.held_at < _OVER_S:
            return None
        self._movement, self._trough = None, levels
        found = body(np.array(movement.points), self._rest)
        quiet = _QUIET_IF_HELD if movement.held_at >= movement.began else _QUIET
        return found if movement.wanted and movement.size_before < quiet * size(np.exp(found) - self._rest) else None
