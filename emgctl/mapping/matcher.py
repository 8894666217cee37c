"""Decides which of one layer's triggers a gesture fires, and when."""

import math
from dataclasses import dataclass

from emgctl.mapping.model import Binding, Layer

SAME_TIME_S = 1e-6  # so that 0.1 + 0.2 is not later than 0.3
_LONGEST_CATCH_UP_S = 60.0


@dataclass
class _Movement:
    gesture: str
    began: float
    timers: dict[Binding, float]  # the repeats and the longest hold, with the time that each is due
    undecided: list[Binding]  # what fires at the end, unless a rival claims the gesture


class Matcher:
    """Each method returns the bindings to fire. It knows nothing of gestures that began before it was made."""

    def __init__(self, layer: Layer, gap_s: float) -> None:
        self._layer = layer
        self._gap_s = gap_s
        self._active: dict[str, _Movement] = {}
        self._first: str | None = None  # the gesture that may yet turn out to begin a sequence
        self._waiting: list[Binding] = []  # what fires if it does not
        self._waiting_until = math.inf
        self._doubled = False  # it has come twice, and may yet make a triple
        self._pauses: dict[Binding, float] = {}  # with the time that each is due

    @property
    def next_due(self) -> float:
        timers = (due for movement in self._active.values() for due in movement.timers.values())
        return min([self._waiting_until, *timers, *self._pauses.values()])

    def continue_sequence(self, gesture: str) -> list[Binding] | None:
        """What fires if this gesture belongs to a sequence that has begun, which uses it up. Otherwise None."""
        self._pauses.clear()
        if (first := self._first) is None:
            return None
        triples = self._layer.find("triple", first) if gesture == first else []
        pairs = [binding for binding in self._layer.find("sequence", first) if binding.trigger.second == gesture]
        if triples and not self._doubled:
            # If no third comes, these two were a double, or else two singles.
            self._active.pop(first, None)
            self._doubled, self._waiting, self._waiting_until = True, pairs or 2 * self._waiting, math.inf
            return []
        if completed := triples if self._doubled else pairs:
            self._active.pop(first, None)
            self.abandon_sequence()
        return completed or None

    def abandon_sequence(self) -> list[Binding]:
        """Stop waiting for a further gesture."""
        waiting = self._waiting
        self._first, self._waiting, self._waiting_until, self._doubled = None, [], math.inf, False
        return waiting

    def start(self, gesture: str, t: float) -> list[Binding]:
        layer = self._layer
        plain, repeats = layer.find("start", gesture), layer.find("repeat", gesture)
        longest_hold = [hold for hold in layer.find("hold", gesture) if not layer.rivals(hold)]
        undecided = [binding for binding in plain if layer.rivals(binding)]
        timers = {binding: t + binding.trigger.time_s for binding in repeats + longest_hold}
        self._active[gesture] = _Movement(gesture, t, timers, undecided)
        if layer.find("sequence", gesture) or layer.find("triple", gesture):
            self._first = gesture
        return ([] if undecided else plain) + repeats + layer.find("while", gesture)

    def end(self, gesture: str, t: float) -> list[Binding]:
        movement = self._active.pop(gesture, None)
        if not self._active:
            self._pauses = {pause: t + pause.trigger.time_s for pause in self._layer.find("pause", gesture)}
        if movement is None:
            if self._doubled and gesture == self._first:
                self._waiting_until = t + self._gap_s
            return []
        holds = self._layer.find("hold", gesture)
        reached = [hold for hold in holds if movement.began + hold.trigger.time_s <= t + SAME_TIME_S]
        if reached:
            self._claim(movement)
            if len(reached) < len(holds):  # Otherwise the longest has fired on time.
                movement.undecided = [max(reached, key=lambda hold: hold.trigger.time_s)]
        reached_s = max((hold.trigger.time_s for hold in reached), default=0.0)
        if movement.began + self._layer.let_go_by_s(gesture, reached_s) <= t + SAME_TIME_S:
            self._claim(movement)
        fired = movement.undecided + self._layer.find("release", gesture)
        if self._first != gesture:
            return fired
        self._waiting, self._waiting_until = fired, t + self._gap_s
        return []

    def cut_short(self, gesture: str) -> None:
        self._active.pop(gesture, None)
        self.abandon_sequence()

    def expire(self, horizon: float) -> list[Binding]:
        """Run the timer that is due next. `horizon` is the time that the clock is being moved to."""
        now = self.next_due
        for movement in self._active.values():
            for binding, due in movement.timers.items():
                if due != now:
                    continue
                if binding.trigger.kind == "repeat":
                    # A leap in time must not become a flood of repeats.
                    since = now if horizon - now <= _LONGEST_CATCH_UP_S else horizon
                    movement.timers[binding] = since + binding.trigger.time_s
                else:
                    del movement.timers[binding]
                    self._claim(movement)
                return [binding]
        if self._waiting_until == now:
            return self.abandon_sequence()
        pause = min(self._pauses, key=self._pauses.__getitem__)
        del self._pauses[pause]
        return [pause]

    def _claim(self, movement: _Movement) -> None:
        movement.undecided = []
        if self._first == movement.gesture:
            self.abandon_sequence()
