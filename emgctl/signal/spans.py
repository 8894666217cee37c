"""The default features: the level of each channel over four spans of the recent past, and its texture."""

from typing import NamedTuple

import numpy as np

from emgctl.signal.filters import Array, Sliding, SosFilter, weighted

HOP_S = 0.025
FLOOR_SHARE = 0.4  # of the resting level: below it, differences mean nothing
# From and to, in seconds ago. The earlier spans tell an onset from a release.
SPANS_S = ((0.0, 0.075), (0.0, 0.2), (0.2, 0.4), (0.4, 0.7))
NEWEST, RECENT, EARLIEST = 0, 1, 3
# The rows of a frame: the log level in each span, then these two.
SHARPNESS, COUPLING = len(SPANS_S), len(SPANS_S) + 1
N_ROWS = len(SPANS_S) + 2
_HOPS_AT_ONCE = 1024  # More would not fit in the processor's cache.


class Conditioning(NamedTuple):
    """How one rig's samples become muscle activity."""

    rate: float
    sos: Array  # (sections, 6)
    zero: Array | None = None  # for an envelope, the reading of a silent muscle on each channel

    @property
    def hop(self) -> int:
        return max(1, round(HOP_S * self.rate))

    @property
    def hop_s(self) -> float:
        return self.hop / self.rate


class HopPowers:
    """Each hop's power, the power of its differences, and its product with the next channel round the arm."""

    def __init__(self, conditioning: Conditioning, n_channels: int) -> None:
        self._filter = SosFilter(conditioning.sos, conditioning.hop)
        self._zero = conditioning.zero
        self._mean = np.full(conditioning.hop, 1 / conditioning.hop)
        own, steps = np.arange(n_channels), n_channels + np.arange(n_channels)
        self._left, self._right = np.concatenate([own, steps, own]), np.concatenate([own, steps, np.roll(own, -1)])
        self._last = np.zeros((1, n_channels))

    def process(self, hops: Array) -> Array:
        """(hops, hop, channels) to (hops, 3 * channels)."""
        return np.concatenate([self.of(self.conditioned(piece)) for piece in _pieces(hops)])

    def conditioned(self, hops: Array) -> Array:
        filtered = self._filter.process(hops)
        return filtered if self._zero is None else filtered - self._zero

    def of(self, hops: Array) -> Array:
        """The same, of hops that have been conditioned."""
        signal = hops.reshape(-1, hops.shape[2])
        if self._zero is not None:
            signal = np.maximum(signal, 0)
        both = np.concatenate((signal, signal - np.concatenate((self._last, signal[:-1]))), 1)
        self._last = signal[-1:]
        products = both.take(self._left, 1) * both.take(self._right, 1)
        return weighted(self._mean, products.reshape(len(hops), len(self._mean), -1))


class SpanFeatures:
    """Frames of (N_ROWS, channels) in no unit: every level is relative to `floor`, the resting noise.

    With P the power in a span plus the floor's, a level is log(P) / 2. Over the recent span, sharpness is half the
    log of the differences' power over P, and coupling is the correlation with the next channel.
    """

    def __init__(self, hop_s: float, floor: Array) -> None:
        edges = [(round(near / hop_s), max(1, round(far / hop_s))) for near, far in SPANS_S]
        length, n = edges[-1][1], len(floor)
        self._weights = np.zeros((len(edges), length))
        for weights, (near, far) in zip(self._weights, edges, strict=True):
            weights[length - far : length - near] = 1 / (far - near)
        self._sliding = Sliding(length)
        self._scale = 1 / np.concatenate([floor**2, floor**2, floor * np.roll(floor, -1)])[None]
        places = np.arange(len(edges) * 3 * n).reshape(len(edges), 3, n)
        self._logged = np.concatenate([places[:, 0].ravel(), places[RECENT, 1]])
        self._products = places[RECENT, 2]
        # All but the products is linear in the logs, so one matrix does it.
        half = np.eye(n) / 2
        mix = np.zeros((SHARPNESS + 1, n, N_ROWS, n))
        for row in range(SHARPNESS + 1):
            mix[row, :, row] = half
        mix[RECENT, :, SHARPNESS] = -half
        mix[RECENT, :, COUPLING] = -half - np.roll(half, -1, axis=1)
        self._mix = mix.reshape(-1, N_ROWS * n)

    def process(self, powers: Array) -> Array:
        """(hops, 3 * channels) to (hops, N_ROWS, channels)."""
        if len(powers) > _HOPS_AT_ONCE:
            return np.concatenate([self.process(piece) for piece in _pieces(powers)])
        spans = weighted(self._weights, self._sliding.process(powers * self._scale))
        frames: Array = np.log1p(spans.take(self._logged, 1)).dot(self._mix).reshape(len(powers), N_ROWS, -1)
        coupling = frames[:, COUPLING]
        np.multiply(np.exp(coupling), spans.take(self._products, 1), coupling)
        return frames


def _pieces(hops: Array) -> list[Array]:
    return np.split(hops, range(_HOPS_AT_ONCE, len(hops), _HOPS_AT_ONCE))
