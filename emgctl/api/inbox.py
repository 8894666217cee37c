"""Events on their way from the engine's thread to a script that may be slow to take them."""

import logging
import threading
from collections import deque
from collections.abc import Hashable, Iterable

from emgctl.events import Event

MOST_WAITING = 20_000  # several minutes of held gestures. Twice as many may wait before the older half is dropped.
POLL_S = 0.1  # On Windows, a wait with no time limit is deaf to Ctrl-C.

_log = logging.getLogger("emgctl.engine")


class Inbox:
    """A queue of bounded size. When it is full, `put` waits if `patient` is set, and otherwise drops old events."""

    def __init__(self) -> None:
        self.patient = False
        self._events: deque[Event] = deque()
        self._changed = threading.Condition()
        self._closed = False

    def put(self, event: Event) -> None:
        with self._changed:
            while self.patient and len(self._events) >= MOST_WAITING:
                self._changed.wait(POLL_S)
            if len(self._events) >= 2 * MOST_WAITING:
                self._drop_older_half()
            self._events.append(event)
            self._changed.notify_all()

    def get(self) -> Event | None:
        """Wait for the next event. None once it is closed and empty."""
        with self._changed:
            while not (self._events or self._closed):
                self._changed.wait(POLL_S)
            self._changed.notify_all()
            return self._events.popleft() if self._events else None

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _drop_older_half(self) -> None:
        old = [self._events.popleft() for _ in range(MOST_WAITING)]
        kept = _lasting(old)
        self._events.extendleft(reversed(kept))
        _log.warning("%d events were dropped, because nothing is reading them.", len(old) - len(kept))


def _lasting(events: Iterable[Event]) -> list[Event]:
    """Those that a reader needs to pair each `start` with an `end`, and to know the lock's and the signal's state."""
    kept: dict[Hashable, Event] = {}
    for event in events:
        if event.type == "end" and ("start", event.gesture) in kept:
            del kept["start", event.gesture]
        elif event.type in ("start", "end"):
            kept[event.type, event.gesture] = event
        elif event.type in ("lock", "unlock", "signal", "band"):
            subject = "lock" if event.type == "unlock" else event.type
            kept.pop(subject, None)  # A dict keeps the order in which its keys came.
            kept[subject] = event
    return list(kept.values())
