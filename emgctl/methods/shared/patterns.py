"""Spotting a pattern of short and long presses in one gesture's events."""

import math
from collections.abc import Iterable, Sequence

from emgctl.events import Event


class PatternSpotter:
    """`pattern` is True for each press that lasts `long_s` or more. No pause between presses may exceed `gap_s`.

    Other presses may come just before the pattern, so that a false start can be followed at once by another try.
    """

    def __init__(self, pattern: Sequence[bool], long_s: float, gap_s: float) -> None:
        self._pattern, self._long_s, self._gap_s = list(pattern), long_s, gap_s
        self.forget()

    def forget(self) -> None:
        """Begin afresh. A press that is under way will not count."""
        self._presses: list[bool] = []
        self._began_at: float | None = None  # of a press that may still turn out either way
        self._ended_at = -math.inf

    def step(self, t: float, events: Iterable[Event]) -> bool:
        """Whether the pattern has just been completed. A long press counts as soon as it is long enough."""
        for event in events:
            if event.type == "start":
                self._presses = self._presses if t - self._ended_at <= self._gap_s else []
                self._began_at = t
            elif event.type == "end" and event.reason:
                self.forget()
            elif event.type == "end":
                self._ended_at = t
                if self._began_at is not None and self._completes(t - self._began_at >= self._long_s):
                    return True
        return self._began_at is not None and t - self._began_at >= self._long_s and self._completes(True)

    def under_way(self, t: float) -> bool:
        """Whether the latest press may yet turn out to belong to a pattern of short presses."""
        return self._began_at is not None or (self._presses[-1:] == [False] and t - self._ended_at <= self._gap_s)

    def _completes(self, long: bool) -> bool:
        self._began_at = None
        self._presses = [*self._presses, long][-len(self._pattern) :]
        if complete := self._presses == self._pattern:
            self.forget()
        return complete
