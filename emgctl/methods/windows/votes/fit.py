"""Choosing the windows that the recipe's classifier is fitted on."""

import numpy as np
from numpy.typing import NDArray

from emgctl.events import FREE, REST
from emgctl.methods.contract import Job
from emgctl.methods.shared.activity import Labels, spread
from emgctl.methods.windows.classifiers_fit import MOST_A_GESTURE, MOST_OF_GESTURES, MOST_OF_REST, SEED, fit_classifier
from emgctl.methods.windows.effort import size
from emgctl.methods.windows.fit import Windowed
from emgctl.methods.windows.model import WindowModel
from emgctl.methods.windows.recipe import Recipe
from emgctl.methods.windows.votes.evidence import LEAST_EFFORT

LEAST_WINDOWS = 5


def fit(recipe: Recipe, job: Job) -> WindowModel:
    data = Windowed(recipe, job)
    efforts, labels = data.efforts, data.labels
    now, recent = size(efforts.now - data.rest), size(efforts.recent - data.rest)
    sizes, examples = {}, []
    for gesture in data.classified:
        if len(own := np.flatnonzero(labels == gesture)):
            if recipe.states:
                own = _preferred(own, efforts.steady[own])
            sizes[gesture] = float(np.median((recent if recipe.states else now)[own]))
            # Only windows that could start the gesture live: one from its faint edges would teach that it is rest.
            examples.append(_preferred(own, (now[own] >= LEAST_EFFORT * sizes[gesture]) & ~efforts.falling[own]))
    if not examples:
        return data.model({}, {})
    groups = _idle_examples(labels, recipe.rest_share)
    groups += [spread(own, min(MOST_A_GESTURE, MOST_OF_GESTURES // len(examples))) for own in examples]
    points = np.vstack([data.points(group, seed=SEED + n) for n, group in enumerate(groups)])
    classes = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    return data.model(sizes, fit_classifier(recipe.classifier, points, classes))


def _preferred(hops: NDArray[np.int_], good: NDArray[np.bool_]) -> NDArray[np.int_]:
    return hops[good] if good.sum() >= LEAST_WINDOWS else hops


def _idle_examples(labels: Labels, rest_share: float) -> list[NDArray[np.int_]]:
    """Rest and free movement are a class each: as one, they would surround every gentle gesture."""
    found = (np.flatnonzero(labels == label) for label in (REST, FREE))
    return [
        spread(own, min(MOST_OF_REST, max(LEAST_WINDOWS, round(rest_share * len(own))))) for own in found if len(own)
    ]
