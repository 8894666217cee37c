"""What a sensor hears beside the muscle. No set has these faults, so they are made up."""

import numpy as np

from emgctl.signal.filters import Array
from emgctl.signal.ring import RING_CHANNELS
from model.tries import Scissors, Signal


def disturbed(samples: Signal, scissors: Scissors, rest: Array, effort: float, random: np.random.Generator) -> Signal:
    """`rest` is each channel's resting level, and `effort` a gesture's level on its strongest channel."""
    n, added = samples.shape[1], np.zeros(samples.shape)
    if random.random() < 0.22:  # Rest drifts.
        most = max(2 * np.median(rest), 0.2 * effort * (random.random() < 0.5))
        first, last = random.uniform(0, most, (2, 1)) * random.uniform(0, 1, n)
        risen = np.linspace(first, last, len(samples))
        added += risen * (1 if scissors.envelope else random.normal(size=risen.shape))
    if not scissors.envelope:
        for chance, kind in ((0.05, _heartbeat), (0.06, _knocks), (0.04, _stray_samples)):
            if random.random() < chance:
                heard_by = random.uniform(0, 1, n) ** random.choice([0.5, 4])
                added += np.outer(kind(len(samples), scissors, random), effort * heard_by / heard_by.max())
    samples = np.asarray(samples + added.astype("f"))
    if n >= RING_CHANNELS and not scissors.envelope and random.random() < 0.04:  # An electrode is lifted.
        samples[:, random.integers(n)] = random.normal(0, rest.min() * random.uniform(0.5, 1.5), len(samples))
    return samples


def _heartbeat(rows: int, scissors: Scissors, random: np.random.Generator) -> Array:
    period_s, width_s = random.uniform(0.45, 1.2), random.uniform(0.008, 0.02)
    ago = ((np.arange(rows) / scissors.rate + random.random()) % period_s - period_s / 2) / width_s
    return np.asarray(random.uniform(0.5, 3.5) * (1 - ago**2) * np.exp(-(ago**2) / 2))


def _knocks(rows: int, scissors: Scissors, random: np.random.Generator) -> Array:
    t = np.arange(scissors.rows(0.6)) / scissors.rate
    ringing = np.sin(2 * np.pi * random.uniform(4, 20) * t) * np.exp(-t / random.uniform(0.03, 0.12))
    return np.convolve(_stray_samples(rows, scissors, random), ringing)[:rows]


def _stray_samples(rows: int, scissors: Scissors, random: np.random.Generator) -> Array:
    strays, count = np.zeros(rows), rows // scissors.rows(5)
    strays[random.integers(rows, size=count)] = random.normal(0, 5, count)
    return strays
