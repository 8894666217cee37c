"""How far each gesture's level on each loose sensor has moved since calibration, from movements with no labels.

A sensor that is stuck on again has a new gain, which all gestures share, and each gesture changes a little besides.
So one movement says something about every gesture, and no single label can be trusted until several agree. The
likeliest ways to label the recent movements are therefore searched afresh after each one.
"""

import math

import numpy as np

from emgctl.methods.windows.model import Levels
from emgctl.signal.filters import Array

# Spreads of a log level: of a sensor's gain, of the effort on all sensors, and of one gesture on one sensor.
_SAME_WEARING = (0.03, 0.05, 0.05)
_NEW_WEARING = (0.4, 0.2, 0.2)
_NEW_ODDS = 4.4  # the log odds for a new wearing at which anything is moved
_LEAST_NOISE = 0.08
_NOISE_MARGIN = 1.3  # A calibration's tries are more alike than later ones.
_SHRINKAGE = 0.2
_MEAN_ERROR = 0.2  # of the noise's variance, in a calibration's mean
_TAILS = 8
_UNTAUGHT_SHARE, _UNTAUGHT_SPREAD = 0.02, 0.5
_IDLE_SHARE = 0.3
_LABELLINGS = 30
_MOVEMENTS = 30


class Gains:
    """The idle kinds are classes beside the gestures, so that a false start cannot draw a gesture toward rest."""

    def __init__(self, usual: Levels) -> None:
        means, scatter, idle = usual
        shrunk = (1 - _SHRINKAGE) * scatter + _SHRINKAGE * np.diag(np.diag(scatter))
        # Along these axes the noise is independent, so each can be worked out by itself.
        noise, self._axes = np.linalg.eigh(_NOISE_MARGIN * shrunk)
        self._noise = noise + _LEAST_NOISE**2
        self._means, self._n_gestures = np.vstack([means, idle]) @ self._axes, len(means)
        self._shares = np.log(
            np.repeat([(1 - _IDLE_SHARE) / len(means), _IDLE_SHARE / len(idle)], [len(means), len(idle)])
        )
        gain, effort, own = np.square([_SAME_WEARING, _NEW_WEARING]).T[..., None]
        self._shared = gain + effort * self._axes.sum(axis=0) ** 2  # variances by (wearing, axis)
        self._own = own + _MEAN_ERROR * self._noise
        self._points: list[Array] = []
        self._labels: list[int] = []
        self.offsets = np.zeros_like(means)
        """(gestures, channels): today's log levels less the calibration's. All are 0 while those still fit."""
        self.gains = np.zeros(means.shape[1])
        """The part of them that all gestures share."""

    def observe(self, levels: Array) -> None:
        """Take in one movement's log levels."""
        if len(self._points) == _MOVEMENTS:  # Many of one gesture must not push out the others.
            del self._points[self._labels.index(max(self._labels, key=self._labels.count))]
        self._points.append(levels @ self._axes)
        (same, *_), (new, offsets, gains, labels) = self._search(0), self._search(1)
        self._labels = [min(label, self._n_gestures) for label in labels]  # All that is no gesture counts as one.
        moved = new - same > _NEW_ODDS
        self.offsets, self.gains = moved * offsets[: self._n_gestures] @ self._axes.T, moved * gains @ self._axes.T

    def _search(self, wearing: int) -> tuple[float, Array, Array, list[int]]:
        """The log likelihood of the movements, the mean offsets and gains, and the likeliest labels."""
        n_classes, n_axes = self._means.shape
        counts, sums = np.zeros((1, n_classes, 1)), np.zeros((1, n_classes, n_axes))
        scores, labels = np.zeros(1), np.zeros((1, 0), dtype=int)
        centre, wide = self._means.mean(axis=0), self._means.var(axis=0) + self._noise + _UNTAUGHT_SPREAD**2
        for point in self._points:
            offsets, variances, _ = self._believed(wearing, counts, sums)
            fits = _log_t(point - self._means - offsets, variances + self._noise) + self._shares
            untaught = np.full(len(fits), _log_t(point - centre, wide) + math.log(_UNTAUGHT_SHARE))
            options = (scores[:, None] + np.column_stack([fits, untaught])).ravel()
            best = np.argsort(-options)[:_LABELLINGS]
            parents, label = np.divmod(best, n_classes + 1)
            chosen = (label[:, None] == np.arange(n_classes))[..., None]
            counts, sums = counts[parents] + chosen, sums[parents] + chosen * (point - self._means)
            scores, labels = options[best], np.column_stack([labels[parents], label])
        total = float(np.logaddexp.reduce(scores))
        offsets, _, gains = self._believed(wearing, counts, sums)
        weights = np.exp(scores - total)
        return total, np.tensordot(weights, offsets, 1), weights @ gains[:, 0], labels[0].tolist()

    def _believed(self, wearing: int, counts: Array, sums: Array) -> tuple[Array, Array, Array]:
        """For each labelling: the classes' offsets, their variances, and the shared gains."""
        own = self._own[wearing]
        weights = 1 / (self._noise + counts * own)
        doubt = 1 / (1 / self._shared[wearing] + (counts * weights).sum(axis=1, keepdims=True))
        gains = doubt * (sums * weights).sum(axis=1, keepdims=True)
        unseen = self._noise * weights  # the share of a class's offset that is taken from the gains
        return unseen * gains + own * weights * sums, unseen * own + unseen**2 * doubt, gains


def _log_t(offsets: Array, variances: Array) -> Array:
    """Student's log density over the last axis, less a constant."""
    distances = (offsets * offsets / variances).sum(axis=-1)
    return np.asarray(
        -(np.log(variances).sum(axis=-1) + (_TAILS + offsets.shape[-1]) * np.log1p(distances / _TAILS)) / 2
    )
