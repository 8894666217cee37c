"""Following the resting level as electrodes settle, skin sweats and the arm changes posture."""

import math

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
        self._calibrated, self._near = calibrated, near
        self._by_span = np.tile(np.arange(len(calibrated)), (len(SPANS_S), 1))
        self._move_to(calibrated)

    def observe(self, level: Array, seconds: float) -> None:
        change = level - self.level
        step = seconds / RISE_S
        rise = step if change.dot(change) < self._near**2 else FAR_SLOWDOWN * step
        self._move_to(self.level * np.where(change > 0, math.exp(rise), math.exp(-2 * step)))

    def correct(self, log_levels: Array, levels: Array) -> None:
        """Lower, in place, those of (spans, channels) that are near a risen rest to the calibration's."""
        if self._risen:
            squares = levels * levels
            log_levels -= self._excess / (self._knee + squares * squares)

    def _move_to(self, level: Array) -> None:
        self.level = level
        self.listed: list[float] = level.tolist()
        ratios = level / self._calibrated
        self._risen = max(ratios.tolist()) > 1
        if self._risen:
            knee = (level + level) ** 4
            self._knee, self._excess = (
                knee.take(self._by_span),
                (np.log(np.maximum(ratios, 1)) * knee).take(self._by_span),
            )
