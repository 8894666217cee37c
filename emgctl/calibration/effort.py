"""How hard the arm works, and whether a cue was followed, before there is a profile to judge by."""

from collections import defaultdict, deque
from collections.abc import Sequence

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.signal.filters import Array, Hops
from emgctl.signal.health import LARGEST, MainsMeter
from emgctl.signal.rates import LOWEST_FULL_HZ

FRAME_S = 0.1  # whole cycles of both mains frequencies
_REST_FRAMES = 30
_DEAD_FRAMES = 10
_PEAK_FRAMES = 3
_LEAST_RISE = 1.6  # over rest, on the best channel
_LEAST_SHARE = 0.2  # of the gesture's usual rise
_MOST_LOST = 0.2


class EffortMeter:
    """Each channel's level as a multiple of its level in the latest rest, for raw signals and envelopes alike."""

    def __init__(self, rate: float, n_channels: int) -> None:
        length = max(2, round(FRAME_S * rate))
        self._frames = Hops(length, n_channels)
        self._mains = MainsMeter(length, rate) if rate >= LOWEST_FULL_HZ else None
        self._rest: deque[Array] = deque(maxlen=_REST_FRAMES)
        self._baseline: Array | None = None
        self._n_lost = self._n_still = self._n_moving = 0
        self._never_still = True
        self._strongest = 10.0
        self.effort = 0.0
        """From 0 at rest to 1 at the strongest seen so far."""

    def process(self, samples: Array, *, resting: bool) -> list[Array]:
        """The levels of each frame that these samples complete; NaN for a frame with too many lost."""
        return [self._levels(frame, resting) for frame in self._frames.process(samples)]

    def _levels(self, frame: Array, resting: bool) -> Array:
        good = np.asarray((np.abs(frame) < LARGEST).all(axis=1))
        self._check_alive(frame[good])
        if good.mean() < 1 - _MOST_LOST:
            return np.full(frame.shape[1], np.nan)
        mean = frame[good].mean(axis=0)
        frame = np.where(good[:, None], frame, mean)
        power = frame.var(axis=0)
        if self._mains:
            power = np.maximum(power - self._mains.powers(frame[None])[0][0], 0)
        if resting:
            self._rest.append(np.array([mean, power]))
            self._baseline = np.median(self._rest, axis=0)
        if self._baseline is None:
            return np.ones(frame.shape[1])
        offset, noise = self._baseline
        power = power + (mean - offset) ** 2
        # A channel with no noise at all is given a little, so that any change in it counts, and finitely.
        noise = np.maximum(noise, 1e-4 * power + 1e-300)
        levels: Array = np.sqrt(np.maximum(power / noise, 1))
        self._strongest = max(self._strongest, float(levels.max()))
        self.effort = max(0.0, (float(levels.max()) - _LEAST_RISE) / (self._strongest - _LEAST_RISE)) ** 0.5
        return levels

    def _check_alive(self, rows: Array) -> None:
        still = len(rows) > 1 and not np.ptp(rows, axis=0).any()
        self._n_lost = 0 if len(rows) else self._n_lost + 1
        self._n_still = self._n_still + 1 if still else 0
        # A quiet envelope may stand still too, but it does so from the start.
        if self._n_moving < 2 * _DEAD_FRAMES:
            self._n_moving += 1
            self._never_still &= not still
        if self._n_lost >= _DEAD_FRAMES:
            cause = "a whole second of samples was lost."
            raise EmgctlError("the signal has stopped", cause=cause, fix="check the cable, battery and radio link.")
        if self._never_still and self._n_still >= 2 * _DEAD_FRAMES:
            cause = "every channel is stuck at one value."
            raise EmgctlError("the signal has stopped", cause=cause, fix="check the leads and the sensor's power.")


class TrialJudge:
    """Compares each trial with rest, and with the trials that it has passed."""

    def __init__(self) -> None:
        self._peaks: defaultdict[str, list[Array]] = defaultdict(list)

    def fault(self, gesture: str, frames: Sequence[Array]) -> str:
        """Why a trial with these levels is no good, or "" if it is."""
        levels = np.array(frames)
        if not len(levels) or np.isnan(levels[:, 0]).mean() > _MOST_LOST:
            return "Samples were lost"
        levels = levels[~np.isnan(levels[:, 0])]
        spans = np.lib.stride_tricks.sliding_window_view(levels, min(_PEAK_FRAMES, len(levels)), axis=0).mean(axis=2)
        peak, own = spans[spans.sum(axis=1).argmax()], self._peaks[gesture]
        usual_rise = np.median([earlier.max() - 1 for earlier in own]) if own else 0
        if spans.max() < max(_LEAST_RISE, 1 + _LEAST_SHARE * usual_rise):
            return "No movement showed"
        if other := self._mistaken_for(gesture, peak):
            return f"That looked like {other}"
        own.append(peak)
        return ""

    def _mistaken_for(self, gesture: str, peak: Array) -> str | None:
        """Only a plain case: far from this gesture's own trials, and much nearer to another's."""
        own = np.log(self._peaks[gesture])
        if len(own) < 2 or len(peak) < 2:
            return None
        distances = {
            name: float((np.log(peaks) - np.log(peak)).std(axis=1).min())
            for name, peaks in self._peaks.items()
            if peaks
        }
        nearest = min(distances, key=distances.__getitem__)
        spread = float(np.diff(own, axis=0).std(axis=1).mean())
        return nearest if distances[gesture] > max(3 * distances[nearest], 3 * spread, 0.4) else None
