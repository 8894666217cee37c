"""A tap on a muscle that also holds levels. It is as strong as one of them, so only its shape tells it apart."""

import math

LEAST_PEAK = 0.4  # Efforts are in units of a usual tap's peak.
ENDS = 0.15
QUIET_S = 0.05  # A shorter dip does not end a movement.
LONGEST = 1.8  # of a usual tap's length


class TapSpotter:
    """`usual_s` is how long a tap stayed above `ENDS` in calibration."""

    def __init__(self, usual_s: float) -> None:
        self._longest_s = LONGEST * usual_s
        self._active_at = -math.inf
        self._began: float | None = None
        self._settled = False  # A movement that was under way at the start has no known length.
        self.peak = self.length_s = 0.0

    @property
    def confidence(self) -> float:
        """That the latest movement is a tap, as far as it has got."""
        if self._began is None or self.length_s > self._longest_s:
            return 0.0
        return min(1.0, 0.6 * self.peak / LEAST_PEAK)

    def step(self, t: float, effort: float) -> float:
        """The confidence in a tap that has just ended, or 0."""
        if effort >= ENDS:
            if self._began is None:
                self._began, self.peak = t if self._settled else -math.inf, 0.0
            self._active_at, self.peak, self.length_s = t, max(self.peak, effort), t - self._began
            return 0.0
        self._settled = True
        if self._began is None or t - self._active_at < QUIET_S:
            return 0.0
        confidence, self._began = self.confidence, None
        return confidence
