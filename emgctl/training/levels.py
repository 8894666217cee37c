"""A recording's swings and levels, sample by sample, for moving it to another wearing."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from emgctl.signal.filters import Array
from emgctl.storage.recording import Recording
from emgctl.training.preparing import is_dead

ZERO_PERCENTILE = 1
_LEVEL_S = 0.15
_DRIFT_S = 0.5


def swings_of(recording: Recording, envelope: bool) -> Array:
    """The samples without their offset and drift."""
    samples = recording.samples
    if envelope:
        swings: Array = samples - np.percentile(samples, ZERO_PERCENTILE, axis=0)
    else:
        swings = samples - uniform_filter1d(samples, round(_DRIFT_S * recording.stream.rate), axis=0)
    for column in range(samples.shape[1]):
        if is_dead(recording, column):  # The gap would move onto a working electrode, so a neighbour fills it.
            swings[:, column] = swings[:, column - 1]
    return swings


def log_levels(swings: Array, rate: float) -> Array:
    power = np.maximum(uniform_filter1d(swings**2, round(_LEVEL_S * rate) | 1, axis=0), 0)
    levels: Array = 0.5 * np.log(power + 1e-5 * power.mean() + 1e-300)
    return levels
