"""Which of a detector's events get out: the lock, and the pause while the signal is bad."""

import math
from collections.abc import Callable
from dataclasses import replace

from emgctl.events import Event
from emgctl.methods.contract import Step
from emgctl.methods.shared.patterns import PatternSpotter
from emgctl.options import LockRule


class Gate:
    """Guarantees one `end` for every `start` that it lets out, and no `start` while locked."""

    def __init__(self, rule: LockRule) -> None:
        self._rule = rule
        self.locked = rule.gesture is not None
        self._idle_s = (rule.gesture and rule.idle_s) or math.inf
        self._paused = self._toggling = self._making = False
        self._open: dict[str | None, Event] = {}  # the newest event of each gesture that is out
        self._waiting: list[Event] = []
        self._used_at = 0.0
        self._spent = False  # the lock gesture under way began as a command, so it must not unlock
        self._pattern = PatternSpotter(rule.pattern, rule.long_s, rule.gap_s)

    @property
    def is_idle(self) -> bool:
        """Whether no gesture is out, or about to be."""
        return not (self._open or self._waiting)

    def step(self, t: float, step: Step, suspect: Callable[[], bool]) -> list[Event]:
        """While the signal is `suspect`, new gestures wait until it has proved good or bad."""
        toggle = step.toggle and not self._spent
        if self._rule.pattern:
            toggle = self._pattern.step(t, (event for event in step.events if event.gesture == self._rule.gesture))
        self._toggling |= toggle and (self.locked or not self._rule.unlocks_only)
        if self._rule.unlocks_only:
            self._note_use(step)
        if self._toggling and not suspect():
            news = [event for event in step.events if event.type == "band"]
            return [*news, *self.set_locked(t, not self.locked, "gesture")]
        out: list[Event] = []
        for event in step.events:
            self._admit(event, suspect, out)
        if self._waiting and not self._wanted_by_lock(step) and not suspect():
            for event in self._waiting:
                self._emit(replace(event, t=t), out)
            self._waiting.clear()
            self._used_at = t
        if self._open or self._waiting:
            self._used_at = t
        elif t - self._used_at >= self._idle_s and not step.claimed:
            out += self.set_locked(t, True, "idle")
        return out

    def set_locked(self, t: float, locked: bool, reason: str) -> list[Event]:
        self._paused = self._toggling = False
        self._pattern.forget()
        if locked == self.locked:
            return []
        self.locked, self._used_at = locked, t
        return [*self.cut(t, reason), Event(t, "lock" if locked else "unlock", reason=reason)]

    def signal_lost(self, t: float) -> list[Event]:
        self._toggling = self._making = False
        self._pattern.forget()
        if self.locked:
            return []
        events = self.set_locked(t, True, "signal")
        self._paused = self._rule.gesture is None  # With no gesture to unlock by, it must reopen by itself.
        return events

    def signal_back(self, t: float) -> list[Event]:
        return self.set_locked(t, False, "signal") if self._paused else []

    def cut(self, t: float, reason: str) -> list[Event]:
        """End whatever is under way before its time."""
        ends = [replace(last, t=t, type="end", strength=0.0, reason=reason) for last in self._open.values()]
        self._open.clear()
        self._waiting.clear()
        return ends

    def _note_use(self, step: Step) -> None:
        for event in step.events:
            if event.gesture == self._rule.gesture and event.type in ("start", "end"):
                self._making = event.type == "start"
        self._spent = (self._spent or not self.locked) and (self._making or step.claimed)

    def _admit(self, event: Event, suspect: Callable[[], bool], out: list[Event]) -> None:
        is_lock_gesture = event.gesture == self._rule.gesture
        if event.type in ("update", "end"):
            if event.gesture in self._open:
                # A signal that freezes looks like letting go, and must not fire what a release fires.
                self._emit(replace(event, reason="signal") if event.type == "end" and suspect() else event, out)
            elif event.type == "end" and any(waiting.gesture == event.gesture for waiting in self._waiting):
                self._waiting.append(event)
        elif event.type == "start":
            if is_lock_gesture and not (self._rule.double or self._rule.leaves_prompt):
                return
            if not self.locked:
                self._waiting.append(event)
            elif not is_lock_gesture:
                out.append(Event(event.t, "rejected", event.gesture, event.confidence, reason="locked"))
        elif event.type in ("rejected", "signal", "band") or not (self.locked or suspect()):
            out.append(event)

    def _wanted_by_lock(self, step: Step) -> bool:
        claimed = step.claimed and not self._rule.unlocks_only
        return claimed and all(event.gesture == self._rule.gesture for event in self._waiting)

    def _emit(self, event: Event, out: list[Event]) -> None:
        out.append(event)
        if event.type == "end":
            del self._open[event.gesture]
        else:
            self._open[event.gesture] = event
