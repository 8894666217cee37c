"""The mapper: events and time in, action calls out. It does no I/O and reads no clock."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from emgctl.events import FREE, Event
from emgctl.mapping.calls import ActionCall, Phase
from emgctl.mapping.holds import Holds
from emgctl.mapping.matcher import SAME_TIME_S, Matcher
from emgctl.mapping.model import (
    LAYER,
    LOCK,
    MAPPING,
    TEACH,
    Binding,
    Command,
    GoToLayer,
    GoToMapping,
    Lock,
    Mapping,
    Step,
    Teach,
    Toggle,
    Wait,
)
from emgctl.storage.lessons import NOTHING

LET_GO = 0.5  # of the value that presses a key, so that a shaky effort does not make it chatter


@dataclass(eq=False)
class _Run:
    """One firing of a binding. That of a `while` lasts as long as its gesture."""

    steps: Iterator[Step]
    chain: int
    gesture: str | None  # for a `while`
    level: float
    due: float = math.inf  # the end of the wait that it is in


class Mapper:
    """Every method returns the calls to make, in order. Time never runs backwards: a late event happens now."""

    def __init__(self, mapping: Mapping, on_fire: Callable[[Binding], object] = lambda _: None) -> None:
        self._mapping = mapping
        self._on_fire = on_fire
        self._now = 0.0
        self._locked = False
        self._switched_layer = self._focus_layer = next(iter(mapping.layers))
        self._held_layers: dict[_Run, str] = {}
        self._matcher = self._new_matcher()
        self._holds = Holds(self._emit, lambda: self._now)
        self._runs: list[_Run] = []
        self._ready_at: dict[Binding, float] = {}
        self._quiet_until = -math.inf  # the end of the mapping's own cooldown
        self._under_way: dict[str, bool] = {}  # the gestures that were let through, and whether each has fired
        self._ignored: set[str] = set()
        self._chains = itertools.count(1)
        self._calls: list[ActionCall] = []

    @property
    def layer(self) -> str:
        return next(reversed(self._held_layers.values()), self._switched_layer)

    @property
    def next_due(self) -> float:
        """When the next hold, repeat, wait or step of smoothing is due, or infinity."""
        return min([self._matcher.next_due, self._holds.next_due, *(run.due for run in self._runs)])

    def advance(self, t: float) -> list[ActionCall]:
        self._run_timers(t, t + SAME_TIME_S)
        return self._take_calls()

    def handle(self, event: Event) -> list[ActionCall]:
        stops_all = event.type == "lock" or (event.type == "signal" and event.state != "ok")
        cut_short = event.type == "end" and bool(event.reason)
        # In a tie, a timer comes before an ordinary event, but loses to one that calls things off.
        self._run_timers(event.t, event.t + (-SAME_TIME_S if stops_all or cut_short else SAME_TIME_S))
        if event.type in ("lock", "unlock"):
            self._locked = event.type == "lock"
        if stops_all:
            return self.release_all()
        if self._locked:
            return self._take_calls()
        if event.type == "value" and event.name is not None and event.value is not None:
            self._follow(event.name, event.value)
        elif event.type == "start" and event.gesture is not None:
            self._start(event.gesture, 1.0 if event.strength is None else event.strength)
        elif event.type == "update" and event.gesture is not None and event.strength is not None:
            self._update(event.gesture, event.strength)
        elif event.type == "end" and event.gesture is not None:
            self._end(event.gesture, cut_short)
        return self._take_calls()

    def release_all(self) -> list[ActionCall]:
        """Let go of every key, axis, toggle and held layer, and forget all that was waiting."""
        self._release_all()
        return self._take_calls()

    def focus(self, program: str, title: str) -> list[ActionCall]:
        """Follow the focused window. A layer that a gesture chose stays until the focus chooses differently."""
        chosen = self._mapping.layer_for(program, title)
        if chosen == self._focus_layer:
            return []
        before = self.layer
        self._focus_layer = self._switched_layer = chosen
        self._held_layers.clear()
        if self.layer != before:
            self._clear([])
            self._announce_layer(before)
        return self._take_calls()

    def replace(self, mapping: Mapping) -> list[ActionCall]:
        """Release everything and go on with another mapping. A new version of the same file stays in its layer."""
        calls, before = self.release_all(), self.layer
        is_another = mapping.path.absolute() != self._mapping.path.absolute()
        self._mapping = mapping
        if is_another or before not in mapping.layers:
            self._switched_layer = self._focus_layer = next(iter(mapping.layers))
        self._matcher = self._new_matcher()
        self._ready_at.clear()
        if not is_another:
            self._announce_layer(before)
        return calls + self._take_calls()

    def _release_all(self) -> None:
        before = self.layer
        self._held_layers.clear()
        self._clear([])
        self._announce_layer(before)

    def _run_timers(self, t: float, limit: float) -> None:
        while (due := self.next_due) <= limit and math.isfinite(due):
            self._now = max(self._now, due)
            if run := next((run for run in self._runs if run.due == due), None):
                self._continue(run)
            elif self._holds.next_due == due:
                self._holds.glide()
            else:
                self._fire(self._matcher.expire(t))
        self._now = max(self._now, t)

    def _start(self, gesture: str, strength: float) -> None:
        self._let_go(gesture)  # In case its last end was lost.
        if self._now + SAME_TIME_S < self._quiet_until:
            self._ignored.add(gesture)
            return
        self._ignored.discard(gesture)
        self._under_way[gesture] = False
        if (sequence := self._matcher.continue_sequence(gesture)) is not None:
            self._fire(sequence)
        else:
            self._fire(self._matcher.abandon_sequence())
            if not self._locked:
                self._fire(self._matcher.start(gesture, self._now), strength)

    def _update(self, gesture: str, strength: float) -> None:
        for run in self._runs:
            if run.gesture == gesture and math.isfinite(strength):
                run.level = strength
                self._holds.move(run, strength)

    def _end(self, gesture: str, cut_short: bool) -> None:
        if gesture in self._ignored:
            self._ignored.remove(gesture)
            return
        if self._under_way.pop(gesture, False):  # A tremor comes as the muscle lets go, however long it was held.
            self._quiet_until = self._now + self._mapping.cooldown_s
        self._let_go(gesture)
        if cut_short:
            self._matcher.cut_short(gesture)
        else:
            self._fire(self._matcher.end(gesture, self._now))

    def _follow(self, name: str, value: float) -> None:
        chain = next(self._chains)
        for binding in self._mapping.layers[self.layer].find("follow", name):
            if value:
                self._on_fire(binding)
            for step in (step for step in binding.steps if isinstance(step, Command) and math.isfinite(value)):
                if step.use == "set" or value >= step.shape.above:
                    self._holds.take((binding, step), step, value, chain)
                elif value < LET_GO * step.shape.above:
                    self._holds.release((binding, step), chain)

    def _fire(self, bindings: list[Binding], level: float = 1.0) -> None:
        matcher = self._matcher
        for binding in bindings:
            if self._matcher is not matcher:  # An earlier one has changed the layer, or locked.
                return
            if self._now + SAME_TIME_S < self._ready_at.get(binding, -math.inf):
                continue
            self._on_fire(binding)
            self._ready_at[binding] = self._now + binding.cooldown_s
            if binding.trigger.kind != "pause":
                self._quiet_until = self._now + self._mapping.cooldown_s
                self._under_way |= dict.fromkeys(binding.trigger.gestures & self._under_way.keys(), True)
            gesture = binding.trigger.name if binding.trigger.kind == "while" else None
            self._runs.append(run := _Run(iter(binding.steps), next(self._chains), gesture, level))
            self._continue(run)

    def _continue(self, run: _Run) -> None:
        run.due = math.inf
        for step in run.steps:
            match step:
                case Wait(time_s):
                    run.due = self._now + time_s
                    return
                case GoToLayer(name):
                    self._go_to_layer(name, run)
                case Lock():
                    self._locked = True
                    self._release_all()
                    self._calls.append(ActionCall(self._now, LOCK, "tap", {}, LOCK, chain=run.chain))
                    return
                case GoToMapping(name, path, until_lock):
                    self._release_all()
                    arguments = {"path": str(path), "until_lock": until_lock}
                    self._calls.append(ActionCall(self._now, MAPPING, "tap", arguments, f"{MAPPING} {name}"))
                    return
                case Teach(meant):  # The run does it when the binding fires.
                    label = f"{TEACH} {NOTHING if meant == FREE else meant}"
                    self._calls.append(ActionCall(self._now, TEACH, "tap", {}, label))
                case Toggle(command):
                    # Not tied to the binding, so that one gesture can undo what another toggled.
                    owner = (command.target, command.shape)
                    if self._holds.has(owner):
                        self._holds.release(owner, run.chain)
                    else:
                        self._holds.take(owner, command, 1.0, run.chain)
                case Command(use="tap"):
                    self._emit(step, "tap", None, run.chain)
                case Command():
                    self._holds.take(run, step, run.level, run.chain)
        if run.gesture is None:
            self._runs.remove(run)

    def _let_go(self, gesture: str) -> None:
        before = self.layer
        for run in [run for run in self._runs if run.gesture == gesture]:
            self._runs.remove(run)
            self._holds.release(run)
            self._held_layers.pop(run, None)
        if self.layer != before:
            self._clear(list(self._held_layers))
            self._announce_layer(before)

    def _go_to_layer(self, name: str, run: _Run) -> None:
        before = self.layer
        if run.gesture is None:
            self._switched_layer = name
            self._held_layers.clear()
        else:
            self._held_layers.pop(run, None)
            self._held_layers[run] = name
        if self.layer != before:
            self._clear([run, *self._held_layers])
            self._announce_layer(before)

    def _clear(self, kept: list[_Run]) -> None:
        self._runs = [run for run in self._runs if run in kept]
        self._holds.release_all(but=kept)
        self._matcher = self._new_matcher()

    def _announce_layer(self, before: str) -> None:
        if self.layer != before:
            self._calls.append(ActionCall(self._now, LAYER, "tap", {"name": self.layer}, f"{LAYER} {self.layer}"))

    def _new_matcher(self) -> Matcher:
        return Matcher(self._mapping.layers[self.layer], self._mapping.sequence_gap_s)

    def _emit(self, command: Command, phase: Phase, value: float | None, chain: int) -> None:
        name, arguments = command.action.name, command.arguments
        self._calls.append(ActionCall(self._now, name, phase, arguments, command.label, value, chain))

    def _take_calls(self) -> list[ActionCall]:
        calls, self._calls = self._calls, []
        return calls
