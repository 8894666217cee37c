"""Choosing the filters from the data: raw or envelope, the pass band, and the mains frequency."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal

from emgctl.events import REST
from emgctl.signal.filters import NO_FILTER, Array, Hops
from emgctl.signal.health import MAINS_HZ
from emgctl.signal.rates import LOWEST_FULL_HZ, check_fast_enough
from emgctl.signal.spans import FLOOR_SHARE, Conditioning, HopPowers
from emgctl.storage.recording import Recording

BAND_HZ = (20.0, 450.0)
NOTCH_WIDTH_HZ = 3.0
N_HARMONICS = 7
# Of a channel's full level. Many envelope sensors give nothing for a faint effort, and a little more the next day.
# benchmarks/accuracy/bars.py shows what it trades.
LEAST_OF_ENVELOPE = 0.15


def find_conditioning(recordings: Sequence[Recording]) -> Conditioning:
    """`recordings` are labelled, finite, and hold muscle channels only."""
    rate = recordings[0].stream.rate
    check_fast_enough(rate)
    if is_envelope(recordings):
        return Conditioning(rate, NO_FILTER, np.percentile(np.vstack([r.samples for r in recordings]), 1, axis=0))
    samples = max((recording.samples for recording in recordings), key=len)
    return Conditioning(rate, np.vstack([band_pass(rate), *(notch(hz, rate) for hz in hum_lines(samples, rate))]))


def hop_powers(recording: Recording, conditioning: Conditioning) -> Array:
    """What `HopPowers` gives for a whole recording."""
    n_channels = recording.samples.shape[1]
    return HopPowers(conditioning, n_channels).process(Hops(conditioning.hop, n_channels).process(recording.samples))


def conditioned_powers(recordings: Sequence[Recording], memo: dict[Hashable, Any]) -> tuple[Conditioning, list[Array]]:
    """The conditioning, and each recording's `hop_powers`. The labels say only whether the signal is an envelope."""
    if (key := (conditioned_powers, is_envelope(recordings))) not in memo:
        conditioning = find_conditioning(recordings)
        memo[key] = conditioning, [hop_powers(recording, conditioning) for recording in recordings]
    conditioning, powers = memo[key]
    return conditioning, powers


def band_pass(rate: float, band_hz: tuple[float, float] = BAND_HZ, order: int = 2) -> Array:
    """Butterworth sections, with both edges clamped so that a slow rate keeps most of its narrow band."""
    edges = min(band_hz[0], rate / 20), min(band_hz[1], 0.49 * rate)
    sos: Array = signal.butter(order, edges, "bandpass", fs=rate, output="sos")
    return sos


def notch(hz: float, rate: float) -> Array:
    if hz > rate / 2 - 1:  # A second-order notch cannot sit on the Nyquist frequency.
        sos: Array = signal.butter(1, rate / 2 - NOTCH_WIDTH_HZ, fs=rate, output="sos")
        return sos
    return np.concatenate(signal.iirnotch(hz, hz / NOTCH_WIDTH_HZ, fs=rate))[None]


def hum_lines(samples: Array, rate: float) -> list[float]:
    """The frequencies at which the mains and its harmonics stand out, folded as a slow rate aliases them."""
    length = min(len(samples), round(2 * rate))
    # The median over time looks at the quiet stretches, where hum shows best.
    hz, power = signal.welch(samples, rate, nperseg=length, axis=0, average="median")

    def line(nominal_hz: float) -> tuple[float, float]:
        """How many times the spectrum near this frequency exceeds its surroundings, and where exactly."""
        distance = np.abs(hz - abs((nominal_hz + rate / 2) % rate - rate / 2))
        near, around = distance <= 0.5 + 0.015 * nominal_hz, distance <= 8 + 0.03 * nominal_hz
        if not near.any():
            return 0.0, 0.0
        excess = (power[near] / (np.median(power[around], axis=0) + 1e-300)).max(axis=1)
        return float(excess.max()), float(np.average(hz[near], weights=excess**2 + 1e-300))

    mains = max(MAINS_HZ, key=lambda mains: line(mains)[0] + line(3 * mains)[0] / 10)
    lines: list[float] = []
    for height, exact in (line(harmonic * mains) for harmonic in range(1, N_HARMONICS + 1)):
        if height > 4 and exact > 5 and all(abs(exact - other) > NOTCH_WIDTH_HZ / 2 for other in lines):
            lines.append(exact)
    return lines


def is_envelope(recordings: Sequence[Recording]) -> bool:
    """Whether a gesture lifts the signal's level, where a raw signal would only swing wider.

    As much of a lift as a swinging baseline could have made by itself does not count.
    """
    lifts, widenings = [], []
    for recording in recordings:
        lag = max(1, round(recording.stream.rate / 100))
        margin = round(recording.stream.rate / 2)
        drift = _baseline_drift(recording)
        for cue in recording.cues():
            during = recording.samples[cue.start : cue.end]
            before = recording.samples[max(0, cue.start - margin) : cue.start]
            around = np.vstack([before, recording.samples[cue.end : cue.end + margin]])
            if len(around) and len(during) > lag:
                swing = np.std(during[lag:] - during[:-lag], axis=0).sum()
                lift, by_drift = during.mean(axis=0) - around.mean(axis=0), drift * (len(during) + len(around))
                lifts.append((lift - np.clip(lift, -by_drift, by_drift)).sum() / (swing + 1e-300))
                if (np.abs(lift) < by_drift).all() and len(around) > 1:  # The drift would hide a widening too.
                    during, around = np.diff(during, axis=0), np.diff(around, axis=0)
                widenings.append((during.std(axis=0) / (around.std(axis=0) + 1e-300)).max())
    if recordings and recordings[0].stream.rate < LOWEST_FULL_HZ:
        # So slow a signal is mostly an envelope, and its few samples make the lifts noisy. Raw needs plain evidence.
        return not (lifts and abs(np.median(lifts)) < 0.4 and np.median(widenings) > 1.5)
    return bool(lifts) and bool(np.median(lifts) > 0.2)


def _baseline_drift(recording: Recording) -> Array:
    """How far each channel's resting level moves in a sample, if it keeps going both up and down.

    Noise does not keep its direction for three tenths of a second, and the tail of a gesture only falls.
    """
    block, n_channels = max(1, round(recording.stream.rate / 10)), recording.samples.shape[1]
    stretches = []
    for run in recording.runs():
        if run.label == REST and (n_blocks := (run.end - run.start) // block) > 3:
            blocks = recording.samples[run.start : run.start + n_blocks * block].reshape(n_blocks, block, n_channels)
            stretches.append(sliding_window_view(np.diff(blocks.mean(axis=1), axis=0), 3, axis=0))
    if not stretches:
        return np.zeros(n_channels)
    steps = np.concatenate(stretches)
    rising, falling = (np.percentile((way * steps).min(axis=2), 80, axis=0) for way in (1, -1))
    drift: Array = np.maximum(np.minimum(rising, falling), 0) / block
    return drift


def find_floor(power: Array, idle: NDArray[np.bool_], *, envelope: bool) -> Array:
    """The level below which differences mean nothing. It is the same on all channels unless one is much quieter."""
    resting = np.sqrt(np.median(power[idle], axis=0))
    least = (LEAST_OF_ENVELOPE if envelope else 0.002) * np.sqrt(np.percentile(power, 99, axis=0))
    floor: Array = np.maximum(FLOOR_SHARE * np.minimum(np.median(resting), 2 * resting), least)
    return np.where(floor > 0, floor, floor.max() or np.sqrt(power.max()) * 0.04)
