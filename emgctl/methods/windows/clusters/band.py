"""Following a band for `Clusters`: the shared follower finds it, and the clusters are moved to match."""

from collections import deque
from dataclasses import replace

import numpy as np

from emgctl.methods.shared.following.belief import Wearings
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.following.report import BandReport
from emgctl.methods.shared.intent.judge import Movement
from emgctl.methods.windows.clusters.model import Clusters
from emgctl.methods.windows.features import by_channel
from emgctl.methods.windows.model import Landmarks, WindowModel
from emgctl.options import LockRule
from emgctl.signal.filters import Array

_CALIBRATION_WORTH = 2.0  # of today's movements, in a gesture's mean
_KEPT_A_GESTURE = 4
_STRENGTHS = (0.4, 1.0)  # the least and the most that a gesture's usual size is multiplied by


class FollowedBand:
    """For a model that has `landmarks`."""

    def __init__(self, model: WindowModel, rule: LockRule) -> None:
        assert model.landmarks
        self._model, self._landmarks, n_channels = model, model.landmarks, len(model.rest)
        window = model.recipe.window_samples(model.rate)
        self._rows, self._coupled = by_channel(model.recipe.features, window, n_channels, model.rate)
        self.follower = Follower(Wearings(model.landmarks.patterns, raw=True))
        self.report = BandReport(n_channels, rule, own=True)
        self._belief = self.follower.belief
        self._examples: list[deque[tuple[float, Array]]] = [deque(maxlen=_KEPT_A_GESTURE) for _ in model.gestures]
        self.model = model
        """As it is today."""

    def keep_up(self, movement: Movement) -> None:
        """After the follower has been shown it. It carries its windows' features."""
        before, belief = self._belief, self.follower.belief
        if belief is before or belief.labels is None:
            return
        if belief.place.differs(before.place, len(self._model.rest), 1.5):  # Their labels were for another place.
            for examples in self._examples:
                examples.clear()
        n = int(belief.labels.argmax())
        self._examples[n].append((float(belief.labels[n]) ** 2, movement.features[self._rows]))
        self._belief = belief
        self.model = self._today()

    def inherit(self, old: "FollowedBand") -> None:
        self.follower.inherit(old.follower)
        self.report, self._examples, self._belief = old.report, old._examples, self.follower.belief
        self.model = self._model if self._belief.labels is None else self._today()

    def _today(self) -> WindowModel:
        """The calibration, turned to the band's place, with each gesture drawn toward today's examples of it."""
        model, belief, n = self._model, self._belief, len(self._model.rest)
        clusters = Clusters.of(model.classifier)
        levels, couplings = belief.place.undone().moves(n)
        projection = np.empty_like(clusters.projection)
        projection[self._rows] = (
            np.where(self._coupled[:, None, None], couplings, levels) @ clusters.projection[self._rows]
        )
        means = clusters.gesture_means.copy()
        for mean, examples in zip(means, self._examples, strict=True):
            today = sum(weight * np.tensordot(rows, projection[self._rows]) for weight, rows in examples)
            mean[:] = (_CALIBRATION_WORTH * mean + today) / (_CALIBRATION_WORTH + sum(weight for weight, _ in examples))
        return replace(
            model,
            classifier=replace(clusters, projection=projection, gesture_means=means).arrays(),
            sizes=model.sizes * np.clip(np.exp(belief.offsets[:, :n].mean(axis=1)), *_STRENGTHS),
            tops=np.maximum(model.tops @ belief.place.moves(n)[0], model.tops.min()),
        )

    def to_keep(self) -> WindowModel | None:
        """Today's model as a calibration of its own, so its resting levels have moved with the band too."""
        if self._belief.labels is None:
            return None
        onward, landmarks = self._belief.place.moves(len(self.model.rest))[0], self._landmarks
        rest, span_rest = (np.maximum(own @ onward, own.min()) for own in (self.model.rest, landmarks.rest))
        return replace(self.model, rest=rest, landmarks=Landmarks(self._belief.patterns, landmarks.floor, span_rest))
