"""Evidence from any classifier: each window votes for the gesture that it is confident of, and against the rest."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from emgctl.methods.windows.classifiers import Classifier
from emgctl.methods.windows.effort import Efforts, size
from emgctl.methods.windows.evidence import BACKGROUND_S, Weighed
from emgctl.methods.windows.gathering import Gatherer, Timing
from emgctl.methods.windows.model import WindowModel
from emgctl.signal.filters import Array

LEAST_EFFORT = 0.35  # of a gesture's usual size. Any classifier names some class for a twitch.
_END_BELOW = 0.25
_BACKGROUND_LAG_S = 0.55  # so that a gesture is not judged against its own beginning
_BUSY = 0.35  # of a gesture's usual size
_MOST_DOUBT = 4


class Moment(NamedTuple):
    confidences: list[float]  # by gesture
    idle: float  # the confidence in rest or free movement
    size_now: float
    size: float
    steady: bool
    falling: bool


class Votes:
    def __init__(self, model: WindowModel) -> None:
        self._model, self._classified, self._states = model, model.classified, model.recipe.states
        recipe = model.recipe
        self._classifier = Classifier(recipe.classifier, model.classifier)
        self._sizes: list[float] = model.sizes.tolist()
        self.timing = Timing(
            start_s=recipe.confirm,
            switch_s=recipe.confirm if recipe.states else 3 * recipe.confirm,
            release_s=0.0 if recipe.states else recipe.confirm,
            repeat_s=0.0,
            end_s=min(recipe.confirm, Timing.end_s),
            end_below=_END_BELOW,
        )
        n_lagged = round((_BACKGROUND_LAG_S + recipe.states * (recipe.window + recipe.confirm)) / model.hop_s)
        self._lagged = deque([0.0] * n_lagged, maxlen=n_lagged)
        self.background = 0.0

    def moments(self, points: Array, efforts: Efforts) -> Iterable[Moment]:
        confidences = np.zeros((len(points), len(self._sizes)))
        # The classes are rest, any free movement, and each gesture but the tap.
        idle, by_gesture = np.hsplit(self._classifier.confidences(points), [-len(self._classified)])
        confidences[:, self._classified] = by_gesture
        sizes = (size(levels - self._model.rest) for levels in (efforts.now, efforts.recent))
        # A gentle level looks much like free movement, which therefore ends it only while the effort wavers.
        idle = np.where(efforts.steady, idle[:, 0], idle.max(axis=1))
        columns = (confidences, idle, *sizes, efforts.steady, efforts.falling)
        return map(Moment, *(column.tolist() for column in columns))

    def weigh(self, t: float, moment: Moment, decider: Gatherer) -> Weighed:
        holding, evidence = self._holding(moment, decider.held), self._evidence(moment, decider.thresholds)
        return Weighed(moment.confidences, holding, evidence, moment.size_now, moment.size)

    def settle(self, size: float, *, explained: bool, began: bool) -> None:
        if began:  # That activity was this gesture's beginning.
            self._lagged.extend([0.0] * len(self._lagged))
        self._lagged.append(0.0 if explained else size)
        self.background += (self._lagged[0] - self.background) * self._model.hop_s / BACKGROUND_S

    def _holding(self, moment: Moment, held: int | None) -> list[float]:
        """The confidences, except that a state lasts until rest or until another state takes over."""
        if held is None or not self._states:
            return moment.confidences
        relaxed = moment.size < LEAST_EFFORT * min(self._sizes)
        return [(0.0 if relaxed else 1 - moment.idle) if n == held else c for n, c in enumerate(moment.confidences)]

    def _evidence(self, moment: Moment, needed: list[float]) -> dict[int, float]:
        if self._states and not moment.steady:
            # A waver only delays a start; a real move, which lasts, undoes the evidence for the level it leaves.
            return dict.fromkeys(self._classified, -1.0)
        return {
            n: self._weight(n) if moment.confidences[n] >= needed[n] and not moment.falling else -1.0
            for n in self._classified
            if moment.size_now >= LEAST_EFFORT * self._sizes[n]
        }

    def _weight(self, gesture: int) -> float:
        """A gesture that is no stronger than what the arm was doing anyway has to last longer."""
        return 1 / (1 + min(_MOST_DOUBT, (self.background / (_BUSY * self._sizes[gesture])) ** 2))
