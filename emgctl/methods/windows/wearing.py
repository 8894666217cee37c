"""Following the wearing for `Clusters`: the shared follower finds it, and the clusters are moved to match."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from emgctl.methods.shared.following.anchors import all_brief
from emgctl.methods.shared.following.bursts import Hop
from emgctl.methods.shared.following.follower import Follower, Lock, Verdict
from emgctl.methods.shared.following.standing import Standing
from emgctl.methods.shared.following.tracker import Tracker
from emgctl.methods.windows.clusters import Clusters
from emgctl.methods.windows.effort import size
from emgctl.methods.windows.features import by_channel
from emgctl.methods.windows.model import Landmarks, WindowModel
from emgctl.options import LockRule
from emgctl.signal.filters import Array
from emgctl.signal.ring import Place
from emgctl.signal.spans import EARLIEST, N_ROWS, NEWEST, SHARPNESS, Conditioning, HopPowers, SpanFeatures

_CALIBRATION_WORTH = 8.0  # of today's windows, in a gesture's mean
_CLUTTER_WEIGHT = 2.0
_FAR_TURN = 1.0  # channels
_TRUSTED_CALM = 0.75
_CALM_STEPS = 4  # The model is rebuilt at each.
_STRENGTHS = (0.4, 1.0)  # the least and the most that a gesture's usual size is multiplied by


class Wearing:
    """For a model that has `landmarks`."""

    def __init__(self, model: WindowModel, rule: LockRule) -> None:
        assert model.landmarks
        self._model, self._landmarks = model, model.landmarks
        anchors, floor, _, sizes = model.landmarks
        recipe, n = model.recipe, model.gestures.index(rule.gesture) if rule.gesture else None
        self._rows, self._coupled = by_channel(
            recipe.features, recipe.window_samples(model.rate), len(floor), model.rate
        )
        tracker = Tracker(anchors.patterns, brief=all_brief(model.widths), coupled=True)
        lock = None if n is None else Lock(n, rule.double, float(sizes[n]))
        self.follower = Follower(anchors, tracker, float(np.exp(np.log(sizes).mean())), model.hop_s, lock, 1.0)
        self.standing = Standing(model.gestures, len(floor), rule, own=True)
        self._calm = 1.0
        self.trust = 1.0
        """What evidence counts for. Work looks like gestures if the band is not where it seems to be."""
        self.model = model
        """As it is today."""
        self.restart()

    def restart(self) -> None:
        model, floor = self._model, self._landmarks.floor
        self._powers = HopPowers(Conditioning(model.rate, model.sos), len(floor))
        self._features = SpanFeatures(model.hop_s, floor)
        self.follower.restart()

    def hops(self, signal: Array, points: Array) -> Iterator[Hop]:
        """`signal` is filtered. Each frame carries its window's features as further rows, for `_today` to read."""
        frames = self._features.process(self._powers.of(signal))
        levels = np.exp(frames[:, :SHARPNESS]) * self._landmarks.floor
        sizes = size(levels[:, NEWEST] - self._landmarks.rest).tolist()
        rises = size(np.maximum(levels[:, NEWEST] - levels[:, EARLIEST], 0)).tolist()
        return map(Hop, np.concatenate([frames, points[:, self._rows]], axis=1), levels, sizes, rises)

    def step(self, t: float, hop: Hop, is_locked: Callable[[], bool]) -> Verdict | None:
        follower = self.follower
        verdict = follower.step(t, hop, is_locked, lost=self.standing.lost)
        calm = round(_CALM_STEPS / (1 + _CLUTTER_WEIGHT * follower.intent.clutter(t))) / _CALM_STEPS
        if follower.tracker.clusters and (verdict or calm != self._calm):
            self.model, self._calm = self._today(calm), calm
            turned = follower.tracker.place.differs(Place(), len(self.model.rest), _FAR_TURN)
            self.trust = min(1.0, calm / _TRUSTED_CALM) if turned else 1.0
        elif verdict:  # All that was learnt has been taken back.
            self.model, self.trust = self._model, 1.0
        return verdict

    def _today(self, calm: float) -> WindowModel:
        """The calibration, turned to the band's place, with each gesture drawn toward today's examples of it.

        All but the turn counts only as far as the arm is `calm`, from 0 to 1, so that work fires no more than before.
        """
        model, follower, rows = self._model, self.follower, self._rows
        clusters, place, n = Clusters.of(model.classifier), follower.tracker.place, len(model.rest)
        levels, couplings = place.undone().moves(n)
        projection = np.empty_like(clusters.projection)
        projection[rows] = np.where(self._coupled[:, None, None], couplings, levels) @ clusters.projection[rows]
        frames, labels = follower.examples()
        places, weights = np.tensordot(frames[:, N_ROWS:], projection[rows]), labels[:, 1:].T
        means = _CALIBRATION_WORTH * clusters.gesture_means + weights @ places
        means /= _CALIBRATION_WORTH + weights.sum(axis=1, keepdims=True)
        means = clusters.gesture_means + calm * (means - clusters.gesture_means)
        onward = place.moves(n)[0]
        return replace(
            model,
            classifier=replace(clusters, projection=projection, gesture_means=means).arrays(),
            sizes=model.sizes * np.clip(follower.strengths, *_STRENGTHS) ** calm,
            tops=np.maximum(model.tops @ onward, model.tops.min()),
        )

    def to_keep(self) -> WindowModel:
        """Today's model as a calibration of its own, so its resting levels have moved with the band too."""
        model, landmarks = self._today(1.0), self._landmarks
        onward = self.follower.tracker.place.moves(len(model.rest))[0]
        rest, span_rest = (np.maximum(own @ onward, own.min()) for own in (model.rest, landmarks.rest))
        sizes = landmarks.sizes * self.follower.strengths
        return replace(
            model, rest=rest, landmarks=Landmarks(self.follower.anchors(), landmarks.floor, span_rest, sizes)
        )
