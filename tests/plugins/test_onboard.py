"""Scanning with a switch, against Debian's Onboard on-screen keyboard."""

import json
from contextlib import suppress

from Xlib import X
from Xlib.error import XError

from support.system import emgctl, need
from support.x11 import running, wait_for

# The highlight stays on the first choice, so that what is typed does not depend on the machine's speed.
SETTINGS = """
[org/onboard]
use-system-defaults=false
layout='Grid'
[org/onboard/scanner]
enabled=true
interval=600.0
feedback-flash=false
"""


def presses(n):
    kinds = ["start", "end"] * n
    return "\n".join(json.dumps({"t": 0.2 * t, "type": kind, "gesture": "press"}) for t, kind in enumerate(kinds))


def is_shown(screen):
    with suppress(XError):
        windows = [window for window in screen.root.query_tree().children if window.get_wm_name() == "Onboard"]
        return any(window.get_attributes().map_state == X.IsViewable for window in windows)
    return False


def test_presses_choose_a_key(screen, terminal, tmp_path):
    need("onboard", "onboard")
    need("dbus-run-session", "dbus-daemon")
    (settings := tmp_path / "glib-2.0/settings/keyfile").parent.mkdir(parents=True)
    settings.write_text(SETTINGS)
    own = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"), str(tmp_path))
    env = screen.env | own | {"GSETTINGS_BACKEND": "keyfile", "NO_AT_BRIDGE": "1"}
    with running(["dbus-run-session", "onboard", "-x", "0", "-y", "400", "-s", "600x200"], env=env):
        wait_for(lambda: is_shown(screen))
        screen.place_pointer(300, 500)
        emgctl("play", "onboard", "-", input=presses(6), env=screen.env)
        terminal.expect("ee")
