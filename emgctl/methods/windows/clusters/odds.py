"""Evidence from `Clusters`: the odds of each gesture against its best rival, summed over time.

One movement gives one gesture. The rivals include what the arm has just been doing, be that rest or a held state, so
a start needs a change. The weights were searched on recordings of real arms; docs/benchmarks.md has figures.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from emgctl.methods.windows.clusters.calm import Calm
from emgctl.methods.windows.clusters.model import Clusters, likelihoods
from emgctl.methods.windows.effort import Efforts, distance
from emgctl.methods.windows.evidence import BACKGROUND_S, RELEASE_S, Weighed
from emgctl.methods.windows.gathering import Gatherer, Timing
from emgctl.methods.windows.model import WindowModel
from emgctl.signal.filters import Array


class _Style(NamedTuple):
    """Odds are natural logs."""

    scale: float  # the odds that make an evidence of 1
    most: float  # evidence for a gesture
    least: float  # and against it
    over_idle: float  # the odds that a gesture needs over rest and free movement before it counts
    allowance: float  # Where nothing is held, a rival gesture is spared this much, so that a near tie still starts.
    waver: float  # the change of the log level at which a window counts for a third
    least_steadiness: float  # A quick tap is nothing but change.
    fresh_rise: float  # of the usual size: what a press needs during another, or just after it
    switch_s: float
    release_s: float
    busy_weight: float


# A press is judged at once if it is clear. A state must last, so that passing through it fires nothing.
PRESSES = _Style(
    scale=4, most=3, least=-1, over_idle=2, allowance=0, waver=1, least_steadiness=0.6,
    fresh_rise=0.8, switch_s=0.1, release_s=0, busy_weight=50,
)  # fmt: skip
STATES = _Style(
    scale=2, most=1, least=-0.2, over_idle=1, allowance=0.5, waver=0.3, least_steadiness=0,
    fresh_rise=0, switch_s=0.15, release_s=0.1, busy_weight=8,
)  # fmt: skip

_TAUGHT_BUSY_WEIGHT = 30  # for states, where the calibration shows everyday movement and not just a tense rest
_PACE_SHARE = 0.3  # of the wearer's time to rise, added to every wait. A slow press is like any other at first.
_RELEASE_WINDOW_S = 1.0
_OWN_HANDICAP = 1.0  # odds against what the arm has just been doing, which fits itself too well
_LAG_S = 0.5  # so that a gesture is not judged against its own beginning
_IDLE_MEMORY_S = 3.0
_RELAXED_ODDS, _RELAXED_S = 3.0, 0.1  # for rest over that memory, which is then out of date
_STATE_MEMORY_S = 0.5  # A state is what the arm did this long after it started.
_GESTURE_LIKE = 4.0  # odds at which a window is no sign of a busy arm
_TROUGH_S = 0.5

_END_S, _END_PACE_SHARE = 0.04, 0.4
_END_ODDS = 8.0
_NEXT_STATE_ODDS = 2.0
_STATE_LOYALTY = 1.0  # odds for rest that a state outlasts, since a gentle one is near rest
_FALLEN_TO, _SAGGED_TO = 0.15, 0.4  # of the hold's own size
_LOUD = 3.0  # times the resting level
_TOP_S = (0.15, 1.5)  # how fast that size follows a rise and a fall

_BRIEF_AREA = 0.7  # odds times seconds, for a gesture that was over before it had gathered enough to start
_BRIEF_ODDS = 3.0
_BRIEF_FALLS_TO = 0.5
_PASSING = 0.3  # of the movement's size


class Moment(NamedTuple):
    point: Array
    place: Array  # the point, projected
    gestures: list[float]  # log likelihoods
    rest: float
    free: float
    now: Array  # levels by channel
    level: Array
    recent: Array
    change: float


@dataclass
class _Movement:
    """A stretch in which some gesture is likelier than rest."""

    areas: list[float]
    confidences: list[float]  # the best so far
    soon: bool  # it began just after a gesture
    peak: float = 0.0  # of the odds
    top: float = 0.0  # of the size


class _Mean:
    """The mean of a place and a level, which forgets once it holds `memory` hops."""

    def __init__(self, moment: Moment, memory: float) -> None:
        self.place, self.level, self.count, self._memory = moment.place, moment.level, 1, memory
        self.point = moment.point

    def add(self, moment: Moment) -> None:
        self.count += 1
        share = 1 / min(self.count, self._memory)
        self.point = self.point + share * (moment.point - self.point)
        self.place = self.place + share * (moment.place - self.place)
        self.level = self.level + share * (moment.level - self.level)


class Odds:
    def __init__(self, model: WindowModel) -> None:
        recipe, self._clusters = model.recipe, Clusters.of(model.classifier)
        self._hop_s, self._classified, self._n_gestures = model.hop_s, model.classified, len(model.gestures)
        self._sizes: list[float] = model.sizes[self._classified].tolist()
        self._states, self._style = recipe.states, STATES if recipe.states else PRESSES
        self._busy_weights = [self._style.busy_weight] * len(self._sizes)
        if recipe.states and len(self._clusters.free_means):
            # The gentlest level is measured as the next one is, or its own effort would hold it back.
            least = sorted(self._sizes)[:2][-1]
            self._busy_weights = [
                max(self._style.busy_weight, _TAUGHT_BUSY_WEIGHT * min(usual / least, 1) ** 2) for usual in self._sizes
            ]
        # A brief effort is the tap if there is one, and is no level.
        self._takes_brief = recipe.tap is None and recipe.value is None
        pace_s, self._restless = self._clusters.pace_s.item(), self._clusters.restless.item()
        wait_s = _PACE_SHARE * pace_s
        self.timing = Timing(
            start_s=recipe.confirm + wait_s,
            switch_s=self._style.switch_s + wait_s,
            release_window_s=_RELEASE_WINDOW_S,
            release_s=self._style.release_s + wait_s,
            repeat_s=self._style.release_s + wait_s,
            end_below=0.0,
        )
        self._end_s = _END_S + _END_PACE_SHARE * pace_s
        self._lagged: deque[Moment] = deque(maxlen=round(_LAG_S / self._hop_s) + 1)
        self._calm = Calm(self._hop_s) if recipe.value else None
        self._idle: _Mean | None = None
        self._state: _Mean | None = None
        self._movement: _Movement | None = None
        self._trough = model.rest
        self._last: int | None = None
        self._spent = False  # the movement under way has had its answer
        self._top = self._fading_s = self._gathered_s = self._calm_s = self._unexplained_s = self._astir = 0.0
        self._relaxed_s = self.background = 0.0

    def adapt(self, model: WindowModel) -> None:
        """Go on with the same model as it is today."""
        self._clusters, self._sizes = Clusters.of(model.classifier), model.sizes[self._classified].tolist()
        projection = self._clusters.projection
        for mean in filter(None, (self._idle, self._state)):
            mean.place = mean.point @ projection
        self._lagged = deque(
            (past._replace(place=past.point @ projection) for past in self._lagged), self._lagged.maxlen
        )

    def moments(self, points: Array, efforts: Efforts) -> Iterable[Moment]:
        clusters = self._clusters
        places = points @ clusters.projection
        gestures = likelihoods(places, clusters.gesture_means).tolist()
        rest, free = (
            likelihoods(places, means).max(axis=1, initial=-np.inf).tolist()
            for means in (clusters.rest_means, clusters.free_means)
        )
        levels = (efforts.now, efforts.level, efforts.recent)
        return map(Moment, points, places, gestures, rest, free, *levels, efforts.change.tolist())

    def weigh(self, t: float, moment: Moment, decider: Gatherer) -> Weighed:
        self._lagged.append(moment)
        held = None if decider.held is None else self._classified.index(decider.held)
        scores = self._scores(moment, held)
        own, as_before = self._own_idle(moment, scores)
        rest = max(moment.rest, as_before - _OWN_HANDICAP)
        idle = max(rest, moment.free - (self._calm.odds(moment.level) if self._calm else 0.0))
        size_now, size, size_recent = (distance(at, own.level) for at in (moment.now, moment.level, moment.recent))
        *_, second, best = [-math.inf, *sorted(scores)]
        rivals = [second if score == best else best for score in scores]
        shares = [0.5 + 0.5 * math.tanh((s - max(rival, idle)) / 2) for s, rival in zip(scores, rivals, strict=True)]
        weighted = zip(self._busy_weights, self._sizes, strict=True)
        calms = [1 / (1 + weight * (self.background / usual) ** 2) for weight, usual in weighted]

        since_s = t - decider.ended_at if held is None else 0.0
        weights = self._weights(moment, scores, rivals, idle, calms, held, since_s)
        self._gathered_s = max(0.0, self._gathered_s + self._hop_s * max(weights))
        self._gathered_s = min(self._gathered_s, self.timing.start_s)
        finished = None
        if held is not None:
            self._movement, self._spent, self._last = None, True, held
        elif self._takes_brief:
            efforts = [calm * min(1.0, size / usual) for calm, usual in zip(calms, self._sizes, strict=True)]
            finished = self._follow_movement(t, [score - idle for score in scores], size, efforts, shares, decider)
        let_go = False
        if held is not None:
            if self._states:  # A state lasts until the next has taken over.
                against = idle - (best if best - idle > _NEXT_STATE_ODDS else scores[held]) - _STATE_LOYALTY
            else:
                against = max(idle, rivals[held]) - scores[held]
            let_go = self._has_let_go(size, self._sizes[held], against, rest - scores[held])
        confidences = [0.0] * self._n_gestures
        for n, share in zip(self._classified, shares, strict=True):
            confidences[n] = share
        evidence = dict(zip(self._classified, weights, strict=True))
        return Weighed(confidences, confidences, evidence, size_now, size_recent, let_go, finished)

    def settle(self, size: float, *, explained: bool, began: bool) -> None:
        assert self._idle
        past, latest = self._lagged[0], self._lagged[-1]
        if began:
            self._state, self._trough = None, latest.level
            self._top, self._fading_s = distance(latest.level, self._idle.level), 0.0
        if self._calm:
            self._calm.observe(latest.free - latest.rest, explained=explained)
        stirring = explained or self._gathered_s > 0.3 * self.timing.start_s
        self._calm_s = 0.0 if stirring else self._calm_s + self._hop_s
        self._unexplained_s = 0.0 if explained else self._unexplained_s + self._hop_s
        if len(self._lagged) != self._lagged.maxlen:
            if not explained:
                self._idle.add(latest)
            return
        if self._calm_s > _LAG_S:
            self._idle.add(past)
        gesture_like = max(past.gestures) - max(past.rest, past.free) > _GESTURE_LIKE
        astir = distance(past.level, self._idle.level) if self._unexplained_s > _LAG_S and not gesture_like else 0.0
        self._astir += (astir - self._astir) * self._hop_s / BACKGROUND_S
        self.background = max(0.0, self._astir - self._restless)

    def _own_idle(self, moment: Moment, scores: list[float]) -> tuple[_Mean, float]:
        """What the arm has been doing, from which efforts are measured, and the moment's log likelihood under it.

        For states it begins afresh once the arm has relaxed below it, or rest itself would seem an effort.
        """
        if own := self._idle:
            as_before = float(likelihoods(moment.place, own.place))
            quieter = self._states and moment.level.dot(moment.level) < own.level.dot(own.level)
            relaxed = quieter and moment.rest > max(*scores, as_before + _RELAXED_ODDS)
            self._relaxed_s = self._relaxed_s + self._hop_s if relaxed else 0.0
            if self._relaxed_s < _RELAXED_S:
                return own, as_before
        self._idle, self._relaxed_s = _Mean(moment, _IDLE_MEMORY_S / self._hop_s), 0.0
        return self._idle, 0.0  # The moment is its own mean.

    def _scores(self, moment: Moment, held: int | None) -> list[float]:
        """A held state also stands for the way in which it is being made, so that it does not flicker."""
        if held is None or not self._states:
            return moment.gestures
        if self._state is None:
            self._state = _Mean(moment, math.inf)
        elif self._state.count * self._hop_s < _STATE_MEMORY_S and moment.gestures[held] == max(moment.gestures):
            self._state.add(moment)
        scores = list(moment.gestures)
        scores[held] = max(scores[held], float(likelihoods(moment.place, self._state.place)) - _OWN_HANDICAP)
        return scores

    def _weights(
        self,
        moment: Moment,
        scores: list[float],
        rivals: list[float],
        idle: float,
        calms: list[float],
        held: int | None,
        since_s: float,
    ) -> list[float]:
        style, rise = self._style, math.inf
        if style.fresh_rise:
            self._trough = np.minimum(
                moment.level, self._trough + (moment.level - self._trough) * self._hop_s / _TROUGH_S
            )
            if since_s < _RELEASE_WINDOW_S:
                rise = distance(moment.level, self._trough) / style.fresh_rise
        steadiness = max(style.least_steadiness, math.exp(-((moment.change / style.waver) ** 2)))
        allowance = style.allowance if held is None else 0.0
        weights = []
        for score, rival, calm, usual in zip(scores, rivals, calms, self._sizes, strict=True):
            weight = (score - max(idle + style.over_idle, rival - allowance)) / style.scale
            share = steadiness * calm * min(1.0, rise / usual) ** 2
            weights.append(min(weight, style.most) * share if weight > 0 else max(weight, style.least))
        return weights

    def _has_let_go(self, size: float, usual: float, against: float, for_rest: float) -> bool:
        """Any odds against the gesture end it in time, and strong ones soon."""
        self._top += (size - self._top) * self._hop_s / _TOP_S[size < self._top]
        assert self._idle
        share = size / (min(self._top, usual) + 1e-12)
        # A state that is hardly louder than rest may dip to it. The window takes longer than the level to see a fall.
        plain = not self._states or usual**2 > _LOUD**2 * self._idle.level.dot(self._idle.level)
        fallen = plain and share < _FALLEN_TO and (self._states or for_rest > -_END_ODDS)
        fallen = fallen or (self._states and share < _SAGGED_TO and for_rest > -_STATE_LOYALTY / 2)
        weight = 1.0 if fallen else min(1.0, against / _END_ODDS)
        self._fading_s = max(0.0, self._fading_s + weight * self._hop_s)
        return self._fading_s >= self._end_s

    def _follow_movement(
        self,
        t: float,
        odds: list[float],
        size: float,
        efforts: list[float],
        confidences: list[float],
        decider: Gatherer,
    ) -> tuple[int, float] | None:
        """The gesture, if a movement that started none has just passed its peak and plainly was one."""
        movement, best, soon = self._movement, max(odds), t - decider.ended_at < RELEASE_S
        if self._spent and soon and size < _FALLEN_TO * self._top:  # The arm is back at rest.
            self._spent, self._movement = False, None
            return None
        # On the way from one state to another the odds dip too, but the effort goes on.
        passing = self._states and movement is not None and size > _PASSING * movement.top and best > -_END_ODDS
        if passing or (best > 0 and (movement is None or best >= _BRIEF_FALLS_TO * movement.peak)):
            movement = self._movement = movement or _Movement([0.0] * len(odds), [0.0] * len(odds), soon)
            movement.peak, movement.top = max(movement.peak, best), max(movement.top, size)
            for n, (own, effort) in enumerate(zip(odds, efforts, strict=True)):
                movement.areas[n] += self._hop_s * max(0.0, own) * effort
                movement.confidences[n] = max(movement.confidences[n], confidences[n])
            return None
        spent, self._spent, self._movement = self._spent, best > 0, None
        if spent or movement is None or movement.peak < _BRIEF_ODDS:
            return None
        n = movement.areas.index(area := max(movement.areas))
        if movement.soon and n != self._last:  # It is the way back from the last gesture.
            return None
        return (self._classified[n], movement.confidences[n]) if area >= _BRIEF_AREA * decider.patience else None
