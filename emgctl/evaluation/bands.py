"""Whether the gestures differ in power, band by band: a one-way ANOVA with one value for each trial."""

import math
import warnings
from typing import Any

import numpy as np
from scipy import signal, stats

from emgctl.evaluation.study import Study

SIGNIFICANT = 0.01
_TOP_HZ = 250.0
_WIDTH_HZ = 10.0
_LEAST_BANDS = 10


def band_anova(study: Study) -> list[dict[str, Any]]:
    """For each band: `f` and `p` by channel, of the power in decibels, and each gesture's mean `power_db`."""
    labels = np.array([trial.cue.label for trial in study.trials])
    gestures = sorted(set(labels.tolist()))
    if study.windows is None or not 2 <= len(gestures) < len(labels):
        return []
    stream = study.signals[0].stream
    length = min(study.windows.shape[1], max(2 * _LEAST_BANDS, round(stream.rate / _WIDTH_HZ)))
    hz, density = signal.welch(study.windows, stream.rate, "hamming", length, axis=1)
    decibels = 10 * np.log10(density + (1e-12 * density.max() or 1e-300))
    groups = [decibels[labels == gesture] for gesture in gestures]
    with warnings.catch_warnings(action="ignore"):  # Constant trials give no F, which is reported as None.
        f_values, p_values = stats.f_oneway(*groups, axis=0)
    return [
        {
            "hz": float(hz[band]),
            "channels": [
                {"channel": study.channels[column], "f": _finite(f), "p": _finite(p)}
                for column, f, p in zip(stream.emg, f_values[band], p_values[band], strict=True)
            ],
            "power_db": {name: float(group[:, band].mean()) for name, group in zip(gestures, groups, strict=True)},
        }
        for band in np.flatnonzero(
            (hz > 0) & (hz <= _TOP_HZ) & (hz < 0.499 * stream.rate)
        )  # The last bin is half a band.
    ]


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
