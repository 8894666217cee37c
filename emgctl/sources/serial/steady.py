"""One steady rate from a sketch that sends as fast as it can."""

import math

import numpy as np

from emgctl.events import Samples
from emgctl.sources.serial.rate import RateMeter

_MEMORY_S = 3.0
_FOLLOW_EVERY_S = 0.5
_AT_FULL_SPEED = 0.01
_AVR_BYTES_PER_S = 200_000  # at 16 MHz. It divides this by a whole number, so its baud rates are a little off.


class Steady:
    """Repeats or skips samples so that `rate` of them make a second. It makes up no value and adds no delay.

    Time is told by work done, which is bytes on a full wire and otherwise samples. Arrival times would not do, since
    samples come in lumps. `pace` is the work of a second, and is followed as it changes.
    """

    def __init__(self, rate: float, pace: float) -> None:
        self._rate, self._pace = rate, pace
        self._meter = RateMeter(_MEMORY_S)
        self._follow_at = -math.inf
        self._owed = 0.5  # of a row

    def process(self, samples: Samples, work: int, now_s: float) -> Samples:
        """`samples` has at least one row."""
        self._meter.add(now_s, work)
        if now_s >= self._follow_at:
            self._follow_at, self._pace = now_s + _FOLLOW_EVERY_S, self._meter.rate() or self._pace
        rows, self._owed = divmod(self._owed + work * self._rate / self._pace, 1)
        return stretched(samples, int(rows))


def stretched(samples: Samples, rows: int) -> Samples:
    """So many rows, evenly chosen, and ending with the newest."""
    return samples[(np.arange(1, rows + 1) * len(samples) - 1) // max(rows, 1)]


def full_speed(baud: int, bytes_per_s: float) -> float | None:
    """The bytes a second that the wire can carry, if that is what it does carry."""
    divisor = 10 * _AVR_BYTES_PER_S / baud
    speeds = (baud / 10, *(_AVR_BYTES_PER_S / max(1, whole) for whole in (round(divisor), 2 * round(divisor / 2))))
    real = (speed for speed in speeds if math.isclose(speed, baud / 10, rel_tol=0.04))
    return next((speed for speed in real if math.isclose(speed, bytes_per_s, rel_tol=_AT_FULL_SPEED)), None)
