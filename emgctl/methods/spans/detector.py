"""The spans detector: span features, an SVM that follows the wearing, evidence in context, and decisions."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from emgctl.events import Event
from emgctl.methods.contract import Step
from emgctl.methods.shared.decisions import Decider, Timing
from emgctl.methods.shared.following.anchors import all_brief
from emgctl.methods.shared.following.follower import Follower, Lock, Verdict
from emgctl.methods.shared.following.standing import Standing
from emgctl.methods.shared.following.tracker import Tracker
from emgctl.methods.shared.misses import Misses
from emgctl.methods.shared.rest import RestKeeper, jump_events
from emgctl.methods.shared.toggles import Toggles
from emgctl.methods.spans.evidence import EvidenceMeter, Moment, Relaxation
from emgctl.methods.spans.lookalikes import Lookalikes
from emgctl.methods.spans.model import SpanModel
from emgctl.methods.spans.reading import Reader
from emgctl.options import LockRule, Tuning
from emgctl.signal import resting
from emgctl.signal.filters import Array
from emgctl.signal.spans import RECENT, SPANS_S, HopPowers, SpanFeatures
from emgctl.storage.profile import Model

_TIMING = Timing(start_s=0.155, switch_s=0.398, release_s=0.343, haste=2.6)
_NOTHING = Step()
_WARM_UP_S = 0.2
_SCARCE_WAIT_S = 0.138  # Each hop says less when there are one or two channels, so a start waits this much longer.
_SAME_MOVEMENT_S = 0.3  # A start this long before a burst began belongs to it.
_KNOWN_AFTER = 2  # starts on time


class SpanDetector:
    def __init__(self, model: SpanModel, lock: LockRule, tuning: Tuning) -> None:
        self._model, self._lock, self._tuning = model, lock, tuning
        self._hop_s = model.conditioning.hop_s
        self._lock_gesture = model.gestures.index(lock.gesture) if lock.gesture else None
        self._reader = Reader(model, self._lock_gesture)
        silent = np.sqrt(np.maximum(model.rest**2 - model.floor**2, 0))  # A level has the floor added to it.
        weakest, envelope = float(model.sizes.min()), model.conditioning.zero is not None
        self._keeper = RestKeeper(silent, model.tops, weakest, self._hop_s, envelope=envelope, slack=math.inf)
        self._misses = Misses(model.gestures)
        self._group = max(1, round(resting.EVERY_S / self._hop_s))
        self._is_locked: Callable[[], bool] = lambda: False
        self._begin_following()
        self.restart()

    def restart(self) -> None:
        model, hop_s = self._model, self._hop_s
        scarcity = min(1, 2 / len(model.floor))
        timing = replace(_TIMING, start_s=_TIMING.start_s + scarcity * _SCARCE_WAIT_S)
        self._powers = HopPowers(model.conditioning, len(model.floor))
        self._features = SpanFeatures(hop_s, model.floor)
        self._meter = EvidenceMeter(model.usual_size, hop_s, scarcity, self._tuning)
        self._decider = Decider(model.gestures, hop_s, timing, self._tuning)
        self._toggles = self._new_toggles()
        self._relaxation = Relaxation(hop_s)
        self._keeper.restart()
        self._follower.restart()
        self._lookalikes = Lookalikes(model)
        self._n_hops, self._clutter = 0, 0.0
        self._warm_up = round(_WARM_UP_S / hop_s)
        self._level = self._reader.rest.level
        self.confidences: Sequence[float] = [0.0] * len(model.gestures)

    def retune(self, tuning: Tuning) -> None:
        was_frozen, self._tuning = bool(self._tuning.frozen), tuning
        self._meter.retune(tuning)
        self._decider.retune(tuning)
        if was_frozen != bool(tuning.frozen):
            self._begin_following()

    def watch_lock(self, is_locked: Callable[[], bool]) -> None:
        self._is_locked = is_locked

    def followed(self, columns: tuple[int, ...]) -> Model | None:
        if not self._follower.tracker.clusters:
            return None
        anchors, rest = self._follower.anchors(), self._reader.rest.level
        return replace(self._reader.model, anchors=anchors, rest=rest, own=False, drift=1.0).stored(columns)

    @property
    def levels(self) -> Sequence[float]:
        channels = zip(self._level.tolist(), self._reader.rest.listed, self._reader.model.tops.tolist(), strict=True)
        return [min(max((level - rest) / top, 0.0), 1.0) for level, rest, top in channels]

    @property
    def advice(self) -> str:
        return self._misses.advice if self._tuning.frozen else self._standing.advice

    def steps(self, hops: Array, times: Sequence[float]) -> Iterator[Step]:
        hops, jumps = self._keeper.process(self._powers.conditioned(hops))
        frames, reader = self._features.process(self._powers.of(hops)), self._reader
        for n, t in enumerate(times):
            step = self._jump(t) if n in jumps else self._step(t, reader.moment(frames[n], self._clutter))
            if self._n_hops % self._group == 0:
                self._clutter = self._follower.intent.clutter(t)
                if self._decider.held is None:  # A long hold must not become rest.
                    reader.rest.observe(self._level.tolist(), self._group * self._hop_s)
            yield step

    def _begin_following(self) -> None:
        model, n = self._model, self._lock_gesture
        self._reader.forget()
        self._on_time = [0] * len(model.gestures)  # how often the SVM has caught each since it last missed
        self._standing = Standing(model.gestures, len(model.floor), self._lock, own=model.own)
        anchors = model.anchors or model.rough_anchors()
        coupled = model.anchors is not None and model.conditioning.zero is None
        tracker = Tracker(anchors.patterns, brief=all_brief(model.widths), coupled=coupled, drift=model.drift)
        lock = None if n is None else Lock(n, self._lock.double, float(model.sizes[n]), model.own)
        self._follower = Follower(anchors, tracker, model.usual_size, self._hop_s, lock, model.drift)
        self._follower.frozen = bool(self._tuning.frozen)

    def _jump(self, t: float) -> Step:
        self._n_hops += 1
        self._warm_up = self._n_hops + round(SPANS_S[-1][1] / self._hop_s)  # until the jump has left every span
        self._toggles = self._new_toggles()
        self._follower.restart()
        return Step(jump_events(t, self._decider, self.confidences))

    def _new_toggles(self) -> Toggles:
        return Toggles(self._lock.double, self._hop_s, float(self._model.widths[self._lock_gesture or 0]))

    def _step(self, t: float, moment: Moment) -> Step:
        decider, meter, follower, sizes = self._decider, self._meter, self._follower, self._reader.sizes
        self._n_hops += 1
        self.confidences, self._level = moment.confidences, moment.hop.levels[RECENT]
        evidence = meter.weigh(moment, sizes, self._clutter, t - decider.ended_at if decider.held is None else 0.0)
        if self._n_hops <= self._warm_up:
            return _NOTHING
        if verdict := follower.step(t, moment.hop, self._is_locked, lost=self._standing.lost):
            self._reader.adapt(follower)
        for n in follower.unclear:
            evidence.pop(n, None)
        toggle, claimed = self._spot_lock(t, moment, verdict)
        after_toggle = self._toggles.recent(t)
        strengths = [moment.size / usual for usual in sizes]
        let_go = self._relaxation.step(moment, decider.held, sizes)
        confidences, evidence = self._lookalikes.pooled(moment, evidence, decider.held)
        events = decider.step(t, confidences, {} if after_toggle else evidence, strengths, let_go=let_go)
        if decider.held is not None and decider.started_at == t:
            self._on_time[decider.held] += 1
        if verdict and not after_toggle:
            events += self._start_late(t, verdict, strengths)
        if toggle or (events and events[-1].type == "start"):
            self._misses.hit()
            follower.started_at = t
        events += self._misses.step(
            t,
            max(strengths),
            moment.confidences,
            explained=after_toggle or decider.held is not None or t - decider.ended_at < Timing.release_window_s,
            busy=meter.busy,
            thresholds=decider.thresholds,
            min_hold_s=decider.min_hold_s,
        )
        if not follower.frozen:
            events += self._standing.update(
                t, follower, learnt=bool(verdict and verdict.is_news), ignored=bool(self._misses.advice)
            )
        return Step(events, toggle, claimed) if events or toggle or claimed else _NOTHING

    def _spot_lock(self, t: float, moment: Moment, verdict: Verdict | None) -> tuple[bool, bool]:
        if (n := self._lock_gesture) is None:
            return False, False
        effort, spotter = max(0.0, moment.toward_lock), self._toggles.spotter
        toggle, claimed = spotter.step(t, effort, moment.confidences[n], self._meter.background)
        if toggle and self._lock.double and not (self._model.own or self._follower.frozen):
            # An SVM that never saw this arm is easily fooled. It may lock, with care, but not unlock.
            toggle = not (self._is_locked() or self._follower.belies(t, spotter.halves))
        return self._toggles.decide(t, toggle, verdict), claimed

    def _start_late(self, t: float, verdict: Verdict, strengths: Sequence[float]) -> list[Event]:
        """A gesture that the SVM missed, but whose whole burst leaves no doubt. The next one will be on time."""
        decider, n = self._decider, verdict.gesture
        if n is None or decider.held is not None or decider.started_at >= verdict.began - _SAME_MOVEMENT_S:
            return []
        caught, self._on_time[n] = self._on_time[n], 0
        if caught >= _KNOWN_AFTER:  # The SVM knows today's form of it, so this is more likely the arm setting to work.
            return []
        if verdict.chance < decider.thresholds[n] or decider.min_hold_s:
            return []
        return [decider.start(t, n, verdict.chance, strengths[n])]
