"""When a gesture starts, is held and ends, and how the user's tuning moves that."""

import math
from collections.abc import Sequence

from emgctl.events import Event
from emgctl.options import Tuning

DEFAULT_SENSITIVITY = 5.0
DEFAULT_THRESHOLD = 0.6
_UPDATE_S = 0.05
_SMOOTHING_S = 0.12

# Bars on the network's log odds. benchmarks/accuracy/bars.py shows what each trades.
START_BAR = 0.3  # Above 0, fewer snaps and taps fire, and gestures come a little later.
END_BAR = -2.0  # A hold that is let go too soon fires again.
YIELD_BAR = -2.0  # A held gesture gives way to another only below this.
_STRICTEST, _MOST_EAGER = 3.0, -2.5  # what the ends of the sensitivity dial add to the first
_END_S = 0.05


def thresholds(gestures: Sequence[str], tuning: Tuning) -> list[float]:
    """The confidence that each gesture needs in order to start."""
    strictness = max(0.0, -eagerness(tuning))
    usual = tuning.thresholds.get("", DEFAULT_THRESHOLD + 0.3 * strictness - 0.1 * max(0.0, eagerness(tuning)))
    return [tuning.thresholds.get(gesture, usual) for gesture in gestures]


def eagerness(tuning: Tuning) -> float:
    """The sensitivity dial from -1 to 1, with 0 at its default."""
    offset = (tuning.sensitivity or DEFAULT_SENSITIVITY) - DEFAULT_SENSITIVITY
    return offset / (5 if offset > 0 else 4)


class Holder:
    """Holds one gesture at a time, and makes its events."""

    def __init__(self, gestures: Sequence[str], hop_s: float, tuning: Tuning) -> None:
        self._gestures, self._hop_s = gestures, hop_s
        self._smoothing = 1 - math.exp(-hop_s / _SMOOTHING_S)
        self._fading_s = self._strength = self._updated_at = 0.0
        self.held: int | None = None
        self.last: int | None = None
        self.started_at = self.ended_at = -math.inf
        self.retune(tuning)

    def retune(self, tuning: Tuning) -> None:
        self.thresholds = thresholds(self._gestures, tuning)
        self.min_hold_s = tuning.min_hold_s or 0.0

    def start(self, t: float, n: int, confidences: Sequence[float], strength: float) -> list[Event]:
        """It takes over from any that is held."""
        ends = [] if self.held is None else [self.end(t, confidences[self.held])]
        self.held, self._fading_s = n, 0.0
        self._strength, self.started_at, self._updated_at = min(1.0, strength), t, t
        return [*ends, Event(t, "start", self._gestures[n], confidences[n], self._strength)]

    def end(self, t: float, confidence: float) -> Event:
        assert self.held is not None
        self.last, self.held, self.ended_at = self.held, None, t
        return Event(t, "end", self._gestures[self.last], confidence, 0.0)

    def hold(self, t: float, confidence: float, strength: float, *, fading: bool, end_s: float) -> list[Event]:
        """One more hop of the held gesture, which ends once it has been `fading` for `end_s`."""
        assert self.held is not None
        self._fading_s = self._fading_s + self._hop_s if fading else 0.0
        if fading and self._fading_s >= end_s - self._hop_s / 2:
            return [self.end(t, confidence)]
        self._strength += self._smoothing * (min(1.0, strength) - self._strength)
        if t - self._updated_at < _UPDATE_S - self._hop_s / 2:
            return []
        self._updated_at = t
        return [Event(t, "update", self._gestures[self.held], confidence, self._strength)]


class Decider(Holder):
    """A gesture starts when the network says that it is meant, and the classifier is sure enough which it is."""

    def retune(self, tuning: Tuning) -> None:
        super().retune(tuning)
        dial = eagerness(tuning)
        self._bar = START_BAR + abs(dial) * (_MOST_EAGER if dial > 0 else _STRICTEST)
        self._waiting: tuple[int, float] | None = None  # for the minimum hold: a gesture, and since when

    def step(
        self,
        t: float,
        starts: Sequence[float],
        held: Sequence[float],
        confidences: Sequence[float],
        strengths: Sequence[float],
    ) -> list[Event]:
        """`starts` and `held` are the network's log odds."""
        events = []
        if (n := self.held) is not None:
            events = self.hold(t, confidences[n], strengths[n], fading=max(held) < END_BAR, end_s=_END_S)
        if self._waiting and held[self._waiting[0]] < END_BAR:
            self._waiting = None
        if starts and (best := max(starts)) > self._bar:
            n = starts.index(best)
            free = self.held is None or held[self.held] < YIELD_BAR
            is_new = free and n != self.held and (self._waiting is None or n != self._waiting[0])
            if is_new and held[n] >= END_BAR and confidences[n] >= self.thresholds[n]:
                self._waiting = n, t
        if self._waiting:
            n, since = self._waiting
            if t - since >= self.min_hold_s - 2 * self._hop_s and confidences[n] >= self.thresholds[n]:
                self._waiting = None
                events += self.start(t, n, confidences, strengths[n])
        return events
