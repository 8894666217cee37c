"""Taking back what was learnt from a burst, when the arm turns out to have set to work.

Work begins with a firm effort from a quiet arm, just as a gesture does. Only what comes next tells the two apart:
a gesture ends in rest.
"""

import math
from collections.abc import Callable

from emgctl.methods.shared.following.bursts import Burst

_WITHIN_S = 2.0
_SMOOTHING_S = 0.1
_REST_SHARE = 0.14  # of the burst's peak
_AS_BEFORE = 1.5  # An arm that was tense before the burst need only come back to about that.


class Aftermath:
    """Watches the newest burst that was learnt from."""

    def __init__(self, hop_s: float) -> None:
        self._hop_s, self._smoothing = hop_s, 1 - math.exp(-hop_s / _SMOOTHING_S)
        self._take_back: Callable[[], None] | None = None
        self._size = self._rest = self._waited_s = 0.0

    def watch(self, burst: Burst, take_back: Callable[[], None]) -> None:
        self._take_back, self._size, self._waited_s = take_back, burst.peak, 0.0
        self._rest = max(_REST_SHARE * burst.peak, _AS_BEFORE * burst.size_before)

    def let_stand(self) -> None:
        """The burst is kept, whatever follows it."""
        self._take_back = None

    def step(self, size: float, *, holding: bool) -> bool:
        """Whether the burst has now been taken back. The wait begins once the arm is no longer `holding` it."""
        if (take_back := self._take_back) is None:
            return False
        self._size += self._smoothing * (size - self._size)
        self._waited_s += 0.0 if holding else self._hop_s
        if self._size < self._rest:
            self._take_back = None
        elif self._waited_s > _WITHIN_S:
            self._take_back = None
            take_back()
            return True
        return False
