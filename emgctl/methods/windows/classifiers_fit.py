"""Fitting a recipe's classifier with scikit-learn, and exporting it as arrays."""

import warnings
from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from sklearn.covariance import empirical_covariance, ledoit_wolf_shrinkage, shrunk_covariance
from sklearn.exceptions import ConvergenceWarning
from sklearn.naive_bayes import GaussianNB
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from emgctl.methods.shared.svm_fit import fit_svm
from emgctl.methods.windows.classifiers import Choice
from emgctl.signal.filters import Array

Classes = NDArray[np.int_]
Arrays = dict[str, Array]

SEED = 0
# The caps on a live model's windows keep the fit's time flat however long the recordings are.
MOST_A_GESTURE = 200
MOST_OF_GESTURES = 3000
MOST_OF_REST = 400  # and as many of free movement
LEAST_VARIANCE = 1e-4  # of a standardised feature within a class; some are constant
LEAST_SHRINKAGE = 1e-3


def fit_classifier(choice: Choice, points: Array, classes: Classes) -> Arrays:
    """The arrays for `Classifier`. `classes` count from 0, with at least two and none missing."""
    centre, spread = points.mean(axis=0), points.std(axis=0)
    scale = np.where(spread > 1e-9 * (1 + np.abs(centre)), spread, 1.0)
    settings = dict(choice.settings)
    if choice.family in ("rbf", "polynomial"):  # The kernel's own scale is folded into the points'.
        scale *= np.sqrt(points.shape[1] / settings.pop("gamma", 1.0))
    return {"centre": centre, "scale": scale, **_FITS[choice.family]((points - centre) / scale, classes, **settings)}


def _by_class(points: Array, classes: Classes) -> list[Array]:
    return [points[classes == n] for n in range(classes.max() + 1)]


def _discriminant(
    points: Array,
    classes: Classes,
    pooled: bool = False,
    diagonal: bool = False,
    distance_only: bool = False,
    shrinkage: float | None = None,
) -> Arrays:
    """Every class is equally likely beforehand: how much of each was recorded says nothing about its use."""
    groups = _by_class(points, classes)
    means = np.array([group.mean(axis=0) for group in groups])
    residuals = [group - mean for group, mean in zip(groups, means, strict=True)]
    covariances = np.array([shrunk(own, shrinkage) for own in ([np.vstack(residuals)] if pooled else residuals)])
    if diagonal:
        covariances *= np.eye(points.shape[1])
    arrays = _gaussians(means, covariances)
    return {**arrays, "biases": np.zeros(len(means))} if distance_only else arrays


def shrunk(residuals: Array, shrinkage: float | None) -> Array:
    """The covariance, with the correlations shrunk toward none, by Ledoit and Wolf's rule or by `shrinkage`."""
    spread = np.sqrt(np.maximum((residuals * residuals).mean(axis=0), LEAST_VARIANCE))
    if len(residuals) < 2:
        return np.diag(spread**2)
    scaled = residuals / spread
    if shrinkage is None:
        shrinkage = ledoit_wolf_shrinkage(scaled, assume_centered=True)
    correlations = empirical_covariance(scaled, assume_centered=True)
    np.fill_diagonal(correlations, 1)
    return np.asarray(shrunk_covariance(correlations, max(shrinkage, LEAST_SHRINKAGE)) * np.outer(spread, spread))


def _gaussians(means: Array, covariances: Array) -> Arrays:
    variances, axes = np.linalg.eigh(covariances)
    whiteners = axes / np.sqrt(variances)[:, None]
    biases = np.zeros(len(means)) - 0.5 * np.log(variances).sum(axis=1)
    return {"whiteners": whiteners, "means": (means[:, None] @ whiteners)[:, 0], "biases": biases}


def _bayes(points: Array, classes: Classes) -> Arrays:
    bayes = GaussianNB().fit(points, classes)
    arrays = _gaussians(bayes.theta_, np.maximum(bayes.var_, LEAST_VARIANCE)[:, None] * np.eye(points.shape[1]))
    return {**arrays, "biases": arrays["biases"] + np.log(bayes.class_prior_)}


def _kernel_bayes(points: Array, classes: Classes) -> Arrays:
    """Gaussian kernels, as wide as Silverman's rule makes them."""
    bandwidths = [
        np.sqrt(np.maximum(group.var(axis=0), LEAST_VARIANCE)) * (4 / (3 * len(group))) ** 0.2
        for group in _by_class(points, classes)
    ]
    return {"examples": points, "classes": classes.astype(float), "bandwidths": np.array(bandwidths)}


def _neighbours(points: Array, classes: Classes, **_: object) -> Arrays:
    return {
        "examples": points,
        "classes": classes.astype(float),
        "lots": np.random.default_rng(SEED).random(len(points)),
    }


def _polynomial(points: Array, classes: Classes, degree: int, c: float) -> Arrays:
    pairs = list(combinations(range(classes.max() + 1), 2))
    weights, intercepts = np.zeros((len(points), len(pairs))), np.zeros(len(pairs))
    for column, pair in enumerate(pairs):
        rows = np.flatnonzero(np.isin(classes, pair))
        svm = SVC(C=c, kernel="poly", degree=degree, gamma=1.0, coef0=1.0).fit(points[rows], classes[rows] == pair[0])
        weights[rows[svm.support_], column], intercepts[column] = svm.dual_coef_[0], svm.intercept_[0]
    used = weights.any(axis=1)
    return {"vectors": points[used], "weights": weights[used], "intercepts": intercepts}


def _network(points: Array, classes: Classes, hidden: int) -> Arrays:
    network = MLPClassifier((hidden,), "tanh", solver="lbfgs", alpha=1.0, max_iter=200, random_state=SEED)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # The limit is meant.
        network.fit(points, classes)
    (hidden_weights, weights), (hidden_biases, biases) = network.coefs_, network.intercepts_
    if len(biases) == 1:  # Two classes share one logistic output, which is a softmax against zero.
        weights, biases = np.pad(weights, ((0, 0), (1, 0))), np.pad(biases, (1, 0))
    return {"hidden_weights": hidden_weights, "hidden_biases": hidden_biases, "weights": weights, "biases": biases}


_FITS: dict[str, Callable[..., Arrays]] = {
    "discriminant": _discriminant,
    "bayes": _bayes,
    "kernel-bayes": _kernel_bayes,
    "knn": _neighbours,
    "polynomial": _polynomial,
    "rbf": fit_svm,
    "neural": _network,
}
