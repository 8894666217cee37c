"""What a plugin offers to mappings: actions, and the parameters that they take."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

REQUIRED: Any = object()


@dataclass(frozen=True)
class Parameter:
    """One argument of an action, or one setting of a plugin.

    `kind` is str, int, float or bool; list for a list of texts; or dict for a table of texts. A parameter
    with no default is required. `check` receives the value when a mapping is loaded and raises EmgctlError
    or ValueError to refuse it; it must not open a device. `effect` is what is done with the value, such as
    "starts", "types" or "connects to", for `emgctl check` to tell the user.
    """

    name: str
    kind: type = str
    help: str = ""
    _: KW_ONLY
    default: Any = REQUIRED
    choices: Sequence[str] = ()
    minimum: float | None = None
    maximum: float | None = None
    check: Callable[[Any], object] | None = None
    effect: str = ""


@dataclass(frozen=True)
class Action:
    """Something that a mapping can do. Every callback receives the parameters by name.

    The first parameter takes the value written after the action's name, as in `{key: ctrl+tab}`.

    - `tap` does it once. Without one, a tap is a `press` and a `release`.
    - `press` and `release` hold it. Every press is followed by one release.
    - `set` receives a value from -1 to 1 first, as often as that changes, and 0 at the end.

    `needs_hold` marks an action too dangerous for a plain trigger: only `hold G` may fire it.
    """

    name: str
    help: str = ""
    parameters: Sequence[Parameter] = ()
    _: KW_ONLY
    tap: Callable[..., object] | None = None
    press: Callable[..., object] | None = None
    release: Callable[..., object] | None = None
    set: Callable[..., object] | None = None
    needs_hold: bool = False


class Catalogue(NamedTuple):
    """All that the installed plugins offer to a mapping."""

    actions: Mapping[str, Action]
    owners: Mapping[str, str]  # the plugin behind each action
    settings: Mapping[str, Sequence[Parameter]]  # by plugin; every plugin has an entry
    listeners: Collection[str] = ()  # the plugins that hear events, and so have a use with no bindings


def defaults(parameters: Sequence[Parameter]) -> dict[str, Any]:
    """The values of the parameters that may be left out."""
    return {parameter.name: parameter.default for parameter in parameters if parameter.default is not REQUIRED}
