"""Choices that users make on the command line or in a mapping, and that several layers share."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from emgctl.errors import EmgctlError

DEFAULT_IDLE_S = 30.0
DEFAULT_HOLD_S = 0.8
DEFAULT_GAP_S = 1.0
SLOWEST = 5.0  # Cues can be made so many times as long.
_PRESSES = re.compile(r"((?:(?:short|long) +){2,})(.+)")
_HELD = re.compile(r"hold +(.+) +([\d.]+ ?(?:ms|s|min))")
_DURATION = re.compile(r"(\d+\.?\d*|\.\d+)\s*(ms|s|min)?")
_NUMBER_RANGE = re.compile(r"\s*(\d{1,4})\s*(?:-\s*(\d{1,4})\s*)?")
_SECONDS_IN = {"ms": 0.001, "s": 1.0, "min": 60.0, None: 1.0}


def parse_duration(text: str) -> float:
    """Seconds in a text such as "300ms", "1.5s", "2min" or "20"."""
    match = _DURATION.fullmatch(text.strip())
    if not match or not math.isfinite(seconds := float(match[1]) * _SECONDS_IN[match[2]]):
        raise EmgctlError(f'"{text}" is not a length of time', fix="write it like 300ms, 1.5s or 2min.")
    return seconds


def parse_numbers(text: str) -> tuple[int, ...]:
    """Channel or column numbers from 1, as in "1,5" or "1-4,7"."""
    numbers: list[int] = []
    for part in text.split(","):
        match = _NUMBER_RANGE.fullmatch(part)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]):
            raise ValueError(f"{text!r} is not a list of channels counted from 1, like 1,5 or 1-4")
        numbers += range(int(match[1]), int(match[2] or match[1]) + 1)
    if len(set(numbers)) < len(numbers):
        raise ValueError(f"{text!r} names a channel twice")
    return tuple(numbers)


def pattern_time(seconds: float) -> float:
    """A time for a pattern of presses, checked."""
    if seconds < 0.1:
        raise EmgctlError("nobody could press this fast", fix="use 100ms or more.")
    return seconds


@dataclass(frozen=True)
class LockRule:
    """Which gesture toggles the lock, and after how many idle seconds it closes again (None: never).

    With no gesture there is no lock. One that `unlocks_only` is an ordinary gesture while the lock is open, and so are
    the presses of a `pattern`, which is True for each that lasts `long_s` or more.
    """

    gesture: str | None = None
    double: bool = False
    idle_s: float | None = DEFAULT_IDLE_S
    unlocks_only: bool = False
    pattern: tuple[bool, ...] = ()
    long_s: float = DEFAULT_HOLD_S
    gap_s: float = DEFAULT_GAP_S  # the longest pause within a pattern

    @classmethod
    def parse(cls, text: str, idle_s: float | None = DEFAULT_IDLE_S) -> LockRule:
        """The rule for "snap", "double flexion", "triple press", "short long press", "hold press 3s" or "none"."""
        words = text.strip()
        if words == "none":
            return cls()
        if held := _HELD.fullmatch(words):
            return cls(held[1].strip(), idle_s=idle_s, pattern=(True,), long_s=pattern_time(parse_duration(held[2])))
        if presses := _PRESSES.fullmatch(re.sub("^triple ", "short " * 3, words)):
            return cls(presses[2], idle_s=idle_s, pattern=tuple(word == "long" for word in presses[1].split()))
        return cls(words.removeprefix("double ").strip(), words.startswith("double "), idle_s)

    def among(self, gestures: Collection[str]) -> LockRule:
        """The rule, unless its words are the name of one of these, such as a gesture called "triple tap"."""
        return LockRule(str(self), idle_s=self.idle_s) if self.pattern and str(self) in gestures else self

    @property
    def leaves_prompt(self) -> bool:
        """Whether its gesture is an ordinary one while the lock is open."""
        return self.unlocks_only or bool(self.pattern)

    def __str__(self) -> str:
        if self.pattern == (True,):
            return f"hold {self.gesture} {self.long_s:g}s"
        if self.pattern == (False,) * 3:
            return f"triple {self.gesture}"
        if self.pattern:
            return " ".join([*("long" if long else "short" for long in self.pattern), str(self.gesture)])
        return f"double {self.gesture}" if self.double else self.gesture or "none"


@dataclass(frozen=True)
class Tuning:
    """How readily gestures fire. None leaves a setting as the profile has it."""

    sensitivity: float | None = None  # 1 (strict) to 10 (eager)
    thresholds: Mapping[str, float] = field(default_factory=dict)  # confidence needed, by gesture; "" is all
    min_hold_s: float | None = None
    off_level: float | None = None  # the share of the usual effort below which a switch lets go
    frozen: bool | None = None  # stay as calibrated, and do not follow the wearing

    def over(self, base: Tuning) -> Tuning:
        """These settings, with `base` filling in what they leave open."""
        return Tuning(
            base.sensitivity if self.sensitivity is None else self.sensitivity,
            {**base.thresholds, **self.thresholds},
            base.min_hold_s if self.min_hold_s is None else self.min_hold_s,
            base.off_level if self.off_level is None else self.off_level,
            base.frozen if self.frozen is None else self.frozen,
        )


@dataclass(frozen=True)
class ReadOptions:
    """What a recording cannot tell by itself."""

    rate: float | None = None
    label_column: str | None = None  # a name, or a number from 1
    columns: tuple[int, ...] | None = None  # the file's columns that are the signal, from 1
    relabel: Mapping[str, str] = field(default_factory=dict)  # a new label for some of those written
    samples_per_row: int = 1
    part: str | None = None  # a sheet, a block, or the variables that are the signal
    every_column: bool = False  # keep the columns whose values look like no muscle's
    expected_channels: int | None = None  # keep them too if that makes so many, as a profile's dead sensor would
