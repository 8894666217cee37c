"""The detector for clusters, which follows a band or loose envelope sensors."""

from collections.abc import Callable
from typing import Self

from emgctl.methods.contract import Step
from emgctl.methods.windows.clusters.band import FollowedBand
from emgctl.methods.windows.clusters.loose import LooseWearing
from emgctl.methods.windows.clusters.model import Clusters
from emgctl.methods.windows.clusters.odds import Odds
from emgctl.methods.windows.detector import Scales, WindowDetector
from emgctl.methods.windows.evidence import Weighed
from emgctl.methods.windows.listening import Heard
from emgctl.methods.windows.model import WindowModel
from emgctl.options import LockRule, Tuning
from emgctl.signal.filters import Array
from emgctl.storage.profile import Model, Placement


class ClusterDetector(WindowDetector):
    _evidence: Odds

    def __init__(self, model: WindowModel, lock: LockRule, tuning: Tuning) -> None:
        self._calibrated, self._lock = model, lock
        self._is_locked: Callable[[], bool] = lambda: False
        self._begin_following(tuning)
        super().__init__(model, lock, tuning)

    def retune(self, tuning: Tuning) -> None:
        was_frozen, model = bool(self._tuning.frozen), self._calibrated
        super().retune(tuning)
        if (model.landmarks or model.levels) and was_frozen != bool(tuning.frozen):
            self._begin_following(tuning)
            self._adapt(model)

    def watch_lock(self, is_locked: Callable[[], bool]) -> None:
        self._is_locked = is_locked

    def followed(self, columns: tuple[int, ...]) -> Model | None:
        today = (self._loose and self._loose.today) or (self._band and self._band.to_keep())
        return today.stored(columns) if today else None

    @property
    def wearing(self) -> Placement:
        if self._band:  # Its clusters are turned, and take no gains.
            return self._band.follower.wearing._replace(gains=())
        return Placement(gains=self._loose.gains) if self._loose else Placement()

    def inherit(self, old: Self) -> None:
        if self._band and old._band:
            self._band.inherit(old._band)
            self._adapt(self._band.model)
        if self._loose and old._loose:
            self._loose.inherit(old._loose)

    @property
    def advice(self) -> str:
        return self._band.report.advice if self._band else self._misses.advice

    def _begin_following(self, tuning: Tuning) -> None:
        model = self._calibrated
        self._band = FollowedBand(model, self._lock) if model.landmarks and not tuning.frozen else None
        self._loose = LooseWearing(model) if model.levels and not tuning.frozen else None

    def _adapt(self, model: WindowModel) -> None:
        if model is not self._model:
            self._model, self._sizes = model, model.sizes.tolist()
            self._evidence.adapt(model)

    def _scales(self) -> Scales:
        """A gentle level may be no louder than a tense rest, so a value's effort is measured from silence."""
        model, clusters = self._model, Clusters.of(self._model.classifier)
        sizes = dict(zip((model.gestures[n] for n in model.classified), clusters.loudness.tolist(), strict=True))
        return Scales(0 * model.rest, sizes, clusters.restless.item())

    def _new_evidence(self) -> Odds:
        if self._band:
            self._band.follower.restart()
        if self._loose:
            self._loose.restart()
        return Odds(self._model)

    def _listen(self, t: float, heard: Heard, point: Array) -> bool:
        if not (band := self._band):
            return super()._listen(t, heard, point)
        assert self._listener
        toggle = False
        for opinion in self._listener.opinions(t, heard, 0.0, point):
            toggle |= self._locking.step(t, opinion, band.follower, self._is_locked)
            if movement := opinion.lock or opinion.made:
                band.keep_up(movement)
        self._adapt(band.model)
        return toggle

    def _step(self, t: float, weighed: Weighed, heard: Heard, point: Array) -> Step:
        step = super()._step(t, weighed, heard, point)
        if loose := self._loose:
            held = self._decider.held is not None
            loose.step(t, point, held=held, background=self._evidence.background, locked=self._is_locked())
            self._adapt(loose.model)
        if band := self._band:
            news = band.report.update(t, band.follower, ignored=bool(self._misses.advice))
            return step._replace(events=[*step.events, *news])
        return step
