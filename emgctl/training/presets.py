"""Presets: which gestures to cue and how, where the electrodes go, and the methods to train with."""

import json
import math
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from yaml import MappingNode, Node, SequenceNode

from emgctl.errors import EmgctlError, did_you_mean, listed, nearest
from emgctl.events import NOT_GESTURES
from emgctl.mapping.document import Document, Entry, items
from emgctl.methods.registry import METHODS, WINDOW_METHOD, Variant, classifier_variants, find_method, method_name
from emgctl.methods.shared.recipes import RecipeError
from emgctl.options import LockRule
from emgctl.storage.folder import user_path

_FOLDER = Path(__file__).parents[1] / "presets"
_KEYS = ("base", "about", "placement", "sensor", "gestures", "cues", "lock", "mapping", "methods")
_JSON_SCALAR = re.compile(r"true|false|-?(0|[1-9]\d{0,15})(\.\d+)?([eE][-+]?\d{1,2})?")


@dataclass(frozen=True)
class Cues:
    """How a calibration is paced."""

    cue_s: float = 1.0
    rest_s: float = 2.0
    repeats: int = 5
    free_s: float = 30.0
    postures: bool = False  # the last rounds are made with the arm in other positions
    slow: float = 1.0  # how many times as long every step lasts, for a user who needs more time


@dataclass(frozen=True)
class Preset:
    name: str
    gestures: Mapping[str, str] = field(default_factory=dict)  # each name with its one-line instruction
    about: str = ""
    placement: str = ""
    cues: Cues = field(default_factory=Cues)
    lock: LockRule = field(default_factory=LockRule)
    mapping: str | None = None
    # The rig that it was made for. Others work too; a simulated arm should imitate this one.
    channels: int | None = None
    rate: float | None = None
    methods: Mapping[str, Variant] = field(default_factory=lambda: {"default": Variant()})

    @property
    def published(self) -> Variant:
        """The paper's method, or else the default."""
        return self.methods.get("paper") or self.choose()

    def choose(self, name: str | None = None) -> Variant:
        """One of the preset's methods. None is `default`, or else the first.

        The name of a classifier gives the published method with that classifier in it, and a method's own name
        gives it with no settings.
        """
        if name is None:
            return self.methods.get("default") or next(iter(self.methods.values()))
        known = {**{method: Variant(method) for method in METHODS}, **classifier_variants(self.published)}
        if name not in (known := known | dict(self.methods)):
            cause = f"the preset {self.name} has {listed(self.methods)}." if self.name else "no preset is given."
            raise EmgctlError(f'there is no method "{name}"', cause=cause, fix=did_you_mean(name, known))
        return known[name]

    def choose_to_train(self, name: str | None) -> tuple[str | None, Mapping[str, Any]]:
        """As `choose`, but the method is None where neither the user nor the preset has named one."""
        left_open = name in (None, "default") and self.methods == Preset("").methods
        return (None, {}) if left_open else self.choose(name)


def preset_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.yaml"))


def load_preset(name_or_path: str | os.PathLike[str]) -> Preset:
    """A ready preset by its name, or a user's own by its path."""
    path = _find(os.fspath(name_or_path))
    document = _open(path)
    top = document.table(document.root, "a preset")
    document.only(top, _KEYS, "key")
    preset = replace(_base(document, top["base"].value), name=path.stem) if "base" in top else Preset(path.stem)
    changes: dict[str, Any] = {
        key: document.text(top[key].value, key).strip() for key in ("about", "placement", "mapping") if key in top
    }
    if "gestures" in top:
        changes["gestures"] = _gestures(document, top["gestures"].value)
    if "cues" in top:
        changes["cues"] = _cues(document, top["cues"].value, preset.cues)
    if "sensor" in top:
        changes |= _sensor(document, top["sensor"].value)
    if "lock" in top:
        written = document.text(top["lock"].value, "lock")
        with document.blaming(top["lock"].value):
            changes["lock"] = LockRule.parse(written)
    if "methods" in top:
        entries = document.table(top["methods"].value, "methods")
        gestures = changes.get("gestures", preset.gestures)
        own = {name: _method(document, entry, gestures) for name, entry in entries.items()}
        changes["methods"] = {**preset.methods, **own} if "base" in top or not own else own
    preset = replace(preset, **changes)
    if not preset.gestures:
        fix = 'add "gestures:", and under it a line such as "  fist: Clench your hand".'
        raise document.error(top["gestures"].key if "gestures" in top else document.root, "no gestures", fix=fix)
    if preset.lock.gesture and preset.lock.gesture not in preset.gestures:
        message = f'the lock gesture "{preset.lock.gesture}" is not one of the gestures'
        fix = f'write "lock: none", or {did_you_mean(preset.lock.gesture, preset.gestures)}'
        raise document.error((top.get("lock") or top["gestures"]).value, message, fix=fix)
    return preset


def check_gesture_name(name: str) -> None:
    if name in NOT_GESTURES or name != name.strip() or not name.isprintable():
        cause = "rest and free are taken, and a name cannot be empty, hold a control character or end in a space."
        raise EmgctlError(f'"{name}" cannot name a gesture', cause=cause, fix="choose another name.")


def _find(name: str) -> Path:
    path = user_path(name)
    if name in preset_names():
        return _FOLDER / f"{name}.yaml"
    if path.exists() and not path.is_dir():
        return path
    guess = nearest(name, preset_names())
    raise EmgctlError(
        f'there is no preset "{name}"',
        cause=f"it is not a file, and the ready presets are {listed(preset_names())}.",
        fix=f'did you mean "{guess}"?' if guess else "give the path of a YAML file, or the name of a ready preset.",
    )


def _open(path: Path) -> Document:
    try:
        return Document(path)
    except EmgctlError as error:  # The reader words its errors for mappings.
        error.message = error.message.replace("mapping", "preset")
        if "bindings:" in error.fix:
            error.fix = 'begin with "gestures:", and under it a line such as "  fist: Clench your hand".'
        raise


def _base(document: Document, node: Node) -> Preset:
    if (name := document.text(node, "base")) not in preset_names():
        raise document.error(node, f'there is no ready preset "{name}"', fix=did_you_mean(name, preset_names()))
    return load_preset(name)


def _gestures(document: Document, node: Node) -> dict[str, str]:
    gestures = {}
    for name, (key, value) in document.table(node, "gestures").items():
        with document.blaming(key):
            check_gesture_name(name)
        gestures[name] = " ".join(document.text(value, f'the instruction for "{name}"').split())
    return gestures


def _cues(document: Document, node: Node, base: Cues) -> Cues:
    entries = document.table(node, "cues")
    document.only(entries, ("cue", "rest", "repeats", "free", "postures"), "key")
    changes: dict[str, Any] = {}
    for key, (_, value) in entries.items():
        if key == "postures":
            if (answer := document.text(value, key)) not in ("true", "false"):
                raise document.error(value, f'cannot use "{answer}"', fix="write true or false.")
            changes[key] = answer == "true"
            continue
        if key == "repeats":
            changes[key] = _count(document, value, key, 1000)
            continue
        changes[f"{key}_s"] = seconds = document.duration(value, key)
        if key != "free" and seconds < 0.2:
            raise document.error(value, f"{key} is too short to follow", fix="make it at least 200ms.")
    return replace(base, **changes)


def _sensor(document: Document, node: Node) -> dict[str, Any]:
    entries = document.table(node, "sensor")
    document.only(entries, ("channels", "rate"), "key")
    return {
        key: document.number(value, key, 1, 1e6) if key == "rate" else _count(document, value, key, 64)
        for key, (_, value) in entries.items()
    }


def _count(document: Document, node: Node, what: str, most: int) -> int:
    if (number := document.number(node, what, 1, most)) % 1:
        raise document.error(node, f"{what} must be a whole number", fix=f"write {math.ceil(number)}.")
    return int(number)


def _method(document: Document, entry: Entry, gestures: Collection[str]) -> Variant:
    """Everything but `method`, which may also be written `engine`, is the recipe for that method."""
    entries = document.table(entry.value, "a method")
    if not entries:
        return Variant()
    name = WINDOW_METHOD
    if named := entries.pop("method", None) or entries.pop("engine", None):
        written = document.text(named.value, "method")
        with document.blaming(named.value):
            name = method_name(written)
    recipe = {key: _plain(document, value) for key, (_, value) in entries.items()}
    try:
        find_method(name).recipe(recipe, gestures)
    except RecipeError as error:
        raise document.error(
            _blamed(document, entry, error), error.message, cause=error.cause, fix=error.fix
        ) from error
    return Variant(name, recipe)


def _blamed(document: Document, entry: Entry, error: RecipeError) -> Node:
    for key in error.keys:
        if isinstance(key, int):
            entry = Entry(entry.key, items(entry.value)[key])
        else:
            entry = document.table(entry.value, "a setting")[key]
    return entry.key if error.in_key else entry.value


def _plain(document: Document, node: Node) -> Any:
    """The node as JSON values. Only a bare number, `true` and `false` are anything but text."""
    if isinstance(node, SequenceNode):
        return [_plain(document, item) for item in node.value]
    if isinstance(node, MappingNode):
        return {key: _plain(document, value) for key, (_, value) in document.table(node, "a setting").items()}
    text = document.text(node, "a setting")
    return json.loads(text) if not getattr(node, "style", None) and _JSON_SCALAR.fullmatch(text) else text
