"""Made-up variations of real frames, standing for what a short calibration does not show."""

from collections.abc import Sequence

import numpy as np

from emgctl.methods.shared.activity import Trial
from emgctl.signal.filters import Array
from emgctl.signal.ring import RING_CHANNELS
from emgctl.signal.spans import EARLIEST, RECENT, SHARPNESS

GAIN_SPREAD = 0.22  # of the log
CHANNEL_GAIN_SPREAD = 0.13
LARGEST_TURN = 0.3  # of a channel
N_SWITCHED = 20
N_REPEATED = 40
EARLY_S = 0.45
PAUSE_S = (0.0, 0.3)


def jittered(frames: Array, random: np.random.Generator) -> Array:
    """The frames as they might be tomorrow: firmer or gentler, with other contact, and the band a little turned."""
    n_frames, _, n_channels = frames.shape
    frames = frames.copy()
    if n_channels >= RING_CHANNELS:
        turns = _paired(random.uniform(-LARGEST_TURN, LARGEST_TURN, (n_frames, 1, 1)))
        neighbours = np.where(turns > 0, np.roll(frames, 1, axis=2), np.roll(frames, -1, axis=2))
        frames += np.abs(turns) * (neighbours - frames)
    gains = random.normal(0, GAIN_SPREAD, (n_frames, 1, 1))
    gains = _paired(gains + random.normal(0, CHANNEL_GAIN_SPREAD, (n_frames, 1, n_channels)))
    # The gain applies to the signal, not to the floor that was added to it.
    frames[:, :SHARPNESS] = 0.5 * np.log1p(np.expm1(2 * frames[:, :SHARPNESS]) * np.exp(2 * gains))
    return frames


def _paired(changes: Array) -> Array:
    """Each change followed by its opposite, so that chance does not shift a gesture as a whole."""
    changes[1::2] = -changes[:-1:2]
    return changes


def switched(frames: Array, others: Array, share: float, random: np.random.Generator) -> Array:
    """Frames of one gesture with another in their past, as when a hold goes straight over into the next."""
    count = round(share * N_SWITCHED)
    now, before = random.choice(frames, count), random.choice(others, count)
    now[:, EARLIEST] = before[:, EARLIEST]
    now[: count // 2, EARLIEST - 1] = before[: count // 2, EARLIEST - 1]
    return now


def repeated(frames: Array, trials: Sequence[Trial], hop_s: float, share: float, random: np.random.Generator) -> Array:
    """Early frames of a gesture with the end of another try in their past, as in the second half of a double."""
    made = np.empty((round(share * N_REPEATED), *frames.shape[1:]))
    for frame in made:
        first, second = (trials[n] for n in random.integers(len(trials), size=2))
        into = random.integers(min(second.end - second.start, round(EARLY_S / hop_s)))
        since = into + round(random.uniform(*PAUSE_S) / hop_s)
        frame[:] = frames[second.start + into]
        past = frames[min(first.end + since, len(frames) - 1)]
        frame[RECENT + 1 : SHARPNESS] = np.maximum(frame, past)[RECENT + 1 : SHARPNESS]
    return made
