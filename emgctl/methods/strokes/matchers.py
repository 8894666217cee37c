"""How far a stroke is from each class. A matcher is plain arrays, so that it can live in a profile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgctl.methods.strokes.frames import Sensors, resample
from emgctl.methods.strokes.gravity import fitting_turns
from emgctl.signal.filters import Array

Arrays = Mapping[str, NDArray[Any]]

DTW = "dtw"
CLASSIFIERS = (DTW, "2dpca-cca", "pca-cca", "2dpca-nn", "2dpca-correlation")
BAND = 5  # points by which one stroke may run ahead of another
STRAY = -1  # the label of an example of everyday movement
_SLOPE_KNEE = 0.22
_SUM_WEIGHT = 0.6
_SHARPNESS = 8
_WRITERS_BAND = 8  # Writers differ more in rhythm than one writer's tries do.
_STIFFNESS = 0.1  # draws a turn toward none, which settles it for a straight stroke
_TURN_COST = 0.08  # times about the square of the angle


def warped_distances(queries: Array, templates: Array, band: int = BAND) -> Array:
    """Dynamic time warping of each query to each template, both (count, points, features).

    The distance is the least sum of squared differences along a path within the band, divided by `points`.
    """
    n_points = queries.shape[1]
    # With its square and a 1 appended to each point, a single product gives the squared differences.
    ours, theirs = (np.einsum("npf,npf->np", each, each)[..., None] for each in (queries, templates))
    rows = np.concatenate([-2 * queries, ours, np.ones_like(ours)], axis=2).transpose(1, 0, 2).copy()
    columns = np.concatenate([templates, np.ones_like(theirs), theirs], axis=2).transpose(1, 2, 0).copy()
    totals = np.full((n_points + 1, len(queries), len(templates)), np.inf, templates.dtype)
    totals[0] = 0
    for n, row in enumerate(rows):
        low, high = max(0, n - band), min(n_points, n + band + 1)
        from_above = np.minimum(totals[low:high], totals[low + 1 : high + 1])
        left = totals[low]
        left[:] = np.inf
        for total, above, cost in zip(totals[low + 1 :], from_above, row @ columns[low:high], strict=False):
            left = np.add(np.minimum(above, left), cost, out=total)
    distances: Array = np.maximum(totals[-1], 0, dtype=float) / n_points
    return distances


def outline(sensors: Sensors, frames: Array) -> Array:
    """What is warped: the shape, its slope, which tells a rise from a fall, and its running sum, which is speed."""
    shape = sensors.shape(frames)
    smooth = np.vstack([shape[:1], (shape[:-2] + shape[1:-1] + shape[2:]) / 3, shape[-1:]])
    sums = shape.cumsum(axis=0)
    sums = _SUM_WEIGHT * (sums - sums.mean(axis=0)) / np.sqrt(sums.var(axis=0).sum() + 1e-12)
    return np.hstack([shape, squeezed(np.gradient(smooth, axis=0), _SLOPE_KNEE), sums]).astype(np.float32)


def squeezed(vectors: Array, knee: float) -> Array:
    """Shortened to a length below 1. Those much longer than `knee` keep only their direction."""
    result: Array = vectors / np.sqrt((vectors**2).sum(axis=-1, keepdims=True) + knee**2)
    return result


def turned_distances(sensors: Sensors, query: Array, templates: Array) -> Array:
    """From one outline to each template, as that is or turned to fit, whichever is nearer.

    One writer draws on a wall and another on a table, and each faces it in their own way. Gravity shows neither.
    """
    turned, costs = templates.reshape(*templates.shape[:2], -1, len(sensors.unit)).copy(), np.zeros(len(templates))
    for band in sensors.bands:
        # The running sums are the smoothest part, so they fit best before any warping.
        ours, theirs = query.reshape(turned.shape[1:])[:, -1, band.triples[0]], turned[:, :, -1, band.triples[0]]
        turns = fitting_turns(theirs, ours, _STIFFNESS)
        spins = turns * np.linalg.det(turns)[:, None, None]  # In a mirror, a gyroscope spins the other way.
        for columns, matrices in zip(band.triples, (turns, spins), strict=False):
            vectors = turned[..., columns]
            turned[..., columns] = (vectors.reshape(len(turned), -1, 3) @ matrices).reshape(vectors.shape)
        costs += _TURN_COST * (3 - np.trace(turns, axis1=1, axis2=2))
    both = np.concatenate([templates, turned.reshape(templates.shape)])
    as_they_are, fitted = warped_distances(query[None], both, _WRITERS_BAND).reshape(2, -1)
    return np.asarray(np.minimum(as_they_are, fitted + costs))


def standardised(vectors: Array) -> Array:
    """Centred and of length 1 along the last axis, so that a dot product is a correlation."""
    centred = vectors - vectors.mean(axis=-1, keepdims=True)
    unit: Array = centred / np.maximum(np.linalg.norm(centred, axis=-1, keepdims=True), 1e-12)
    return unit


def shares(distances: Array) -> Array:
    """Confidences that add up to 1, from the ratios of the distances."""
    closeness = ((distances.min() + 1e-9) / (distances + 1e-9)) ** _SHARPNESS
    result: Array = closeness / closeness.sum()
    return result


@dataclass(frozen=True)
class Matcher:
    """One of CLASSIFIERS, fitted. `arrays["labels"]` numbers the class of each example, from 0."""

    classifier: str
    sensors: Sensors
    arrays: Arrays
    turning: bool = False  # Warping also tries each example turned to fit.

    def distances(self, frames: Array) -> Array:
        """To each class."""
        if self.classifier == DTW:
            return self.weigh(self.to_examples([frames])[0])
        features = self.project(frames)
        if self.classifier.endswith("cca"):
            # With one vector on one side, the canonical correlation is the length of its projection on the other.
            squared: Array = ((self.arrays["spans"] @ standardised(features)) ** 2).sum(axis=1)
            return np.maximum(1 - squared, 0)
        if self.classifier.endswith("nn"):
            return self._nearest(((self.arrays["examples"] - features) ** 2).sum(axis=1))
        return self._nearest(np.maximum(1 - standardised(self.arrays["examples"]) @ standardised(features), 0))

    def to_examples(self, strokes: Sequence[Array]) -> Array:
        """Warped distances. Size counts beside shape, since a weak punch is a smaller copy of a strong one."""
        outlines = np.array([outline(self.sensors, stroke) for stroke in strokes])
        ratios = self.arrays["sizes"] / np.array([[self.sensors.size(stroke)] for stroke in strokes])
        sizes: Array = self.arrays["size_weight"] * np.log(ratios) ** 2
        if self.turning:
            return sizes + [turned_distances(self.sensors, own, self.arrays["examples"]) for own in outlines]
        return warped_distances(outlines, self.arrays["examples"]) + sizes

    def weigh(self, to_examples: Array) -> Array:
        """From distances to the examples to distances to the classes, by a ridge regression on the likenesses."""
        distances: Array = np.exp(-np.exp(-to_examples / self.arrays["reach"]) @ self.arrays["votes"])
        return distances

    def _nearest(self, to_examples: Array) -> Array:
        labels = self.arrays["labels"]
        return np.array([to_examples[labels == label].min() for label in range(labels.max() + 1)])

    def project(self, frames: Array) -> Array:
        """2DPCA's basis spans the time axis, and PCA's the whole flattened matrix."""
        basis = self.arrays["basis"]
        matrix = resample(frames, len(self.arrays["mean"])) - self.arrays["mean"]
        features: Array = (basis @ matrix.reshape(basis.shape[1], -1)).ravel()
        return features
