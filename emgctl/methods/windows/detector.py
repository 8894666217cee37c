"""What the two detectors share: from samples to windows, and from evidence to events."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from emgctl.events import Event
from emgctl.methods.contract import Step
from emgctl.methods.shared.decisions import DEFAULT_THRESHOLD, thresholds
from emgctl.methods.shared.locking import LONGEST_GAP_S, LONGEST_HALF_S, Locking
from emgctl.methods.shared.misses import Misses
from emgctl.methods.shared.patterns import PatternSpotter
from emgctl.methods.shared.rest import RestKeeper, jump_events
from emgctl.methods.windows.effort import EffortMeter, Efforts, size
from emgctl.methods.windows.evidence import RELEASE_S, Evidence, Weighed
from emgctl.methods.windows.features import describe
from emgctl.methods.windows.gathering import Gatherer
from emgctl.methods.windows.listening import Heard, Listener
from emgctl.methods.windows.model import WindowModel
from emgctl.methods.windows.recipe import Recipe
from emgctl.methods.windows.taps import TapSpotter
from emgctl.methods.windows.values import ValueFollower
from emgctl.options import LockRule, Tuning
from emgctl.signal.filters import Array, Sliding, SosFilter

_WARM_UP_S = 0.2
_AFTER_JUMP_S = 0.4  # and a window, in which the old level leaves the features


def with_threshold(recipe: Recipe, tuning: Tuning) -> Tuning:
    """The recipe's threshold stands in for the usual one, and the sensitivity moves it as far."""
    if recipe.threshold is None or "" in tuning.thresholds:
        return tuning
    (usual,) = thresholds([""], tuning)
    room = (1 - recipe.threshold) / (1 - DEFAULT_THRESHOLD)
    return replace(tuning, thresholds={**tuning.thresholds, "": max(0.0, 1 - room * (1 - usual))})


class Scales(NamedTuple):
    origin: Array  # from which a value's effort is measured
    sizes: dict[str, float]  # each gesture's usual effort, from there
    slack: float  # how far rest strayed in calibration


class WindowDetector(ABC):
    def __init__(self, model: WindowModel, lock: LockRule, tuning: Tuning) -> None:
        self._model = self._calibrated = model
        self._recipe, self._lock, self._tuning = model.recipe, lock, tuning
        self._sizes: list[float] = model.sizes.tolist()
        self._tap = model.gestures.index(model.recipe.tap) if model.recipe.tap in model.gestures else None
        # A tap is named by its length alone, so its events already say all that the lock needs.
        self._locks_by_tap = lock.gesture is not None and lock.gesture == model.recipe.tap
        self._lock_gesture = model.gestures.index(lock.gesture) if lock.gesture and not self._locks_by_tap else None
        self._misses = Misses(model.gestures)
        self._value_origin, self._value_sizes, slack = self._scales()
        weakest = min(self._sizes)
        self._keeper = RestKeeper(model.rest, model.tops, weakest, model.hop_s, envelope=model.envelope, slack=slack)
        self.restart()

    @abstractmethod
    def _new_evidence(self) -> Evidence[Any]: ...

    def _scales(self) -> Scales:
        return Scales(self._model.rest, dict(zip(self._model.gestures, self._sizes, strict=True)), 0.0)

    def restart(self) -> None:
        model, recipe, hop_s = self._model, self._recipe, self._model.hop_s
        self._filter = SosFilter(model.sos, model.hop)
        self._keeper.restart()
        self._sliding = Sliding(recipe.window_samples(model.rate))
        self._meter = EffortMeter(hop_s, recipe.window)
        self._follower = (
            ValueFollower(recipe.value, self._value_sizes, hop_s) if recipe.value and model.values else None
        )
        self._level, self._listener = model.rest, None
        if self._lock_gesture is not None or model.landmarks:
            self._listener = Listener(self._calibrated, self._lock_gesture, double=self._lock.double)
        self._decide_afresh(max(_WARM_UP_S, recipe.window))

    def _decide_afresh(self, after_s: float) -> None:
        model, hop_s = self._model, self._model.hop_s
        self._evidence: Evidence[Any] = self._new_evidence()
        self._decider = Gatherer(
            model.gestures, hop_s, self._evidence.timing, with_threshold(self._recipe, self._tuning)
        )
        self._locking = Locking(self._lock_gesture)
        self._taps = TapSpotter(model.tap_s)
        self._lock_taps = PatternSpotter([False] * (1 + self._lock.double), LONGEST_HALF_S, LONGEST_GAP_S + model.tap_s)
        self._warming_s = after_s
        self._tapped_at = -math.inf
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
        hops, jumps = self._keeper.process((self._filter.process(hops) - model.zero) / model.unit)
        windows = self._sliding.process(hops.reshape(-1, hops.shape[2]), hops.shape[1])
        efforts = self._meter.process(hops)
        self._level = efforts.recent[-1]
        points = describe(self._recipe.features, windows, model.rate)
        moments = iter(self._evidence.moments(points, efforts))
        heard: Sequence[Heard] = self._listener.process(hops) if self._listener else [[]] * len(hops)
        for_value = zip(size(efforts.recent - self._value_origin).tolist(), efforts.steady.tolist(), strict=True)
        for n, (t, (effort, steady)) in enumerate(zip(times, for_value, strict=True)):
            if self._model is not model:  # The remaining hops are read again, with what has been learnt.
                model = self._model
                moments = iter(self._evidence.moments(points[n:], Efforts._make(each[n:] for each in efforts)))
            moment = next(moments)
            self._warming_s -= model.hop_s
            if n in jumps:
                step = self._jump(t)
            elif self._warming_s > 0:
                step = Step()
            else:
                weighed = self._evidence.weigh(t, moment, self._decider)
                step = self._step(t, weighed, heard[n], points[n])
            if self._follower:
                held = None if self._decider.held is None else model.gestures[self._decider.held]
                step = step._replace(events=[*self._follower.step(t, held, effort, steady), *step.events])
            yield step

    def _jump(self, t: float) -> Step:
        events = jump_events(t, self._decider, self.confidences)
        self._decide_afresh(_AFTER_JUMP_S + self._recipe.window)
        return Step(events)

    def _listen(self, t: float, heard: Heard, point: Array) -> bool:
        """Whether the lock gesture has just been made."""
        if not self._listener:
            return False
        opinions = self._listener.opinions(t, heard, self.confidences[self._lock_gesture or 0], point)
        return sum(self._locking.step(t, opinion) for opinion in opinions) > 0  # Every opinion must be heard.

    def _step(self, t: float, weighed: Weighed, heard: Heard, point: Array) -> Step:
        decider = self._decider
        self.confidences = confidences = weighed.confidences
        tapped = 0.0
        if self._tap is not None:
            tapped = self._taps.step(t, weighed.size_now / self._sizes[self._tap])
            confidences[self._tap] = tapped or self._taps.confidence
        toggle = self._listen(t, heard, point)
        after_toggle = self._locking.recent(t)
        strengths = [weighed.size / usual for usual in self._sizes]
        evidence = {} if after_toggle else weighed.evidence
        events = decider.step(t, weighed.holding, evidence, strengths, let_go=weighed.let_go)
        if weighed.finished and not (after_toggle or decider.min_hold_s) and decider.held is None:
            n, confidence = weighed.finished
            if confidence >= decider.thresholds[n]:
                events += decider.start(t, n, [confidence] * len(confidences), strengths[n])
        if tapped and not after_toggle:
            events += self._tap_events(t, tapped)
        if began := toggle or any(event.type == "start" for event in events):
            self._misses.hit()
        excused = after_toggle or t - self._tapped_at < RELEASE_S
        explained = excused or decider.held is not None or t - decider.ended_at < RELEASE_S
        self._evidence.settle(weighed.size, explained=explained, began=began)
        background = self._evidence.background / min(self._sizes)
        events += self._misses.step(t, strengths, confidences, decider, excused=excused, background=background)
        if self._locks_by_tap:
            taps = [event for event in events if event.gesture == self._lock.gesture]
            return Step(events, self._lock_taps.step(t, taps), self._lock_taps.under_way(t))
        return Step(events, toggle, self._locking.claims(t, decider))

    def _tap_events(self, t: float, confidence: float) -> list[Event]:
        """A tap is known only when it is over, so it starts and ends at once."""
        decider = self._decider
        assert self._tap is not None
        free = decider.held is None and decider.ended_at < t - self._taps.length_s
        if not free or confidence < decider.thresholds[self._tap] or self._taps.length_s < decider.min_hold_s:
            return []
        self._tapped_at, name = t, self._model.gestures[self._tap]
        return [Event(t, "start", name, confidence, min(1.0, self._taps.peak)), Event(t, "end", name, confidence, 0.0)]
