"""Reads the right-hand side of a binding: what it does."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import Literal, NamedTuple

from yaml import MappingNode, Node, SequenceNode

from emgctl.actions import Action, Catalogue
from emgctl.errors import did_you_mean, nearest
from emgctl.events import FREE
from emgctl.mapping.document import Document, Entry, is_empty, items
from emgctl.mapping.model import (
    LAYER,
    LOCK,
    MAPPING,
    TEACH,
    Command,
    GoToLayer,
    GoToMapping,
    Lock,
    Shape,
    Step,
    Teach,
    Toggle,
    Trigger,
    Wait,
)
from emgctl.mapping.parameters import read_parameters
from emgctl.storage.lessons import NOTHING

SHORTEST_SAFETY_HOLD_S = 0.5
_BUILT_IN = (LAYER, "wait", "toggle", "do")
_YIELDING = (LOCK, MAPPING, TEACH)  # built in, unless a plugin has an action of that name
_OF_A_BINDING = ("cooldown", "without")
SHAPE_LIMITS = {"scale": (-100, 100), "dead_zone": (0, 0.99), "curve": (0.1, 10)}
ABOVE_LIMITS = (0.01, 1e12)
_SHAPING = (*SHAPE_LIMITS, "range", "smoothing")
_LONGEST_SMOOTHING_S = 5.0


class _Written(NamedTuple):
    """One step as it was written: its name, what follows the name, and the other entries beside it."""

    name: str
    key: Node
    value: Node | None
    options: dict[str, Entry]


class StepReader(NamedTuple):
    document: Document
    catalogue: Catalogue
    layers: Collection[str]
    find_mapping: Callable[[str], Path]
    find_gesture: Callable[[Node, str], str] = lambda _, name: name

    def stands_in_for(self, node: Node) -> Node | None:
        """The gesture after a binding's `without`. The binding is only for profiles that lack it."""
        if not isinstance(node, MappingNode) or "without" not in self.document.table(node, "an action"):
            return None
        entry = self._take_option(self._split(node), "without")
        return entry.value if entry else None

    def read(self, node: Node, trigger: Trigger) -> tuple[tuple[Step, ...], float]:
        """A binding's steps, and its cooldown in seconds."""
        cooldown_s = 0.0
        if isinstance(node, SequenceNode):
            steps = self._list(node, trigger)
        else:
            written = self._split(node)
            self._take_option(written, "without")
            if cooldown := self._take_option(written, "cooldown"):
                if trigger.kind == "follow":
                    raise self.document.error(cooldown.key, '"follow" cannot have a cooldown', fix="remove it.")
                cooldown_s = self.document.duration(cooldown.value, '"cooldown"')
            steps = self._steps(written, trigger)
        if not steps:
            raise self.document.error(node, "this list has no actions", fix="add one, or remove the binding.")
        if trigger.kind == "while" and not any(_lasts(step) for step in steps):
            fix = f'write "{trigger.name}" to do it once, or "repeat {trigger.name}" to keep doing it.'
            raise self.document.error(node, '"while" needs something that can be held', fix=fix)
        return tuple(steps), cooldown_s

    def _list(self, node: Node, trigger: Trigger) -> list[Step]:
        return [step for item in items(node) for step in self._listed(item, trigger)]

    def _listed(self, node: Node, trigger: Trigger) -> list[Step]:
        if isinstance(node, SequenceNode):  # An alias of another list.
            return self._list(node, trigger)
        written = self._split(node)
        if cooldown := self._take_option(written, "cooldown"):
            message, fix = "a cooldown belongs to the whole binding", "write {do: [...], cooldown: 1s}."
            raise self.document.error(cooldown.key, message, fix=fix)
        if without := self._take_option(written, "without"):
            message, fix = '"without" belongs to the whole binding', "write {do: [...], without: open}."
            raise self.document.error(without.key, message, fix=fix)
        return self._steps(written, trigger)

    def _take_option(self, written: _Written, name: str) -> Entry | None:
        """An option of the whole binding. An action that has a parameter of that name keeps it."""
        return None if name in self._parameter_names(written) else written.options.pop(name, None)

    def _parameter_names(self, written: _Written) -> list[str]:
        action = self.catalogue.actions.get(written.name)
        return [parameter.name for parameter in action.parameters] if action else []

    def _split(self, node: Node) -> _Written:
        known = [*self.catalogue.actions, *_BUILT_IN, *_YIELDING]
        if is_empty(node) or (isinstance(node, MappingNode) and not node.value):
            raise self.document.error(node, "an action is missing here", fix="write one, such as {key: space}.")
        if isinstance(node, MappingNode):
            entries = self.document.table(node, "an action")
            names = [n for n in entries if n in known] or [n for n in entries if n not in (*_OF_A_BINDING, *_SHAPING)]
            if len(names) > 1 and names[0] in (MAPPING, TEACH) and self._is_built_in(names[0]):
                names = names[1:]  # It may be a parameter of the action beside it.
            if not names:
                raise self.document.error(node, "these options have no action", fix="write one before them.")
            key, value = entries.pop(names[0])
            written = _Written(names[0], key, None if is_empty(value) else value, entries)
        else:
            written = _Written(self.document.text(node, "an action"), node, None, {})
        if written.name in known:
            return written
        first, _, rest = written.name.replace(":", " ", 1).partition(" ")
        if first in known and rest:
            fix = f"write {{{first}: {rest.strip()}}}, with a space after the colon."
        elif nearest(written.name, known):
            fix = did_you_mean(written.name, known)
        else:
            fix = f"install the plugin that offers it, or {did_you_mean(written.name, known)}"
        raise self.document.error(written.key, f'unknown action "{written.name}"', fix=fix)

    def _steps(self, written: _Written, trigger: Trigger) -> list[Step]:
        document, name, value = self.document, written.name, written.value
        if not self._is_built_in(name):
            return [self._command(written, trigger, toggled=False)]
        self._only_options(written, ["until"] if name == MAPPING else [])
        if name == LOCK and trigger.kind != "follow":
            if value is not None:
                raise document.error(value, f'"{LOCK}" takes no value', fix=f"write just {LOCK}.")
            return [Lock()]
        if value is None and name != LOCK:
            raise document.error(written.key, f'"{name}" has no value', fix=f"write {{{name}: ...}}.")
        if name == "do" and value is not None:
            return self._list(value, trigger)
        if trigger.kind == "follow" or value is None:
            raise document.error(written.key, f'"follow" cannot use "{name}"', fix="use an action that takes a value.")
        if name == "wait":
            return [Wait(document.duration(value, '"wait"'))]
        if name == LAYER:
            if (layer := document.text(value, f'"{LAYER}"')) not in self.layers:
                raise document.error(value, f'unknown layer "{layer}"', fix=did_you_mean(layer, self.layers))
            return [GoToLayer(layer)]
        if name == MAPPING:
            return [self._other_mapping(value, written.options.get("until"))]
        if name == TEACH:
            if trigger.kind == "repeat":
                raise document.error(written.key, f'"{TEACH}" cannot repeat', fix=f'use "hold {trigger.name}".')
            word = document.text(value, f'"{TEACH}"')
            return [Teach(FREE if word == NOTHING else self.find_gesture(value, word))]
        toggled = [self._split(item) for item in items(value)]
        return [Toggle(self._command(each, trigger, toggled=True)) for each in toggled]

    def _other_mapping(self, node: Node, until: Entry | None) -> GoToMapping:
        if until and self.document.text(until.value, '"until"') != LOCK:
            raise self.document.error(
                until.value, "a change of mapping can last only until the lock", fix="write lock."
            )
        name = self.document.text(node, f'"{MAPPING}"')
        with self.document.blaming(node):
            return GoToMapping(name, self.find_mapping(name), bool(until))

    def _is_built_in(self, name: str) -> bool:
        return name in _BUILT_IN or (name in _YIELDING and name not in self.catalogue.actions)

    def _only_options(self, written: _Written, known: list[str]) -> None:
        for name, entry in written.options.items():
            if name not in known and (name in self.catalogue.actions or self._is_built_in(name)):
                message = f'"{written.name}" and "{name}" are two actions in one table'
                raise self.document.error(entry.key, message, fix="write them as a list: [{...}, {...}].")
            if name not in known and name in _SHAPING:
                cause = f'it shapes an axis, and "{written.name}" is not used as one here.'
                raise self.document.error(entry.key, f'"{name}" does nothing here', cause=cause, fix="remove it.")
        self.document.only(written.options, known, f'option of "{written.name}":')

    def _command(self, written: _Written, trigger: Trigger, *, toggled: bool) -> Command:
        document, options = self.document, written.options
        if self._is_built_in(written.name):
            raise document.error(written.key, f'"{written.name}" cannot be toggled', fix="toggle a key or a button.")
        action = self.catalogue.actions[written.name]
        use = self._use(action, written.key, trigger, toggled)
        names = self._parameter_names(written)
        shaping = _SHAPING if use == "set" else ("above",) if trigger.kind == "follow" else ()
        self._only_options(written, [*names, *shaping, "cooldown"])
        if "cooldown" in options and "cooldown" not in names:
            raise document.error(options["cooldown"].key, "a cooldown goes beside toggle", fix="move it out a level.")
        given = {name: entry for name, entry in options.items() if name in names}
        if written.value is not None:
            if not names:
                raise document.error(written.value, f'"{action.name}" takes no value', fix=f"write just {action.name}.")
            if names[0] in given:
                raise document.error(given[names[0]].key, f'"{names[0]}" is given twice', fix="remove one.")
            given[names[0]] = Entry(written.key, written.value)
        arguments = read_parameters(document, action.parameters, given, f'"{action.name}"', written.key)
        words = [_shown(arguments[n]) if n == names[0] else f"{n}={_shown(arguments[n])}" for n in names if n in given]
        shape = self._shape({name: entry.value for name, entry in options.items() if name not in names})
        return Command(action, arguments, " ".join([action.name, *words]), use, shape)

    def _use(self, action: Action, at: Node, trigger: Trigger, toggled: bool) -> Literal["tap", "press", "set"]:
        name, gesture = action.name, trigger.name
        if action.needs_hold and (trigger.kind != "hold" or trigger.time_s < SHORTEST_SAFETY_HOLD_S):
            cause = f"it is too dangerous to fire on a gesture shorter than {SHORTEST_SAFETY_HOLD_S:g} s."
            raise self.document.error(at, f'"{name}" needs a held gesture', cause=cause, fix=f'use "hold {gesture}".')
        if toggled:
            if not (action.press or action.set):
                raise self.document.error(at, f'"{name}" cannot be held, so not toggled', fix='remove "toggle".')
            return "press" if action.press else "set"
        if trigger.kind in ("while", "follow") and action.set:
            return "set"
        if trigger.kind == "follow" and action.press:
            return "press"
        if trigger.kind == "follow":
            fix = "use an axis, or something that can be held, such as a key."
            raise self.document.error(at, f'"{name}" cannot follow a value, because it takes none', fix=fix)
        if not (action.tap or action.press):
            fix = f'use "while {gesture}", "follow" or a toggle.'
            raise self.document.error(at, f'"{name}" takes a value, and cannot be done just once', fix=fix)
        return "press" if trigger.kind == "while" and action.press else "tap"

    def _shape(self, nodes: dict[str, Node]) -> Shape:
        numbers = {n: self.document.number(nodes[n], f'"{n}"', *SHAPE_LIMITS[n]) for n in SHAPE_LIMITS if n in nodes}
        if above := nodes.get("above"):
            numbers["above"] = self.document.number(above, '"above"', *ABOVE_LIMITS)
        if smoothing := nodes.get("smoothing"):
            numbers["smoothing_s"] = self.document.duration(smoothing, '"smoothing"')
            if numbers["smoothing_s"] > _LONGEST_SMOOTHING_S:
                fix = f"use {_LONGEST_SMOOTHING_S:g}s or less, such as 150ms."
                raise self.document.error(smoothing, '"smoothing" is too long', fix=fix)
        if "range" not in nodes:
            return Shape(**numbers, range=None)
        ends = [self.document.number(end, '"range"', -1e12, 1e12) for end in items(nodes["range"])]
        if len(ends) != 2 or ends[0] == ends[1]:
            raise self.document.error(
                nodes["range"], '"range" needs two different numbers', fix="write it like [0, 8]."
            )
        return Shape(**numbers, range=(ends[0], ends[1]))


def _lasts(step: Step) -> bool:
    return isinstance(step, GoToLayer) or (isinstance(step, Command) and step.use != "tap")


def _shown(value: object) -> str:
    if isinstance(value, list):
        return " ".join(value)
    return f"{value:g}" if isinstance(value, float) else str(value)
