"""The sample rate that a column of times implies."""

import math
from typing import NamedTuple

import numpy as np

from emgctl.readers.columns.roles import UNIX_S, Values, words_of
from emgctl.readers.contents import usable_rate

FEWEST_STEPS = 50  # to trust a clock that also jumps
_UNITS = {
    1e-9: ("ns", "nanos", "nanoseconds"),
    1e-6: ("us", "μs", "usec", "micros", "microseconds"),
    1e-3: ("ms", "msec", "milli", "millis", "millisec", "milliseconds"),
    1.0: ("s", "sec", "secs", "second", "seconds"),
    60.0: ("min", "minutes"),
}
_LONGEST_STEP_S = 0.2  # A clock with no unit is taken to be in the largest that gives over 5 Hz.


class Timing(NamedTuple):
    rate: float | None
    jump: int | None = None  # the first row that comes after a pause, or out of order


def unit_of(title: str, times: Values) -> tuple[float, bool]:
    """The seconds in one unit of the clock, and whether that is a guess."""
    known = times[np.isfinite(times)]
    for unit in (1e-9, 1e-6, 1e-3, 1.0):
        if len(known) and UNIX_S <= known[0] * unit < 2.2 * UNIX_S and (unit < 1 or (known % 1).any()):
            return unit, False
    words = words_of(title)
    for unit, spellings in _UNITS.items():
        if any(word in spellings for word in words):
            return unit, False
    steps = np.diff(known)
    if not (steps > 0).any():
        return 1.0, False
    step = float(np.median(steps[steps > 0]) * np.mean(steps > 0))
    unit = next((unit for unit in (1.0, 1e-3, 1e-6) if step * unit < _LONGEST_STEP_S), 1e-9)
    return unit, unit != 1


def timing_of(seconds: Values) -> Timing:
    steps = np.diff(seconds)
    forward = steps[steps > 0]
    if not len(forward):
        return Timing(None)
    # The median, without np.median's import of numpy.ma, which `run` would wait for.
    typical, span = float(np.sort(forward)[len(forward) // 2]), float(seconds[-1] - seconds[0])
    regular = np.mean(np.abs(steps - typical) <= typical / 2) >= 0.6
    # Stamps taken as packets arrive come in lumps, which are no pauses.
    longest = max(0.02 if regular and typical > 1e-4 and steps.all() else 1.0, 2.5 * typical)
    earliest = -min(longest, 0.25) if len(steps) >= FEWEST_STEPS else 0
    sound = (steps >= earliest) & (steps <= longest)
    if not sound.all():
        elapsed = float(steps[sound].sum())
        rate = _rounded(sound.sum() / elapsed) if sound.sum() >= FEWEST_STEPS and elapsed > 0 else None
        return Timing(rate, jump=int(sound.argmin()) + 1)
    if span <= 0 or not usable_rate(len(steps) / span):
        return Timing(None)
    rounding_s = float(np.abs(seconds - np.linspace(seconds[0], seconds[-1], len(seconds))).max())
    if rounding_s <= 1.01 * forward.min() and (len(forward) == len(steps) or typical <= 0.0011):
        return Timing(_roundest(len(steps) / span, min(2 * rounding_s / span, 1e-3)))  # Even, but for the rounding.
    ticks = steps / typical
    on_grid = len(forward) == len(steps) and np.abs(ticks - ticks.round()).max() < 0.01
    if on_grid and span < 1.15 * typical * len(steps):
        return Timing(_rounded(1 / typical))  # A fixed clock, with a few ticks skipped.
    # A stamp is truest on the row where it changes, and a line through those evens out the late ones.
    changes = np.flatnonzero(steps > 0) + 1
    if len(changes) < 2:
        return Timing(None)
    rows, times = changes - changes.mean(), seconds[changes] - seconds[0]
    return Timing(_rounded(float(rows @ rows / (rows @ times))))


def _rounded(rate: float) -> float | None:
    return usable_rate(float(f"{rate:.4g}"))


def _roundest(rate: float, slack: float) -> float:
    """The roundest rate that the times allow, given how coarsely they were written."""
    candidates = (float(f"{rate:.{digits}g}") for digits in range(1, 18))
    return next(candidate for candidate in candidates if math.isclose(candidate, rate, rel_tol=slack + 1e-13))
