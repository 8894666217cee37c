"""From frames to what the SVM and the levels say of them, as the band is worn today."""

import math
from dataclasses import replace

import numpy as np

from emgctl.methods.shared.following.bursts import Hop
from emgctl.methods.shared.following.correction import corrected
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.svm import SLOPE, Svm
from emgctl.methods.spans.evidence import Moment
from emgctl.methods.spans.model import SpanModel
from emgctl.signal.filters import Array
from emgctl.signal.resting import RestFollower
from emgctl.signal.spans import COUPLING, EARLIEST, N_ROWS, NEWEST, RECENT, SHARPNESS

_NEAR_REST = 0.35  # of the weakest gesture's size
_STILL = 0.1
_CLUTTER_WEIGHT = 1.88
# How far a gesture's usual size follows its strength today.
_WEAKER_POWER = 0.671
_STRONGER_POWER = 0.135
_LEAST_STRENGTH = 0.4


class Reader:
    """`lock` is the number of the lock gesture."""

    def __init__(self, model: SpanModel, lock: int) -> None:
        self._calibrated, self._lock = model, lock
        self._calibrated_svm = Svm(model.svm)
        self._all_channels = np.ones(len(model.floor))
        self.rest = RestFollower(model.rest, _NEAR_REST * float(model.sizes.min()))
        self._still, self._no_confidence = _STILL * float(model.sizes.min()), [0.0] * len(model.gestures)
        self.forget()
        # A resting arm never reaches the SVM, so arrays that do not fit each other must show now.
        self._svm.pairwise(np.zeros((1, N_ROWS * len(model.floor))) @ model.projection)

    def forget(self) -> None:
        """Read as in calibration."""
        self._use(self._calibrated, self._calibrated_svm)

    def adapt(self, follower: Follower) -> None:
        """Start again from the calibration, move it to the band's place, and bend it round today's gestures."""
        model, place = self._calibrated, follower.tracker.place
        n = len(model.floor)
        levels, couplings = place.undone().moves(n)
        rows = model.projection.reshape(N_ROWS, n, -1)
        projection = np.vstack([*(levels @ rows[:COUPLING]), couplings @ rows[COUPLING]])
        frames, labels = follower.examples()
        svm = corrected(self._calibrated_svm, frames.reshape(len(frames), -1) @ projection, labels)
        onward = place.moves(n)[0]
        strengths = np.maximum(follower.strengths, _LEAST_STRENGTH)
        sizes = model.sizes * strengths ** np.where(strengths < 1, _WEAKER_POWER, _STRONGER_POWER)
        directions, tops = model.directions @ onward, np.maximum(model.tops @ onward, model.tops.min())
        today = replace(model, svm=svm.arrays, projection=projection, sizes=sizes, directions=directions, tops=tops)
        self._use(today, svm, min(strengths[self._lock], 1))

    def moments(self, frames: Array, clutter: float) -> list[Moment]:
        """It changes `frames` to allow for a risen rest. `clutter` counts the stray movements of late."""
        log_levels = frames[:, :SHARPNESS]
        levels = np.exp(log_levels) * self.model.floor
        changes = levels - self.rest.level
        np.maximum(levels[:, NEWEST] - levels[:, EARLIEST], 0, out=changes[:, EARLIEST])
        sizes = np.sqrt(np.square(changes).dot(self._all_channels)).tolist()
        self.rest.correct(log_levels, levels)
        at_rest = [size[NEWEST] < self._still > size[RECENT] for size in sizes]
        if not all(at_rest):  # An arm is at rest for most of the day, and the SVM need not be asked.
            kernel = self._svm.kernel(frames.reshape(len(frames), -1).dot(self.model.projection))
            outputs = (kernel.dot(self._weights) + self._intercepts).reshape(len(frames), len(self.sizes), -1).tolist()
            toward_lock = changes[:, NEWEST].dot(self._lock_direction).tolist()
        moments, withheld = [], 1 - 1 / (1 + _CLUTTER_WEIGHT * clutter)
        for n, size in enumerate(sizes):
            hop = Hop(frames[n], levels[n], size[NEWEST], size[EARLIEST])
            if at_rest[n]:
                moments.append(Moment(self._no_confidence, (), size[RECENT], 0.0, hop))
                continue
            for against in (margins := outputs[n]):
                # What following has added to a gesture counts only on a calm arm, so that work fires no more.
                if (added := against.pop()) > 0:
                    against[0] -= withheld * added
            confidences = [0.5 + 0.5 * math.tanh(SLOPE * min(against)) for against in margins]
            moments.append(Moment(confidences, margins, size[RECENT], toward_lock[n], hop))
        return moments

    def _use(self, model: SpanModel, svm: Svm, lock_strength: float = 1.0) -> None:
        self.model, self._svm = model, svm
        # For each gesture: its margins against every other class, and the part of the first that following added.
        weights, intercepts = (
            svm.by_class(np.atleast_2d(svm.arrays[name]))[:, 1:] for name in ("weights", "intercepts")
        )
        added = weights[:, :, :1] * (np.arange(len(weights)) >= len(self._calibrated.svm["weights"]))[:, None, None]
        self._weights = np.concatenate([weights, added], axis=2).reshape(len(weights), -1)
        self._intercepts = np.concatenate([intercepts[0], 0 * added[0]], axis=1).ravel()
        self.sizes: list[float] = model.sizes.tolist()
        self._lock_direction = model.directions[self._lock] / (lock_strength * self._calibrated.sizes[self._lock])
