"""Reads events from JSON Lines, as `predict --json` and `run --json` write them."""

import io
import json
import math
from collections.abc import Iterator
from typing import Any, get_args

from emgctl.errors import EmgctlError, did_you_mean
from emgctl.events import Event, EventType

MAX_LINE_LENGTH = 65_536
_TYPES = get_args(EventType)
_TEXTS = ("gesture", "name", "reason", "state", "detail")
_RANGES = {"t": (0, 1e10), "confidence": (0, 1), "strength": (0, 1), "value": (-1e300, 1e300), "channel": (0, 1e6)}
_NEEDED = {"value": ("name", "value"), "signal": ("state",), **dict.fromkeys(("start", "update", "end"), ("gesture",))}
_EXAMPLE = 'write one event a line, like {"t": 1.5, "type": "start", "gesture": "flexion"}.'


def read_events(stream: io.BufferedReader, name: str) -> Iterator[Event | None]:
    """The events as they arrive, with None between two recordings, where time starts again."""
    # PowerShell writes UTF-16 when output is redirected to a file.
    with io.TextIOWrapper(stream, json.detect_encoding(stream.peek(4)[:4]), errors="replace") as text:
        last_t, last_file = -math.inf, None
        for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_LENGTH + 1), ""), 1):
            if not line.strip():
                continue
            try:
                fields = _fields(line)
                if fields.get("type") == "action":
                    continue
                event, file = _event(fields), fields.get("file")
                if event.t < last_t and file is None:
                    message = f"time runs backwards, from {last_t:g} to {event.t:g}"
                    raise EmgctlError(message, fix='put the events in the order of "t".')
            except EmgctlError as error:
                error.place, error.excerpt = f"{name}:{number}", f"  {number} | {line.strip()[:120]}"
                raise
            if math.isfinite(last_t) and file is not None and (file != last_file or event.t < last_t):
                yield None
            last_t, last_file = event.t, file or last_file
            yield event


def _fields(line: str) -> dict[str, Any]:
    if len(line) > MAX_LINE_LENGTH:
        raise EmgctlError(f"this line is longer than {MAX_LINE_LENGTH} characters", fix=_EXAMPLE)
    if "\N{REPLACEMENT CHARACTER}" in line:
        raise EmgctlError("this is not UTF-8 or UTF-16 text", fix="save the file as UTF-8.")
    try:
        fields = json.loads(line.lstrip("\N{BYTE ORDER MARK}"))
    except (ValueError, RecursionError) as error:
        cause = f"{error.msg}: column {error.colno}." if isinstance(error, json.JSONDecodeError) else ""
        raise EmgctlError("this line is not JSON", cause=cause, fix=_EXAMPLE) from error
    if not isinstance(fields, dict):
        raise EmgctlError("this line is not an event", fix=_EXAMPLE)
    return {key: value for key, value in fields.items() if value is not None}


def _event(fields: dict[str, Any]) -> Event:
    kind = str(fields.get("type"))
    for key in ("t", "type", *_NEEDED.get(kind, ())):
        if key not in fields:
            raise EmgctlError(f'this event has no "{key}"', fix=_EXAMPLE)
    if kind not in _TYPES:
        raise EmgctlError(f'unknown type of event "{kind}"', fix=did_you_mean(kind, _TYPES))
    known = {key: fields[key] for key in ("type", *_TEXTS, *_RANGES) if key in fields}
    for key, value in known.items():
        if key in _TEXTS and not isinstance(value, str):
            raise EmgctlError(f'"{key}" must be text', fix="put it in quotes.")
        if key in _RANGES:
            low, high = _RANGES[key]
            if type(value) not in (int, float):
                raise EmgctlError(f'"{key}" must be a number', fix="write it like 0.5, with no quotes.")
            if not low <= value <= high:
                raise EmgctlError(f'"{key}" is out of range', fix=f"use a number from {low:g} to {high:g}.")
            known[key] = int(value) if key == "channel" else float(value)
    return Event(**known)
