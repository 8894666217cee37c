"""From samples to one level a hop, and how much such levels vary."""

from collections.abc import Collection

import numpy as np

from emgctl.signal.filters import Array, Sliding, SosFilter
from emgctl.signal.spans import Conditioning

_NOISE_LAG_S = 0.2
_BLOCK_S = 0.25


class LevelMeter:
    """An envelope's mean over the last `smoothing_s`, or a raw signal's once it is filtered and rectified."""

    def __init__(self, conditioning: Conditioning, smoothing_s: float) -> None:
        self._filter = SosFilter(conditioning.sos, conditioning.hop) if conditioning.zero is None else None
        self._sliding = Sliding(max(1, round(smoothing_s / conditioning.hop_s)))

    def process(self, hops: Array) -> Array:
        """(hops, hop, channels) to (hops, channels)."""
        sizes = np.abs(self._filter.process(hops)) if self._filter else hops
        return _means(self._sliding.process(_means(sizes)))


def _means(stack: Array) -> Array:
    """`stack.mean(axis=1)`, which is several times slower on one hop."""
    means: Array = stack[:, 0] if stack.shape[1] == 1 else np.add.reduce(stack, 1) / stack.shape[1]
    return means


def noise_of(levels: Collection[float], hop_s: float) -> float:
    """The standard deviation of resting levels, from their quick changes, so that a step adds little."""
    values = np.fromiter(levels, float)
    if not (lag := min(round(_NOISE_LAG_S / hop_s), len(values) // 2)):
        return 0.0
    changes = np.abs(values[lag:] - values[:-lag])
    changes.sort()  # `np.median` would cost more than all the rest of the switch.
    return 1.05 * (float(changes[len(changes) // 2] + changes[(len(changes) - 1) // 2]) / 2)


def plateau_of(levels: Collection[float], hop_s: float) -> tuple[float, float]:
    """The level at which these mostly lie, and how far they wander below it. Taps on top change neither much."""
    values = np.fromiter(levels, float)
    size = min(max(1, round(_BLOCK_S / hop_s)), len(values))
    low, middle = np.percentile(np.convolve(values, np.full(size, 1 / size), "valid"), (3, 50))
    return float(middle), float(middle - low)
