"""A loaded mapping: checked, and free of YAML."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from emgctl.actions import Action
from emgctl.events import POINTING
from emgctl.options import LockRule, Tuning

LAYER = "layer"
LOCK = "lock"
MAPPING = "mapping"
TEACH = "teach"
TriggerKind = Literal["start", "while", "hold", "release", "sequence", "triple", "repeat", "pause", "follow"]


class Trigger(NamedTuple):
    kind: TriggerKind
    name: str  # the gesture, the first of a sequence, or the value that is followed
    second: str | None = None
    time_s: float = 0.0  # of a hold or a pause, or between repeats

    @property
    def gestures(self) -> set[str]:
        return set() if self.kind == "follow" else {self.name, self.name if self.second is None else self.second}

    @property
    def moves(self) -> list[str]:
        """What the user makes, in order."""
        return [self.name, self.second] if self.second else [self.name] * (3 if self.kind == "triple" else 1)


class Shape(NamedTuple):
    """How a strength or a value becomes the position of an axis."""

    scale: float = 1.0
    dead_zone: float = 0.0
    curve: float = 1.0
    range: tuple[float, float] | None = None  # the inputs that count as 0 and 1
    smoothing_s: float = 0.0  # the time constant with which the axis follows
    above: float = 0.4  # the followed value at which a key or a button goes down

    def __call__(self, level: float) -> float:
        if self.range:
            low, high = self.range
            level = max(0.0, (level - low) / (high - low))
        beyond = max(0.0, min(abs(level), 1.0) - self.dead_zone) / (1 - self.dead_zone)
        return math.copysign(beyond**self.curve, level) * self.scale


@dataclass(frozen=True, eq=False)
class Command:
    """A plugin's action with its arguments, and the way that its binding uses it."""

    action: Action
    arguments: dict[str, Any]
    label: str
    use: Literal["tap", "press", "set"]
    shape: Shape

    @property
    def target(self) -> tuple[str, str, str]:
        """Equal for all commands that hold the same key or move the same axis."""
        return self.action.name, repr(self.arguments), self.use


class Toggle(NamedTuple):
    command: Command


class Wait(NamedTuple):
    time_s: float


class GoToLayer(NamedTuple):
    name: str


class GoToMapping(NamedTuple):
    name: str  # as it was written
    path: Path
    until_lock: bool


@dataclass(frozen=True)
class Lock:
    pass


@dataclass(frozen=True)
class Teach:
    """Says what the movement before the trigger really was."""

    meant: str  # a gesture, or FREE for nothing


Step = Command | Toggle | Wait | GoToLayer | GoToMapping | Lock | Teach


@dataclass(frozen=True, eq=False)
class Binding:
    trigger: Trigger
    steps: tuple[Step, ...]
    cooldown_s: float
    text: str  # the trigger as it was written
    place: str

    @property
    def only_locks(self) -> bool:
        return Lock() in self.steps and all(isinstance(step, Lock | GoToLayer) for step in self.steps)


class Layer:
    """Bindings, found by the gesture that they begin with. The `unused` ones are for profiles with other gestures."""

    def __init__(self, bindings: list[Binding], unused: Sequence[Binding] = ()) -> None:
        self.bindings = bindings
        self.unused = unused
        self._index: dict[tuple[TriggerKind, str], list[Binding]] = {}
        for binding in bindings:
            self._index.setdefault((binding.trigger.kind, binding.trigger.name), []).append(binding)

    def find(self, kind: TriggerKind, name: str) -> list[Binding]:
        return list(self._index.get((kind, name), ()))

    def rivals(self, binding: Binding) -> list[Binding]:
        """The bindings that could still claim the gesture when this one would otherwise fire."""
        trigger = binding.trigger
        holds, triples = self.find("hold", trigger.name), self.find("triple", trigger.name)
        if trigger.kind == "sequence":
            return triples if trigger.second == trigger.name else []
        sequences = self.find("sequence", trigger.name) + triples
        longer = [hold for hold in holds if hold.trigger.time_s > trigger.time_s]
        return {"start": holds + sequences, "hold": longer, "release": sequences}.get(trigger.kind, [])

    def let_go_by_s(self, gesture: str, reached_s: float) -> float:
        """Later than this, a gesture that has reached a trigger is nearer to a hold that locks, and fires neither."""
        locking_s = (hold.trigger.time_s for hold in self.find("hold", gesture) if Lock() in hold.steps)
        return (reached_s + min((time_s for time_s in locking_s if time_s > reached_s), default=math.inf)) / 2


def steps_in(*layers: Layer) -> list[Step]:
    """Every step that could be taken with any profile."""
    return [step for layer in layers for binding in (*layer.bindings, *layer.unused) for step in binding.steps]


def commands_in(layers: dict[str, Layer]) -> list[Command]:
    """Every use of a plugin's action, those inside toggles too."""
    steps = steps_in(*layers.values())
    return [step.command if isinstance(step, Toggle) else step for step in steps if isinstance(step, Command | Toggle)]


class WindowRule(NamedTuple):
    """The windows that choose a layer: those with one of the programs and one of the titles, where any are given."""

    programs: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()

    def matches(self, program: str, title: str) -> bool:
        return all(
            not parts or any(part.casefold() in text.casefold() for part in parts)
            for parts, text in ((self.programs, program), (self.titles, title))
        )


@dataclass(frozen=True)
class Mapping:
    name: str
    path: Path
    layers: dict[str, Layer]  # it starts in the first
    plugins: dict[str, dict[str, Any]]  # the settings of each plugin that it uses or names
    lock: dict[str, Any]  # the fields of a LockRule that it sets; the rest are left to the profile
    tuning: Tuning
    sequence_gap_s: float
    windows: dict[str, WindowRule] = field(default_factory=dict)  # by layer; the first that matches wins
    lacking: tuple[str, ...] = ()  # gestures that it can do without, and the profile does not have
    hides: Path | None = None  # the ready mapping of the name by which this file was asked for
    forwards: bool = False  # it names a plugin that hears every event, and so needs no bindings
    ready: bool = False  # it is a ready mapping or the user's copy of one, and so was written for no one profile
    steady: bool = False  # a gesture's strength is measured afresh, to stand still during a hold
    cooldown_s: float = 0.0  # for all bindings together
    spare_lock: dict[str, Any] = field(default_factory=dict)  # like `lock`, for a profile that has no lock gesture

    @property
    def bindings(self) -> list[Binding]:
        """Those of every layer."""
        return [binding for layer in self.layers.values() for binding in layer.bindings]

    @property
    def gestures(self) -> set[str]:
        return {name for binding in self.bindings for name in binding.trigger.gestures}

    @cached_property
    def followed(self) -> set[str]:
        return {binding.trigger.name for binding in self.bindings if binding.trigger.kind == "follow"}

    @cached_property
    def points(self) -> bool:
        return not self.followed.isdisjoint(POINTING)

    def lock_over(self, base: LockRule) -> LockRule:
        """The lock in force with a profile whose own is `base`."""
        own = self.lock if base.gesture else self.spare_lock | self.lock
        rule = replace(LockRule() if "gesture" in own else base, **own)
        if self.ready and "gesture" not in own and rule.gesture not in self.gestures:
            return replace(rule, unlocks_only=base.unlocks_only)  # No binding waits for it, so it may lock as well.
        return rule

    def suited_to(self, base: LockRule) -> "Mapping":
        """With no gesture to unlock by, a ready mapping does without the bindings that lock."""
        if not self.ready or self.lock_over(base).gesture:
            return self
        kept = {name: [b for b in layer.bindings if not b.only_locks] for name, layer in self.layers.items()}
        return replace(self, layers={name: Layer(bindings) for name, bindings in kept.items()})

    def layer_for(self, program: str, title: str) -> str:
        """The layer that a focused window chooses."""
        matching = (layer for layer, rule in self.windows.items() if rule.matches(program, title))
        return next(matching, next(iter(self.layers)))
