"""Fitting an SVM with scikit-learn, and exporting it for `Svm`."""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from sklearn.svm import SVC

from emgctl.signal.filters import Array


def fit_svm(points: Array, classes: NDArray[np.int_], c: float, weights: Array | None = None) -> dict[str, Array]:
    """`points` are scaled so that gamma is 1, and `classes` count from 0 with none missing."""
    svm = SVC(C=c, gamma=1.0).fit(points, classes, sample_weight=weights)
    n_classes = len(svm.classes_)
    owners = np.repeat(np.arange(n_classes), svm.n_support_)
    pairs = np.zeros((len(owners), len(svm.intercept_)))
    for column, (first, second) in enumerate(combinations(range(n_classes), 2)):
        pairs[owners == first, column] = svm.dual_coef_[second - 1, owners == first]
        pairs[owners == second, column] = svm.dual_coef_[first, owners == second]
    sign = -1 if n_classes == 2 else 1  # With two classes, scikit-learn's positive side is the second.
    return {"vectors": svm.support_vectors_, "weights": sign * pairs, "intercepts": sign * svm.intercept_}
