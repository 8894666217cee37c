"""Movements that started nothing: one `rejected` event for each, and advice when they keep coming."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from emgctl.events import Event
from emgctl.methods.shared.decisions import Holder

# Efforts are in units of the weakest gesture's usual size.
_BEGINS = 0.45
_ENDS = 0.3
_GESTURE_SIZED = 0.6
_UNMISTAKABLE = 1.6  # An effort this large looks like an attempt even on a busy arm.
_BUSY = 0.2
_LETTING_GO_S = 0.6
_PAUSE_S = 0.15
_LONGEST_S = 2.0  # A longer movement is reported while it lasts.
_ATTEMPTS_KEPT = 8
_MISSES_TO_ADVISE = 6
_ATTEMPTS_WITHIN_S = 45.0  # Someone who is being ignored tries again soon.
_HITS_TO_CLEAR = 3

SYNC_ADVICE = (
    "Efforts as strong as your gestures keep being ignored. If you meant them, the electrodes have moved "
    "since calibration: run `emgctl sync`."
)


@dataclass
class _Effort:
    began: float
    busy: bool
    last_active: float
    peak: float = 0.0
    gesture: int = 0
    confidence: float = 0.0
    settled: bool = False  # it has fired, or has been reported


class Misses:
    def __init__(self, gestures: Sequence[str]) -> None:
        self._gestures = gestures
        self._movement: _Effort | None = None
        self._attempts: deque[float | None] = deque(maxlen=_ATTEMPTS_KEPT)  # the time of a miss; None for a hit
        self.advice = ""

    def hit(self) -> None:
        """Note that a gesture was recognised."""
        self._attempts.append(None)
        if not any(list(self._attempts)[-_HITS_TO_CLEAR:]):
            self.advice = ""

    def excuse(self, t: float) -> None:
        """Note that the movement that has just ended was no attempt, and so is no sign that the band has moved."""
        if self._movement:
            self._movement.settled = True
        elif self._attempts and (missed_at := self._attempts[-1]) is not None and t - missed_at < _LONGEST_S:
            self._attempts.pop()

    def step(
        self,
        t: float,
        strengths: Sequence[float],
        confidences: Sequence[float],
        holder: Holder,
        *,
        excused: bool,
        background: float,
    ) -> list[Event]:
        """`excused` says that the lock accounts for this hop. `background` is the recent activity, as a strength."""
        effort, min_hold_s = max(strengths), holder.min_hold_s
        if self._movement is None:
            if effort < _BEGINS:
                return []
            self._movement = _Effort(t, background > _BUSY, t)
        movement = self._movement
        movement.settled |= excused or holder.held is not None or t - holder.ended_at < _LETTING_GO_S
        movement.peak = max(movement.peak, effort)
        if (best := max(confidences)) > movement.confidence:
            movement.gesture, movement.confidence = confidences.index(best), best
        if effort >= _ENDS:
            movement.last_active = t
        if over := t - movement.last_active >= _PAUSE_S:
            self._movement = None
        if movement.settled or not (over or t - movement.began >= _LONGEST_S + min_hold_s):
            return []
        movement.settled = True
        if movement.confidence < holder.thresholds[movement.gesture]:
            reason = "confidence"
        elif movement.busy:
            reason = "busy"
        else:
            reason = "weak" if movement.peak < _GESTURE_SIZED and not min_hold_s else "brief"
        meant = movement.peak >= (_UNMISTAKABLE if movement.busy else _GESTURE_SIZED)
        if meant and (reason == "confidence" or not min_hold_s):
            self._attempts.append(t)
            if sum(at is not None and t - at <= _ATTEMPTS_WITHIN_S for at in self._attempts) >= _MISSES_TO_ADVISE:
                self.advice = SYNC_ADVICE
        return [Event(t, "rejected", self._gestures[movement.gesture], movement.confidence, reason=reason)]
