"""The live stroke detector: frames in; one `start` and one `end` for each stroke out."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from emgctl.events import Event
from emgctl.methods.contract import Step
from emgctl.methods.shared.decisions import eagerness, thresholds
from emgctl.methods.strokes.classifier import StrokeClassifier, Verdict
from emgctl.methods.strokes.frames import MARGIN_FRAMES, SLOPE_FRAMES, Sensors, window
from emgctl.methods.strokes.matchers import DTW, Matcher
from emgctl.methods.strokes.model import StrokeModel
from emgctl.methods.strokes.seating import Seating
from emgctl.methods.strokes.segments import Bursts, Span, Spotter
from emgctl.options import LockRule, Tuning
from emgctl.signal.filters import Array

_KEPT_FRAMES = 1000
_GRAVITY_FRAMES = 50
_EARLY_SHARE = 0.98  # Half a stroke must leave no doubt, since waiting would settle it.
_DOUBLE_GAP_S = 1.2
_BUSY_FRAMES = 75
_BUSY_STRICTNESS = 1.2  # more, after an arm that moved throughout those frames and made no stroke
_SPOTTED_LEEWAY = 0.5
_LONGEST_HOLD_S = 3.0


class StrokeDetector:
    """The model's `segments` says when a movement is judged.

    `matching` when the spotter finds a stroke; `threshold` when a burst of movement is over; `early` and `windows`
    at each of the `looks`, which count frames from the burst's start, and at its end if none convinced.
    """

    def __init__(self, model: StrokeModel, lock: LockRule, tuning: Tuning) -> None:
        self._model, self._lock = model, lock
        self._segments, self._frame_s = model.segments, model.frame_s
        self._spellings = [[model.gestures[n] for n in spelling] for spelling in model.spellings]
        self._sensors = sensors = Sensors(model.channels, model.zero, model.unit, model.ups, model.upright)
        self._seating = Seating(sensors.bands)
        namer = None if model.classifier == DTW else Matcher(model.classifier, sensors, model.namer)
        self._looks = {
            last: (first, StrokeClassifier(sensors, examples, namer))
            for (first, last), examples in zip(model.looks, model.by_look, strict=True)
        }
        self._classifier = StrokeClassifier(sensors, model.whole, namer)
        # A damaged profile fails now, not at the first stroke.
        self._classifier.verdict(np.zeros((2, len(model.channels))))
        self.advice = ""
        self.retune(tuning)
        self.restart()

    def restart(self) -> None:
        model = self._model
        self._frames: deque[Array] = deque(maxlen=_KEPT_FRAMES)
        self._stray: deque[int] = deque(maxlen=_KEPT_FRAMES)  # the frames that moved, and were no stroke
        self._n_frames = 0
        self._mean = np.zeros(len(model.channels))
        self._bursts = Bursts(model.threshold, model.gap)
        self._spotter = Spotter(model.spotter) if self._segments == "matching" else None
        self._scouts: dict[int, Spotter] = {}
        self._held: Event | None = None
        self._answered = self._complained = False  # about the burst under way
        self._unanswered: Span | None = None
        self._half_at = -math.inf  # when the first half of a double was last seen
        self.confidences: Sequence[float] = [0.0] * len(model.gestures)

    def retune(self, tuning: Tuning) -> None:
        gestures = self._model.gestures
        self._thresholds = dict(zip(gestures, thresholds(gestures, tuning), strict=True))
        self._strictness: float = 1.3 ** -eagerness(tuning)
        self._least_frames = (tuning.min_hold_s or 0.0) / self._frame_s

    @property
    def levels(self) -> Sequence[float]:
        if not self._frames:
            return [0.0] * len(self._model.channels)
        levels: list[float] = np.minimum(self._recent(2 * SLOPE_FRAMES).std(axis=0), 1).tolist()
        return levels

    def steps(self, hops: Array, times: Sequence[float]) -> Iterator[Step]:
        for frame, t in zip(self._sensors.frames(hops), times, strict=True):
            self._frames.append(frame)
            self._n_frames += 1
            yield self._with_lock(t, self._events(t))

    def _events(self, t: float) -> list[Event]:
        now = self._n_frames - 1
        recent = self._recent(2 * SLOPE_FRAMES)
        if self._spotter:  # Its templates are level. Nothing else minds the tilt before a stroke is cut.
            self._mean += (self._frames[-1] - self._mean) / min(self._n_frames, _GRAVITY_FRAMES)
            recent = self._seating.levelled(recent, self._mean)
        slope = self._sensors.slopes(recent)[-1]
        activity = float(np.linalg.norm(slope))
        over = self._bursts.step(now, activity)
        events = []
        going_on = self._looks and self._answered and not over
        if self._held and (not going_on or t - self._held.t > _LONGEST_HOLD_S):
            events.append(replace(self._held, t=t, type="end", strength=0.0))
            self._held = None
        if activity >= self._model.threshold and not self._held:
            self._stray.append(now)
        if self._spotter:
            span = self._spotter.step(now, slope)
            events += self._spotted(t, span or self._scouted(now, recent), over)
        elif over and not self._answered:
            events += self._answer(t, self._whole(over), over)
        elif over and self._sensors.bands:
            self._seating.learn(self._trimmed(over), self._classifier.misfits)
        elif self._bursts.start is not None and not self._answered:
            events += self._look(t, Span(self._bursts.start, self._n_frames))
        if over:
            self._answered = self._complained = False
        return events

    def _scouted(self, now: int, recent: Array) -> Span | None:
        """A band that is worn the other way round hides strokes from the spotter, so in doubt others look too."""
        if not self._seating.in_doubt:
            self._scouts = {}
            return None
        self._scouts = self._scouts or {quarters: Spotter(self._model.spotter) for quarters in (1, 2, 3)}
        for quarters, scout in self._scouts.items():
            span = scout.step(now, self._sensors.slopes(self._seating.swivelled(recent, quarters))[-1])
            if span and self._seating.learn(self._cut(span), self._classifier.misfits):
                self._spotter = scout
                return span
        return None

    def _spotted(self, t: float, span: Span | None, over: Span | None) -> list[Event]:
        """A burst in which nothing is spotted is still reported, and starts a gesture only if the band has moved."""
        assert self._spotter
        if span:
            self._unanswered, self._answered = None, self._bursts.start is not None
            return self._answer(t, self._judged(self._cut(span), span, self._leeway(span))[0], span)
        if over and not self._answered:
            self._unanswered = over
        if self._unanswered and not self._spotter.pending:
            span, self._unanswered = self._unanswered, None
            verdict, moved = self._judged(self._trimmed(span), span)
            return self._answer(t, verdict if moved else verdict._replace(fit=0.0), span)
        return []

    def _look(self, t: float, span: Span) -> list[Event]:
        if span.end - span.start not in self._looks:
            return []
        first, classifier = self._looks[span.end - span.start]
        verdict = classifier.verdict(self._seating.seated(self._cut(span)[first:]), self._bar(span))
        doubtful = self._segments == "early" and verdict.shares[verdict.label] < _EARLY_SHARE
        if doubtful or self._objection(verdict, span):
            return []
        self._answered = True
        return self._answer(t, verdict, span)

    def _whole(self, span: Span) -> Verdict:
        if self._segments == "windows":
            last = min(self._looks)
            frames = window(self._cut(span._replace(end=self._n_frames)), 0, last)
            return self._looks[last][1].verdict(self._seating.seated(frames), self._bar(span))
        return self._judged(self._trimmed(span), span)[0]

    def _trimmed(self, span: Span) -> Array:
        frames = self._cut(Span(span.start - MARGIN_FRAMES, span.end + MARGIN_FRAMES))
        return frames[self._sensors.active_part(frames)]

    def _judged(self, frames: Array, span: Span, leeway: float = 1.0) -> tuple[Verdict, bool]:
        """A whole movement, and whether it showed that a band sits otherwise than was thought."""
        moved = self._seating.learn(frames, self._classifier.misfits)
        return self._classifier.verdict(self._seating.seated(frames), self._bar(span), leeway), moved

    def _bar(self, span: Span) -> float:
        """Strokes come from a calm arm or after other strokes, so one amid other movement has to fit better."""
        return self._strictness * (1 + _BUSY_STRICTNESS * self._busy(span))

    def _leeway(self, span: Span) -> float:
        """Joined-up writing is looser than the calibration's, and the spotter has already vouched for it."""
        return 1.0 if self._model.ups is None else 1 + _SPOTTED_LEEWAY * (1 - self._busy(span))

    def _busy(self, span: Span) -> float:
        return sum(span.start - _BUSY_FRAMES <= frame < span.start for frame in self._stray) / _BUSY_FRAMES

    def _objection(self, verdict: Verdict, span: Span) -> str | None:
        if verdict.weak:
            return "weak"
        if verdict.confidence < max(self._thresholds[name] for name in self._spellings[verdict.label]):
            return "confidence"
        return "brief" if span.end - span.start < self._least_frames else None

    def _answer(self, t: float, verdict: Verdict, span: Span) -> list[Event]:
        self.confidences = (verdict.fit * verdict.shares[: len(self._model.gestures)]).tolist()
        spelling, reason = self._spellings[verdict.label], self._objection(verdict, span)
        if verdict.fit >= 0.5:
            self._stray.clear()
        if reason:
            repeat, self._complained = self._complained, self._bursts.start is not None
            return [] if repeat else [Event(t, "rejected", spelling[0], verdict.confidence, reason=reason)]
        self._complained = False
        events = []
        for name in spelling:
            self._held = Event(t, "start", name, verdict.confidence, verdict.strength)
            events += [self._held, replace(self._held, type="end", strength=0.0)]
        return events[:-1]

    def _with_lock(self, t: float, events: list[Event]) -> Step:
        toggle = False
        for event in events:
            if event.type != "start":
                continue
            is_lock = event.gesture == self._lock.gesture
            toggle = is_lock and (not self._lock.double or self._half_at > -math.inf)
            self._half_at = t if is_lock and not toggle else -math.inf
        # The second half may take as long as it likes, within reason, once it has begun in time.
        moving = self._bursts.start is not None or bool(self._spotter and self._spotter.pending)
        if t - self._half_at > _DOUBLE_GAP_S + moving * _LONGEST_HOLD_S:
            self._half_at = -math.inf
        return Step(events, toggle, self._half_at > -math.inf)

    def _recent(self, count: int) -> Array:
        return np.array(list(islice(reversed(self._frames), count))[::-1])

    def _cut(self, span: Span) -> Array:
        """As much of the span as has come and is still kept."""
        frames = self._recent(self._n_frames - span.start)
        return frames[: max(1, len(frames) - max(0, self._n_frames - span.end))]
