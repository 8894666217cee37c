"""The classifiers that a recipe can name, run on numpy from the arrays that training exported."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from emgctl.methods.shared.recipes import Reader, number, part
from emgctl.methods.shared.svm import Svm, confidence
from emgctl.signal.filters import Array


class _Kind(NamedTuple):
    family: str
    settings: Mapping[str, Any]  # Those that `_ADJUSTABLE` names for the family are defaults; the rest are fixed.


DISCRIMINANTS = {
    "lda": {"pooled": True},
    "qda": {},
    "diagonal-lda": {"pooled": True, "diagonal": True},
    "diagonal-qda": {"diagonal": True},
    "mahalanobis": {"distance_only": True},
}
CLASSIFIERS = {
    **{name: _Kind("discriminant", settings) for name, settings in DISCRIMINANTS.items()},
    **{
        f"knn-{distance}{suffix}": _Kind("knn", {"distance": distance, "rule": rule, "k": 5})
        for distance in ("euclidean", "cityblock", "cosine", "correlation")
        for rule, suffix in (("nearest", ""), ("random", "-random"), ("consensus", "-consensus"))
    },
    "svm-linear": _Kind("polynomial", {"degree": 1, "c": 10.0}),
    "svm-quadratic": _Kind("polynomial", {"degree": 2, "c": 10.0}),
    "svm-polynomial": _Kind("polynomial", {"degree": 3, "c": 10.0}),
    "svm-rbf": _Kind("rbf", {"c": 10.0, "gamma": 1.0}),
    "bayes-gaussian": _Kind("bayes", {}),
    "bayes-kernel": _Kind("kernel-bayes", {}),
    "neural": _Kind("neural", {"hidden": 16}),
}
_C = number(1e-3, 1e4)
_ADJUSTABLE: dict[str, dict[str, Reader]] = {
    "discriminant": {"shrinkage": number(0, 1)},
    "knn": {"k": number(1, 99, whole=True)},
    "polynomial": {"c": _C},
    "rbf": {"c": _C, "gamma": number(1e-3, 1e3)},
    "neural": {"hidden": number(1, 256, whole=True)},
}
_BATCH_VALUES = 500_000  # Bounds the memory of the classifiers that compare a point with every example.


@dataclass(frozen=True)
class Choice:
    """A classifier before it is fitted."""

    family: str
    settings: Mapping[str, Any]
    clustered: bool = False  # Live, it is `Clusters`. Cut trials have no idle arm, so there it is `lda`.

    @classmethod
    def read(cls, value: Any) -> "Choice":
        readers = {name: _ADJUSTABLE.get(kind.family, {}) for name, kind in CLASSIFIERS.items()}
        name, settings = part(value, {**readers, "clusters": {}}, "classifier")
        if name == "clusters":
            return cls(*CLASSIFIERS["lda"], clustered=True)
        return cls(CLASSIFIERS[name].family, {**CLASSIFIERS[name].settings, **settings})


class Classifier:
    """`arrays` has `centre` and `scale`, which standardise a point, and what the family needs."""

    def __init__(self, choice: Choice, arrays: Mapping[str, Array]) -> None:
        self._settings, self._arrays = choice.settings, arrays
        self._run = {
            "discriminant": self._gaussian,
            "bayes": self._gaussian,
            "kernel-bayes": self._kernel_bayes,
            "knn": self._neighbours,
            "polynomial": self._support_vectors,
            "rbf": self._support_vectors,
            "neural": self._network,
        }[choice.family]
        if "vectors" in arrays:
            self._svm = Svm(arrays) if choice.family == "rbf" else _PolynomialSvm(arrays, choice.settings["degree"])
        self._batch = max(1, _BATCH_VALUES // arrays.get("examples", arrays["centre"]).size)

    def confidences(self, points: Array) -> Array:
        """(points, classes), from 0 to 1. A row of zeros, which only the consensus rule gives, is no decision."""
        points = (points - self._arrays["centre"]) / self._arrays["scale"]
        return np.vstack([self._run(points[n : n + self._batch]) for n in range(0, len(points), self._batch)])

    def _gaussian(self, points: Array) -> Array:
        """`whiteners` has one matrix for each class or one for all, and `means` are already whitened."""
        offsets = points @ self._arrays["whiteners"] - self._arrays["means"][:, None]
        return _softmax(self._arrays["biases"] - 0.5 * (offsets * offsets).sum(axis=2).T)

    def _kernel_bayes(self, points: Array) -> Array:
        scores = []
        for n, widths in enumerate(self._arrays["bandwidths"]):
            own = self._arrays["examples"][self._arrays["classes"] == n]
            exponents = -0.5 * ((points[:, None] - own) / widths) ** 2
            top = exponents.max(axis=1)
            densities = top + np.log(np.exp(exponents - top[:, None]).mean(axis=1) / widths)
            scores.append(densities.sum(axis=1) + np.log(len(own)))
        return _softmax(np.column_stack(scores))

    def _neighbours(self, points: Array) -> Array:
        classes, rule = self._arrays["classes"].astype(int), self._settings["rule"]
        distances = _distances(points, self._arrays["examples"], self._settings["distance"])
        nearest = np.argsort(distances, axis=1, kind="stable")[:, : self._settings["k"]]
        ballots = classes[nearest][:, :, None] == np.arange(classes.max() + 1)
        if rule == "consensus":
            return np.asarray(ballots.all(axis=1), dtype=np.float64)
        # The lots were drawn in training, so that the same signal always gives the same events.
        claims = self._arrays["lots"][nearest] if rule == "random" else 1 / (1 + np.arange(nearest.shape[1]))
        tie_breaks = 1e-6 * (ballots * claims[..., None]).max(axis=1)
        return np.asarray((ballots.mean(axis=1) + tie_breaks) / (1 + 1e-6))

    def _support_vectors(self, points: Array) -> Array:
        return confidence(self._svm.margins(points))

    def _network(self, points: Array) -> Array:
        hidden = np.tanh(points @ self._arrays["hidden_weights"] + self._arrays["hidden_biases"])
        return _softmax(hidden @ self._arrays["weights"] + self._arrays["biases"])


class _PolynomialSvm(Svm):
    def __init__(self, arrays: Mapping[str, Array], degree: int) -> None:
        super().__init__(arrays)
        self._vectors, self._degree = arrays["vectors"], degree

    def pairwise(self, points: Array) -> Array:
        return np.asarray((1 + points @ self._vectors.T) ** self._degree @ self._weights + self._intercepts)


def _distances(points: Array, examples: Array, distance: str) -> Array:
    """(points, examples), in the order of the true distances."""
    if distance == "cityblock":
        return np.asarray(np.abs(points[:, None] - examples).sum(axis=2))
    if distance == "euclidean":
        return np.asarray((examples * examples).sum(axis=1) - 2 * points @ examples.T)
    if distance == "correlation":
        points, examples = (rows - rows.mean(axis=1, keepdims=True) for rows in (points, examples))
    return np.asarray(-(points @ examples.T) / (np.linalg.norm(examples, axis=1) + 1e-300))


def _softmax(scores: Array) -> Array:
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
