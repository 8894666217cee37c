"""The spans detector: the wearer's SVM says which gesture, and the pretrained network says when."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from emgctl.methods.contract import Step
from emgctl.methods.shared.decisions import Decider
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.following.report import BandReport
from emgctl.methods.shared.intent.inputs import Moment
from emgctl.methods.shared.intent.judge import Judge
from emgctl.methods.shared.locking import Locking
from emgctl.methods.shared.misses import Misses
from emgctl.methods.shared.rest import jump_events
from emgctl.methods.spans.model import SpanModel
from emgctl.methods.spans.reading import Reader
from emgctl.methods.spans.sensing import Sensing
from emgctl.options import LockRule, Tuning
from emgctl.signal.filters import Array, Single
from emgctl.signal.spans import RECENT, SPANS_S
from emgctl.storage.profile import Model, Placement

_NOTHING = Step()
_WARM_UP_S = 0.2


class SpanDetector:
    def __init__(self, model: SpanModel, lock: LockRule, tuning: Tuning) -> None:
        self._model, self._lock, self._tuning = model, lock, tuning
        self._hop_s = model.conditioning.hop_s
        self._lock_gesture = model.gestures.index(lock.gesture) if lock.gesture else None
        self._reader = Reader(model)
        self._sensing = Sensing(self._reader.model)
        self._misses = Misses(model.gestures)
        self._is_locked: Callable[[], bool] = lambda: False
        self._begin_following()
        self.restart()

    def restart(self) -> None:
        self._sensing.restart()
        self._decider = Decider(self._model.gestures, self._hop_s, self._tuning)
        self._moment = Moment(self._hop_s, self._model.floor)
        self._frame: Array | None = None
        self.confidences: Sequence[float] = [0.0] * len(self._model.gestures)
        self._judge_afresh(_WARM_UP_S)

    def retune(self, tuning: Tuning) -> None:
        was_frozen, self._tuning = bool(self._tuning.frozen), tuning
        self._decider.retune(tuning)
        if was_frozen != bool(tuning.frozen):
            self._begin_following()

    def watch_lock(self, is_locked: Callable[[], bool]) -> None:
        self._is_locked = is_locked

    def followed(self, columns: tuple[int, ...]) -> Model | None:
        if self._reader.belief.labels is None:
            return None
        return replace(self._reader.model, own=False, stranger=False, ignored=None).stored(columns)

    @property
    def wearing(self) -> Placement:
        return self._follower.wearing if self._follower else Placement()

    @property
    def levels(self) -> Sequence[float]:
        model = self._reader.model
        level = model.rest if self._frame is None else np.exp(self._frame[RECENT]) * model.floor
        levels: list[float] = np.clip((level - model.rest) / model.tops, 0, 1).tolist()
        return levels

    @property
    def advice(self) -> str:
        return self._report.advice if self._follower else self._misses.advice

    def steps(self, hops: Array, times: Sequence[float]) -> Iterator[Step]:
        frames, powers, jumps, contacts = self._sensing.process(hops)
        for n, t in enumerate(times):
            self._frame = frame = frames[n]
            step = self._jump(t) if n in jumps else self._step(t, frame, self._moment.step(powers[n], frame))
            for change in contacts:
                if change.hop == n:
                    step = step._replace(events=[*change.events(t), *step.events])
            yield step

    def _begin_following(self) -> None:
        model, wearings = self._model, self._reader.wearings
        self._follower = None if self._tuning.frozen else Follower(wearings, model.ignored)
        self._report = BandReport(len(model.floor), self._lock, own=model.own)
        if self._reader.belief.labels is not None:
            self._reader.adapt(wearings.at_first())

    def _judge_afresh(self, after_s: float) -> None:
        self._judge = Judge(len(self._model.gestures), self._lock_gesture, double=self._lock.double)
        self._locking, self._warming_s = Locking(self._lock_gesture), after_s
        if self._follower:
            self._follower.restart()

    def inherit(self, old: Self) -> None:
        if self._follower and old._follower:
            self._follower.inherit(old._follower)
            self._report = old._report
            self._reader.adapt(self._follower.belief)
        # Corrections change only the SVM, so all that has been heard still holds. An older release's fit may differ.
        ours, theirs = self._model, old._model
        if np.array_equal(ours.floor, theirs.floor) and np.array_equal(ours.conditioning.sos, theirs.conditioning.sos):
            self._sensing, self._moment, self._frame = old._sensing, old._moment, old._frame
            self._judge, self._locking, self._warming_s = old._judge, old._locking, old._warming_s
            self._decider, self._misses, self.confidences = old._decider, old._misses, old.confidences

    def _jump(self, t: float) -> Step:
        self._judge_afresh(SPANS_S[-1][1])  # until the jump has left every span
        return Step(jump_events(t, self._decider, self.confidences))

    def _step(self, t: float, frame: Array, moment: Single) -> Step:
        decider, locking, follower, reader = self._decider, self._locking, self._follower, self._reader
        confidences, inputs, (newest, recent, *earlier) = reader.read(moment)
        self.confidences = confidences
        opinion = self._judge.step(t, inputs, newest, frame, confidences[self._lock_gesture or 0])
        if self._warming_s > 0:
            self._warming_s -= self._hop_s
            return _NOTHING
        toggle = locking.step(t, opinion, follower, self._is_locked)
        strengths, after_toggle = [recent / usual for usual in reader.sizes], locking.recent(t)
        events = decider.step(t, () if after_toggle else opinion.starts, opinion.held, confidences, strengths)
        if toggle or decider.started_at == t:
            self._misses.hit()
        events += self._misses.step(t, strengths, confidences, decider, excused=after_toggle, background=min(earlier))
        if follower:
            if follower.ignored_at == t:
                self._misses.excuse(t)
            reader.follow(follower.belief)
            events += self._report.update(t, follower, ignored=bool(self._misses.advice))
        claimed = locking.claims(t, decider)
        return Step(events, toggle, claimed) if events or toggle or claimed else _NOTHING
