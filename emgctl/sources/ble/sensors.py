"""What each sensor sends, as its maker's sketch has it. Nothing here does I/O or reads a clock."""

import math
import struct
from abc import ABC, abstractmethod
from typing import ClassVar

from emgctl.sources.base import SourceRequest
from emgctl.sources.bluetooth import Signature

_LONGEST_HOLD_S = 0.25
_COUNTS = 256
_PER_PACKET = 10


class Sensor(ABC):
    title: ClassVar[str]
    signature: ClassVar[Signature]
    data: ClassVar[str]
    control: ClassVar[str] = ""  # takes START and STOP
    sketch: ClassVar[str]
    waking: ClassVar[str]
    usual_rate: ClassVar[float]
    most: ClassVar[int] = 1  # devices at once

    def __init__(self, request: SourceRequest, devices: int) -> None:
        self.rate = request.rate or self.usual_rate

    @abstractmethod
    def decode(self, packet: bytes, place: int, now_s: float) -> list[list[float]]:
        """The rows that a packet from the device in this place completes. Raises ValueError if it is no packet."""


class MyoWare(Sensor):
    """One number as text, as often as the radio allows. So each row is the newest reading, by the computer's clock."""

    title = "MyoWare Wireless Shield"
    signature = Signature("ec3af789-2154-49f4-a9fc-bc6c88e9e930")
    data = "f3a56edf-8f1e-4533-93bf-5601b2e91308"
    sketch = "MyoWareBLEPeripheral"
    waking = "switch it off and on, wait 5 s, and close any app that uses it."
    usual_rate = 50.0  # enough for an envelope, and little enough for any link
    most = 4

    def __init__(self, request: SourceRequest, devices: int) -> None:
        super().__init__(request, devices)
        if request.expected and not request.rate:
            self.rate = request.expected.rate
        self._newest = [math.nan] * devices
        self._heard_at = [-math.inf] * devices
        self._due_at: float | None = None

    def decode(self, packet: bytes, place: int, now_s: float) -> list[list[float]]:
        value = float(packet.rstrip(b"\0"))
        if not math.isfinite(value):
            raise ValueError(value)
        self._newest[place], self._heard_at[place] = value, now_s
        if now_s - min(self._heard_at) > _LONGEST_HOLD_S:
            return []  # Another shield is silent.
        self._due_at = now_s if self._due_at is None else self._due_at
        count = max(0, math.floor((now_s - self._due_at) * self.rate) + 1)
        self._due_at += count / self.rate
        lost = count - 1 if count - 1 > _LONGEST_HOLD_S * self.rate else 0
        return [[math.nan] * len(self._newest)] * lost + [list(self._newest)] * (count - lost)


class NpgLite(Sensor):
    """Ten samples a packet. Each is a count, and then two bytes for each of 3 or 6 channels."""

    title = "NPG Lite"
    # It advertises only its name. Its service is that of the ESP32's example sketch, which much else has too.
    signature = Signature("4fafc201-1fb5-459e-8fcc-c5c9c331914b", "NPG")
    data = "beb5483e-36e1-4688-b7f5-ea07361b26a8"
    control = "0000ff01-0000-1000-8000-00805f9b34fb"
    sketch = "NPG-LITE-BLE"
    waking = "charge it, switch it on, and close any app that uses it, such as Chords."
    usual_rate = 500.0

    def __init__(self, request: SourceRequest, devices: int) -> None:
        super().__init__(request, devices)
        self._channels = self._next_count = 0
        self._heard_at = 0.0

    def decode(self, packet: bytes, place: int, now_s: float) -> list[list[float]]:
        channels = self._channels or (len(packet) // _PER_PACKET - 1) // 2
        if channels not in (3, 6) or len(packet) != _PER_PACKET * (1 + 2 * channels):
            raise ValueError(len(packet))
        samples = list(struct.iter_unpack(f">B{channels}H", packet))
        first = samples[0][0]
        if any(count != (first + n) % _COUNTS or max(row) > 4095 for n, (count, *row) in enumerate(samples)):
            raise ValueError(packet)
        if lost := (first - self._next_count) % _COUNTS if self._channels else 0:
            due = (now_s - self._heard_at) * self.rate - _PER_PACKET
            lost += _COUNTS * max(0, round((due - lost) / _COUNTS))
        self._channels, self._next_count, self._heard_at = channels, first + _PER_PACKET, now_s
        return [[math.nan] * channels] * lost + [row for _, *row in samples]


SENSORS: dict[str, type[Sensor]] = {"myoware": MyoWare, "npg": NpgLite}
