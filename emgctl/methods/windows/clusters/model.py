"""Linear discriminants with several kinds of rest and of everyday movement, since an arm is idle in many ways."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from emgctl.signal.filters import Array

_TAILS = 10  # degrees of freedom of Student's t. Real windows stray much further than a Gaussian allows.


@dataclass(frozen=True, eq=False)
class Clusters:
    """In the projected space every cluster has a spread of 1."""

    projection: Array  # (features, dimensions)
    gesture_means: Array  # for each gesture but the tap
    rest_means: Array
    free_means: Array  # of everyday movement, and of letting go
    loudness: Array  # by gesture: its usual level over all channels, from silence
    pace_s: Array  # one value: how long the wearer's gestures took to rise
    restless: Array  # one value: how far the level strayed from rest between the cues

    @classmethod
    def of(cls, arrays: Mapping[str, Array]) -> Self:
        return cls(**{field.name: arrays[field.name] for field in fields(cls)})

    def arrays(self) -> dict[str, Array]:
        return {field.name: getattr(self, field.name) for field in fields(self)}


def likelihoods(places: Array, means: Array) -> Array:
    """The log likelihood of (..., dimensions) under each of (means, dimensions), or under one mean."""
    offsets = (places[..., None, :] if means.ndim > 1 else places) - means
    return np.asarray(-0.5 * (_TAILS + places.shape[-1]) * np.log1p((offsets * offsets).sum(axis=-1) / _TAILS))
