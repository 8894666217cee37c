"""What the simulated arm does: how hard each of its muscles works over time.

Muscles lie round the forearm, with the wrist flexors at 0 and the extensors half a turn away. A drive of 1
is a firm gesture. Drive is a function of time alone, so it does not matter how the time is cut into blocks.
"""

import hashlib
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from emgctl.events import FREE
from emgctl.signal.filters import Array

MUSCLES = 12
RELAX_S = 0.12
_KNOWN = {
    "flexion": (1.0, 0.7, 0.2, 0.05, 0.03, 0.03, 0.03, 0.03, 0.03, 0.05, 0.2, 0.6),
    "extension": (0.03, 0.03, 0.03, 0.05, 0.2, 0.7, 1.0, 0.6, 0.15, 0.05, 0.03, 0.03),
    "close": (0.8, 0.7, 1.0, 0.7, 0.3, 0.35, 0.55, 0.35, 0.3, 0.5, 0.6, 0.6),
    "open": (0.25, 0.15, 0.1, 0.1, 0.15, 0.3, 0.6, 0.7, 1.0, 0.8, 0.35, 0.2),
}
# The fingers' flexors lie side by side, and each press also braces the wrist a little.
_FINGERS = {
    "thumb": (0.05, 0.03, 0.03, 0.03, 0.03, 0.03, 0.05, 0.1, 0.3, 0.6, 0.3, 0.08),
    "index": (0.25, 0.06, 0.03, 0.03, 0.03, 0.03, 0.06, 0.15, 0.03, 0.05, 0.25, 0.6),
    "middle": (0.3, 0.6, 0.15, 0.04, 0.03, 0.04, 0.15, 0.04, 0.03, 0.03, 0.04, 0.08),
    "ring": (0.04, 0.12, 0.5, 0.5, 0.08, 0.08, 0.05, 0.03, 0.03, 0.03, 0.03, 0.03),
    "little": (0.03, 0.03, 0.04, 0.15, 0.55, 0.45, 0.08, 0.03, 0.03, 0.03, 0.03, 0.03),
}
# One electrode tells these apart by their level and by how brief the nearest muscle's potentials are.
_THUMB = {
    "forward": (1.0, 0.3, 0.1, 0.05, 0.03, 0.03, 0.05, 0.3, 0.1, 0.03, 0.03, 0.05),
    "back": (0.25, 0.03, 0.03, 0.05, 0.2, 0.7, 0.4, 0.05, 0.03, 0.03, 0.03, 0.03),
    "left": (0.03, 0.03, 0.03, 0.03, 0.03, 0.03, 0.05, 0.1, 0.3, 0.4, 0.5, 1.1),
    "right": (0.02, 0.25, 0.2, 0.7, 0.5, 0.1, 0.05, 0.03, 0.03, 0.03, 0.02, 0.02),
}
# A pinch is one muscle, which works harder the closer the fingers are.
_PINCH = np.array((1.0, 0.3, 0.05, 0.03, 0.03, 0.05, 0.15, 0.05, 0.03, 0.03, 0.05, 0.3))
_PINCH_EFFORTS = {"0cm": 1.2, "4cm": 0.55, "8cm": 0.25, "12cm": 0.11, "tap": 0.8}
_TAP_S = 0.1
_LIFTED_WRIST = np.array((0.5, 0.4, 0.4, 0.6, 0.9, 1.0, 0.9, 0.7, 0.5, 0.4, 0.4, 0.5))
_PEN_GRIP = np.array((0.7, 0.6, 0.9, 1.0, 0.9, 0.7, 0.7, 0.5, 0.4, 0.4, 0.5, 0.7))
# The harder setting, fitted to finger and thumb movements of eight people in Ninapro DB1. Its medians on ten
# envelope sensors, with the real ones in brackets: 21-27° from a gesture's pattern to the nearest other (18-30°),
# 10-14° from a try to its gesture's mean (9-10°), 0.6 s to rise (0.5 s), and a waver of 23% (24%).
_HARD_OVERLAP = 4.0
_HARD_PATTERN_SPREAD = 0.2
_HARD_EFFORT_SPREAD = 0.22
_HARD_RISE_S = (0.7, 1.9)
_HARD_WAVER = 0.26
_WAVER_RATES = np.array((2.3, 5.1, 9.7, 17.0))  # radians a second


def muscle_pattern(gesture: str) -> Array:
    """The drive of each muscle in a gesture. It depends on the name alone, on every machine and day."""
    if gesture in _KNOWN:
        return np.array(_KNOWN[gesture])
    if gesture in _THUMB:
        return np.array(_THUMB[gesture])
    if gesture in _PINCH_EFFORTS:
        return np.array(_PINCH_EFFORTS[gesture] * _PINCH)
    if set(fingers := gesture.split("+")) <= _FINGERS.keys():
        return np.array(np.sum([_FINGERS[finger] for finger in fingers], axis=0))
    digest = hashlib.sha256(gesture.encode(errors="replace")).digest()
    pattern = np.full(MUSCLES, 0.05)
    pattern[np.argsort(list(digest[:MUSCLES]), kind="stable")[:4]] = (1.0, 0.75, 0.5, 0.3)
    return pattern


class Movement(Protocol):
    """Something done from `start_s`, and let go at `end_s`."""

    start_s: float
    end_s: float

    def drive(self, times: Array) -> Array:
        """(time, muscles), for times that follow those of the last call."""


@dataclass
class Contraction:
    """One effort: it rises, sags a little as a real hold does, wavers, and relaxes."""

    start_s: float
    end_s: float
    pattern: Array
    rise_s: float
    waver: float = 0.0  # more than the usual, as the spread of the log

    @classmethod
    def of(cls, gesture: str, start_s: float, end_s: float, random: np.random.Generator) -> "Contraction":
        """One attempt at a gesture. No two are alike."""
        spread = 0.6 if gesture in _PINCH_EFFORTS else 1  # A distance is held by eye, so it varies less than a force.
        pattern = muscle_pattern(gesture) * random.lognormal(0, 0.1 * spread, MUSCLES)
        pattern *= random.lognormal(0, 0.12 * spread)
        rise_s = random.uniform(0.07, 0.13)
        if gesture == "tap":  # It is over at once, however long the cue stays.
            return cls(start_s, min(end_s, start_s + _TAP_S), pattern, rise_s / 2)
        return cls(start_s, end_s, pattern, rise_s)

    def made_harder(self, gesture: str, random: np.random.Generator) -> "Contraction":
        """As real people make it: more like the other gestures, less like the last try, slower and less steadily."""
        if gesture in _PINCH_EFFORTS:  # One muscle, held by eye.
            return self if gesture == "tap" else replace(self, rise_s=3 * self.rise_s, waver=_HARD_WAVER / 2)
        pattern = self.pattern + _HARD_OVERLAP * self.pattern.mean() * _LIFTED_WRIST
        pattern *= np.linalg.norm(self.pattern) / np.linalg.norm(pattern)
        pattern *= random.lognormal(0, _HARD_PATTERN_SPREAD, MUSCLES) * random.lognormal(0, _HARD_EFFORT_SPREAD)
        rise_s = min(random.uniform(*_HARD_RISE_S), (self.end_s - self.start_s) / 2)
        return replace(self, pattern=pattern, rise_s=rise_s, waver=_HARD_WAVER)

    def drive(self, times: Array) -> Array:
        age = np.maximum(times - self.start_s, 0)
        effort = (0.72 + 0.28 * np.exp(-age / 0.6)) * (1 + 0.06 * np.sin(7 * age + 5 * self.start_s))
        if self.waver:
            phases = np.outer(age, _WAVER_RATES) + 11 * self.start_s * _WAVER_RATES
            effort = effort * np.exp(self.waver * np.sqrt(2 / len(_WAVER_RATES)) * np.sin(phases).sum(axis=1))
        return np.outer(effort * _gate(times, self, self.rise_s), self.pattern)


class Fidgeting:
    """Everyday movement: `typing`, `writing`, or `free` for those two mixed with larger movements."""

    def __init__(self, kind: str, start_s: float, end_s: float, random: np.random.Generator) -> None:
        self.start_s = start_s
        self.end_s = end_s
        self._coming = _fidgets(kind, start_s, np.random.default_rng(random.integers(2**63)))
        self._begun = deque([next(self._coming)])

    def drive(self, times: Array) -> Array:
        while self._begun[-1].start_s <= times[-1]:
            self._begun.append(next(self._coming))
        drive = total_drive(list(self._begun), times) * _gate(times, self, 0.2)[:, None]
        self._begun = deque(part for part in self._begun if part.end_s + RELAX_S > times[-1])
        return drive


def total_drive(movements: list[Movement], times: Array) -> Array:
    drive = np.zeros((len(times), MUSCLES))
    for movement in movements:
        if movement.start_s < times[-1] and movement.end_s + RELAX_S > times[0]:
            first, last = np.searchsorted(times, (movement.start_s, movement.end_s + RELAX_S))
            if first < last:
                drive[first:last] += movement.drive(times[first:last])
    return drive


def _gate(times: Array, movement: Movement, rise_s: float) -> Array:
    ramp: Array = np.minimum((times - movement.start_s) / rise_s, 1 - (times - movement.end_s) / RELAX_S).clip(0, 1)
    return ramp * ramp * (3 - 2 * ramp)


def _fidgets(kind: str, t: float, random: np.random.Generator) -> Iterator[Contraction]:
    """Contractions without end, in the order in which they start."""
    while True:
        for spell in random.permutation(["typing", "writing", "reaching"]) if kind == FREE else [kind]:
            end_s = t + random.uniform(1.5, 3)
            posture = {"typing": 0.07 * _LIFTED_WRIST, "writing": 0.11 * _PEN_GRIP}.get(spell, np.full(MUSCLES, 0.04))
            yield Contraction(t, end_s, posture * random.lognormal(0, 0.2, MUSCLES), 0.3)
            while t < end_s:
                if spell == "typing":
                    size, seconds, pause_s = 0.09, 0.05, random.uniform(0.06, 0.25)
                elif spell == "writing":
                    size, seconds, pause_s = 0.07, random.uniform(0.12, 0.25), 0.05
                else:
                    size, seconds, pause_s = random.uniform(0.1, 0.22), random.uniform(0.4, 1), random.uniform(0, 0.4)
                yield Contraction(t, t + seconds, size * random.lognormal(-0.2, 0.45, MUSCLES), 0.6 * seconds)
                t += seconds + pause_s
            t += random.uniform(0, 0.5) if kind == FREE else 0
