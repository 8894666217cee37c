"""The detector of the windows method."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emgctl.events import Event
from emgctl.methods.contract import Step
from emgctl.methods.shared.decisions import DEFAULT_THRESHOLD, Decider, thresholds
from emgctl.methods.shared.following.bursts import Hop
from emgctl.methods.shared.following.follower import Verdict
from emgctl.methods.shared.misses import Misses
from emgctl.methods.shared.rest import RestKeeper, jump_events
from emgctl.methods.shared.toggles import Toggles
from emgctl.methods.windows.clusters import Clusters
from emgctl.methods.windows.effort import EffortMeter, Efforts, size
from emgctl.methods.windows.evidence import RELEASE_S, Evidence, Weighed
from emgctl.methods.windows.features import describe
from emgctl.methods.windows.loose import LooseWearing
from emgctl.methods.windows.model import WindowModel
from emgctl.methods.windows.odds import Odds
from emgctl.methods.windows.recipe import Recipe
from emgctl.methods.windows.taps import TapSpotter
from emgctl.methods.windows.values import ValueFollower
from emgctl.methods.windows.votes import Votes
from emgctl.methods.windows.wearing import Wearing
from emgctl.options import LockRule, Tuning
from emgctl.signal.filters import Array, Sliding, SosFilter
from emgctl.storage.profile import Model

_WARM_UP_S = 0.2
_AFTER_JUMP_S = 0.4  # and a window, in which the old level leaves the features
_BUSY = 0.35  # of a gesture's usual size


def with_threshold(recipe: Recipe, tuning: Tuning) -> Tuning:
    """The recipe's threshold stands in for the usual one, and the sensitivity moves it as far."""
    if recipe.threshold is None or "" in tuning.thresholds:
        return tuning
    (usual,) = thresholds([""], tuning)
    room = (1 - recipe.threshold) / (1 - DEFAULT_THRESHOLD)
    return replace(tuning, thresholds={**tuning.thresholds, "": max(0.0, 1 - room * (1 - usual))})


class WindowDetector:
    def __init__(self, model: WindowModel, lock: LockRule, tuning: Tuning) -> None:
        self._calibrated, self._lock, self._tuning = model, lock, tuning
        self._recipe = recipe = model.recipe
        self._is_locked: Callable[[], bool] = lambda: False
        self._begin_following()
        self._tap = model.gestures.index(recipe.tap) if recipe.tap in model.gestures else None
        self._lock_gesture = model.gestures.index(lock.gesture) if lock.gesture else None
        self._misses = Misses(model.gestures)
        # A gentle level may be no louder than a tense rest, so `Clusters` measures a value's effort from silence.
        self._value_origin, self._value_sizes = model.rest, dict(zip(model.gestures, self._sizes, strict=True))
        slack = 0.0
        if recipe.classifier.clustered:
            clusters = Clusters.of(model.classifier)
            names, loudness, slack = (
                (model.gestures[n] for n in model.classified),
                clusters.loudness,
                clusters.restless.item(),
            )
            self._value_origin, self._value_sizes = 0 * model.rest, dict(zip(names, loudness.tolist(), strict=True))
        weakest = min(self._sizes)
        self._keeper = RestKeeper(model.rest, model.tops, weakest, model.hop_s, envelope=model.envelope, slack=slack)
        self.restart()

    def restart(self) -> None:
        model, recipe, hop_s = self._model, self._recipe, self._model.hop_s
        self._filter = SosFilter(model.sos, model.hop)
        self._keeper.restart()
        self._sliding = Sliding(recipe.window_samples(model.rate))
        self._meter = EffortMeter(hop_s, recipe.window)
        self._follower = (
            ValueFollower(recipe.value, self._value_sizes, hop_s) if recipe.value and model.values else None
        )
        self._level = model.rest
        if self._wearing:
            self._wearing.restart()
        if self._loose:
            self._loose.restart()
        self._decide_afresh(max(_WARM_UP_S, recipe.window))

    def _begin_following(self) -> None:
        self._model = model = self._calibrated
        self._sizes: list[float] = model.sizes.tolist()
        self._wearing = Wearing(model, self._lock) if model.landmarks and not self._tuning.frozen else None
        self._loose = LooseWearing(model) if model.levels and not self._tuning.frozen else None

    def _adapt(self, model: WindowModel) -> None:
        assert isinstance(self._evidence, Odds)
        self._model, self._sizes = model, model.sizes.tolist()
        self._evidence.adapt(model)

    def _new_toggles(self) -> Toggles:
        return Toggles(self._lock.double, self._model.hop_s, float(self._model.widths[self._lock_gesture or 0]))

    def _decide_afresh(self, after_s: float) -> None:
        model, hop_s = self._model, self._model.hop_s
        self._evidence: Evidence[Any] = Odds(model) if self._recipe.classifier.clustered else Votes(model)
        self._decider = Decider(
            model.gestures, hop_s, self._evidence.timing, with_threshold(self._recipe, self._tuning)
        )
        self._toggles = self._new_toggles()
        self._taps = TapSpotter(model.tap_s)
        self._warming_s = after_s
        self._tapped_at = -math.inf
        self.confidences: Sequence[float] = [0.0] * len(model.gestures)

    def retune(self, tuning: Tuning) -> None:
        was_frozen, self._tuning = bool(self._tuning.frozen), tuning
        self._decider.retune(with_threshold(self._recipe, tuning))
        if (self._calibrated.landmarks or self._calibrated.levels) and was_frozen != bool(tuning.frozen):
            self._begin_following()
            self._adapt(self._calibrated)

    def watch_lock(self, is_locked: Callable[[], bool]) -> None:
        self._is_locked = is_locked

    def followed(self, columns: tuple[int, ...]) -> Model | None:
        if self._loose and self._loose.today:
            return self._loose.today.stored(columns)
        wearing = self._wearing
        return wearing.to_keep().stored(columns) if wearing and wearing.follower.tracker.clusters else None

    @property
    def levels(self) -> Sequence[float]:
        model = self._model
        levels: list[float] = np.clip((self._level - model.rest) / model.tops, 0, 1).tolist()
        return levels

    @property
    def advice(self) -> str:
        return self._wearing.standing.advice if self._wearing else self._misses.advice

    def steps(self, hops: Array, times: Sequence[float]) -> Iterator[Step]:
        model = self._model
        hops, jumps = self._keeper.process((self._filter.process(hops) - model.zero) / model.unit)
        windows = self._sliding.process(hops.reshape(-1, hops.shape[2]), hops.shape[1])
        efforts = self._meter.process(hops)
        self._level = efforts.recent[-1]
        points = describe(self._recipe.features, windows, model.rate)
        moments = iter(self._evidence.moments(points, efforts))
        for_follower = self._wearing.hops(hops, points) if self._wearing else [None] * len(hops)
        for_value = zip(size(efforts.recent - self._value_origin).tolist(), efforts.steady.tolist(), strict=True)
        for n, (t, hop, (effort, steady)) in enumerate(zip(times, for_follower, for_value, strict=True)):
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
                step = self._step(t, self._evidence.weigh(t, moment, self._decider), self._follow(t, hop))
                self._follow_loose(t, points[n])
            if self._follower:
                held = None if self._decider.held is None else model.gestures[self._decider.held]
                step = step._replace(events=[*self._follower.step(t, held, effort, steady), *step.events])
            yield step

    def _jump(self, t: float) -> Step:
        events = jump_events(t, self._decider, self.confidences)
        self._decide_afresh(_AFTER_JUMP_S + self._recipe.window)
        if self._wearing:
            self._wearing.follower.restart()
        if self._loose:
            self._loose.restart()
        return Step(events)

    def _follow(self, t: float, hop: Hop | None) -> Verdict | None:
        if not (hop and (wearing := self._wearing)):
            return None
        verdict = wearing.step(t, hop, self._is_locked)
        if wearing.model is not self._model:
            self._adapt(wearing.model)
        return verdict

    def _follow_loose(self, t: float, point: Array) -> None:
        if loose := self._loose:
            held = self._decider.held is not None
            loose.step(t, point, held=held, background=self._evidence.background, locked=self._is_locked())
            if loose.model is not self._model:
                self._adapt(loose.model)

    def _step(self, t: float, weighed: Weighed, verdict: Verdict | None) -> Step:
        decider, background, wearing = self._decider, self._evidence.background, self._wearing
        self.confidences = confidences = weighed.confidences
        tapped = 0.0
        if self._tap is not None:
            tapped = self._taps.step(t, weighed.size_now / self._sizes[self._tap])
            confidences[self._tap] = tapped or self._taps.confidence
        toggle = claimed = False
        if (n := self._lock_gesture) is not None:
            toggle, claimed = self._toggles.spotter.step(
                t, weighed.size_now / self._sizes[n], confidences[n], background / self._sizes[n]
            )
            toggle = self._toggles.decide(t, toggle, verdict)
        after_toggle = self._toggles.recent(t)
        strengths = [weighed.size / usual for usual in self._sizes]
        unclear = wearing.follower.unclear if wearing else ()
        evidence = {} if after_toggle else {n: weight for n, weight in weighed.evidence.items() if n not in unclear}
        trust = wearing.trust if wearing else 1.0
        if trust < 1:
            evidence = {n: min(weight, trust * weight) for n, weight in evidence.items()}
        events = decider.step(t, weighed.holding, evidence, strengths, let_go=weighed.let_go)
        if weighed.finished and not (after_toggle or decider.min_hold_s) and decider.held is None:
            n, confidence = weighed.finished
            if trust * confidence >= decider.thresholds[n] and n not in unclear:
                events.append(decider.start(t, n, confidence, strengths[n]))
        if tapped and not after_toggle:
            events += self._tap_events(t, tapped)
        if began := toggle or any(event.type == "start" for event in events):
            self._misses.hit()
            if wearing:
                wearing.follower.started_at = t
        explained = after_toggle or decider.held is not None or t - max(decider.ended_at, self._tapped_at) < RELEASE_S
        self._evidence.settle(weighed.size, explained=explained, began=began)
        events += self._misses.step(
            t,
            max(strengths),
            confidences,
            explained=explained,
            busy=self._evidence.background > _BUSY * min(self._sizes),
            thresholds=decider.thresholds,
            min_hold_s=decider.min_hold_s,
        )
        if wearing:
            learnt = bool(verdict and verdict.is_news)
            events += wearing.standing.update(t, wearing.follower, learnt=learnt, ignored=bool(self._misses.advice))
        return Step(events, toggle, claimed)

    def _tap_events(self, t: float, confidence: float) -> list[Event]:
        """A tap is known only when it is over, so it starts and ends at once."""
        decider = self._decider
        assert self._tap is not None
        free = decider.held is None and decider.ended_at < t - self._taps.length_s
        if not free or confidence < decider.thresholds[self._tap] or self._taps.length_s < decider.min_hold_s:
            return []
        self._tapped_at, name = t, self._model.gestures[self._tap]
        return [Event(t, "start", name, confidence, min(1.0, self._taps.peak)), Event(t, "end", name, confidence, 0.0)]
