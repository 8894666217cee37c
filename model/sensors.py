"""What other sensors would have made of a recording: fewer of them, at another rate, or giving an envelope."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from emgctl.events import Stream
from emgctl.signal.filters import Array
from model.tries import Scissors, Signal

_ENVELOPE_RATES = (20, 25, 33, 50, 50, 60, 100, 100, 200, 500)
_PROSTHETIC = 0.45  # of envelopes


@dataclass(frozen=True)
class Sensors:
    original: Scissors
    channels: tuple[int, ...]
    rate: float
    smoothing_s: float = 0.0  # of an envelope that is made from a raw signal
    step: float = 0.0  # of its converter
    gate: float = 0.0  # A prosthetic sensor smooths twice, and gives nothing below some level.

    @classmethod
    def drawn(cls, original: Scissors, levels: Array, random: np.random.Generator) -> "Sensors":
        """`levels` is (gestures, channels). Users put a few sensors where the gestures differ most."""
        n, contrast = levels.shape[1], levels[0] - levels[min(1, len(levels) - 1)] * (len(levels) > 1)
        count = int(random.choice([n, 4, 3, 2, 1], p=(0.66, 0.07, 0.04, 0.18, 0.05) if len(levels) > 1 else None))
        count = max(count, min(2, len(levels) - 3))
        best = [int(contrast.argmax()), int(contrast.argmin())]
        spare = [int(other) for other in random.permutation(n) if other not in best]
        channels = tuple(range(n)) if count >= n else tuple(sorted([*dict.fromkeys(best), *spare][:count]))
        kind = "same" if original.envelope else random.choice(["same", "slow", "fast", "envelope"], p=_kinds(count))
        if kind == "envelope":
            rate, step = float(random.choice(_ENVELOPE_RATES)), float(random.choice([0.05, 0.15, 0.5]))
            if random.random() < _PROSTHETIC:
                gate = random.uniform(0.02, 0.2) * np.median(levels[:, channels].max(axis=1))
                return cls(original, channels, rate, random.uniform(0.06, 0.22), step / 4, float(gate))
            return cls(original, channels, rate, float(np.exp(random.uniform(np.log(0.015), np.log(0.12)))), step)
        if kind == "fast" and original.rate == 200:
            return cls(original, channels, float(random.choice([500, 1000])))
        return cls(original, channels, original.rate / (2 if kind == "slow" and original.rate >= 200 else 1))

    @property
    def stream(self) -> Stream:
        return Stream.numbered(self.rate, len(self.channels))

    def rows(self, n_original: int) -> np.ndarray:
        """For each of its samples, the original's row."""
        return (np.arange(int(n_original * self.rate / self.original.rate)) * self.original.rate / self.rate).astype(
            int
        )

    def read(self, samples: Signal, random: np.random.Generator) -> Array:
        picked, rows = samples[:, self.channels].astype(float), self.rows(len(samples))
        if self.smoothing_s:
            keep, level = np.exp(-1 / self.original.rate / self.smoothing_s), np.abs(picked)
            for _ in range(2 if self.gate else 1):
                start = keep * level[:40].mean(axis=0, keepdims=True)
                level = signal.lfilter([1 - keep], [1, -keep], level, axis=0, zi=start)[0]
            level = np.maximum(level[rows] - self.gate, 0)
            return np.asarray(20 + np.round(level / self.step + random.normal(0, 0.4, level.shape)))
        if self.rate > self.original.rate:  # A wider band shows the same level with less noise.
            level = ndimage.convolve1d(picked**2, np.hanning(13) / 6, axis=0)[rows] ** 0.5
            return np.asarray(level * signal.lfilter([1, 0.6, -0.5], 1, random.normal(size=level.shape), axis=0))
        return np.asarray(picked[rows])


def _kinds(n_channels: int) -> tuple[float, ...]:
    return (0.78, 0.13, 0.02, 0.07) if n_channels > 4 else (0.45, 0.04, 0.09, 0.42)
