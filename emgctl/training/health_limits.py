"""What a healthy signal looks like on this rig, for `signal.health` to judge by."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from emgctl.events import NOT_GESTURES, REST
from emgctl.signal.filters import Array
from emgctl.signal.health import WINDOW_S, HealthLimits, MainsMeter
from emgctl.storage.recording import Recording

STILL_MARGIN = 2.5  # over the longest that calibration showed
NATURALLY_STILL_S = 0.4  # A quiet envelope that stood still for this long may do so for ever.
LOWEST_HUM_RATE = 95.0


def find_health_limits(recordings: Sequence[Recording]) -> dict[str, Array]:
    """The recordings are labelled and finite. Motion channels get limits that nothing exceeds."""
    stream = recordings[0].stream
    labels = np.concatenate([recording.labels for recording in recordings if recording.labels is not None])
    used = labels != ""
    samples, labels = np.vstack([recording.samples for recording in recordings])[used], labels[used]
    cued = ~np.isin(labels, NOT_GESTURES)
    resting = samples[labels == REST] if (labels == REST).any() else samples
    quiet_low, quiet_high = np.percentile(resting, (10, 90), axis=0)
    step = np.array([np.diff(np.unique(column)).min(initial=np.ptp(column)) for column in samples.T])
    margin = np.maximum(quiet_high - quiet_low, 2 * step)
    quiet_low, quiet_high = quiet_low - margin, quiet_high + margin

    longest = np.array([_longest_still(*column) for column in zip(samples.T, quiet_low, quiet_high, strict=True)])
    quiet_still_s, still_s = np.maximum(WINDOW_S, STILL_MARGIN * longest.T / stream.rate)
    quiet_still_s[longest[:, 0] >= NATURALLY_STILL_S * stream.rate] = np.inf
    lively = _liveliness(samples[cued]) & (stream.rate >= LOWEST_HUM_RATE)
    hum_limit = _hum_limit(samples, stream.rate)
    for limit in (quiet_still_s, still_s, hum_limit):
        limit[stream.motion] = np.inf
    lively[stream.motion] = False
    low, high = samples.min(axis=0), samples.max(axis=0)
    low[stream.motion], high[stream.motion] = -np.inf, np.inf
    return HealthLimits(
        low, high, quiet_low, quiet_high, quiet_still_s, still_s, hum_limit, lively.astype(float)
    )._asdict()


def _longest_still(values: Array, quiet_low: float, quiet_high: float) -> tuple[int, int]:
    """The longest run of one reading, in samples: inside the quiet range, and outside it."""
    starts = np.flatnonzero(np.diff(values, prepend=np.inf))
    lengths = np.diff(starts, append=len(values))
    quiet = (quiet_low <= values[starts]) & (values[starts] <= quiet_high)
    return lengths[quiet].max(initial=1), lengths[~quiet].max(initial=1)


def _liveliness(cued: Array) -> NDArray[np.bool_]:
    changed = cued[1:] != cued[:-1]
    lively: NDArray[np.bool_] = (changed[1:] & changed[:-1]).mean(axis=0) > 0.35
    _, firsts = np.unique(cued[:: len(cued) // 200 + 1], axis=1, return_index=True)
    return lively & np.isin(np.arange(cued.shape[1]), firsts)  # A rig may well copy a channel all the time.


def _hum_limit(samples: Array, rate: float) -> Array:
    """Well above both the hum that the notch was made for and the resting noise, and a fair part of a gesture."""
    meter = MainsMeter(max(4, round(WINDOW_S * rate)), rate)
    n_windows = len(samples) // meter.length
    if rate < LOWEST_HUM_RATE or not n_windows:
        return np.full(samples.shape[1], np.inf)
    tone, variance = meter.powers(samples[: n_windows * meter.length].reshape(n_windows, meter.length, -1))
    quiet, active = np.percentile(variance, (25, 97), axis=0)
    # Hum that came and went on one electrode during calibration may do so on any, and the notch is there for it.
    seen = np.full_like(quiet, (tone * (tone > meter.hum_share * variance)).max())
    limit: Array = np.sqrt(np.maximum.reduce([16 * np.median(tone, axis=0), 2 * seen, 6 * quiet, 0.05 * active]))
    return limit
