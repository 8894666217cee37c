"""What the arm has lately done, by which a double is told from work."""

from collections import deque

import numpy as np

from emgctl.methods.shared.following.bursts import WAKE_S
from emgctl.signal.filters import Array

EVERY_S = 0.15
WINDING_UP_S = 0.25  # This long before an effort is part of it.
_KEPT_S = 24.0

# Work comes in all sizes and runs on. An effort that was meant is strong, is soon over, and has stillness around it.
_STILL, _STRONG = 0.25, 0.7  # of the double's peak
_PAUSE_S, _LONGEST_S = 1.0, 3.0
_AFTER_WORK_S = 3.0


class Past:
    """A sample of the arm's levels every so often."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, Array]] = deque(maxlen=round(_KEPT_S / EVERY_S))
        self._excused: deque[tuple[float, float]] = deque(maxlen=8)

    def note(self, t: float, level: Array) -> None:
        self._samples.append((t, level))

    def excuse(self, since: float, until: float) -> None:
        """What the arm did in this time was meant for emgctl, so it does not count against a later double."""
        self._excused.append((since, until))

    def since(self, t: float) -> list[Array]:
        return [level for at, level in self._samples if at >= t]

    def before(self, t: float, *also_excused: tuple[float, float]) -> tuple[Array, Array]:
        """The times and levels before an effort that began now, without those that are excused."""
        excused = [(a - WINDING_UP_S, b + WAKE_S) for a, b in (*self._excused, *also_excused) if b + WAKE_S < t]
        kept = [
            (at, level)
            for at, level in self._samples
            if at <= t - WINDING_UP_S and not any(a <= at <= b for a, b in excused)
        ]
        return np.array([at for at, _ in kept]), np.array([level for _, level in kept])

    def meant_efforts(self, t: float, rest: Array, peak: float) -> list[tuple[float, float]]:
        """When each began and ended, back to the last work before a double that began now.

        They are the tries that did not get in, and the commands that met the lock.
        """
        earlier = [(at, level) for at, level in self._samples if at <= t - WINDING_UP_S]
        times = np.array([at for at, _ in earlier])
        sizes = np.linalg.norm([level - rest for _, level in earlier], axis=1) / peak
        active = np.flatnonzero(sizes > _STILL)
        meant: list[tuple[float, float]] = []
        worked_at = -np.inf
        for effort in np.split(active, np.flatnonzero(np.diff(times[active]) > _PAUSE_S) + 1) if len(active) else ():
            began, ended = times[effort[0]], times[effort[-1]]
            if sizes[effort].max() < _STRONG or ended - began > _LONGEST_S or t - ended <= _PAUSE_S:
                meant, worked_at = [], ended
            elif began - worked_at > _AFTER_WORK_S:
                meant.append((began, ended))
        return meant
