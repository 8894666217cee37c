"""Telling a broken signal from a working muscle."""

import re
import sys
from collections import deque
from collections.abc import Mapping
from operator import eq, gt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgctl.events import Stream
from emgctl.signal.filters import Array, Sliding

WINDOW_S = 0.2  # With the time between checks, this keeps a fault's report within 300 ms.
CHECK_EVERY_S = 0.075
GLIMPSE_S = 0.06  # Shorter than the quickest start, so that the onset of a fault cannot pass for a gesture.
RECOVERY_S = 0.5
BRIDGED_S = 0.03  # A radio drops a packet now and then. Up to this much of a window is filled in.
LOOP_S = 1.0  # the longest stuck buffer that is recognised
MAINS_HZ = (50.0, 60.0)
HUM_SHARE = 0.7
RAIL_SHARE = 0.9  # A strong gesture clips too, but on far fewer of its samples.
TWITCH_SHARE = 0.1  # of an envelope's range. Below it the converter's steps are coarse, and readings recur by chance.
STEADY_S = 2.0  # how long a smooth envelope may keep one reading above its rest
TOO_LARGE, TOO_SMALL = 4.0, 0.01  # times the calibration's whole range, and its range at rest
STILL_TOO_SMALL = 0.15  # A firm gesture in the wrong units must not pass for rest in the right ones.
WIDEST_REST = 0.02  # of the whole range
SCALE_EVERY = 8  # checks. A signal is off its scale once two such looks in a row say so.
LARGEST = 1e30  # Anything beyond is a corrupt number.

_PI, _ZERO, _SCRAMBLE = np.array(np.pi), np.array(0.0), np.array(0x9E3779B97F4A7C15, np.uint64)
_TOP_BYTE = 7 if sys.byteorder == "little" else 0
_CHANGES_TWICE_RUNNING = re.compile(rb"(.)(?!\1)(.)(?!\2).", re.DOTALL)
_FOUR_READINGS = re.compile(rb"(.)(?!\1)(.)(?!\1|\2)(.)(?!\1|\2|\3).", re.DOTALL)
_RAIL_GLANCE = 12
_CREEPING_STEPS = 3.5  # of the converter
_TONES_AND_MEAN = np.array([[1.0, 1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 0, 1]])
_BOTH_TONES = np.array([1.0, 1, 1, 1, 0])

# Each completes "Channel 3 ..." or "The signal ...".
REMEDIES = {
    "flat": "is flat. Check the electrode, its lead and the sensor's power.",
    "lifted": "has lost the skin, so gestures may be missed. Press its electrode down, or tighten the band.",
    "railed": "is stuck at the end of its range. Check the reference electrode and the wiring, or lower the gain.",
    "repeating": "repeats itself. The device delivers fewer samples than it claims: reconnect it, or lower the rate.",
    "hum": "is drowned in mains hum. Press the electrode down, and run the computer on its battery.",
    "scale": "is far larger or smaller than in calibration. Use the same units and gain as then, or calibrate again.",
    "lost": "is losing samples. Move nearer the receiver, or check the cable.",
    "nan": "has values that are not numbers. Check the sensor and the sketch.",
    "stalled": "has stopped. Check the cable, the battery and the radio link.",
}


class Condition(NamedTuple):
    state: str
    column: int | None = None

    @property
    def bad(self) -> bool:
        return self.state in REMEDIES


GOOD = Condition("ok")


class HealthLimits(NamedTuple):
    """What calibration showed of each channel, in its own unit."""

    low: Array  # the range of the readings
    high: Array
    quiet_low: Array  # the range of a resting muscle's
    quiet_high: Array
    quiet_still_s: Array  # how long a reading may stand still inside that range
    still_s: Array  # and outside it
    hum_limit: Array  # RMS
    lively: Array  # 1 where an active muscle changes the reading with nearly every sample


class MainsMeter:
    """How much of a window of samples is a 50 or 60 Hz tone."""

    def __init__(self, length: int, rate: float) -> None:
        self.length = length
        self.hum_share = HUM_SHARE if length >= 40 else 0.9  # Few samples fit a tone by chance.
        bases = []
        for hz in MAINS_HZ:
            phase = 2 * np.pi * hz * np.arange(length) / rate
            tones = np.column_stack([np.cos(phase), np.sin(phase)])
            basis, sizes, _ = np.linalg.svd(tones - tones.mean(axis=0), full_matrices=False)
            bases.append((basis * (sizes > 1e-6)).T)  # At the Nyquist frequency only one phase exists.
        self._basis = np.vstack([*bases, np.full(length, length**-0.5)]) / length**0.5
        self._mean = np.full(length, 1 / length)

    def powers(self, windows: Array) -> tuple[Array, Array]:
        """For (..., length, channels): the stronger tone's mean square, and the variance."""
        shifted = windows - windows[..., :1, :]
        parts = self._basis @ shifted
        sums = _TONES_AND_MEAN @ (parts * parts)
        return np.maximum(sums[..., 0, :], sums[..., 1, :]), self._mean @ (shifted * shifted) - sums[..., 2, :]

    def drowned(self, window: Array, share: float, least: Array) -> int | None:
        """The channel with the strongest tone that is above both this share of its variance and its `least`."""
        squares = np.square(self._basis.dot(window))
        both = _BOTH_TONES.dot(squares).tolist()
        # Two rough tests settle it for nearly every window: the first for a resting arm, the second for a gesture.
        if not any(map(gt, both, least.tolist())):
            return None
        if not any(map(gt, both, ((self._mean.dot(window * window) - squares[-1]) * (0.9 * share)).tolist())):
            return None
        tone, variance = self.powers(window)
        drowned = tone > np.maximum(share * variance, least)
        return int((tone * drowned).argmax()) if np.count_nonzero(drowned) else None


class HealthMonitor:
    """Judges each hop. A fault stands until the signal has been good for RECOVERY_S."""

    def __init__(self, stream: Stream, hop: int, limits: Mapping[str, Array]) -> None:
        n_channels, rate = len(stream.channels), stream.rate
        self._limits = HealthLimits(*(limits[name].reshape(n_channels) for name in HealthLimits._fields))
        self._hop, self._rate = hop, rate
        self._window = MainsMeter(max(4, round(WINDOW_S * rate)), rate)
        self._glimpse = MainsMeter(min(max(10, round(GLIMPSE_S * rate)), self._window.length), rate)
        self._hum_power = self._limits.hum_limit**2
        self._lively: list[int] = np.flatnonzero(self._limits.lively).tolist()
        self._range = self._limits.high - self._limits.low
        rest = (self._limits.quiet_low + self._limits.quiet_high) / 2
        self._envelope = rest - self._limits.low < self._range / 5  # A raw signal swings as far below its rest.
        self._telling = np.maximum(
            self._limits.quiet_high - self._limits.quiet_low, np.where(self._envelope, TWITCH_SHARE * self._range, 0)
        )
        low, high, quiet_low, quiet_high = self._limits[:4]
        self._muscles, self._raw = np.isfinite(self._range), self._limits.lively.astype(bool) & ~self._envelope
        self._most = np.where(self._raw, self._range, np.maximum(np.abs(low), np.abs(high)))
        # Gestures spill into a calibration's rest and widen its range, so that alone would accuse a quiet arm.
        self._least = np.where(self._raw, np.minimum(quiet_high - quiet_low, WIDEST_REST * self._range), low)
        self._check_every = max(1, int(CHECK_EVERY_S * rate / hop + 1e-6))
        self._scale_every, self._off_scale = SCALE_EVERY * self._check_every, 0
        self._sliding = Sliding(max(hop * self._check_every + 1, self._window.length + round(LOOP_S * rate)))
        self._pasts: Array = np.empty((0, 0, n_channels))
        self._digest, self._by_column = b"", [slice(n, None, n_channels) for n in range(n_channels)]
        self._bridged = max(1, round(BRIDGED_S * rate))
        self._lost: deque[tuple[int, int]] = deque()  # which hop, and how many samples
        self._still: dict[int, int] = {}  # by column, for how many samples
        self._graces_s = [0.0] * n_channels
        self._silent: list[int] = []  # the columns that stand still, and may
        self._silent_by_hop: list[list[int]] = []
        self._condition = GOOD
        self._n_hops = self._recovers_at = 0

    def stall(self) -> Condition:
        return self._declare(Condition("stalled"))

    def process(self, hops: Array) -> tuple[Array, list[tuple[Condition, int]]]:
        """The hops with their gaps filled in, and each run of one condition with the hop before which it ends."""
        rows = hops.reshape(-1, hops.shape[2])
        good = None if np.vdot(rows, rows) < LARGEST**2 else np.abs(hops) < LARGEST
        if good is not None:
            last = self._pasts[-1, -1] if len(self._pasts) else (self._limits.quiet_low + self._limits.quiet_high) / 2
            rows = fill_gaps(rows, last)
            hops = rows.reshape(hops.shape)
        self._pasts = self._sliding.process(rows, self._hop)
        runs: list[tuple[Condition, int]] = []
        self._silent_by_hop = []
        for n in range(len(hops)):
            self._n_hops += 1
            found = None if good is None else self._gaps(good[n])
            if self._n_hops % self._check_every == 0:
                found = self._check(self._pasts[n], found)
            before = self._condition
            if found:
                self._declare(found)
            elif self._n_hops > self._recovers_at:
                self._condition = GOOD
            if n and self._condition is not before:
                runs.append((before, n))
            self._silent_by_hop.append(self._silent)
        runs.append((self._condition, len(hops)))
        return hops, runs

    def suspect(self, n: int) -> bool:
        """Whether hop `n` of the last batch may be the beginning of a fault. Asked only before something fires."""
        limits, glimpse = self._limits, self._pasts[n, -self._glimpse.length :]
        if self._glimpse.drowned(glimpse, HUM_SHARE, self._hum_power) is not None:
            return True
        newest = glimpse[-1]
        outside = (newest < limits.low) | (newest > limits.high)
        if not np.count_nonzero(outside | (newest == glimpse[-2])):
            return False
        extreme = (glimpse == glimpse.max(axis=0)) | (glimpse == glimpse.min(axis=0))
        loud = (newest < limits.quiet_low) | (newest > limits.quiet_high)
        stuck = (glimpse[len(glimpse) // 2 :] == newest).all(axis=0) & loud & (limits.still_s <= 1.5 * WINDOW_S)
        swinging = outside & extreme[len(glimpse) // 2 :].all(axis=0)
        stuck[self._silent_by_hop[n]] = swinging[self._silent_by_hop[n]] = False
        return bool((stuck | swinging).any())

    def _declare(self, fault: Condition) -> Condition:
        if self._condition is GOOD:
            self._condition = fault
        self._recovers_at = self._n_hops + round(RECOVERY_S * self._rate / self._hop)
        return self._condition

    def _gaps(self, good: NDArray[np.bool_]) -> Condition | None:
        lost = ~good.any(axis=1)
        if not good[~lost].all():
            return Condition("nan", int(good[~lost].all(axis=0).argmin()))
        if not lost.any():
            return None
        self._lost.append((self._n_hops, int(lost.sum())))
        while (self._n_hops - self._lost[0][0]) * self._hop >= self._window.length:
            self._lost.popleft()
        return Condition("lost") if sum(count for _, count in self._lost) > self._bridged else None

    def _check(self, past: Array, found: Condition | None) -> Condition | None:
        # One byte a sample, a string a channel: runs and repeats are then cheap string searches.
        # The factor spreads whole numbers over all their bits, and the sum makes one zero of two.
        new = past[-self._hop * self._check_every :] if self._digest else past
        fresh = ((new * _PI + _ZERO).view(np.uint64) * _SCRAMBLE).tobytes()[_TOP_BYTE::8]
        self._digest = digest = self._digest[len(fresh) :] + fresh
        histories = list(map(digest.__getitem__, self._by_column))
        n = len(histories)
        may_stand = self._still or any(map(eq, digest[-n:], digest[-2 * n : -n]))
        still = self._stillness(histories, past) if may_stand else None
        if found or still or self._n_hops * self._hop < self._window.length:
            return found or still
        window = past[-self._window.length :]
        if self._n_hops % self._scale_every == 0 or self._condition.state == "scale":
            self._off_scale = self._off_scale + 1 if self._is_off_scale(window) else 0
        if self._off_scale > 1:
            return Condition("scale")
        if (column := self._window.drowned(window, self._window.hum_share, self._hum_power)) is not None:
            return Condition("hum", column)
        return self._repeats(histories, window)

    def _is_off_scale(self, window: Array) -> bool:
        """Whether every muscle channel is far beyond what it reached in calibration, or far below its rest."""
        sizes = np.where(self._raw, np.ptp(window, axis=0), np.abs(window).max(axis=0))
        small = STILL_TOO_SMALL if self._condition.state == "scale" else TOO_SMALL
        off = (sizes > TOO_LARGE * self._most, (sizes > 0) & (sizes < small * self._least))
        return bool(self._muscles.any()) and any(each[self._muscles].all() for each in off)

    def _stillness(self, histories: list[bytes], past: Array) -> Condition | None:
        since_last = self._hop * self._check_every
        before, self._still, limits, found = self._still, {}, self._limits, None
        for column, history in enumerate(histories):
            if history[-1] != history[-2]:
                continue
            run = len(history) - len(history.rstrip(history[-1:]))
            self._still[column] = run = before.get(column, 0) + since_last if run > since_last else run
            if self._window.length <= run < self._window.length + since_last:
                self._graces_s[column] = self._grace_s(column, past[:, column])
            if run >= max(self._window.length, self._graces_s[column] * self._rate) and not found:
                value = past[-1, column]
                quiet = limits.quiet_low[column] <= value <= limits.quiet_high[column]
                allowed_s = limits.quiet_still_s if quiet and value >= limits.low[column] else limits.still_s
                if run + 0.5 >= allowed_s[column] * self._rate:
                    at_end = not quiet and not limits.low[column] < value < limits.high[column]
                    found = Condition("railed" if at_end else "flat", column)
        self._silent = [n for n, run in self._still.items() if run >= self._window.length and self._graces_s[n]]
        return found

    def _grace_s(self, column: int, values: Array) -> float:
        """How long an envelope that has come to a stand may stay. A healthy one creeps there; a broken one jumps."""
        limits, value, steps = self._limits, values[-1], np.abs(np.diff(values))
        steps = steps[steps > 0]
        if not self._envelope[column] or value >= limits.high[column]:
            return 0.0
        if not len(steps):  # It has stood there from the start.
            quiet = limits.quiet_low[column] <= value <= limits.quiet_high[column]
            return float(limits.quiet_still_s[column]) if quiet else 0.0
        # The jump may be the only step in sight. The resting range is at least four of the converter's steps wide.
        step = min(steps.min(), (limits.quiet_high[column] - limits.quiet_low[column]) / 4)
        crept = steps[-1] <= _CREEPING_STEPS * step
        on_floor = abs(value - limits.low[column]) <= 1.5 * step
        ever_still = limits.quiet_still_s[column] > WINDOW_S
        if on_floor and (crept or (ever_still and steps[-1] < TWITCH_SHARE * self._range[column])):
            return np.inf
        if crept and ever_still:
            return np.inf if value <= limits.quiet_high[column] else STEADY_S
        return 0.0

    def _repeats(self, histories: list[bytes], window: Array) -> Condition | None:
        """Samples sent twice, a buffer going round, a copy of another channel, or a swing from rail to rail."""
        length, seen, n_held = len(window), set(), 0
        for column in self._lively:
            history = histories[column]
            latest = history[-length:]
            looped = latest in seen or history.find(latest) < len(history) - length
            seen.add(latest)
            if not looped and _FOUR_READINGS.search(latest, length - _RAIL_GLANCE):  # as on any working channel
                continue
            held = not _CHANGES_TWICE_RUNNING.search(latest)
            if not (looped or held or len(set(latest[-_RAIL_GLANCE:])) <= 3):
                continue
            values = window[:, column]
            changes = np.diff(values)[np.diff(values) != 0]
            n_changes, n_turns = len(changes), np.count_nonzero(np.diff(changes > 0))
            if self._envelope[column] and n_turns < 3:  # It creeps a step at a time, and all fade along one curve.
                continue
            n_held += held and n_changes >= 3
            if n_changes >= 4 and np.ptp(values) > self._telling[column]:
                at_ends = np.isin(values, (values.min(), values.max())).mean() >= RAIL_SHARE
                if at_ends and np.count_nonzero(np.abs(changes) == np.ptp(values)) >= 2:
                    return Condition("railed", column)
                if held:
                    return Condition("repeating", column)
            if looped and n_changes >= max(16, length // 3):  # enough that it cannot recur by chance
                return Condition("repeating", column)
        return Condition("repeating") if n_held == len(self._lively) >= 3 else None


def fill_gaps(samples: Array, before: Array) -> Array:
    """(time, channels) with each missing value replaced by the last good one, or at first by `before`."""
    samples = np.vstack([before, samples])
    rows = np.where(np.abs(samples) < LARGEST, np.arange(len(samples))[:, None], 0)
    return np.take_along_axis(samples, np.maximum.accumulate(rows), axis=0)[1:]
