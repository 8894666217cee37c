"""Spotting the lock gesture, from the whole shape of a burst rather than from `start` events.

A command fires on its first tenth of a second. The lock waits until the effort has fallen again, and asks for
the right strength, length and pattern throughout, from an arm that was fairly quiet. The dip between the halves
of a double is too short for one gesture to end and another to start, so it is found here too.
"""

import math
from dataclasses import dataclass, replace

SMOOTHING_S = 0.06
BEGINS = 0.28  # Efforts are in units of the gesture's usual size.
LEAST_PEAK = 0.5
FALLS_TO = 0.42  # of the peak
RISES_BY = 1.6  # over the dip before
BUSIEST = 0.4
PLATEAU_S, OFF_PLATEAU = 0.75, 2.5  # After this long, an effort so many times the mean is a new burst.

SINGLE_CONFIDENCE = 0.65
WIDTHS = (0.42, 2.1)  # against calibration's

# Two bursts in rhythm are rare enough that each may be less sure.
HALF_CONFIDENCE = 0.47
BUSY_CONFIDENCE = 0.7  # more, for each unit of background
DEEPEST_DIP = 0.5  # of the lower peak; a shallower dip is a waver in one burst
CLOSEST_PEAKS_S = 0.3
LONGEST_HALF_S = 1.4
LONGEST_GAP_S = 0.73


@dataclass
class Rise:
    began: float
    background: float
    dip_before: float
    ended: float = 0.0
    peak: float = 0.0
    peak_at: float = 0.0
    area: float = 0.0
    weight: float = 0.0
    weighted_confidence: float = 0.0

    def absorb(self, later: "Rise") -> None:
        if later.peak > self.peak:
            self.peak, self.peak_at = later.peak, later.peak_at
        self.ended = later.ended
        self.weight += later.weight
        self.weighted_confidence += later.weighted_confidence

    def was_tension(self, t: float, effort: float) -> bool:
        """Whether it has only been a tense arm, from which the real movement is now rising."""
        lasted_s = t - self.began
        return lasted_s > PLATEAU_S and effort * lasted_s > OFF_PLATEAU * self.area

    def convinces(self, least_confidence: float) -> bool:
        """Judged on the mean confidence, weighted toward the top of the burst."""
        needed = least_confidence + BUSY_CONFIDENCE * self.background
        return (
            self.peak >= LEAST_PEAK and self.background < BUSIEST and self.weighted_confidence >= needed * self.weight
        )

    def is_half(self, longest_s: float) -> bool:
        return self.convinces(HALF_CONFIDENCE) and self.ended - self.began <= longest_s


class LockSpotter:
    """`width_s` is how long the gesture usually stays above half its peak; 0 if it was calibrated as a hold."""

    def __init__(
        self, double: bool, hop_s: float = 0.025, width_s: float = 0.0, longest_half_s: float = LONGEST_HALF_S
    ) -> None:
        self._double, self._hop_s, self._width_s, self._longest_s = double, hop_s, width_s, longest_half_s
        self._smoothing = 1 - math.exp(-hop_s / SMOOTHING_S)
        self._burst: Rise | None = None
        self._first: Rise | None = None
        self._effort = self._dip = 0.0
        self._doubted_at = -math.inf
        self.halves: tuple[Rise, ...] = ()  # of the double that was completed last

    def step(self, t: float, effort: float, confidence: float, background: float) -> tuple[bool, bool]:
        """Whether the lock gesture has just been completed, and whether one may be under way."""
        self._effort = effort = self._effort + self._smoothing * (effort - self._effort)
        if confidence < 0.5 or self._doubted_at == -math.inf:
            self._doubted_at = t
        if self._burst is None:
            self._dip = min(self._dip, effort)
            if effort >= max(BEGINS, RISES_BY * self._dip):
                self._burst = Rise(t, background, self._dip)
            elif self._first and t - self._first.ended > LONGEST_GAP_S:
                self._first = None
        elif self._burst.was_tension(t, effort):
            self._burst, self._first = Rise(t, background, self._burst.dip_before), None
        if burst := self._burst:
            if effort > burst.peak:
                burst.peak, burst.peak_at = effort, t
            burst.area += effort * self._hop_s
            burst.weight += effort**2
            burst.weighted_confidence += effort**2 * confidence
            if effort < FALLS_TO * burst.peak:
                burst.ended, self._burst, self._dip = t, None, effort
                if self._completes_double(burst) if self._double else self._is_single(burst):
                    return True, False
        return False, self._claims(t)

    def reopen(self) -> None:
        """Take the second half of the last double as the first of the next."""
        self._first = self.halves[1]

    def _claims(self, t: float) -> bool:
        if self._burst:
            return t - self._burst.began <= self._longest_s
        # A gesture can start before its effort amounts to a burst.
        return self._first.is_half(self._longest_s) if self._first else 0 < t - self._doubted_at <= self._longest_s

    def _is_single(self, burst: Rise) -> bool:
        usual_length = not self._width_s or WIDTHS[0] <= burst.area / burst.peak / self._width_s <= WIDTHS[1]
        return burst.convinces(SINGLE_CONFIDENCE) and usual_length

    def _completes_double(self, burst: Rise) -> bool:
        first = self._first
        if first is None:
            self._first = burst
        elif (
            burst.dip_before > DEEPEST_DIP * min(first.peak, burst.peak)
            or burst.peak_at - first.peak_at < CLOSEST_PEAKS_S
        ):
            first.absorb(burst)
        elif burst.peak >= LEAST_PEAK:  # A smaller one is the movement back, between the halves.
            second = replace(burst, background=0.0)  # The first half made it busy.
            complete = first.is_half(self._longest_s) and second.is_half(self._longest_s)
            self._first, self.halves = (None, (first, burst)) if complete else (burst, self.halves)
            return complete
        return False
