"""Finds a mapping, and reads it into the model. Every mistake is an EmgctlError with its place."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from yaml import MappingNode, Node

from emgctl.actions import Catalogue, Parameter
from emgctl.errors import EmgctlError, did_you_mean, listed, nearest
from emgctl.mapping.document import Document, Entry, is_empty, items
from emgctl.mapping.model import Binding, Command, Layer, Mapping, Teach, Trigger, WindowRule, commands_in
from emgctl.mapping.parameters import read_parameters
from emgctl.mapping.steps import StepReader
from emgctl.mapping.triggers import UNFILLED, Vocabulary, cast_roles
from emgctl.options import DEFAULT_GAP_S, LockRule, Tuning, pattern_time
from emgctl.storage.folder import home, user_path

ONLY_LAYER = "main"
_UNLOCKS_ONLY = Parameter("unlocks_only", bool)
_FROZEN = Parameter("frozen", bool)
_EFFORT = Parameter("effort", choices=("plain", "steady"))
KEYS = (
    *("name", "bindings", "layers", "windows", "lock", "plugins", "roles", "cooldown"),
    *("sensitivity", "thresholds", "min_hold", "off_level", "frozen", "sequence_gap", "effort"),
)


def ready_mappings() -> dict[str, Path]:
    """The mappings that come with emgctl: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = package / "mappings" if (package / "mappings").is_dir() else package.parent / "mappings"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def own_folder() -> Path:
    return home() / "mappings"


def named_mappings() -> dict[str, Path]:
    """Those that are found by name. The user's own copy of a ready mapping takes its place."""
    return ready_mappings() | {path.stem: path for path in sorted(own_folder().glob("*.yaml")) if path.is_file()}


def original_of(path: Path) -> Path | None:
    """The ready mapping of which this is the user's own copy."""
    return ready_mappings().get(path.stem) if path == own_folder() / f"{path.stem}.yaml" else None


def find_mapping(path_or_name: str) -> Path:
    path = user_path(path_or_name)
    if path.exists() and not path.is_dir():
        return path
    named = named_mappings()
    if path_or_name in named:
        return named[path_or_name]
    beside = [str(file) for file in path.parent.glob("*.y*ml")]
    guess = nearest(path_or_name, [*named, *beside])
    raise EmgctlError(
        f'there is no mapping "{path_or_name}"',
        cause=f"it is not a file, and the mappings with a name are: {listed(named) or 'none'}.",
        fix=f'did you mean "{guess}"?' if guess else "give the path of a YAML file, or the name of a ready mapping.",
    )


def load_mapping(
    path_or_name: str,
    catalogue: Catalogue,
    gestures: Collection[str] | None = None,
    values: Collection[str] | None = None,
    *,
    text: str | None = None,
) -> Mapping:
    """Load and check a mapping, or a `text` that is to replace it. With `gestures` or `values`, it may name no others.

    A ready mapping cannot hold a typing mistake, so it may do without some of its gestures, unless it flies.
    The user's copy of it may do without the same ones.
    """
    path = find_mapping(path_or_name)
    ready = ready_mappings()
    original = original_of(path)
    document = Document(path, text)
    top = document.table(document.root, "a mapping")
    document.only(top, KEYS, "key")
    named = document.table(top["plugins"].value, '"plugins"') if "plugins" in top else {}
    forwards = any(name in catalogue.listeners for name in named)
    tables = _layer_tables(document, top, forwards)
    reader = StepReader(document, catalogue, list(tables), partial(_find_from, path))
    roles = cast_roles(_wishes(document, top["roles"].value), gestures) if "roles" in top else {}
    optional = _optional_gestures(tables.values(), reader)
    vocabulary = Vocabulary(document, gestures, values, roles)  # for the lock and thresholds, which cannot be left out
    triggers = replace(vocabulary, lenient=bool(original) or path in ready.values(), optional=optional)
    reader = reader._replace(find_gesture=triggers.gesture)
    layers = {name: _layer(node, triggers, reader) for name, node in tables.items()}
    _check_bound(document, optional, layers)
    commands = commands_in(layers)
    triggers.check_enough(needs_all=any(command.action.needs_hold for command in commands))
    if original and triggers.lacking:
        spared = load_mapping(str(original), catalogue).gestures
        for name in sorted(triggers.lacking.keys() - spared - optional.keys()):
            raise triggers.lacking[name]
    gap, cooldown = top.get("sequence_gap"), top.get("cooldown")
    return Mapping(
        name=document.text(top["name"].value, '"name"') if "name" in top else path.stem,
        path=path,
        layers=layers,
        plugins=_plugins(document, named, catalogue, commands),
        lock=_lock(top["lock"].value, vocabulary) if "lock" in top else {},
        tuning=_tuning(top, vocabulary),
        sequence_gap_s=document.duration(gap.value, '"sequence_gap"') if gap else DEFAULT_GAP_S,
        windows=_windows(document, top["windows"].value, layers) if "windows" in top else {},
        lacking=tuple(sorted(triggers.lacking)),
        forwards=forwards,
        ready=triggers.lenient,
        hides=None if original or path in ready.values() else ready.get(path_or_name),
        steady=_is_steady(document, top),
        cooldown_s=document.duration(cooldown.value, '"cooldown"') if cooldown else 0.0,
        spare_lock=_spare_lock(top["lock"].value, vocabulary) if "lock" in top else {},
    )


def _find_from(origin: Path, path_or_name: str) -> Path:
    """The mapping that another names. A file is looked for beside that one, wherever the run was started."""
    beside = origin.parent / user_path(path_or_name)
    return (beside if beside.is_file() else named_mappings().get(path_or_name) or find_mapping(path_or_name)).absolute()


def _is_steady(document: Document, top: dict[str, Entry]) -> bool:
    given = read_parameters(document, [_EFFORT], top, "the mapping", top["effort"].key) if "effort" in top else {}
    return given.get("effort") == "steady"


def _wishes(document: Document, node: Node) -> dict[str, list[str]]:
    return {
        role: [document.text(item, "a gesture") for item in items(value) if not is_empty(item)]
        for role, (_, value) in document.table(node, '"roles"').items()
    }


def _optional_gestures(tables: Iterable[Node], reader: StepReader) -> dict[str, Node]:
    """The gestures for which some binding stands in, each with a place where it says so."""
    document = reader.document
    entries = (entry for table in tables for entry in document.table(table, "a set of bindings").values())
    nodes = (reader.stands_in_for(entry.value) for entry in entries)
    return {document.text(node, '"without"'): node for node in nodes if node}


def _check_bound(document: Document, optional: dict[str, Node], layers: dict[str, Layer]) -> None:
    """A misspelt gesture would be lacking in every profile."""
    bindings = (binding for layer in layers.values() for binding in (*layer.bindings, *layer.unused))
    bound = sorted({name for binding in bindings for name in binding.trigger.gestures} - {UNFILLED})
    for name, node in optional.items():
        if name not in bound:
            raise document.error(node, f'no trigger uses a gesture "{name}"', fix=did_you_mean(name, bound))


def _layer_tables(document: Document, top: dict[str, Entry], forwards: bool) -> dict[str, Node]:
    if "bindings" in top and "layers" in top:
        fix = "move the bindings into a layer."
        raise document.error(top["bindings"].key, 'a mapping has "bindings" or "layers", not both', fix=fix)
    if "bindings" in top:
        return {ONLY_LAYER: top["bindings"].value}
    if "layers" in top and (layers := document.table(top["layers"].value, '"layers"')):
        return {name: entry.value for name, entry in layers.items()}
    if forwards and "layers" not in top:
        return {ONLY_LAYER: MappingNode("", [])}
    fix = 'add "bindings:", and under it a line such as "  flexion: {key: space}".'
    raise document.error(top["layers"].key if "layers" in top else document.root, "there are no bindings", fix=fix)


def _layer(node: Node, vocabulary: Vocabulary, reader: StepReader) -> Layer:
    document = reader.document
    bindings: dict[Trigger, Binding] = {}
    unused = []
    for text, (key, value) in document.table(node, "a set of bindings").items():
        trigger = vocabulary.trigger(key)
        missed = reader.stands_in_for(value)
        needless = missed and (vocabulary.gestures is None or document.text(missed, '"without"') in vocabulary.gestures)
        binding = Binding(trigger, *reader.read(value, trigger), text, document.place(key))
        if needless or UNFILLED in trigger.gestures or Teach(UNFILLED) in binding.steps:
            unused.append(binding)
        elif twin := bindings.get(trigger):
            cause = f'it means the same as "{twin.text}" at {twin.place}.'
            raise document.error(key, f'duplicate trigger "{text}"', cause=cause, fix="join their actions in a list.")
        else:
            bindings[trigger] = binding
    return Layer(list(bindings.values()), unused)


def _windows(document: Document, node: Node, layers: Collection[str]) -> dict[str, WindowRule]:
    entries = document.table(node, '"windows"')
    document.only(entries, layers, "layer")
    rules = {}
    for layer, entry in entries.items():
        parts = document.table(entry.value, "a window") if isinstance(entry.value, MappingNode) else {"program": entry}
        document.only(parts, ("program", "title"), "key of a window:")
        texts = {
            name: tuple(document.text(item, f"a {name}") for item in items(value)) for name, (_, value) in parts.items()
        }
        if not texts or not all(group and all(group) for group in texts.values()):
            fix = "name a program, or write {title: ...}."
            raise document.error(entry.value, "this would match every window", fix=fix)
        rules[layer] = WindowRule(texts.get("program", ()), texts.get("title", ()))
    return rules


def _plugins(
    document: Document, named: dict[str, Entry], catalogue: Catalogue, commands: Collection[Command]
) -> dict[str, dict[str, Any]]:
    used = [catalogue.owners[command.action.name] for command in commands]
    settings = {}
    for name in dict.fromkeys([*named, *used]):
        entry = named.get(name)
        at = entry.key if entry else document.root
        if name not in catalogue.settings:
            fix = did_you_mean(name, catalogue.settings) if nearest(name, catalogue.settings) else "install it."
            raise document.error(at, f'unknown plugin "{name}"', fix=fix)
        parameters = catalogue.settings[name]
        written = document.table(entry.value, f'the settings of "{name}"') if entry else {}
        document.only(written, [parameter.name for parameter in parameters], f'setting of "{name}":')
        settings[name] = read_parameters(document, parameters, written, f'under "plugins", "{name}"', at)
    return settings


def _lock(node: Node, vocabulary: Vocabulary) -> dict[str, Any]:
    if not isinstance(node, MappingNode):
        return _lock_gesture(node, vocabulary)
    document = vocabulary.document
    entries = document.table(node, '"lock"')
    document.only(entries, ("gesture", "otherwise", "idle", "unlocks_only", "long", "gap"), 'key of "lock":')
    if not entries:
        raise document.error(node, "the lock has no gesture", fix="write {gesture: double flexion, idle: 20s}.")
    fields = _lock_gesture(entries["gesture"].value, vocabulary) if "gesture" in entries else {}
    if idle := entries.get("idle"):
        never = document.text(idle.value, '"idle"') in ("never", "none")
        fields["idle_s"] = None if never else document.duration(idle.value, '"idle"')
        if fields["idle_s"] == 0:
            raise document.error(idle.value, "this would lock again at once", fix='write a time, or "never".')
    for key in sorted({"long", "gap"} & entries.keys()):
        with document.blaming(entries[key].value):
            fields[f"{key}_s"] = pattern_time(document.duration(entries[key].value, f'"{key}"'))
    if _UNLOCKS_ONLY.name in entries:
        fields |= read_parameters(document, [_UNLOCKS_ONLY], entries, '"lock"', node)
    return fields


def _spare_lock(node: Node, vocabulary: Vocabulary) -> dict[str, Any]:
    entries = vocabulary.document.table(node, '"lock"') if isinstance(node, MappingNode) else {}
    if not (entry := entries.get("otherwise")):
        return {}
    if "gesture" in entries:
        cause = '"otherwise" is for a profile with no lock gesture, and "gesture" is for every profile.'
        raise vocabulary.document.error(entry.key, "the lock has two gestures", cause=cause, fix="remove one.")
    return _lock_gesture(entry.value, vocabulary)


def _lock_gesture(node: Node, vocabulary: Vocabulary) -> dict[str, Any]:
    document = vocabulary.document
    if (text := document.text(node, '"lock"')) == "none":
        return {"gesture": None}
    with document.blaming(node):
        rule = LockRule.parse(text)
    if rule.pattern and rule.gesture and not vocabulary.knows(text):
        gesture = vocabulary.needed(node, vocabulary.gesture(node, rule.gesture))
        return {"gesture": gesture, "pattern": rule.pattern, "long_s": rule.long_s}
    trigger = vocabulary.trigger(node)
    if trigger.kind != "start" and trigger.second != trigger.name:
        fix = f'write "double {trigger.name}", "hold {trigger.name} 3s" or "short short long {trigger.name}".'
        raise document.error(node, "the lock is a single or a double gesture, or a pattern of presses", fix=fix)
    return {"gesture": vocabulary.needed(node, trigger.name), "double": trigger.kind == "sequence"}


def _tuning(top: dict[str, Entry], vocabulary: Vocabulary) -> Tuning:
    document = vocabulary.document
    sensitivity, section, min_hold = (top.get(key) for key in ("sensitivity", "thresholds", "min_hold"))
    thresholds = {}
    if section and isinstance(section.value, MappingNode):
        for name, (key, value) in document.table(section.value, '"thresholds"').items():
            gesture = vocabulary.needed(key, vocabulary.gesture(key, name))
            thresholds[gesture] = document.number(value, "a threshold", 0, 1)
    elif section:
        thresholds[""] = document.number(section.value, "a threshold", 0, 1)
    return Tuning(
        document.number(sensitivity.value, '"sensitivity"', 1, 10) if sensitivity else None,
        thresholds,
        document.duration(min_hold.value, '"min_hold"') if min_hold else None,
        document.number(top["off_level"].value, '"off_level"', 0, 1) if "off_level" in top else None,
        read_parameters(document, [_FROZEN], top, "the mapping", top["frozen"].key)["frozen"]
        if "frozen" in top
        else None,
    )
