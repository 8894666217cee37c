"""The detector of the windows method."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emgctl.events import Event
from emgctl.methods.contract import Step
from emgctl.methods.shared.decisions import DEFAULT_THRESHOLD, Decider, Timing, thresholds
from emgctl.methods.shared.lock import LockSpotter
from emgctl.methods.shared.misses import Misses
from emgctl.methods.windows.classifiers import Classifier
from emgctl.methods.windows.effort import EffortMeter, size
from emgctl.methods.windows.features import describe
from emgctl.methods.windows.model import WindowModel
from emgctl.methods.windows.recipe import Recipe
from emgctl.methods.windows.taps import TapSpotter
from emgctl.methods.windows.values import ValueFollower
from emgctl.options import LockRule, Tuning
from emgctl.signal.filters import Array, Sliding, SosFilter

LEAST_EFFORT = 0.35  # of a gesture's usual size. Any classifier names some class for a twitch.
_WARM_UP_S = 0.2
_AFTER_TOGGLE_S = 0.6
_RELEASE_S = 0.3
_END_BELOW = 0.25
_BACKGROUND_S = 0.7
_BACKGROUND_LAG_S = 0.55  # so that a gesture is not judged against its own beginning
_BUSY = 0.35  # of a gesture's usual size
_MOST_DOUBT = 4


class _Moment(NamedTuple):
    confidences: list[float]  # by gesture
    idle: float  # the confidence in rest or free movement
    size_now: float  # Sizes are distances from rest over all channels.
    size: float
    steady: bool
    falling: bool


def with_threshold(recipe: Recipe, tuning: Tuning) -> Tuning:
    """The recipe's threshold stands in for the usual one, and the sensitivity moves it as far."""
    if recipe.threshold is None or "" in tuning.thresholds:
        return tuning
    (usual,) = thresholds([""], tuning)
    room = (1 - recipe.threshold) / (1 - DEFAULT_THRESHOLD)
    return replace(tuning, thresholds={**tuning.thresholds, "": max(0.0, 1 - room * (1 - usual))})


class WindowDetector:
    def __init__(self, model: WindowModel, lock: LockRule, tuning: Tuning) -> None:
        self._model, self._lock, self._tuning = model, lock, tuning
        self._recipe = recipe = model.recipe
        self._rate = model.rate
        self._hop_s = model.hop / self._rate
        self._classifier = Classifier(recipe.classifier, model.classifier)
        self._sizes: list[float] = model.sizes.tolist()
        self._tap = model.gestures.index(recipe.tap) if recipe.tap in model.gestures else None
        self._classified = [n for n in range(len(model.gestures)) if n != self._tap]
        self._lock_gesture = model.gestures.index(lock.gesture) if lock.gesture else None
        self._misses = Misses(model.gestures)
        self.restart()

    def restart(self) -> None:
        model, recipe, hop_s = self._model, self._recipe, self._hop_s
        self._filter = SosFilter(model.sos, model.hop)
        self._sliding = Sliding(recipe.window_samples(self._rate))
        self._meter = EffortMeter(hop_s, recipe.window)
        timing = Timing(
            start_s=recipe.confirm,
            switch_s=recipe.confirm if recipe.states else 3 * recipe.confirm,
            release_s=0.0 if recipe.states else recipe.confirm,
            repeat_s=0.0,
            end_s=min(recipe.confirm, Timing.end_s),
            end_below=_END_BELOW,
        )
        self._decider = Decider(model.gestures, hop_s, timing, with_threshold(self._recipe, self._tuning))
        widths = model.widths.tolist()
        self._spotter = LockSpotter(self._lock.double, hop_s, widths[self._lock_gesture or 0])
        self._taps = TapSpotter(model.tap_s)
        sizes = dict(zip(model.gestures, self._sizes, strict=True))
        self._follower = ValueFollower(recipe.value, sizes, hop_s) if recipe.value and model.values else None
        n_lagged = round((_BACKGROUND_LAG_S + recipe.states * (recipe.window + recipe.confirm)) / hop_s)
        self._lagged = deque([0.0] * n_lagged, maxlen=n_lagged)
        self._background = 0.0
        self._warming_s = max(_WARM_UP_S, recipe.window)
        self._toggled_at = self._tapped_at = -math.inf
        self._level = model.rest
        self.confidences: Sequence[float] = [0.0] * len(model.gestures)

    def retune(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._decider.retune(with_threshold(self._recipe, tuning))

    @property
    def levels(self) -> Sequence[float]:
        model = self._model
        levels: list[float] = np.clip((self._level - model.rest) / model.tops, 0, 1).tolist()
        return levels

    @property
    def advice(self) -> str:
        return self._misses.advice

    def steps(self, hops: Array, times: Sequence[float]) -> Iterator[Step]:
        model = self._model
        hops = (self._filter.process(hops) - model.zero) / model.unit
        windows = self._sliding.process(hops.reshape(-1, hops.shape[2]), hops.shape[1])
        by_class = self._classifier.confidences(describe(self._recipe.features, windows, self._rate))
        confidences = np.zeros((len(hops), len(self._sizes)))
        idle, by_gesture = np.hsplit(by_class, [-len(self._classified)])
        confidences[:, self._classified] = by_gesture
        efforts = self._meter.process(hops)
        self._level = efforts.recent[-1]
        sizes = (size(levels - model.rest) for levels in (efforts.now, efforts.recent))
        # A gentle level looks much like free movement, which therefore ends it only while the effort wavers.
        columns = (
            confidences,
            np.where(efforts.steady, idle[:, 0], idle.max(axis=1)),
            *sizes,
            efforts.steady,
            efforts.falling,
        )
        return map(self._step, times, map(_Moment, *(column.tolist() for column in columns)))

    def _step(self, t: float, moment: _Moment) -> Step:
        decider, gestures = self._decider, self._model.gestures
        self.confidences = confidences = moment.confidences
        self._warming_s -= self._hop_s
        if self._warming_s > 0:
            return Step()
        tapped = 0.0
        if self._tap is not None:
            tapped = self._taps.step(t, moment.size_now / self._sizes[self._tap])
            confidences[self._tap] = tapped or self._taps.confidence
        toggle = claimed = False
        if (n := self._lock_gesture) is not None:
            toggle, claimed = self._spotter.step(
                t, moment.size_now / self._sizes[n], confidences[n], self._background / self._sizes[n]
            )
            if toggle:
                self._toggled_at = t
        after_toggle = t - self._toggled_at < _AFTER_TOGGLE_S
        strengths = [moment.size / usual for usual in self._sizes]
        events = decider.step(t, self._holding(moment), {} if after_toggle else self._evidence(moment), strengths)
        if tapped and not after_toggle:
            events += self._tap_events(t, tapped)
        if toggle or any(event.type == "start" for event in events):
            self._misses.hit()
            self._lagged.extend([0.0] * len(self._lagged))  # That activity was this gesture's beginning.
        if self._follower:
            held = None if decider.held is None else gestures[decider.held]
            events = self._follower.step(t, held, moment.size, moment.steady) + events
        explained = after_toggle or decider.held is not None or t - max(decider.ended_at, self._tapped_at) < _RELEASE_S
        self._follow_background(0.0 if explained else moment.size)
        events += self._misses.step(
            t,
            max(strengths),
            confidences,
            explained=explained,
            busy=self._background > _BUSY * min(self._sizes),
            thresholds=decider.thresholds,
            min_hold_s=decider.min_hold_s,
        )
        return Step(events, toggle, claimed)

    def _holding(self, moment: _Moment) -> list[float]:
        """The confidences, except that a state lasts until rest or until another state takes over."""
        held = self._decider.held
        if held is None or not self._recipe.states:
            return moment.confidences
        relaxed = moment.size < LEAST_EFFORT * min(self._sizes)
        return [(0.0 if relaxed else 1 - moment.idle) if n == held else c for n, c in enumerate(moment.confidences)]

    def _evidence(self, moment: _Moment) -> dict[int, float]:
        if self._recipe.states and not moment.steady:
            # A waver only delays a start; a real move, which lasts, undoes the evidence for the level it leaves.
            return dict.fromkeys(self._classified, -1.0)
        needed = self._decider.thresholds
        return {
            n: self._weight(n) if moment.confidences[n] >= needed[n] and not moment.falling else -1.0
            for n in self._classified
            if moment.size_now >= LEAST_EFFORT * self._sizes[n]
        }

    def _weight(self, gesture: int) -> float:
        """A gesture that is no stronger than what the arm was doing anyway has to last longer."""
        return 1 / (1 + min(_MOST_DOUBT, (self._background / (_BUSY * self._sizes[gesture])) ** 2))

    def _tap_events(self, t: float, confidence: float) -> list[Event]:
        """A tap is known only when it is over, so it starts and ends at once."""
        decider = self._decider
        assert self._tap is not None
        free = decider.held is None and decider.ended_at < t - self._taps.length_s
        if not free or confidence < decider.thresholds[self._tap] or self._taps.length_s < decider.min_hold_s:
            return []
        self._tapped_at, name = t, self._model.gestures[self._tap]
        return [Event(t, "start", name, confidence, min(1.0, self._taps.peak)), Event(t, "end", name, confidence, 0.0)]

    def _follow_background(self, size: float) -> None:
        """How active the arm has lately been outside of gestures."""
        self._lagged.append(size)
        self._background += (self._lagged[0] - self._background) * self._hop_s / _BACKGROUND_S
