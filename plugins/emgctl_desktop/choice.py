"""Which back end `auto` stands for."""

import logging
import os
from contextlib import closing
from importlib import import_module

from emgctl import EmgctlError
from emgctl_desktop.backend import THROUGH_X11, on_wayland, warn_once
from emgctl_desktop.uinput import check_access

# `emgctl doctor` listens here for the route, the reasons against better ones, and the fix if it falls short.
_log = logging.getLogger("emgctl.desktop.route")
_XWAYLAND_ONLY = "this is a Wayland session, and only programs that run through Xwayland will get keys and clicks."


def choose_backend(setting: str) -> str:
    """The back end that a value of the `BACKEND` setting stands for here."""
    if setting != "auto":
        if setting in THROUGH_X11 and on_wayland() and os.environ.get("DISPLAY"):
            warn_once(f"{_XWAYLAND_ONLY} To reach them all, use backend: auto.")
        return setting
    if not on_wayland():
        return "pynput"
    routes = (
        ("wayland", "the compositor's virtual keyboard and pointer", "they can type any character", _check_compositor),
        ("uinput", "uinput", "uinput is open to you, and asks no question", check_access),
        ("portal", "the RemoteDesktop portal", "the portal needs only your consent", _check_portal),
    )
    refusals: dict[str, EmgctlError] = {}
    for name, route, merit, check in routes:
        try:
            check()
        except EmgctlError as error:
            refusals[name] = error
        else:
            _log.info("through %s", route, extra={"cause": _reasons(refusals, merit), "fix": ""})
            return name
    cause, fix = _reasons(refusals), f"{refusals['portal'].fix} Or allow uinput: {refusals['uinput'].fix}"
    if not os.environ.get("DISPLAY"):
        raise EmgctlError("no program on this Wayland desktop can be sent keys", cause=cause, fix=fix)
    _log.info("only to programs that run through Xwayland", extra={"cause": cause, "fix": fix})
    warn_once(f"{_XWAYLAND_ONLY}\ncause: {cause}\nfix: {fix}")
    return "pynput"


def _check_compositor() -> None:
    protocols = import_module("emgctl_desktop.wayland_backend")
    try:
        with closing(protocols.Connection()) as connection:
            missing = {protocols.KEYBOARDS, protocols.POINTERS} - connection.offered.keys()
    except OSError as error:
        raise EmgctlError("the compositor cannot be reached", cause=f"{error}.") from error
    if missing:
        raise EmgctlError("the compositor offers no virtual keyboard and pointer")


def _check_portal() -> None:
    import_module("emgctl_desktop.portal").check_portal()


def _reasons(refusals: dict[str, EmgctlError], *more: str) -> str:
    told = [
        f"{'there is no access to uinput' if name == 'uinput' else error.message}"
        + (f" ({error.cause.rstrip('.')})" if error.cause else "")
        for name, error in refusals.items()
    ]
    return "; ".join([*told, *more]) + "."
