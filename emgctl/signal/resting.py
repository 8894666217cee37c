"""Following the resting level as electrodes settle, skin sweats and the arm changes posture."""

import math
from collections.abc import Sequence
from operator import truediv

import numpy as np

from emgctl.signal.filters import Array
from emgctl.signal.spans import SPANS_S

EVERY_S = 0.2
RISE_S = 15.0  # the time to rise by a factor of e; it falls twice as fast, which tracks the quietest third
FAR_SLOWDOWN = 0.1


class RestFollower:
    """Tracks each channel's resting level from the signal alone: it is told nothing about what was recognised.

    Activity further than `near` from rest is probably movement, and moves the estimate ten times more slowly.
    """

    def __init__(self, calibrated: Array, near: float) -> None:
        self._calibrated: list[float] = calibrated.tolist()  # On so few numbers, lists are quicker than numpy.
        self._near, self._by_span = near, np.tile(np.arange(len(calibrated)), (len(SPANS_S), 1))
        self._move_to(self._calibrated)

    @property
    def level(self) -> Array:
        return np.array(self.listed)

    def observe(self, level: Sequence[float], seconds: float) -> None:
        step = seconds / RISE_S
        rise = math.exp(step if math.dist(level, self.listed) < self._near else FAR_SLOWDOWN * step)
        fall = math.exp(-2 * step)
        self._move_to([rest * (rise if now > rest else fall) for now, rest in zip(level, self.listed, strict=True)])

    def correct(self, log_levels: Array, levels: Array) -> None:
        """Lower, in place, those of (spans, channels) that are near a risen rest to the calibration's."""
        if self._risen:
            squares = levels * levels
            log_levels -= self._excess / (self._knee + squares * squares)

    def _move_to(self, level: list[float]) -> None:
        self.listed = level
        rises = [math.log(ratio) if ratio > 1 else 0.0 for ratio in map(truediv, level, self._calibrated)]
        self._risen = any(rises)
        if self._risen:
            knee = [(2 * rest) ** 4 for rest in level]
            self._knee = np.array(knee)[self._by_span]
            self._excess = self._knee * np.array(rises)[self._by_span]
