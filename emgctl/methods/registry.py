"""The methods by name, as presets and profiles write it."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any, NamedTuple

from emgctl.errors import EmgctlError, did_you_mean
from emgctl.methods.contract import Method

# Each package has a `METHOD`, and is imported only when it is used.
METHODS = {
    "spans": "emgctl.methods.spans",
    "windows": "emgctl.methods.windows",
    "strokes": "emgctl.methods.strokes",
    "switch": "emgctl.methods.switch",
}
USUAL_METHOD = "spans"
SWITCH_METHOD = "switch"
WINDOW_METHOD = "windows"  # meant by a recipe that names none, and scores cut trials for a method with no estimator
_OTHER_NAMES = {"default": USUAL_METHOD}


class Variant(NamedTuple):
    """A method's name with a recipe for it, in plain values."""

    method: str = USUAL_METHOD
    recipe: Mapping[str, Any] = {}


def method_name(name: str) -> str:
    """The registered name for one that a user wrote."""
    if (name := _OTHER_NAMES.get(name, name)) not in METHODS:
        raise EmgctlError(f'there is no method "{name}"', fix=did_you_mean(name, METHODS))
    return name


def usual_method(n_gestures: int, n_muscles: int) -> str:
    """The method for a user who has not chosen one."""
    return SWITCH_METHOD if n_gestures == n_muscles == 1 else USUAL_METHOD


def find_method(name: str) -> Method[Any]:
    method: Method[Any] = import_module(METHODS[method_name(name)]).METHOD
    return method


def classifier_variants(base: Variant) -> dict[str, Variant]:
    """By name, each classifier that can take the place of this variant's."""
    reads_motion = find_method(base.method).reads_motion
    return {
        classifier: Variant(name, {**(base.recipe if name == base.method else {}), "classifier": classifier})
        for name in METHODS
        if (method := find_method(name)).reads_motion == reads_motion
        for classifier in method.classifiers
    }
