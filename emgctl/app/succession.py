"""Handing a run its profile anew, once that has other corrections, with no pause in the gestures."""

import threading
from collections.abc import Callable
from typing import NamedTuple

from emgctl.options import LockRule
from emgctl.recognition.recognizer import Recognizer, can_succeed, take_over
from emgctl.storage.profile import Profile

TAKEN, WAITING, OUTDATED = "taken", "waiting", "outdated"
_TAKE_OVER_S = 3.0  # how long an offer waits to hear that no gesture is held


class _Successor(NamedTuple):
    profile: Profile
    recognizer: Recognizer
    taken: threading.Event


class Succession:
    """Any thread but the run's may offer. The run's own thread settles, between two blocks."""

    def __init__(self, profile: Profile, lock: LockRule) -> None:
        self._profile, self._lock = profile, lock
        self._successor: _Successor | None = None
        self._offering = threading.Lock()

    def offer(self, profile: Profile | None) -> str:
        """None stands for the profile's file as it is now."""
        with self._offering:
            coming, _, taken = self._successor or (self._profile, None, None)
            if not profile and coming.path:
                profile = type(coming).load(coming.path)
                profile = None if profile.revision.packed == coming.revision.packed else profile
            if profile and not can_succeed(profile, coming):
                return OUTDATED
            if profile:
                taken = threading.Event()
                self._successor = _Successor(profile, Recognizer(profile, lock=self._lock), taken)
        return WAITING if taken and not taken.wait(_TAKE_OVER_S) else TAKEN

    def settle(self, recognizer: Recognizer, on_taken: Callable[[Profile], object]) -> None:
        """Give the recogniser what was offered, unless a gesture is held or a newer offer is on its way."""
        if self._successor and self._offering.acquire(blocking=False):
            try:
                if take_over(recognizer, self._successor.recognizer):
                    (self._profile, _, taken), self._successor = self._successor, None
                    on_taken(self._profile)
                    taken.set()
            finally:
                self._offering.release()
