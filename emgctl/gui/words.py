"""The user's words for what the code, the files and the terminal call otherwise."""

import re

from emgctl.errors import listed
from emgctl.mapping.model import Trigger
from emgctl.options import LockRule

# Errors and advice are worded for the terminal too. What is not here, and names a command or a flag, is left out.
_IN_THE_WINDOW = {
    'Add 30 s of everyday movement, labelled "free"': "Calibrate again, with everyday movement",
    "with --channels": "under Channels when you calibrate",
    "a lower --sensitivity": "a lower sensitivity",
    "run `emgctl sync`": "sync, under Calibrate",
    "`emgctl sync --loose`, which takes every gesture": "calibrate again",
    "with `emgctl calibrate`": "under Calibrate",
    "go back to an earlier copy with `emgctl restore`, or ": "",
    ", or choose another place with -o": "",
    "free it with `emgctl stop": "stop that one first. `emgctl stop",
}
_FOR_THE_TERMINAL = re.compile(r"`emgctl |(?<![\w-])(--[a-z]{2}|-o\b)")
_CLAUSES = re.compile(r"(?=, or |; )")
_FOLDERS = re.compile(r"(?<![\w:/.])(?:[A-Z]:\\|/(?!dev/|etc/))(?:[^\\/\n:;,\"]*[^\\/\s:;,\".][\\/])+(?=\S)")
# How the usual gestures are made: once, and for a while.
_MOVEMENTS = {
    "close": ("make a fist", "hold a fist"),
    "open": ("open your hand", "hold your hand open"),
    "flexion": ("flex your wrist", "keep your wrist flexed"),
    "extension": ("extend your wrist", "keep your wrist extended"),
    "press": ("press", "press"),
}
_SWINGS = {"point_x": "swing left or right", "point_y": "swing up or down"}
_PLUGINS = {
    "desktop": "Keyboard and mouse",
    "lsl": "Lab Streaming Layer",
    "osc": "Open Sound Control",
    "midi": "MIDI",
    "websocket": "WebSocket",
    "program": "Programs",
}
_FIELDS = {
    "above": "goes down at",
    "app": "program",
    "backend": "sent through",
    "tap_ms": "shortest press, ms",
    "args": "arguments",
}
_UNITS = {"m_s": "m/s", "deg_s": "°/s", "ms": "ms", "s": "s", "m": "m", "px": "pixels", "percent": "%"}
_SENSORS = {
    "audio": "Sound card",
    "mindrove": "MindRove",
    "umyo": "uMyo",
    "sim": "Simulated arm",
    "serial": "Board",
    "myo": "Myo armband",
    "ble": "Bluetooth sensor",
    "brainflow": "BrainFlow board",
    "lsl": _PLUGINS["lsl"],
    "stdin": "Another program",
}
REASONS = {
    "locked": "it was locked",
    "confidence": "not sure enough",
    "busy": "the arm was busy",
    "weak": "too weak",
    "brief": "too brief",
    "rehearsal": "in a rehearsal",
    "stale": "it came too late",
    "gesture": "by gesture",
    "idle": "after idling",
    "signal": "by the signal",
    "manual": "by hand",
}


def capitalised(text: str) -> str:
    return text if text.startswith("emgctl") else text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    """A message as the window shows it: with no folders, and none of emgctl's commands or flags."""
    for terminal, window in _IN_THE_WINDOW.items():
        text = text.replace(terminal, window)
    sentences = map(_for_the_window, re.split(r"(?<=\.) ", _FOLDERS.sub("", text)))
    return capitalised(" ".join(filter(None, sentences)))


def _for_the_window(words: str) -> str:
    if not _FOR_THE_TERMINAL.search(words):
        return words
    first, *rest = _CLAUSES.split(words.rstrip("."))
    if _FOR_THE_TERMINAL.search(first):
        return ""
    return "".join([first, *(clause for clause in rest if not _FOR_THE_TERMINAL.search(clause)), "."])


def plugin_title(name: str) -> str:
    return _PLUGINS.get(name, capitalised(name.replace("_", " ")))


def field_title(parameter: str) -> str:
    """Such as "Max height, m" for max_height_m."""
    with_unit = re.sub(rf"_({'|'.join(_UNITS)})$", lambda unit: f", {_UNITS[unit[1]]}", parameter)
    return capitalised(_FIELDS.get(parameter, with_unit).replace("_", " "))


def sensor_name(source: str) -> str:
    kind, _, argument = source.partition(":")
    if kind == "file":
        return re.split(r"[\\/]", argument.partition(",")[0].rstrip("\\/"))[-1]
    return _SENSORS.get(kind, capitalised(kind))


def trigger_name(trigger: Trigger) -> str:
    return _SWINGS.get(trigger.name, trigger.name) if trigger.kind == "follow" else trigger.name


def how_made(trigger: Trigger) -> str:
    """What stands under the gesture's name, such as "held for 3 s"."""
    return {
        "start": "once",
        "while": "while it lasts",
        "hold": f"held for {trigger.time_s:g} s",
        "release": "when it ends",
        "sequence": "twice" if trigger.second == trigger.name else f"then {trigger.second}",
        "repeat": f"every {trigger.time_s:g} s while it lasts",
        "triple": "three times",
        "pause": f"after a pause of {trigger.time_s:g} s",
        "follow": "as the arm moves" if trigger.name in _SWINGS else "as it changes",
    }[trigger.kind]


def instruction(trigger: Trigger) -> str:
    """Such as "hold a fist for 3 seconds"."""
    if trigger.kind == "hold":
        return f"{_movement(trigger.name)[1]} for {_seconds(trigger.time_s)}"
    once = _movement(trigger.name)[0]
    if trigger.second and trigger.second != trigger.name:
        return f"{once} and then {_movement(trigger.second)[0]}"
    return once + {"sequence": " twice", "triple": " three times"}.get(trigger.kind, "")


def lock_instruction(rule: LockRule) -> str:
    """Such as "flex your wrist twice"."""
    gesture = rule.gesture or ""
    if rule.pattern == (True,):
        return instruction(Trigger("hold", gesture, time_s=rule.long_s))
    if rule.pattern:
        return f"{_movement(gesture)[0]} {listed('long' if long else 'short' for long in rule.pattern)}"
    return instruction(Trigger("sequence", gesture, gesture) if rule.double else Trigger("start", gesture))


def _movement(gesture: str) -> tuple[str, str]:
    return _MOVEMENTS.get(gesture, (f"make “{gesture}”", f"hold “{gesture}”"))


def _seconds(seconds: float) -> str:
    return f"{seconds:g} second{'s' * (seconds != 1)}"
