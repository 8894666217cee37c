"""From evidence for each gesture in each hop to `start`, `update` and `end`."""

from collections.abc import Sequence
from dataclasses import dataclass

from emgctl.events import Event
from emgctl.methods.shared.decisions import Holder, eagerness
from emgctl.options import Tuning

_HASTE = 1.5  # At the highest sensitivity, a start needs this many times less.


@dataclass(frozen=True, kw_only=True)
class Timing:
    """How much evidence each decision needs, in seconds at an evidence of 1."""

    start_s: float
    switch_s: float  # more, to take over from a held gesture
    # Letting go is a movement too, often the mirror of the gesture, so a start soon after an end needs more.
    release_window_s: float = 0.6
    release_s: float
    repeat_s: float  # more, within that window, for the same gesture again
    long_hold_s: float = 2.0  # After a hold this long, the way back is slow too, and the window covers all of it.
    end_s: float = 0.175
    end_below: float  # the confidence under which a held gesture is fading


class Gatherer(Holder):
    """Sums each gesture's evidence over time, never below zero, and starts the one that gathers enough.

    A clear gesture therefore starts sooner than a doubtful one.
    """

    def __init__(self, gestures: Sequence[str], hop_s: float, timing: Timing, tuning: Tuning) -> None:
        self._timing = timing
        self._gathered: dict[int, tuple[float, float]] = {}  # by gesture: the sum, and when it began
        super().__init__(gestures, hop_s, tuning)

    def retune(self, tuning: Tuning) -> None:
        super().retune(tuning)
        self.patience: float = _HASTE ** -eagerness(tuning)

    def start(self, t: float, n: int, confidences: Sequence[float], strength: float) -> list[Event]:
        self._gathered = {}
        return super().start(t, n, confidences, strength)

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
            fading, end_s = let_go or confidences[held] < self._timing.end_below, 0.0 if let_go else self._timing.end_s
            events = self.hold(t, confidences[held], strengths[held], fading=fading, end_s=end_s)
        before, self._gathered = self._gathered, {}
        for n, weight in evidence.items():
            total, since = before.get(n, (0.0, t))
            total += weight * self._hop_s
            if total <= 0 or n == self.held:
                continue
            self._gathered[n] = total, since
            long_enough = not self.min_hold_s or (weight > 0 and t - since >= self.min_hold_s - self._hop_s)
            if total >= self._needed(t, since, n) and confidences[n] >= self.thresholds[n] and long_enough:
                return [*events, *self.start(t, n, confidences, strengths[n])]
        return events

    def _needed(self, t: float, since: float, n: int) -> float:
        timing = self._timing
        needed = timing.start_s * self.patience
        if self.held is not None:
            return needed + timing.switch_s
        was_long = self.ended_at - self.started_at >= timing.long_hold_s
        if (since if was_long else t) - self.ended_at < timing.release_window_s:
            return needed + (timing.repeat_s if n == self.last else timing.release_s)
        return needed
