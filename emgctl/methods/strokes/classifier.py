"""Which stroke a run of frames is, and whether it is one at all."""

from typing import NamedTuple

import numpy as np

from emgctl.methods.strokes.frames import Sensors
from emgctl.methods.strokes.matchers import DTW, STRAY, Arrays, Matcher, shares
from emgctl.signal.filters import Array

# How far from its nearest example a stroke may be: tomorrow's strokes are looser than one sitting's.
_LEAST_RADIUS = 0.8
_RADIUS_IN_USUALS = 3.0
_WIDEST_RADIUS = 1.2
_SHARPER = 3
_FIRM = 1.25  # times the usual size, which is full strength
_SMALLEST = 0.4  # of the class's usual size


class Verdict(NamedTuple):
    label: int
    shares: Array  # of each class, given that it is a stroke
    fit: float  # the confidence that it is one
    strength: float

    @property
    def confidence(self) -> float:
        return float(self.shares[self.label]) * self.fit

    @property
    def weak(self) -> bool:
        return self.strength < _SMALLEST / _FIRM


class StrokeClassifier:
    """Warping decides whether it is a stroke, since the other classifiers cannot say no. Any may name it."""

    def __init__(self, sensors: Sensors, arrays: Arrays, namer: Matcher | None) -> None:
        self._warping, self._namer = Matcher(DTW, sensors, arrays), namer
        self._labels, self._sizes = arrays["labels"], arrays["sizes"]
        # 0 and 6 are often a near tie, and the likelier is a better answer than none.
        self._sharpness = 1 if sensors.ups is None else _SHARPER
        self._radius = float(np.clip(_RADIUS_IN_USUALS * arrays["usual"][0], _LEAST_RADIUS, _WIDEST_RADIUS))

    def misfits(self, strokes: list[Array]) -> Array:
        """How far each is from its nearest example of any stroke, where 1 is too far."""
        return np.asarray(self._warping.to_examples(strokes)[:, self._labels != STRAY].min(axis=1) / self._radius)

    def verdict(self, frames: Array, strictness: float = 1.0, leeway: float = 1.0) -> Verdict:
        """`strictness` multiplies the distance from the examples, and `leeway` the limit on it."""
        to_examples = self._warping.to_examples([frames])[0]
        distances = self._namer.distances(frames) if self._namer else self._warping.weigh(to_examples)
        label = int(distances.argmin())
        own = self._labels == label
        nothing = to_examples[self._labels == STRAY].min(initial=leeway * self._radius)
        fit = shares(np.array([strictness * to_examples[own].min(), nothing]))[0]
        size = self._warping.sensors.size(frames) / np.median(self._sizes[own])
        return Verdict(label, shares(distances**self._sharpness), float(fit), min(1.0, float(size) / _FIRM))
