"""Gestures as a Lab Streaming Layer marker stream, each stamped with the time of its sample."""

import time
from collections.abc import Mapping
from typing import Any

from emgctl import EmgctlError, Event, Parameter, hookimpl

__all__: list[str] = []

_MARKED = ("start", "end", "lock", "unlock", "signal")
_FAREWELL_S = 0.3  # An outlet that closes drops what it has not sent, and cannot be asked whether it has.

_pylsl: Any = None
_outlet: Any = None


@hookimpl
def emgctl_settings() -> list[Parameter]:
    # It has no default, since a listener that needs no setting would start with every mapping.
    about, effect = (
        "The name of the marker stream, such as gestures.",
        "offers the local network every gesture as the LSL stream",
    )
    return [Parameter("markers", str, about, check=_check_name, effect=effect)]


@hookimpl
def emgctl_start(settings: Mapping[str, Any]) -> None:
    global _pylsl, _outlet
    import platform

    try:
        import pylsl
    except ModuleNotFoundError as error:
        raise EmgctlError('pylsl is not installed; in the emgctl folder, run: pip install ".[lsl]"') from error
    except RuntimeError as error:
        fix = "install liblsl, and put its path in PYLSL_LIB."
        raise EmgctlError("LSL's library does not load", cause=str(error).partition("\n")[0], fix=fix) from error
    name = settings["markers"]
    # By an id that stays the same, a recorder finds the stream again after a restart.
    identity = f"emgctl:{name}@{platform.node()}"
    info = pylsl.StreamInfo(name, "Markers", 1, pylsl.IRREGULAR_RATE, pylsl.cf_string, identity)
    _pylsl, _outlet = pylsl, pylsl.StreamOutlet(info)


@hookimpl
def emgctl_event(event: Event) -> None:
    if event.type in _MARKED:
        age_s = 0.0 if event.taken_at is None else time.perf_counter() - event.taken_at
        marker = " ".join(filter(None, (event.type, event.gesture, event.state)))
        _outlet.push_sample([marker], _pylsl.local_clock() - age_s)


@hookimpl
def emgctl_stop() -> None:
    global _outlet
    if _outlet is not None and _outlet.have_consumers():
        time.sleep(_FAREWELL_S)
    _outlet = None


def _check_name(name: str) -> None:
    # Recorders put the name between apostrophes in their queries.
    if not name.strip() or not name.isprintable() or "'" in name:
        raise EmgctlError(f'an LSL stream cannot be called "{name}"', fix="use plain words, such as gestures.")
