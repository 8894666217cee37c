"""The wearer's SVM, laid out so that a hop costs few numpy calls, and many gestures cost no more than they must."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgctl.methods.shared.intent.inputs import moment_size
from emgctl.methods.shared.svm import SLOPE, Svm
from emgctl.signal.filters import Array, Single
from emgctl.signal.spans import N_ROWS

_FAR = 1e3
_UNRIVALLED = 2.0  # the margin over rivals of a gesture that has none
_TOUCHING = 0.02  # a squared distance in the SVM's space


class ByClass(NamedTuple):
    """An SVM with its vectors in the order of their classes."""

    svm: dict[str, Array]
    classes: NDArray[np.int_]  # that each vector speaks for
    examples: NDArray[np.bool_]  # whether it is an example of that class too


def by_class(svm: Mapping[str, Array]) -> ByClass:
    """An older profile that was saved from following has vectors that speak for several. Each class gets a copy."""
    weights = svm["weights"]
    first, second = np.triu_indices(round((1 + (1 + 8 * weights.shape[1]) ** 0.5) / 2), 1)
    rows, pairs = np.nonzero(weights)
    speaks_for = np.where(weights[rows, pairs] > 0, first[pairs], second[pairs])
    kept, new_rows = np.unique(speaks_for * len(weights) + rows, return_inverse=True)
    classes, old_rows = np.divmod(kept, len(weights))
    split = np.zeros((len(kept), weights.shape[1]))
    split[new_rows, pairs] = weights[rows, pairs]
    vectors, examples = svm["vectors"][old_rows], np.bincount(old_rows)[old_rows] == 1
    examples[~examples] = Svm(svm).margins(vectors[~examples]).argmax(axis=1) == classes[~examples]
    return ByClass({"vectors": vectors, "weights": split, "intercepts": svm["intercepts"]}, classes, examples)


class Namer:
    def __init__(self, ordered: ByClass) -> None:
        svm, classes, examples = ordered
        self._no_example = (_FAR * ~examples).astype("f")
        n_classes, vectors = int(classes[-1]) + 1, svm["vectors"]
        first, second = np.triu_indices(n_classes, 1)
        pair_of = np.zeros((n_classes, n_classes), int)
        pair_of[first, second] = pair_of[second, first] = np.arange(len(first))
        against = np.take_along_axis(np.abs(svm["weights"]), pair_of[classes], 1) * np.exp(_TOUCHING)
        # Sums are (for, against), and a margin is one of them less its mirror.
        self._sums, self._kernel = np.zeros((n_classes, n_classes), "f"), np.zeros(len(vectors), "f")
        self._firsts = np.searchsorted(classes, np.arange(n_classes))
        weights, kernels = (np.split(each, self._firsts[1:]) for each in (against.astype("f"), self._kernel))
        self._by_class = list(zip(kernels, weights, self._sums, strict=True))
        self._flat, self._mirror = self._sums.ravel(), np.arange(n_classes**2).reshape(n_classes, -1).T.ravel()
        intercepts = np.diag(np.full(n_classes, _FAR if n_classes > 2 else _UNRIVALLED, "f"))
        intercepts[first, second], intercepts[second, first] = svm["intercepts"], -svm["intercepts"]
        self._intercepts = intercepts.ravel()
        gestures = np.arange(1, n_classes)
        self._rest_or_rivals = (gestures[:, None] * n_classes + (0, 1)).ravel()
        self._order = np.concatenate(
            [2 * gestures - 2, 2 * gestures - 1, 2 * n_classes - 2 + gestures, 0 * gestures + 2 * n_classes - 2]
        )
        self._values = np.zeros(3 * n_classes - 2, "f")
        self._margins, self._nearest = np.split(self._values, [2 * n_classes - 2])
        # A point gains two numbers, its square and 1, so that one product gives -|p - v|^2 for every vector.
        exponents = np.column_stack([2 * vectors, -np.ones(len(vectors)), -np.square(vectors).sum(axis=1) - _TOUCHING])
        self._exponents, self._lifted = np.ascontiguousarray(exponents.T, "f"), np.ones(exponents.shape[1], "f")
        self._point = self._lifted[:-2]

    def look_through(self, projection: Array, shift: Array) -> None:
        """A point is a flat frame times `projection`, plus `shift`. A moment begins with its frame, and ends with 1."""
        self._projection = np.zeros((moment_size(len(projection) // N_ROWS), len(shift)), "f")
        self._projection[: len(projection)], self._projection[-1] = projection, shift

    def step(self, moment: Single, out: Single) -> list[float]:
        """Each gesture's confidence. It writes `intent.inputs.CLASSIFIER`."""
        point = moment.dot(self._projection, self._point)
        self._lifted[-2] = point.dot(point)
        exponents = self._lifted.dot(self._exponents)
        np.log(np.minimum.reduceat(self._no_example - exponents, self._firsts), self._nearest)
        np.exp(exponents, self._kernel)
        for kernel, weights, sums in self._by_class:
            kernel.dot(weights, sums)
        pairs = self._flat - self._flat.take(self._mirror) + self._intercepts
        margins = np.minimum.reduceat(pairs, self._rest_or_rivals, out=self._margins).tolist()
        out[:] = self._values.take(self._order)
        return [0.5 + 0.5 * math.tanh(SLOPE * least) for least in map(min, margins[::2], margins[1::2])]
