"""Bending the SVM's boundary round today's gestures, with no refit."""

from itertools import combinations

import numpy as np

from emgctl.methods.shared.svm import Svm
from emgctl.signal.filters import Array

RIDGE = 0.3
TARGET = 1.3  # the margin that an example should have over a rival
UNTAUGHT_TARGET = 1.0


def corrected(svm: Svm, points: Array, labels: Array) -> Svm:
    """`svm` plus a kernel ridge fit of the margins that these points lack. `labels` is (points, classes) of chances.

    The kernel is the SVM's own, so the points become further vectors, and nothing changes far from them.
    """
    first, second = np.transpose(list(combinations(range(labels.shape[1]), 2)))
    margins = svm.pairwise(points)
    for_first = np.maximum(np.where(first == 0, UNTAUGHT_TARGET, TARGET) - margins, 0)
    lacking = labels[:, first] * for_first - labels[:, second] * np.maximum(TARGET + margins, 0)
    squares = np.square(points).sum(axis=1)
    kernel = np.exp(2 * points @ points.T - squares - squares[:, None])
    return svm.extended(points, np.linalg.solve(kernel + RIDGE * np.eye(len(points)), lacking))
