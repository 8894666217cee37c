"""A JSON Schema of mappings for editors, made from what the installed plugins declare.

An editor gives YAML's types to what the loader reads as text, so a text may also be a number or a truth value.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from emgctl.actions import REQUIRED, Action, Catalogue, Parameter
from emgctl.mapping.parameters import TRUTHS
from emgctl.mapping.steps import ABOVE_LIMITS, SHAPE_LIMITS

Schema = dict[str, Any]

_TEXT: Schema = {"type": ["string", "number", "boolean"]}
_TRUTH: Schema = {"enum": [True, False, *TRUTHS]}
_NOTHING: Schema = {"type": "null"}
_TIME: Schema = {"type": ["string", "number"], "pattern": r"^\s*(\d+\.?\d*|\.\d+)\s*(ms|s|min)?\s*$", "minimum": 0}
_SHARE: Schema = {"type": "number", "minimum": 0, "maximum": 1}
_STEPS: Schema = {"$ref": "#/definitions/steps"}
_OF_A_BINDING: Schema = {"cooldown": _TIME, "without": _TEXT}
_ABOVE: Schema = {"type": "number", "minimum": ABOVE_LIMITS[0], "maximum": ABOVE_LIMITS[1]}
_SHAPING: Schema = {
    **{name: {"type": "number", "minimum": low, "maximum": high} for name, (low, high) in SHAPE_LIMITS.items()},
    "range": {"type": "array", "items": {"type": "number"}, "minItems": 2, "maxItems": 2},
    "smoothing": _TIME,
}


def mapping_schema(catalogue: Catalogue) -> Schema:
    bindings = {"type": ["object", "null"], "additionalProperties": _STEPS}
    idle = _any(_TIME, {"enum": ["never", "none"]})
    gestures = {"gesture": _TEXT, "otherwise": _TEXT}
    lock = _table({**gestures, "idle": idle, "unlocks_only": _TRUTH, "long": _TIME, "gap": _TIME})
    lock["minProperties"] = 1
    texts = _one_or_more(_TEXT)
    window = _any(texts, {**_table({"program": texts, "title": texts}), "minProperties": 1})
    plugins = {name: _settings(parameters) for name, parameters in catalogue.settings.items()}
    listening = [
        {"required": ["plugins"], "properties": {"plugins": {"type": "object", "required": [name]}}}
        for name in catalogue.listeners
    ]
    keys = {
        "name": (_TEXT, "What the status calls this mapping."),
        "bindings": (bindings, "Triggers, such as flexion or hold close 1s, and what they do."),
        "layers": (_table_of(bindings) | {"minProperties": 1}, "Sets of bindings. The mapping starts in the first."),
        "windows": (_any(_table_of(window), _NOTHING), "For a layer, the windows whose focus chooses it."),
        "lock": (_any(_TEXT, lock), "The gesture that locks and unlocks, such as double flexion, or none."),
        "plugins": (_any(_table(plugins), _NOTHING), "Each plugin's settings."),
        "roles": (_table_of(_any(texts, _NOTHING)), "Names for gestures of any profile, each with those it prefers."),
        "cooldown": (_TIME, "How long every gesture is ignored after any binding has fired."),
        "sensitivity": ({"type": "number", "minimum": 1, "maximum": 10}, "From 1 (strict) to 10 (eager)."),
        "thresholds": (_any(_SHARE, _table_of(_SHARE)), "The confidence needed, by all gestures or by each."),
        "min_hold": (_TIME, "Gestures shorter than this are ignored."),
        "off_level": (_SHARE, "The share of the usual effort below which a switch lets go."),
        "frozen": (_TRUTH, "Stay as calibrated, and do not follow how the band is worn today."),
        "effort": ({"enum": ["plain", "steady"]}, "With steady, an axis stands still while an effort is held."),
        "sequence_gap": (_TIME, "The longest pause between the two gestures of a sequence."),
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "emgctl mapping",
        **_table({key: {**schema, "description": about} for key, (schema, about) in keys.items()}),
        "anyOf": [{"required": ["bindings"]}, {"required": ["layers"]}, *listening],
        "not": {"required": ["bindings", "layers"]},
        "definitions": {"steps": _steps(list(catalogue.actions.values()))},
    }


def _steps(actions: Sequence[Action]) -> Schema:
    bare = [action.name for action in actions if not _required(action.parameters)]
    built_in = {"layer": _TEXT, "wait": _TIME, "toggle": _STEPS, "do": _STEPS, "lock": _NOTHING, "teach": _TEXT}
    return _any(
        {"enum": list(dict.fromkeys([*bare, "lock"]))},
        {"type": "array", "items": _STEPS, "minItems": 1},
        *(_table({name: value, **_OF_A_BINDING}, [name]) for name, value in built_in.items()),
        _table({"mapping": _TEXT, "until": {"enum": ["lock"]}, **_OF_A_BINDING}, ["mapping"]),
        *map(_action, actions),
    )


def _action(action: Action) -> Schema:
    shaping = _SHAPING if action.set else {"above": _ABOVE} if action.press else {}
    options = {**_OF_A_BINDING, **shaping, **_values(action.parameters)}
    first = _any(_value(action.parameters[0]), _NOTHING) if action.parameters else _NOTHING
    required = [action.name, *_required(action.parameters[1:])]
    schema = _table({**options, action.name: {**first, "description": action.help}}, required)
    if _required(action.parameters[:1]):  # It follows the action's name, or else has its own.
        by_place = {"properties": {action.name: {"not": _NOTHING}}}
        schema["anyOf"] = [by_place, {"required": [action.parameters[0].name]}]
    return schema


def _settings(parameters: Sequence[Parameter]) -> Schema:
    table = _table(_values(parameters), _required(parameters))
    return table if _required(parameters) else _any(table, _NOTHING)


def _values(parameters: Sequence[Parameter]) -> Schema:
    return {parameter.name: {**_value(parameter), "description": parameter.help} for parameter in parameters}


def _value(parameter: Parameter) -> Schema:
    if parameter.kind is bool:
        return _TRUTH
    if parameter.kind in (int, float):
        limits = {"minimum": parameter.minimum, "maximum": parameter.maximum}
        kind = "integer" if parameter.kind is int else "number"
        return {"type": kind, **{name: limit for name, limit in limits.items() if limit is not None}}
    if parameter.kind is dict:
        return _any(_table_of(_TEXT), _NOTHING)
    numbers = [int(choice) for choice in parameter.choices if choice.isdecimal()]
    truths = list({TRUTHS[choice] for choice in parameter.choices if choice in TRUTHS})
    text = {"enum": [*parameter.choices, *numbers, *truths]} if parameter.choices else _TEXT
    return _one_or_more(text) if parameter.kind is list else text


def _required(parameters: Sequence[Parameter]) -> list[str]:
    return [parameter.name for parameter in parameters if parameter.default is REQUIRED]


def _table(properties: Mapping[str, Schema], required: Sequence[str] = ()) -> Schema:
    table = {"type": "object", "properties": dict(properties), "additionalProperties": False}
    return {**table, "required": list(required)} if required else table


def _table_of(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _one_or_more(item: Schema) -> Schema:
    return _any(item, {"type": "array", "items": item})


def _any(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}
