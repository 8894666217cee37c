"""From frames to what the SVM and the levels say of them, as the band is worn today."""

import math
from dataclasses import replace
from operator import mul, sub

import numpy as np

from emgctl.methods.shared.following.bursts import Hop
from emgctl.methods.shared.following.correction import corrected
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.svm import SLOPE, Readout, Svm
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

    def __init__(self, model: SpanModel, lock: int | None) -> None:
        self._calibrated, self._lock = model, lock
        self._calibrated_svm = Svm(model.svm)
        self._floors = np.tile(model.floor, (SHARPNESS, 1))
        self.rest = RestFollower(model.rest, _NEAR_REST * float(model.sizes.min()))
        self._still, self._no_confidence = _STILL * float(model.sizes.min()), [0.0] * len(model.gestures)
        self.forget()
        # A resting arm never reaches the SVM, so arrays that do not fit each other must show now.
        np.reshape(self._readout.at(np.zeros(N_ROWS * len(model.floor))), (len(model.gestures), len(self.sizes) + 1))

    def forget(self) -> None:
        """Read as in calibration."""
        self._use(self._calibrated, self._calibrated_svm, np.ones(len(self._calibrated.sizes)))

    def adapt(self, follower: Follower) -> None:
        """Start again from the calibration, move it to the band's place, and bend it round today's gestures."""
        if not follower.tracker.clusters:
            self.forget()
            return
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
        self._use(today, svm, strengths)

    def moment(self, frame: Array, clutter: float) -> Moment:
        """It changes `frame` to allow for a risen rest. `clutter` counts the stray movements of late."""
        log_levels, rest = frame[:SHARPNESS], self.rest.listed
        levels = np.exp(log_levels) * self._floors
        self.rest.correct(log_levels, levels)
        spans = levels.tolist()
        newest, size = spans[NEWEST], math.dist(spans[RECENT], rest)
        rise = math.hypot(*[gain for gain in map(sub, newest, spans[EARLIEST]) if gain > 0])
        hop = Hop(frame, levels, math.dist(newest, rest), rise)
        if size < self._still > hop.size:  # An arm is at rest for most of the day, and the SVM need not be asked.
            return Moment(self._no_confidence, (), size, 0.0, hop)
        margins, confidences = self._readout.at(frame.ravel()), []
        withheld = 1 - 1 / (1 + _CLUTTER_WEIGHT * clutter)
        for against in margins:
            # What following has added to a gesture counts only on a calm arm, so that work fires no more.
            if (added := against.pop()) > 0:
                against[0] -= withheld * added
            confidences.append(0.5 + 0.5 * math.tanh(SLOPE * min(against)))
        toward_lock = 0.0 if self._lock is None else sum(map(mul, map(sub, newest, rest), self._lock_direction))
        return Moment(confidences, margins, size, toward_lock, hop)

    def _use(self, model: SpanModel, svm: Svm, strengths: Array) -> None:
        self.model = model
        self.sizes: list[float] = model.sizes.tolist()
        # For each gesture: its margins against every other class, and the part of the first that following added.
        weights, intercepts = (
            svm.by_class(np.atleast_2d(svm.arrays[name]))[:, 1:] for name in ("weights", "intercepts")
        )
        added = weights[:, :, :1] * (np.arange(len(weights)) >= len(self._calibrated.svm["weights"]))[:, None, None]
        weights, intercepts = np.concatenate([weights, added], axis=2), np.hstack([intercepts[0], 0 * added[0]])
        self._readout = Readout(model.projection, svm.arrays["vectors"], weights, intercepts)
        if (n := self._lock) is not None:
            usual = min(strengths[n], 1) * self._calibrated.sizes[n]
            self._lock_direction: list[float] = (model.directions[n] / usual).tolist()
