"""The spans detector: span features, an SVM, evidence in context, and decisions."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from emgctl.methods.contract import Step
from emgctl.methods.shared.decisions import Decider, Timing
from emgctl.methods.shared.lock import LockSpotter
from emgctl.methods.shared.misses import Misses
from emgctl.methods.shared.svm import SLOPE, Svm
from emgctl.methods.spans.evidence import EvidenceMeter, Moment, Relaxation
from emgctl.methods.spans.lookalikes import Lookalikes
from emgctl.methods.spans.model import SpanModel
from emgctl.options import LockRule, Tuning
from emgctl.signal import resting
from emgctl.signal.filters import Array
from emgctl.signal.spans import EARLIEST, NEWEST, RECENT, SHARPNESS, HopPowers, SpanFeatures

_WARM_UP_S = 0.2
_SCARCE_WAIT_S = 0.1  # Each hop says less when there are one or two channels, so a start waits this much longer.
_NEAR_REST = 0.35  # of the weakest gesture's size
_AFTER_TOGGLE_S = 0.6


class SpanDetector:
    def __init__(self, model: SpanModel, lock: LockRule, tuning: Tuning) -> None:
        self._model, self._lock, self._tuning = model, lock, tuning
        self._conditioning = model.conditioning
        self._floor, self._projection, self._tops = model.floor, model.projection, model.tops
        self._sizes: list[float] = model.sizes.tolist()
        self._svm = Svm(model.svm)
        self._rest = resting.RestFollower(model.rest, _NEAR_REST * min(self._sizes))
        self._misses = Misses(model.gestures)
        self._lock_gesture = model.gestures.index(lock.gesture) if lock.gesture else None
        self._lock_direction = (model.directions / model.sizes[:, None])[self._lock_gesture or 0]
        self._all_channels = np.ones(len(model.floor))
        self._group = max(1, round(resting.EVERY_S / self._conditioning.hop_s))
        self.restart()

    def restart(self) -> None:
        model, hop_s = self._model, self._conditioning.hop_s
        scarcity = min(1, 2 / len(model.floor))
        timing = Timing(start_s=Timing.start_s + scarcity * _SCARCE_WAIT_S)
        self._powers = HopPowers(self._conditioning, len(model.floor))
        self._features = SpanFeatures(hop_s, self._floor)
        self._meter = EvidenceMeter(self._sizes, hop_s, scarcity, self._tuning)
        self._decider = Decider(model.gestures, hop_s, timing, self._tuning)
        self._spotter = LockSpotter(self._lock.double, hop_s, float(model.widths[self._lock_gesture or 0]))
        self._relaxation = Relaxation(hop_s)
        self._lookalikes = Lookalikes(model)
        self._n_hops = 0
        self._warm_up = round(_WARM_UP_S / hop_s)
        self._toggled_at = -math.inf
        self._level = self._rest.level
        self.confidences: Sequence[float] = [0.0] * len(model.gestures)

    def retune(self, tuning: Tuning) -> None:
        self._tuning = tuning
        self._meter.retune(tuning)
        self._decider.retune(tuning)

    @property
    def levels(self) -> Sequence[float]:
        levels: list[float] = np.clip((self._level - self._rest.level) / self._tops, 0, 1).tolist()
        return levels

    @property
    def advice(self) -> str:
        return self._misses.advice

    def steps(self, hops: Array, times: Sequence[float]) -> Iterator[Step]:
        frames = self._features.process(self._powers.process(hops))
        done = 0
        while done < len(frames):  # The resting level moves at fixed hops, whatever the size of the blocks.
            part = slice(done, done := done + self._group - self._n_hops % self._group)
            steps = [self._step(t, moment) for t, moment in zip(times[part], self._moments(frames[part]), strict=True)]
            if self._n_hops % self._group == 0 and self._decider.held is None:  # A long hold must not become rest.
                self._rest.observe(self._level, self._group * self._conditioning.hop_s)
            yield from steps

    def _moments(self, frames: Array) -> list[Moment]:
        log_levels = frames[:, :SHARPNESS]
        levels = np.exp(log_levels) * self._floor
        self._level = levels[-1, RECENT]
        self._rest.correct(log_levels, levels)
        margins = self._svm.each_against_each(frames.reshape(len(frames), -1).dot(self._projection))
        changes = levels - self._rest.level
        np.maximum(levels[:, NEWEST] - levels[:, EARLIEST], 0, out=changes[:, EARLIEST])
        sizes = np.sqrt(np.square(changes).dot(self._all_channels))
        toward_lock = changes.dot(self._lock_direction)
        moments = []
        for (_, *gestures), size, toward in zip(margins.tolist(), sizes.tolist(), toward_lock.tolist(), strict=True):
            confidences = [0.5 + 0.5 * math.tanh(SLOPE * min(against)) for against in gestures]
            moments.append(Moment(confidences, gestures, size[NEWEST], size[RECENT], size[EARLIEST], toward[NEWEST]))
        return moments

    def _step(self, t: float, moment: Moment) -> Step:
        decider, meter = self._decider, self._meter
        self._n_hops += 1
        self.confidences = moment.confidences
        evidence = meter.weigh(moment, t - decider.ended_at if decider.held is None else 0.0)
        if self._n_hops <= self._warm_up:
            return Step()
        toggle = claimed = False
        if (n := self._lock_gesture) is not None:
            effort = max(0.0, moment.toward_lock)
            toggle, claimed = self._spotter.step(t, effort, moment.confidences[n], meter.background)
            if toggle:
                self._toggled_at = t
        after_toggle = t - self._toggled_at < _AFTER_TOGGLE_S
        strengths = [moment.size / usual for usual in self._sizes]
        let_go = self._relaxation.step(moment, decider.held, self._sizes)
        confidences, evidence = self._lookalikes.pooled(moment, evidence, decider.held)
        events = decider.step(t, confidences, {} if after_toggle else evidence, strengths, let_go=let_go)
        if toggle or (events and events[-1].type == "start"):
            self._misses.hit()
        events += self._misses.step(
            t,
            max(strengths),
            moment.confidences,
            explained=after_toggle or decider.held is not None or t - decider.ended_at < Timing.release_window_s,
            busy=meter.busy,
            thresholds=decider.thresholds,
            min_hold_s=decider.min_hold_s,
        )
        return Step(events, toggle, claimed)
