"""Runs a session by the clock, on a thread of its own, and shows its scenes."""

import logging
import math
import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue

from emgctl import EmgctlError, Event
from emgctl_access.session import Session
from emgctl_overlay.client import Overlay
from emgctl_overlay.scene import Panel, Scene

_FRESH_S = 1.0  # An action this soon after a gesture's event came from it.
_STOP_S = 10.0
_WELCOME = Panel("Press to point", footer="Hold for the menu.")
_NO_SIGNAL = Scene(panel=Panel("No good signal", footer="Check the sensor and its cable."))
_log = logging.getLogger("emgctl.access")


class Driver:
    """Its methods never wait. An error drops only what was under way, since this may be the user's only way in."""

    def __init__(self, session: Session, overlay: Overlay, unlock_by: str, keep_pace: Callable[[], None]) -> None:
        self._session, self._overlay, self._keep_pace = session, overlay, keep_pace
        self._locked_note = Panel("Locked", footer=f"To unlock: {unlock_by}" if unlock_by else "")
        self._jobs: SimpleQueue[tuple[float, Callable[[Session], object]] | None] = SimpleQueue()
        self._taken_at: dict[str, float] = {}  # of the newest start and end
        self._signal_is_bad, self._is_locked = False, bool(unlock_by)
        self._begin_afresh()
        self._thread = threading.Thread(target=self._run, name="access", daemon=True)
        self._thread.start()

    def do(self, job: Callable[[Session], object], at: float | None = None) -> None:
        self._jobs.put((time.perf_counter() if at is None else at, job))

    def down(self) -> None:
        at = self._time_of("start")
        self.do(lambda session: session.down(at), at)

    def up(self) -> None:
        at = self._time_of("end")
        self.do(lambda session: session.up(at))

    def hear(self, event: Event) -> None:
        if event.type in ("start", "end") and event.taken_at is not None:
            self._taken_at = {event.type: event.taken_at}
        if event.type == "signal":
            self._signal_is_bad = event.state != "ok"
        elif event.type in ("lock", "unlock"):
            self._is_locked = event.type == "lock"
        if event.type in ("lock", "unlock", "signal"):
            self._begin_afresh()
        elif event.type == "end" and event.reason:  # It was cut short, and must not choose.
            self.do(Session.give_up)

    def stop(self) -> None:
        self._jobs.put(None)
        self._thread.join(_STOP_S)

    def _begin_afresh(self) -> None:
        note = self._locked_note if self._is_locked else _WELCOME
        self.do(lambda session: session.give_up(note))

    def _time_of(self, kind: str) -> float:
        """The sample's own time, where it is known: a band sends its samples in lumps, and a computer is often busy."""
        now = time.perf_counter()
        taken_at = self._taken_at.pop(kind, now)
        return taken_at if 0 <= now - taken_at < _FRESH_S else now

    def _run(self) -> None:
        while True:
            left_s = self._session.due - time.perf_counter()
            try:
                job = self._jobs.get(timeout=max(left_s, 0.0) if math.isfinite(left_s) else None)
            except Empty:
                job = time.perf_counter(), lambda _: None
            self._attempt(*(job or (-math.inf, Session.give_up)))
            if job is None:
                return

    def _attempt(self, at: float, job: Callable[[Session], object]) -> None:
        try:
            self._session.advance(at)
            job(self._session)
            self._overlay.show(_NO_SIGNAL if self._signal_is_bad else self._session.scene)
            self._keep_pace()
        except Exception as error:
            why = f"{error.message}: {error.cause}" if isinstance(error, EmgctlError) else repr(error)
            _log.warning("warning: access has dropped what it was doing: %s", why)
            if job is not Session.give_up:
                self._attempt(-math.inf, Session.give_up)
