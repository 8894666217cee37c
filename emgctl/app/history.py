"""Keeping a run's history: which events get an entry, with how much signal, and writing them off the run's thread."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.events import Event, Samples, Stream
from emgctl.mapping.model import Binding
from emgctl.mapping.wording import what_it_does
from emgctl.options import LockRule
from emgctl.storage import history
from emgctl.storage.history import Clip, Entry, EntryType
from emgctl.storage.profile import Placement

_BEFORE_S = 3.0  # room for some rest, and for the whole of a movement that is reported only as it ends
_BEFORE_PATTERN_S = 5.0  # An unlock by a pattern of presses takes longer.
_AFTER_S = 1.5  # from the end, by which a binding that waits for a double or a pause has fired
_LONGEST_S = 6.0  # from the start of a gesture that is held
_LAST_WRITE_S = 15.0
_MOST_RECENT = 32
_TYPES: dict[str, EntryType] = {"start": "start", "unlock": "unlock", "rejected": "miss"}


@dataclass
class _Pending:
    """An entry whose signal is still coming. Times are the signal's."""

    entry: Entry
    first_t: float
    last_t: float
    end_t: float | None  # None while the gesture lasts
    wearing: Placement


class HistoryKeeper:
    """Hears a run on its thread, where it only makes notes. Leaving waits until they are written.

    While the lock is closed the user may be typing, so only tries at the lock are kept, and no other entry's signal
    reaches into that time. `wearing` says how the band sits just now, and `aligned` is the profile's.
    """

    def __init__(
        self,
        profile: Path | None,
        stream: Stream,
        channels: Sequence[int] | None,
        lock: LockRule,
        on_problem: Callable[[str], None],
        *,
        wearing: Callable[[], Placement] = Placement,
        aligned: Placement | None = None,
    ) -> None:
        self._wearing, self._aligned = wearing, aligned
        self._recent: deque[Entry] = deque(maxlen=_MOST_RECENT)
        self._profile, self._stream, self._lock, self._on_problem = profile, stream, lock, on_problem
        self._channels = tuple(channels) if channels else None
        self._locked = lock.gesture is not None
        self._open_since_t = 0.0
        self._blocks: deque[Samples] = deque()
        self._first_row = self._rows = 0  # of those blocks, and of the signal so far
        self._pending: list[_Pending] = []
        self._unwritten: deque[tuple[_Pending, int, tuple[Samples, ...]]] = deque(maxlen=history.MOST_ENTRIES)
        self._wake = threading.Event()
        self._closing = False
        self._writer = threading.Thread(target=self._write_until_closed, name="history", daemon=True)

    def __enter__(self) -> Self:
        self._writer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._hand_over(math.inf)
        self._closing = True
        self._wake.set()
        self._writer.join(_LAST_WRITE_S)

    def event(self, event: Event, mapping: str) -> None:
        if event.type == "end":
            for each in self._pending:
                if each.end_t is None and each.entry.gesture == event.gesture:
                    each.end_t, each.last_t = event.t, min(each.last_t, event.t + _AFTER_S)
        elif event.type == "lock":
            self._locked = True
            for each in self._pending:
                each.last_t = min(each.last_t, event.t)
        elif event.type == "unlock":
            by_gesture, before_s = event.reason == "gesture", _BEFORE_PATTERN_S if self._lock.pattern else _BEFORE_S
            self._locked, self._open_since_t = False, event.t - before_s * by_gesture
            if by_gesture:
                self._begin(replace(event, gesture=self._lock.gesture), mapping, self._open_since_t, _AFTER_S)
            elif event.reason == "manual":
                self._begin(event, mapping, event.t, -math.inf)  # No movement made it, so it has no signal.
        elif event.type in _TYPES and not self._locked:
            first_t = max(event.t - _BEFORE_S, self._open_since_t)
            self._begin(event, mapping, first_t, _LONGEST_S if event.type == "start" else _AFTER_S)
        elif event.type == "rejected" and event.gesture and event.gesture == self._lock.gesture:
            self._begin(event, mapping, event.t - _BEFORE_S, 0.0)

    def fired(self, binding: Binding, *, sent: bool) -> None:
        """Note what the latest start of the binding's gesture did."""
        if binding.trigger.kind == "follow":
            return
        gesture = binding.trigger.second or binding.trigger.name
        for each in reversed(self._pending):
            if (each.entry.type, each.entry.gesture) == ("start", gesture):
                did = tuple(dict.fromkeys((*each.entry.did, what_it_does(binding))))
                each.entry = replace(each.entry, did=did, sent=sent)
                return

    @property
    def recent(self) -> list[Entry]:
        """This run's last entries, oldest first. They have no id, and may not have been written yet."""
        return list(self._recent)

    def pass_over(self, n_starts: int) -> None:
        """Leave these last starts out of `recent`, with all since. They were the user's way of making a correction."""
        while self._recent and n_starts:
            n_starts -= self._recent.pop().type == "start"

    def block(self, samples: Samples) -> None:
        """The samples behind the events that were heard last."""
        if not len(samples):
            return
        self._blocks.append(samples)
        self._rows += len(samples)
        now_t = self._rows / self._stream.rate
        needed_t = now_t - _BEFORE_PATTERN_S
        if self._pending:
            self._hand_over(now_t)
            needed_t = min([needed_t, *(each.first_t for each in self._pending)])
        while self._first_row + len(self._blocks[0]) < needed_t * self._stream.rate:
            self._first_row += len(self._blocks.popleft())

    def _begin(self, event: Event, mapping: str, first_t: float, after_s: float) -> None:
        kind = _TYPES[event.type]
        entry = Entry(time.time(), kind, event.gesture, event.confidence, event.reason, mapping=mapping, t=event.t)
        end_t = None if kind == "start" else event.t
        self._pending.append(_Pending(entry, first_t, event.t + after_s, end_t, self._wearing()))
        self._recent.append(entry)

    def _hand_over(self, now_t: float) -> None:
        """In order, so that ids follow the time."""
        while self._pending and self._pending[0].last_t < now_t:
            self._unwritten.append((self._pending.pop(0), self._first_row, tuple(self._blocks)))
            self._wake.set()

    def _write_until_closed(self) -> None:
        told = False
        while not self._closing or self._unwritten:
            self._wake.wait()
            if not self._closing:
                self._wake.clear()
            notes = [self._unwritten.popleft() for _ in range(len(self._unwritten))]
            try:
                if notes and history.is_kept():
                    history.add(self._profile, ((note[0].entry, self._clip(*note)) for note in notes))
            except (EmgctlError, OSError) as error:
                if not told:
                    self._on_problem(f"warning: the history is not being kept: {getattr(error, 'cause', error)}")
                told = True

    def _clip(self, pending: _Pending, first_row: int, blocks: Sequence[Samples]) -> Clip:
        samples = np.concatenate([np.empty((0, len(self._stream.channels))), *blocks])

        def row(t: float) -> int:
            return round(min(max(t * self._stream.rate - first_row, 0), len(samples)))

        first, end = row(pending.first_t), row(pending.last_t + 1 / self._stream.rate)
        samples = samples[first:end]
        end_t = pending.last_t if pending.end_t is None else pending.end_t
        at, until = (max(0, min(row(t) - first, len(samples) - 1)) for t in (pending.entry.t, end_t))
        return Clip(samples, self._stream, at, until, self._channels, pending.wearing, self._aligned)
