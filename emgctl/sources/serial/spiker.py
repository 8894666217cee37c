"""Backyard Brains' SpikerShield and SpikerBoxes: two bytes a channel, with bit 7 set on a frame's first byte."""

from __future__ import annotations

import re
from typing import Self

from emgctl.sources.serial.framing import Framing

ASK_TYPE = b"b:;\n"
START = b"start:;\n"
MOST_CHANNELS = 6
SHIELD_BYTES_PER_S = 20_000
_OPEN = b"\xff\xff\x01\x01\x80\xff"
_CLOSE = b"\xff\xff\x01\x01\x81\xff"
_LONGEST_MESSAGE = 256
_MESSAGE = re.compile(b"%s([ -~\r\n\0]{0,%d})%s" % (_OPEN, _LONGEST_MESSAGE, _CLOSE))
_TYPE = re.compile(rb"HWT: ?(\w+);")
_FRAME = re.compile(rb"[\x80-\xff][\x00-\x7f]*")
_PROOF = 200  # frames in a row. One marker bit is weak evidence, and a wrong baud rate gives patterns too.
PROOF_BYTES = 2 * _PROOF  # a channel


def has_named_itself(data: bytes) -> bool:
    return any(map(_TYPE.search, _MESSAGE.findall(data)))


def only_messages(data: bytes) -> bytes:
    return b"".join(message[0] for message in _MESSAGE.finditer(data))


def set_channels(count: int) -> bytes:
    return b"c:%d;\n" % count


class SpikerFraming(Framing):
    """A frame is believed if it and the one before have the right length. Losses are sized by their bytes."""

    name = "spikershield"
    weak = True

    def __init__(self, count: int, bits: int) -> None:
        super().__init__(count)
        self.bits = bits
        self._largest = (1 << bits) - 1
        self._frame = b""  # the newest, which ends only when the next begins
        self._after_whole = False
        self._spoilt_bytes = 0

    @classmethod
    def recognise(cls, data: bytes) -> Self | None:
        signal = _MESSAGE.sub(b"", data)
        for count in range(1, MOST_CHANNELS + 1):
            run = re.search(rb"(?:[\x80-\xff][\x00-\x7f]{%d}){%d}" % (2 * count - 1, _PROOF), signal)
            if run and not set(run[0]) <= {0x00, 0x80}:  # That is what a slower board looks like.
                return cls(count, 10 if all(byte & 0x7F < 8 for byte in run[0][::2]) else 14)
        return None

    def _decode(self, data: bytes) -> bytes:
        *pieces, rest = _MESSAGE.split(data)
        for message in pieces[1::2]:
            if found := _TYPE.search(message):
                self._identify(found[1].decode())
        held = _unfinished_message_at(rest)
        signal = self._frame + b"".join(pieces[::2]) + rest[:held]
        *frames, newest = _FRAME.findall(signal) or [b""]
        for frame in frames:
            self._judge(frame)
        self._frame = newest[: 2 * len(self.channels) + 1]
        self._spoilt_bytes += len(newest) - len(self._frame)
        return rest[held:]

    def _judge(self, frame: bytes) -> None:
        size = 2 * len(self.channels)
        whole = len(frame) == size
        # A stray marker in a frame's second byte leaves a stump, and then a false frame of the right length.
        row = [(frame[n] & 0x7F) << 7 | frame[n + 1] for n in range(0, size, 2)] if whole and self._after_whole else []
        self._after_whole = whole
        if row and max(row) <= self._largest:
            self._keep(row, (self._spoilt_bytes + size // 2) // size)
            self._spoilt_bytes = 0
        else:
            self._spoilt_bytes += len(frame)

    def _identify(self, board: str) -> None:
        count = len(self.channels)
        rates = {"MUSCLESS": 10_000 / count, "MSBPCDC": 10_000 if count <= 2 else 5000, "HHIBOX": 10_000}
        if board == "HUMANSB":
            self.nominal_rate, self._largest = 5000, (1 << 14) - 1
        elif board in rates:
            self.nominal_rate = rates[board]
        if board == "MSBPCDC":
            self.farewell = b"h:;\n"


def _unfinished_message_at(data: bytes) -> int:
    """Where a message begins that more bytes may yet complete; otherwise the length of the data."""
    at = data.rfind(_OPEN, -(len(_OPEN) + _LONGEST_MESSAGE + len(_CLOSE)))
    if at >= 0:
        return at
    return len(data) - next((n for n in range(len(_OPEN) - 1, 0, -1) if data.endswith(_OPEN[:n])), 0)
