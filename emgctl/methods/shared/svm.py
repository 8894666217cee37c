"""A one-versus-one RBF support vector machine, run from the arrays that training exported."""

from collections.abc import Mapping

import numpy as np

from emgctl.signal.filters import Array

SLOPE = 1.5
SVM_ARRAYS = ("vectors", "weights", "intercepts")


class Svm:
    """`arrays` holds `vectors` (already scaled so that gamma is 1), `weights` (vectors, pairs) and `intercepts`."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        vectors = arrays["vectors"]
        # -|p - v|^2 = 2 p.v - |v|^2 - |p|^2.
        self._doubled = np.ascontiguousarray(2 * vectors.T)
        self._squares = np.einsum("ij,ij->i", vectors, vectors)
        self._weights, self._intercepts = arrays["weights"], arrays["intercepts"]
        self._ones = np.ones((arrays["vectors"].shape[1], 1))
        n_classes = round((1 + (1 + 8 * len(self._intercepts)) ** 0.5) / 2)
        first, second = np.triu_indices(n_classes, 1)
        self._pairs = np.array([np.flatnonzero((first == n) | (second == n)) for n in range(n_classes)])
        self._signs = np.where(first[self._pairs] == np.arange(n_classes)[:, None], 1.0, -1.0)

    def kernel(self, points: Array) -> Array:
        """(points, vectors)."""
        exponents: Array = points.dot(self._doubled)
        exponents -= self._squares
        exponents -= np.square(points).dot(self._ones)
        return np.exp(exponents, exponents)

    def pairwise(self, points: Array) -> Array:
        """(points, pairs) margins, in the order (0, 1), (0, 2) and so on; positive favours the first class."""
        margins: Array = self.kernel(points).dot(self._weights) + self._intercepts
        return margins

    def by_class(self, pairwise: Array) -> Array:
        """(rows, pairs) to (rows, classes, classes - 1): each class against every other class, in their order."""
        margins: Array = pairwise.take(self._pairs, 1) * self._signs
        return margins

    def margins(self, points: Array) -> Array:
        """(points, classes): each class's smallest margin against any other. At most one is positive."""
        smallest: Array = self.by_class(self.pairwise(points)).min(axis=2)
        return smallest


def confidence(margins: Array) -> Array:
    """A sigmoid of three times the margin: 0.5 on the boundary, and 0.95 at the SVM's own margin of 1."""
    return 0.5 + 0.5 * np.tanh(SLOPE * margins)
