"""How likely everyday movement is, as a rival to graded gestures.

On one muscle, a window of a gentle level is just like a window of typing. But a level is steady and comes from an arm
at rest, where work wavers and follows other work. The start of work is the weak spot: it too comes from rest.
"""

import math
from collections import deque

import numpy as np

from emgctl.methods.windows.effort import size
from emgctl.signal.filters import Array

_MOST_ODDS = 8.0  # against everyday movement, for a steady effort on an arm that has long been at rest
_AT_WORK_ODDS = 6.0  # and for it, on an arm that has done nothing but work
_STEADY_S = 0.4
_WAVER = 0.3  # the spread of the log level at which an effort is a third steady
_MEMORY_S = 3.0
_HALF_CALM = 0.15  # the share of that time spent in work
_LAG_S = 0.8  # A gentle level may take this long to start, and must not count as work until then.
_WORK_ODDS = 2.0  # over rest, for a window to count as work


class Calm:
    def __init__(self, hop_s: float) -> None:
        self._logs: deque[float] = deque(maxlen=round(_STEADY_S / hop_s))
        self._pending: deque[bool] = deque()
        self._lag = round(_LAG_S / hop_s)
        self._forgetting = hop_s / _MEMORY_S
        self._working = 0.0

    def odds(self, level: Array) -> float:
        """Against everyday movement, given the next hop's level."""
        self._logs.append(math.log(size(level) + 1e-9))
        steadiness = math.exp(-np.var(self._logs) / _WAVER**2)
        calm = 1 / (1 + (self._working / _HALF_CALM) ** 2)
        return calm * _MOST_ODDS * steadiness - self._working * _AT_WORK_ODDS

    def observe(self, for_free: float, *, explained: bool) -> None:
        """After the decision: the hop's odds for everyday movement over rest, and whether a gesture accounts for it."""
        if explained:
            self._pending.clear()
            return
        self._pending.append(for_free > _WORK_ODDS)
        if len(self._pending) > self._lag:
            self._working += (self._pending.popleft() - self._working) * self._forgetting
