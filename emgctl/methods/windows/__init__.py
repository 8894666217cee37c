"""`windows`: a filter, features of a sliding window, and a classifier, all named in a recipe.

The classifier chooses between two ways, `votes` and `clusters`. This folder has what they share.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from emgctl.methods.contract import Detector, Job, Method
from emgctl.methods.windows.classifiers import CLASSIFIERS
from emgctl.methods.windows.clusters.detector import ClusterDetector
from emgctl.methods.windows.detector import with_threshold
from emgctl.methods.windows.model import WindowModel
from emgctl.methods.windows.recipe import Recipe
from emgctl.methods.windows.votes.detector import VoteDetector
from emgctl.options import LockRule, Tuning
from emgctl.signal.filters import NO_FILTER, Array
from emgctl.signal.spans import Conditioning
from emgctl.storage.profile import Model
from emgctl.storage.recording import Recording


class Windows(Method[Recipe]):
    classifiers = tuple(CLASSIFIERS)

    def recipe(self, values: Mapping[str, Any], gestures: Collection[str] | None = None) -> Recipe:
        recipe = Recipe.read(values)
        if gestures is not None:
            recipe.check_names(gestures)
        return recipe

    def fit(self, recipe: Recipe, job: Job) -> Model:
        from emgctl.methods.windows.clusters.fit import fit as fit_clusters
        from emgctl.methods.windows.votes.fit import fit as fit_votes

        return (fit_clusters if recipe.classifier.clustered else fit_votes)(recipe, job).stored(job.columns)

    def detector(self, model: Model, lock: LockRule, tuning: Tuning) -> Detector:
        fitted = WindowModel.of(model)
        return (ClusterDetector if fitted.recipe.classifier.clustered else VoteDetector)(fitted, lock, tuning)

    def thresholds(self, model: Model, tuning: Tuning) -> list[float]:
        return super().thresholds(model, with_threshold(WindowModel.of(model).recipe, tuning))

    def conditioning(self, model: Model) -> Conditioning | None:
        fitted = WindowModel.of(model)
        if fitted.recipe.filter is None:
            return None
        return Conditioning(fitted.rate, fitted.sos, fitted.zero if np.array_equal(fitted.sos, NO_FILTER) else None)

    def estimator(self, recipe: Recipe, signals: Sequence[Recording], windows: Array | None) -> tuple[Any, Any]:
        from emgctl.methods.windows.estimator import RecipeClassifier

        self.channels(recipe, signals[0].stream)
        return RecipeClassifier(signals[0].stream.rate, recipe.written or "default"), windows


METHOD = Windows()
