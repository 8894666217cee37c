"""The features that a recipe can name, and how a window becomes one point."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgctl.methods.shared.recipes import Reader, choice, duration, number, part, several, switch
from emgctl.signal import window_features as compute
from emgctl.signal.filters import Array

LEAST_SAMPLES = 4  # in a frame or a part; a second difference needs three
_BATCH_SAMPLES = 200_000  # Bounds the memory that many windows need.


class _Kind(NamedTuple):
    function: Callable[..., Array]
    settings: Mapping[str, Reader] = {}
    needs_rate: bool = False
    floor: float = compute.FLOOR  # added before a log


_SEGMENT = duration(0.004, 2)
_WAVELETS = ("haar", *(f"{family}{n}" for family in ("db", "sym") for n in range(2, 11)), "coif1", "coif2", "coif3")
_WAVELET = {"wavelet": choice(_WAVELETS, "wavelet"), "depth": number(1, 8, whole=True)}
FEATURES = {
    "rms": _Kind(compute.rms),
    "mean_amplitude": _Kind(compute.mean_amplitude),
    "integrated_amplitude": _Kind(compute.integrated_amplitude),
    "mean_deviation": _Kind(compute.mean_deviation),
    "waveform_length": _Kind(compute.waveform_length),
    "zero_crossings": _Kind(compute.zero_crossings),
    "slope_changes": _Kind(compute.slope_changes),
    "moments": _Kind(compute.moments),
    "skewness": _Kind(compute.skewness),
    "spikiness": _Kind(compute.spikiness),
    "percentiles": _Kind(compute.percentiles, {"at": several(number(0, 100), 1, 20)}),
    "interquartile_range": _Kind(compute.interquartile_range),
    "mode": _Kind(compute.mode, {"resolution": number(0.001, 1)}),
    "autoregression": _Kind(compute.autoregression, {"order": number(1, 20, whole=True)}),
    "cepstrum": _Kind(compute.cepstrum, {"count": number(1, 32, whole=True)}),
    "welch": _Kind(compute.welch, {"segment": _SEGMENT, "up_to": number(1, 1e5)}, True, compute.FLOOR**3),
    "bands": _Kind(compute.bands, {"segment": _SEGMENT, "count": number(1, 32, whole=True)}, True),
    "coupling": _Kind(compute.coupling),
    "shannon_entropy": _Kind(compute.shannon_entropy, _WAVELET),
    "log_energy_entropy": _Kind(compute.log_energy_entropy, _WAVELET),
}
_COMMON = {
    "log": switch,
    "floor": number(1e-9, 10),
    "frame": duration(0.004, 2),
    "step": duration(0.002, 2),
    "parts": number(1, 8, whole=True),
}


@dataclass(frozen=True)
class Feature:
    """With `frame`, it is the mean over frames of that many seconds. With `parts`, each part of a window has one."""

    name: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    log: bool = False
    frame: float | None = None
    step: float | None = None
    parts: int = 1
    floor: float | None = None

    @classmethod
    def read(cls, value: Any) -> "Feature":
        name, settings = part(value, {name: {**kind.settings, **_COMMON} for name, kind in FEATURES.items()}, "feature")
        common = {key: settings.pop(key) for key in _COMMON if key in settings}
        return cls(name, settings, **common)

    def of(self, windows: Array, rate: float) -> Array:
        """(windows, channels, time) to (windows, parts, channels, values)."""
        kind, n_samples = FEATURES[self.name], windows.shape[2]
        part_length = max(LEAST_SAMPLES, n_samples // self.parts)
        pieces = compute.frames(windows, part_length, part_length)
        length = part_length if self.frame is None else max(LEAST_SAMPLES, round(self.frame * rate))
        pieces = compute.frames(pieces, length, max(1, round(self.step * rate) if self.step else length // 2))
        settings = {**self.settings, "rate": rate} if kind.needs_rate else self.settings
        values = kind.function(pieces.transpose(0, 2, 3, 1, 4), **settings).mean(axis=2)
        values = values.reshape(*values.shape[:3], -1)
        return np.asarray(np.log(np.abs(values) + (self.floor or kind.floor)) if self.log else values)


def describe(features: Sequence[Feature], windows: Array, rate: float) -> Array:
    """(windows, time, channels) to (windows, values)."""
    size = max(1, _BATCH_SAMPLES // windows[0].size)
    batches = (np.ascontiguousarray(windows[n : n + size].swapaxes(1, 2)) for n in range(0, len(windows), size))
    return np.vstack(
        [np.hstack([feature.of(batch, rate).reshape(len(batch), -1) for feature in features]) for batch in batches]
    )


def by_channel(
    features: Sequence[Feature], n_samples: int, n_channels: int, rate: float
) -> tuple[NDArray[np.int_], NDArray[np.bool_]]:
    """Where a point has each channel's values, as (rows, channels), and which rows lie between two channels."""
    rows: list[NDArray[np.int_]] = []
    between: list[bool] = []
    for feature in features:
        values = feature.of(np.zeros((1, n_channels, n_samples)), rate)[0]
        places = len(rows) * n_channels + np.arange(values.size).reshape(values.shape)
        rows += list(places.swapaxes(1, 2).reshape(-1, n_channels))
        between += [feature.name == "coupling"] * (values.size // n_channels)
    return np.array(rows), np.array(between)
