"""The X server's layouts, read through XKB, which python-xlib lacks. The core protocol blurs layouts and levels."""

import struct
from typing import Any

from Xlib.protocol import rq

from emgctl_desktop.layout import Layout
from emgctl_desktop.positions import ALL_PLACES
from emgctl_desktop.xkb import X_OFFSET, layouts_of

_USE_EXTENSION, _GET_STATE, _GET_MAP = 0, 4, 8
_CORE_KEYBOARD, _KEY_SYMS = 0x100, 0x2


class _Request(rq.ReplyRequest):  # type: ignore[misc]
    _request = rq.Struct(rq.Card8("opcode"), rq.Card8("minor"), rq.RequestLength(), rq.Binary("body"))
    _reply = rq.Struct(rq.ReplyCode(), rq.Pad(1), rq.Card16("sequence_number"), rq.ReplyLength(), rq.Binary("body"))


class Keymap:
    def __init__(self, display: Any) -> None:
        self.keysyms: dict[int, tuple[int, ...]] = {}  # all that each key code has, the plainest first
        self.layouts: list[Layout] = []
        self._display = display
        self._opcode = display.query_extension("XKEYBOARD").major_opcode
        self._read = b""
        self._ask(_USE_EXTENSION, struct.pack("=HH", 1, 0))

    def refresh(self) -> None:
        reply = self._ask(_GET_MAP, struct.pack("=HH20x", _CORE_KEYBOARD, _KEY_SYMS))
        for _ in range(self._display.pending_events()):  # Notices of a change would pile up.
            self._display.next_event()
        if reply != self._read:
            self._read = reply
            self._parse(reply)

    def active_group(self) -> int:
        return self._ask(_GET_STATE, struct.pack("=H2x", _CORE_KEYBOARD))[4]

    def code_of(self, keysym: int) -> int:
        """The first key that gives a keysym with no modifier, or 0."""
        return next((code for code, row in self.keysyms.items() if row[:1] == (keysym,)), 0)

    def _parse(self, reply: bytes) -> None:
        first, count = struct.unpack_from("=9xB2xB", reply)
        at = 32
        groups: dict[int, list[tuple[int, ...]]] = {}
        for code in range(first, first + count):
            width, length = struct.unpack_from("=5xBH", reply, at)
            row = self.keysyms[code] = struct.unpack_from(f"={length}I", reply, at + 8)
            at += 8 + 4 * length
            if row and code - X_OFFSET in ALL_PLACES:
                groups[code - X_OFFSET] = [row[start : start + width] for start in range(0, length, width)]
        # A key with fewer layouts than the keyboard starts on them again.
        self.layouts = layouts_of(
            {place: rows[group % len(rows)] for place, rows in groups.items()}
            for group in range(max(map(len, groups.values()), default=1))
        )

    def _ask(self, minor: int, body: bytes) -> bytes:
        """The reply, from its ninth byte."""
        return bytes(_Request(display=self._display.display, opcode=self._opcode, minor=minor, body=body).body)
