"""One channel as two bare bytes a sample, as `Serial.write(highByte(value)); Serial.write(lowByte(value));` sends."""

from __future__ import annotations

from itertools import pairwise
from typing import ClassVar, Literal, Self

from emgctl.sources.serial.framing import Framing

PROOF_BYTES = 64
_LARGEST = 4095
_LEAP = 128
_LOOK_AHEAD = 9  # bytes
_EVIDENCE_BYTES = 512
_OUT_OF_RANGE = 1 << 16  # counts for more than any steps within the range


class TwoByteFraming(Framing):
    """Nothing marks where a sample begins, so the pairing is the one that stays within 12 bits and moves least."""

    order: ClassVar[Literal["big", "little"]]
    weak = True

    def __init__(self) -> None:
        super().__init__(1)
        self._last: int | None = None  # None while the pairing is in doubt
        self._spoilt_bytes = 0

    @classmethod
    def recognise(cls, data: bytes) -> Self | None:
        return cls() if len(data) >= PROOF_BYTES and could_be_two_bytes(data) else None

    @classmethod
    def roughness(cls, data: bytes) -> int:
        """The sum of the steps between samples, in the better of the two pairings."""
        return min(cls._cost(data[:-1]), cls._cost(data[1:]))

    def _decode(self, data: bytes) -> bytes:
        at = 0
        while at + 4 <= len(data):
            value, following = self._values(data[at : at + 4])
            if not self._is_plain(value, following):
                if at + _LOOK_AHEAD > len(data):
                    break
                ahead = data[at : at + _LOOK_AHEAD]
                # After a lost byte, the first pair of either pairing may be the halves of two samples.
                if max(self._values(ahead)) > _LARGEST or self._cost(ahead[3:]) < self._cost(ahead[2:-1]) / 4:
                    at, self._last, self._spoilt_bytes = at + 3, None, self._spoilt_bytes + 3
                    continue
            self._keep([value], -(-self._spoilt_bytes // 2))
            at, self._last, self._spoilt_bytes = at + 2, value, 0
        return data[at:]

    def _is_plain(self, value: int, following: int) -> bool:
        """Whether it follows on from the last, and either moves little or could not be paired any other way."""
        if self._last is None or max(value, following) > _LARGEST:
            return False
        small = abs(value - self._last) < _LEAP and abs(following - value) < _LEAP
        return small or min(value & 0xFF, following & 0xFF) > _LARGEST >> 8

    @classmethod
    def _values(cls, data: bytes) -> list[int]:
        return [int.from_bytes(data[at : at + 2], cls.order) for at in range(0, len(data) - 1, 2)]

    @classmethod
    def _cost(cls, data: bytes) -> int:
        values = cls._values(data)
        # Between two pairings that both stand still, the smaller is the likelier: 5 rather than 1280.
        steps = sum(abs(after - before) for before, after in pairwise(values)) + max(values) // 256
        return steps + _OUT_OF_RANGE * sum(value > _LARGEST for value in values)


class HighByteFirst(TwoByteFraming):
    name = "uint16be"
    order = "big"


class LowByteFirst(TwoByteFraming):
    name = "uint16le"
    order = "little"


def could_be_two_bytes(data: bytes) -> bool:
    """Whether every other one of the newest bytes could be a high one."""
    newest = data[-PROOF_BYTES:]
    return any(max(newest[start::2], default=0) <= _LARGEST >> 8 for start in (0, 1))


def likely_order(data: bytes) -> type[TwoByteFraming] | None:
    """The byte order, if the signal shows it. It does so only where its high byte changes."""
    newest = data[-_EVIDENCE_BYTES:]
    best, other = sorted((HighByteFirst, LowByteFirst), key=lambda kind: kind.roughness(newest))
    return best if 1.5 * best.roughness(newest) < other.roughness(newest) else None
