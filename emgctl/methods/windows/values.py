"""A continuous value between graded gestures, such as the distance of a pinch."""

import math
from collections.abc import Mapping

import numpy as np

from emgctl.events import Event
from emgctl.methods.windows.recipe import Scale

_EVERY_S = 0.05
_SMOOTHING_S = 0.15
_RESTING_FOR_S = 1.0  # The resting value is repeated, because a doubtful signal holds events back.


class ValueFollower:
    """Interpolates between the levels by the log of the effort. `sizes` has each gesture's usual effort."""

    def __init__(self, scale: Scale, sizes: Mapping[str, float], hop_s: float) -> None:
        self._scale, self._hop_s = scale, hop_s
        known = sorted((math.log(sizes[name]), value) for name, value in scale.levels.items() if name in sizes)
        self._log_sizes, self._values = zip(*known, strict=True)
        self._smoothing = 1 - math.exp(-hop_s / _SMOOTHING_S)
        self._value: float | None = None
        self._held_at = self._sent_at = -math.inf

    def step(self, t: float, held: str | None, size: float, steady: bool) -> list[Event]:
        """The values lie between a level's `start` and its `end`, so a key that it holds is down for all of them."""
        if held not in self._scale.levels:
            if self._value is not None:
                self._value, self._sent_at = None, -math.inf
        else:
            self._held_at = t
            target = float(np.interp(math.log(size + 1e-12), self._log_sizes, self._values))
            if self._value is None:
                self._value, self._sent_at = target, t
            elif steady:  # Letting go passes through every weaker level, and must not move the value.
                self._value += self._smoothing * (target - self._value)
        if t - self._held_at > _RESTING_FOR_S or t - self._sent_at < _EVERY_S - self._hop_s / 2:
            return []
        self._sent_at = t
        return [
            Event(t, "value", name=self._scale.name, value=self._scale.rest if self._value is None else self._value)
        ]
