"""A board on a real wire, in simulated time. A pty has no baud rate, so it cannot show what a wrong one does.

A sketch is an iterable of (seconds, bytes). Each byte goes out as a start bit, eight data bits and a stop bit at the
board's baud rate, and is sampled as a UART at the computer's would sample it.
"""

import itertools
import math
import random
from bisect import bisect_right
from types import SimpleNamespace

import numpy as np

from emgctl.sources.base import SourceRequest
from emgctl.sources.registry import open_source
from emgctl.sources.serial import detect, link

BOOT_S = 1.46  # an Uno's bootloader
_USB_S = 0.016  # An adapter hands over its bytes this often.
_IN_TUNE = 0.04


class Uart:
    """Stands in for the port. With `strict`, a byte with no stop bit is dropped, as some adapters do."""

    def __init__(self, sketch, baud, *, strict=False):
        self.baudrate, self.now, self.said = 0, 0.0, []
        self._sketch, self._baud, self._strict = iter(sketch), baud, strict
        self._starts, self._bytes = [-1.0], [0]
        self._sent_until = self._heard_until = 0.0

    def open(self, monkeypatch, options="", **request):
        """The serial source on this wire, with its clock following `now`."""
        for module in (detect, link):
            monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: self.now))
            monkeypatch.setattr(module, "read_waiting", Uart._read)
        monkeypatch.setattr(link, "open_port", self._opened)
        return open_source(f"serial:UART{options}", SourceRequest(**request))

    def rows(self, source, seconds):
        """What the source delivers in so long, after its backlog."""
        source.read(0.05)
        end, blocks = self.now + seconds, []
        while self.now < end:
            blocks.append(source.read(0.05))
        return np.concatenate(blocks)

    def write(self, data):
        self.said.append((self.now, data if self._in_tune() else b"?"))

    def reset_input_buffer(self):
        self._receive()

    def close(self):
        pass

    def _opened(self, name, baud, timeout_s):
        self.baudrate = baud
        return self

    def _in_tune(self):
        return math.isclose(self.baudrate, self._baud, rel_tol=_IN_TUNE)

    def _read(self, timeout_s):
        for _ in range(max(1, math.ceil(timeout_s / _USB_S))):
            self.now += _USB_S
            if data := self._receive():
                return data
        return b""

    def _transmit(self):
        while self._sent_until <= self.now:
            due_s, data = next(self._sketch, (math.inf, b""))
            self._sent_until = max(self._sent_until, due_s)
            for byte in data:
                self._starts.append(self._sent_until)
                self._bytes.append(byte)
                self._sent_until += 10 / self._baud

    def _receive(self):
        self._transmit()
        if self._in_tune():
            until = max(self._heard_until, self.now - 10 / self._baud)
            first, last = bisect_right(self._starts, self._heard_until), bisect_right(self._starts, until)
            self._heard_until = until
            return bytes(self._bytes[first:last])
        received, bit_s = bytearray(), 1 / self.baudrate
        while (fall := self._next_fall()) + 10 * bit_s < self.now:
            if self._is_high(fall + bit_s / 2):  # too short for a start bit
                self._heard_until = fall + bit_s / 2
                continue
            *bits, stop = (self._is_high(fall + (n + 1.5) * bit_s) for n in range(9))
            if stop or not self._strict:
                received.append(sum(bit << n for n, bit in enumerate(bits)))
            self._heard_until = fall + 9.5 * bit_s
        return bytes(received)

    def _is_high(self, at_s):
        n = bisect_right(self._starts, at_s) - 1
        return _level(self._bytes[n], int((at_s - self._starts[n]) * self._baud))

    def _next_fall(self):
        for n in range(bisect_right(self._starts, self._heard_until) - 1, len(self._starts)):
            for bit in _FALLS[self._bytes[n]]:
                if (at_s := self._starts[n] + bit / self._baud) > self._heard_until:
                    return at_s
        return math.inf


def _level(byte, bit):
    return 1 if not 0 <= bit <= 8 else byte << 1 >> bit & 1


_FALLS = [[bit for bit in range(9) if _level(byte, bit - 1) > _level(byte, bit)] for byte in range(256)]


def sensor(level, noise=3.0, seed=0):
    """A function that gives ten-bit readings about a level."""
    chance = random.Random(seed)
    return lambda *_: min(max(round(chance.gauss(level, noise)), 0), 1023)


def sketch(send, period_s, baud=math.inf, start_s=BOOT_S):
    """A loop that sends `send(seconds, count)`, as a line if it is not bytes, and waits when the wire is full."""
    now_s = start_s
    for count in itertools.count():
        data = send(now_s, count)
        data = data if isinstance(data, bytes) else f"{data}\r\n".encode()
        yield now_s, data
        now_s += max(period_s, 10 * len(data) / baud)
