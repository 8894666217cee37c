"""What the lines of one sketch look like, and which of their numbers are readings."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Self

from emgctl.events import is_motion
from emgctl.lines.clocks import changes, find_clock, wanders
from emgctl.lines.parsing import EVERY_NUMBER, UNLESS_BEFORE_COLON, Shape, is_text, parse

MAX_CHANNELS = 32
MAX_LINE_BYTES = 1024
_LABEL = re.compile(r"(\w*)[\"']?[\s:=]*$")
_ENDS_LABEL = re.compile(rb"\w*\s*[:=]")
_JOINS = (b":", b"-", b"/")  # the parts of a time or a date
_CLOCK_LABELS = frozenset({"t", "time", "timestamp", "ms", "us", "millis", "micros"})
_PROOF = 10  # samples
_USUAL_SHARE = 0.7
_FEWEST_CHANGES = 3  # of a reading. A date, an hour or a sensor's number makes fewer.


class Layout:
    """A sample is one line of the usual shape, or a round of lines with different labels.

    Its numbers are counted from 0 through the whole round. Learn from 2.5 s of lines or more, or until `settled`:
    a clock in whole seconds shows itself only by its second tick.
    """

    def __init__(self, lines: Sequence[bytes], readings: Sequence[Sequence[float]], number: re.Pattern[bytes]) -> None:
        """`lines` are those of one sample, and `readings` holds many values of each number in it."""
        self.shapes, self.readings, self._number = tuple(parse(line, number)[0] for line in lines), readings, number
        words = [number.split(line)[::2] for line in lines]
        self._before = [piece for pieces in words for piece in pieces[:-1]]
        self._after = [piece for pieces in words for piece in pieces[1:]]
        self._labels = [_label(piece) for piece in self._before]
        self.width = len(readings)
        self.clocks = [clock for n, values in enumerate(readings) if (clock := find_clock(n, values))]
        timed = {clock.column for clock in self.clocks}
        others = [n for n in range(self.width) if n not in timed and not self._is_part_of_a_name(n)]
        unlabelled = [n for n in others if not self._is_labelled_clock(n, after_clock=n - 1 in timed)]
        self.columns = unlabelled or others or [self.width - 1]
        """Which numbers are readings."""
        self.clocks = [clock for clock in self.clocks if clock.column not in self.columns]
        self.channels = tuple(
            label if is_motion(label := self._labels[n]) and self._labels.count(label) == 1 else f"emg{place + 1}"
            for place, n in enumerate(self.columns)
        )

    @classmethod
    def learn(cls, lines: Iterable[bytes]) -> Self | None:
        """The layout of these whole lines, if enough of them are alike. Headers and messages may be among them."""
        lines = [line for line in lines if len(line) <= MAX_LINE_BYTES]
        plain, numbered = cls._learn(lines, EVERY_NUMBER), None
        if plain is None or any(map(_ENDS_LABEL.match, plain._after)):
            numbered = cls._learn(lines, UNLESS_BEFORE_COLON)
        # "Sensor 1: 512" and "Sensor 2: 498" may take turns, whereas "1200: 512" is a clock and a reading.
        takes_turns = numbered and len(numbered.shapes) > (len(plain.shapes) if plain else 0)
        layout = numbered if takes_turns else plain
        return layout if layout and len(layout.columns) <= MAX_CHANNELS else None

    @classmethod
    def _learn(cls, lines: Sequence[bytes], number: re.Pattern[bytes]) -> Self | None:
        parsed = [parse(line, number) for line in lines]
        order = [shape for shape, values in parsed if values]
        counts = Counter(order)
        most = max(counts.values(), default=0)
        usual = {shape for shape, count in counts.items() if count >= _USUAL_SHARE * most}
        if most < _PROOF or len(usual) > MAX_CHANNELS or not all(is_text(b"".join(shape)) for shape in usual):
            return None
        # A round begins with the label that sorts first, so that the channels keep their order from day to day.
        order = order[order.index(min(usual)) :]
        kept = [shape for shape in order if shape in usual]
        shapes = list(dict.fromkeys(kept))
        turns = set(pairwise([*shapes, shapes[0]]))
        in_turn = 1 + sum(pair in turns for pair in pairwise(kept))
        if len(shapes) < len(usual) or in_turn < _USUAL_SHARE * len(order):
            return None
        readings = [
            column
            for shape in shapes
            for column in zip(*(values for other, values in parsed if other == shape), strict=True)
        ]
        examples = {shape: line for (shape, _), line in zip(parsed, lines, strict=True)}
        return cls([examples[shape] for shape in shapes], readings, number)

    def parse(self, line: bytes) -> tuple[Shape, list[float]]:
        return parse(line, self._number)

    @property
    def settled(self) -> bool:
        """Whether every number is surely a reading or a label, so that more lines would change nothing."""
        return self.width == 1 or all(
            wanders(values) or (self._before[n].rstrip()[-1:].isalpha() and self._is_part_of_a_name(n))
            for n, values in enumerate(self.readings)
        )

    def rate(self, measured: float | None = None) -> float | None:
        """Samples a second by the sketch's own clock, if it prints one. See `Clock.rate`."""
        return next(filter(None, (clock.rate(measured) for clock in self.clocks)), None)

    def digits_short_of(self, digits: int, line: bytes) -> int:
        """How much longer the line would be if each of its numbers had at least so many digits."""
        numbers = self._number.findall(line)
        return sum(max(0, digits - len(number.translate(None, b"+-."))) for number in numbers)

    def columns_by_label(self) -> list[int]:
        """The numbers that pass for readings if only labels are heeded, as they did when older profiles were made."""
        return [
            n
            for n, (before, after) in enumerate(zip(self._before, self._after, strict=True))
            if not _ENDS_LABEL.match(after) and (self._labels[n] not in _CLOCK_LABELS or b'"' in before)
        ]

    def _is_part_of_a_name(self, n: int) -> bool:
        """Whether it belongs to a label, a date or a time of day."""
        around = (b"", b"", *self._after, b"")[n : n + 4]  # two gaps on each side of it
        in_chain = any(left in _JOINS and right in _JOINS for left, right in pairwise(around))
        return bool(in_chain or _ENDS_LABEL.match(self._after[n])) and changes(self.readings[n]) < _FEWEST_CHANGES

    def _is_labelled_clock(self, n: int, *, after_clock: bool) -> bool:
        is_unit = after_clock and self._before[n].strip(b": ") in (b"ms", b"us")  # as in "1200 ms 512"
        return self._labels[n] in _CLOCK_LABELS and not is_unit


def _label(before: bytes) -> str:
    match = _LABEL.search(before[-64:].decode(errors="replace"))
    return match[1].lower() if match else ""
