"""From evidence for each gesture in each hop to `start`, `update` and `end`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from emgctl.events import Event
from emgctl.options import Tuning

DEFAULT_SENSITIVITY = 5.0
DEFAULT_THRESHOLD = 0.6
_UPDATE_S = 0.05
_SMOOTHING_S = 0.12


@dataclass(frozen=True)
class Timing:
    """How much evidence each decision needs, in seconds at an evidence of 1."""

    start_s: float = 0.106
    switch_s: float = 0.24  # more, to take over from a held gesture
    # Letting go is a movement too, often the mirror of the gesture, so a start soon after an end needs more.
    release_window_s: float = 0.6
    release_s: float = 0.3
    repeat_s: float = 0.075  # more, within that window, for the same gesture again
    long_hold_s: float = 2.0  # After a hold this long, the way back is slow too, and the window covers all of it.
    end_s: float = 0.175
    end_below: float = 0.083
    haste: float = 1.5  # At the highest sensitivity, a start needs this many times less.


def thresholds(gestures: Sequence[str], tuning: Tuning) -> list[float]:
    """The confidence that each gesture needs in order to start."""
    strictness = max(0.0, -eagerness(tuning))
    usual = tuning.thresholds.get("", DEFAULT_THRESHOLD + 0.3 * strictness - 0.1 * max(0.0, eagerness(tuning)))
    return [tuning.thresholds.get(gesture, usual) for gesture in gestures]


def eagerness(tuning: Tuning) -> float:
    """The sensitivity dial from -1 to 1, with 0 at its default."""
    offset = (tuning.sensitivity or DEFAULT_SENSITIVITY) - DEFAULT_SENSITIVITY
    return offset / (5 if offset > 0 else 4)


class Decider:
    """Sums each gesture's evidence over time, never below zero, and starts the one that gathers enough.

    A clear gesture therefore starts sooner than a doubtful one. One gesture is held at a time.
    """

    def __init__(self, gestures: Sequence[str], hop_s: float, timing: Timing, tuning: Tuning) -> None:
        self._gestures, self._hop_s, self._timing = gestures, hop_s, timing
        self._smoothing = 1 - math.exp(-hop_s / _SMOOTHING_S)
        self._gathered: dict[int, tuple[float, float]] = {}  # by gesture: the sum, and when it began
        self._fading_s = self._strength = self._updated_at = 0.0
        self._last: int | None = None
        self.held: int | None = None
        self.started_at = self.ended_at = -math.inf
        self.retune(tuning)

    def retune(self, tuning: Tuning) -> None:
        self.thresholds = thresholds(self._gestures, tuning)
        self.min_hold_s = tuning.min_hold_s or 0.0
        eager = eagerness(tuning)
        self.patience: float = (self._timing.haste if eager > 0 else Timing.haste) ** -eager

    def step(
        self,
        t: float,
        confidences: Sequence[float],
        evidence: dict[int, float],
        strengths: Sequence[float],
        *,
        let_go: bool = False,
    ) -> list[Event]:
        """`evidence` is positive for a gesture and negative against it. One that is not listed begins afresh.

        `let_go` ends the held gesture without waiting for its confidence to fade.
        """
        events = []
        if (held := self.held) is not None:
            events = (
                [self.end(t, confidences[held])]
                if let_go
                else self._follow(t, held, confidences[held], strengths[held])
            )
        before, self._gathered = self._gathered, {}
        for n, weight in evidence.items():
            total, since = before.get(n, (0.0, t))
            total += weight * self._hop_s
            if total <= 0 or n == self.held:
                continue
            self._gathered[n] = total, since
            long_enough = not self.min_hold_s or (weight > 0 and t - since >= self.min_hold_s - self._hop_s)
            if total >= self._needed(t, since, n) and confidences[n] >= self.thresholds[n] and long_enough:
                if self.held is not None:
                    events.append(self.end(t, confidences[self.held]))
                return [*events, self.start(t, n, confidences[n], strengths[n])]
        return events

    def start(self, t: float, n: int, confidence: float, strength: float) -> Event:
        self.held, self._gathered, self._fading_s = n, {}, 0.0
        self._strength, self.started_at, self._updated_at = min(1.0, strength), t, t
        return Event(t, "start", self._gestures[n], confidence, self._strength)

    def end(self, t: float, confidence: float) -> Event:
        assert self.held is not None
        self._last, self.held, self.ended_at = self.held, None, t
        return Event(t, "end", self._gestures[self._last], confidence, 0.0)

    def _follow(self, t: float, held: int, confidence: float, strength: float) -> list[Event]:
        self._fading_s = self._fading_s + self._hop_s if confidence < self._timing.end_below else 0.0
        if self._fading_s >= self._timing.end_s - self._hop_s / 2:
            return [self.end(t, confidence)]
        self._strength += self._smoothing * (min(1.0, strength) - self._strength)
        if t - self._updated_at < _UPDATE_S - self._hop_s / 2:
            return []
        self._updated_at = t
        return [Event(t, "update", self._gestures[held], confidence, self._strength)]

    def _needed(self, t: float, since: float, n: int) -> float:
        timing = self._timing
        needed = timing.start_s * self.patience
        if self.held is not None:
            return needed + timing.switch_s
        was_long = self.ended_at - self.started_at >= timing.long_hold_s
        if (since if was_long else t) - self.ended_at < timing.release_window_s:
            return needed + (timing.repeat_s if n == self._last else timing.release_s)
        return needed
