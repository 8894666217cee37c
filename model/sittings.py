"""Made-up sittings from real tries: a calibration, and later stretches of gestures, doubles, other movements and work.

Every kind of join is put into the movements that must stay silent too, so that the network learns nothing from a join.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from emgctl.events import FREE, REST
from emgctl.signal.filters import Array
from emgctl.signal.ring import RING_CHANNELS, turned
from emgctl.storage.recording import Recording
from model.anyone import LOCK_GESTURE
from model.artefacts import disturbed
from model.sensors import Sensors
from model.tries import Scissors, Signal, Try, labelled
from model.wearers import MYO, Sitting, Wearer

UNTAUGHT, TWITCH, WORK = -1, -2, -3  # A twitch is an untaught snap or tap.
_TWITCHES = ("snap", "double tap", "tap")
_T = TypeVar("_T")
_USUAL = ("flexion", "extension", "close", "open")
_LONGEST_BRIEF_S = 1.4
# The shares of what is rare in the recordings, and has to be made up.
_LONG_HOLDS = 0.02  # of all tries. With none, whatever lasts half a minute is taken for work, and let go.
_GENTLE_HOLDS = 0.06  # of holds. A player tilts a stick by holding lightly.
_RUNS = 0.04  # of spells of gestures
_LONG_WORK = 0.2  # of spells of work. It takes a minute of work to lead following astray.
# Most strangers begin behind the built-in lock. If many begin otherwise, the network learns to doubt every name.
_BUILT_IN_LOCK, _WORK_FIRST = 0.85, 0.5
# Close calls. No recording has them, so a network that has not met them decides them by chance.
_TWINS = 0.35  # of calibrations on separate sensors: two gestures differ only in their effort
_NEAR_DOUBLES = 0.05  # of a spell's gestures: the lock gesture is paired with another
_NEAR_DOUBLE_FIRST = 0.15  # of sittings that begin behind a lock


class Mark(NamedTuple):
    """In seconds."""

    gesture: int  # or UNTAUGHT, TWITCH or WORK
    onset: float
    end: float


def is_double(marks: Sequence[Mark], gap_s: float = 0.85, half_s: float = 2.2) -> bool:
    if len(marks) != 2 or not marks[0].gesture == marks[1].gesture >= 0:
        return False
    return marks[1].onset - marks[0].end <= gap_s and max(mark.end - mark.onset for mark in marks) <= half_s


@dataclass(frozen=True)
class Calibrated:
    wearer: Wearer
    home: Sitting  # without the tries that were calibrated on
    gestures: tuple[str, ...]
    sensors: Sensors
    pace: float = 1.0
    brief_s: float = np.inf  # Holds were cut to this length.
    stranger: bool = False
    close_calls: bool = False
    twins: bool = False


class Work:
    """Everybody's movement that is no command."""

    def __init__(self, wearers: Sequence[Wearer]) -> None:
        self._kinds = [
            [signal for wearer in wearers if wearer.source in sources for signal in wearer.work]
            for sources in (("commands",), ("signs",), ("words",))
        ]

    def of(self, wearer: Wearer, seconds: float, random: np.random.Generator, own: float = 0.45) -> Signal | None:
        """Other people's work serves only for the Myo, and comes at any turn of the band."""
        foreign = wearer.scissors == MYO and wearer.source != "simulated"
        if wearer.work and (not foreign or random.random() < own * (1 if wearer.source == "commands" else 0.5)):
            pool, foreign = wearer.work, False
        elif foreign:
            pool = self._kinds[random.choice(3, p=(0.58, 0.27, 0.15) if own < 1 else (1, 0, 0))]
        else:
            return None
        signal, length = _any(pool, random), wearer.scissors.rows(seconds)
        part = signal[(first := random.integers(max(1, len(signal) - length))) : first + length]
        if foreign and random.random() < 0.65:
            part = np.roll(part[:, :: random.choice([1, -1])], random.integers(8), axis=1)
        return part


def calibrate(
    wearer: Wearer, work: Work, random: np.random.Generator, *, close_calls: bool = False
) -> tuple[Calibrated, Recording]:
    scissors, home = wearer.scissors, _any(wearer.sittings[:2], random)
    count = min(len(home.tries) - (wearer.source != "month"), int(random.choice([1, 2, 3, 3, 4, 4, 4, 5, 5, 7])))
    gestures = [str(name) for name in random.permutation(list(home.tries))[:count]]
    if set(_USUAL[:3]) <= set(home.tries) and random.random() < 0.5:
        usual = [name for name in _USUAL if name in home.tries]
        gestures = [*usual, *[name for name in gestures if name not in usual][: random.random() < 0.3]]
        gestures += ["snap"] * ("snap" in home.tries and "snap" not in gestures and random.random() < 0.2)
    shuffled = {name: [tries[n] for n in random.permutation(len(tries))] for name, tries in home.tries.items()}
    cues = int(min(random.choice([2, 3, 4, 5, 5, 5, 10]), min(len(shuffled[name]) for name in gestures) * 2 // 3))
    if random.random() < 0.5:  # The first tries differ more from later ones than any few do.
        shuffled = {name: list(tries) for name, tries in home.tries.items()}
    later = {name: tries[cues * (name in gestures) :] for name, tries in shuffled.items()}
    levels = np.array([np.abs(t.samples[t.onset : t.end]).mean(axis=0) for t in (shuffled[g][0] for g in gestures)])
    sensors = Sensors.drawn(scissors, levels, random)
    if wearer.source == "simulated":
        sensors = Sensors(scissors, tuple(range(levels.shape[1])), scissors.rate)
    if twins := close_calls and len(sensors.channels) < RING_CHANNELS and random.random() < _TWINS:
        firm, gains = gestures[0], random.uniform(0.2, 0.6) * np.exp(random.normal(0, 0.1, levels.shape[1]))
        gestures[1:2] = [twin := f"gentle {firm}"]
        shuffled[twin] = [scissors.with_gains(one, gains) for one in reversed(shuffled[firm])]
        later[twin] = shuffled[twin][cues:]
    pace, brief_s = float(np.exp(random.normal(0, 0.12))), random.uniform(0.4, 1.2) if random.random() < 0.3 else np.inf

    parts: list[tuple[str, Try | Signal]] = []
    middles_only = random.random() < 0.2  # Some people label only the steady part of a hold.
    for n in range(cues):
        for name in gestures:
            one = scissors.at_pace(scissors.shortened(shuffled[name][n], brief_s), pace)
            parts.append((REST, _rest(home, scissors.rows(1), random)))
            if middles_only and one.end - one.onset > scissors.rows(2):
                edges = one.onset + scissors.rows(random.uniform(0.4, 0.8)), one.end - scissors.rows(0.4)
                parts += zip(("", name, ""), np.split(one.samples, edges), strict=True)
            else:
                parts.append((name, one))
    parts.append((REST, _rest(home, scissors.rows(1), random)))
    if random.random() < (0.85 if wearer.source in ("commands", "crowd", "simulated") else 0.5):
        parts += [(FREE, part) for _ in range(5) if (part := work.of(wearer, 6, random, own=1)) is not None]
    samples, labels = labelled(parts)
    recording = Recording(sensors.read(samples, random), sensors.stream, labels[sensors.rows(len(samples))])
    fitted = Calibrated(wearer, Sitting(later, home.rests), tuple(gestures), sensors, pace, brief_s)
    return replace(fitted, close_calls=close_calls, twins=twins), recording


def _any(options: Sequence[_T], random: np.random.Generator) -> _T:
    return options[int(random.integers(len(options)))]


def _rest(sitting: Sitting, rows: int, random: np.random.Generator) -> Signal:
    parts = [_any(sitting.rests, random)]
    while sum(map(len, parts)) < rows:
        parts.append(_any(sitting.rests, random))
    whole = np.concatenate(parts)
    return whole[(first := random.integers(len(whole) - rows + 1)) : first + rows]


class Later:
    """One later sitting of so many seconds. A `frozen` one keeps the band in its place."""

    def __init__(
        self, fitted: Calibrated, work: Work, seconds: float, random: np.random.Generator, *, frozen: bool
    ) -> None:
        self._fitted, self._work, self._random = fitted, work, random
        self._scissors: Scissors = fitted.wearer.scissors
        sittings, names = fitted.wearer.sittings, set(fitted.gestures)
        other = _any(sittings, random)
        self._sitting = other if other.rests is not fitted.home.rests and names <= set(other.tries) else fitted.home
        if random.random() < (0.8 if frozen else 0.4):
            self._sitting = fitted.home
        n = self._sitting.rests[0].shape[1]
        anew = not frozen and random.random() < (0.35 if self._sitting is fitted.home else 0.15)
        self._gains = self._drifted(n, anew)
        self._parts: list[Signal] = [self._rest(random.uniform(0.3, 2.5))]
        self._rows = len(self._parts[0])
        self.marks: list[Mark] = []
        self.lock = int(random.integers(len(fitted.gestures)))  # the gesture that is doubled most

        ring = len(fitted.sensors.channels) >= RING_CHANNELS and not frozen
        displaced = ring and (fitted.stranger or random.random() < 0.2)
        self.locked = fitted.stranger and random.random() < _BUILT_IN_LOCK  # at first
        if self.locked:
            self.lock = fitted.gestures.index(LOCK_GESTURE)
            if random.random() < _WORK_FIRST:
                self._spell_of_work()
        self.locked |= (displaced and random.random() < 0.7) or random.random() < 0.1
        if self.locked:
            self._maybe_near_double(_NEAR_DOUBLE_FIRST)
            self._pair(self.lock, self.lock)
        while self._rows < self._scissors.rows(seconds + 1):
            self._spell(0.3 if fitted.stranger else 0.42)
        samples = np.concatenate(self._parts) * np.exp(
            random.normal(0, random.uniform(0, 0.25) if anew else 0.03, n)
        ).astype("f")
        if displaced:
            samples = np.roll(samples[:, :: random.choice([1, 1, -1])], random.integers(n), axis=1)
        self.samples: Array = fitted.sensors.read(self._disturbed(samples), random)

    def _drifted(self, n: int, anew: bool) -> dict[str, Array]:
        """By gesture, what its effort on each channel is multiplied by today."""
        random, gains = self._random, {}
        strength = random.normal(-0.05, 0.4 if self._fitted.stranger else 0.3 if anew else 0.12)
        turn = random.normal(0, 0.4) * anew * (n >= RING_CHANNELS)
        spread = random.choice([0.1, 0.18, 0.3], p=(0.4, 0.35, 0.25))
        for name, tries in self._sitting.tries.items():
            levels = np.log(np.abs(tries[0].samples[tries[0].onset : tries[0].end]).mean(axis=0) + 1e-3)
            own = random.normal(0, spread, n) + random.normal(0, 0.12)
            gains[name] = np.exp(strength + turned(levels, turn, False) - levels + anew * own)
        return gains

    def _disturbed(self, samples: Signal) -> Signal:
        rest = np.abs(np.concatenate(self._sitting.rests)).mean(axis=0)
        one = self._sitting.tries[self._fitted.gestures[0]][0]
        effort = float(np.abs(one.samples[one.onset : one.end]).mean(axis=0).max())
        samples = disturbed(samples, self._scissors, rest, effort, self._random)
        return np.clip(samples, -128, 127) if self._scissors == MYO and self._is_real else samples

    @property
    def _is_real(self) -> bool:
        return self._fitted.wearer.source != "simulated"

    def _spell(self, working: float) -> None:
        random = self._random
        if random.random() < working and self._spell_of_work():
            return
        hurried, untaught = random.random() < 0.2, random.choice([0.0, 0.15, 0.5, 1.0], p=(0.5, 0.27, 0.11, 0.12))
        if random.random() < _RUNS:
            self._run(self._pick(untaught))
            return
        for _ in range(random.integers(1, 6)):
            self._maybe_near_double(_NEAR_DOUBLES)
            first, second = (self._pick(untaught) for _ in range(2))
            kind = random.choice(["single", "double", "two", "switch"], p=(0.64, 0.15, 0.06, 0.15))
            self._add(
                self._rest(random.uniform(0.05, 0.4) if hurried else random.choice([random.uniform(0.1, 1.5), 1]))
            )
            if kind == "single":
                one = self._try(first)
                self._add(
                    one.trimmed(*map(self._scissors.rows, random.uniform(0.1, 0.5, 2))) if hurried else one, first
                )
            elif kind == "switch":
                self._switch(first, second)
            elif kind == "double" and isinstance(first, int) and random.random() < 0.5:
                self._pair(self.lock, self.lock)
            else:
                self._pair(first, first if kind == "double" else second)

    def _spell_of_work(self) -> bool:
        random, scissors, began = self._random, self._scissors, self._rows
        seconds = random.uniform(30, 90) if random.random() < _LONG_WORK else random.uniform(3, 22)
        part = self._work.of(self._fitted.wearer, seconds, random)
        if part is None:
            return False
        part = scissors.paced(part, np.exp(random.normal(0, 0.12))) * np.float32(np.exp(random.normal(0, 0.25)))
        part = part * np.exp(random.normal(0, 0.1, part.shape[1])).astype("f")
        if scissors == MYO and self._is_real and random.random() < 0.45:
            part = self._made_hard(part)
        if random.random() < 0.5:
            self._add(self._rest(random.uniform(0.3, 2.5)))
        cuts = np.sort(random.integers(len(part), size=random.choice([0, 0, 1, 3])))
        for piece in np.split(part, cuts):
            self._add(piece)
            self._add(self._rest(random.choice([random.uniform(0.05, 0.5), random.uniform(0.4, 1.5)])))
        self.marks.append(Mark(WORK, began / scissors.rate, self._rows / scissors.rate))
        return True

    def _made_hard(self, work: Signal) -> Signal:
        """Turned so that its strongest effort looks like a gesture, and brought nearer to that gesture's strength."""
        random, one = self._random, self._try(int(self._random.integers(len(self._fitted.gestures))))
        wanted, levels = np.log(np.abs(one.samples[one.onset : one.end]).mean(axis=0) + 1), self._scissors.level(work)
        strongest = np.log(levels[levels.sum(axis=1) >= np.percentile(levels.sum(axis=1), 95)].mean(axis=0) + 1)
        orders = [np.roll(np.arange(len(wanted))[::way], turn) for way in (1, -1) for turn in range(len(wanted))]
        order = min(orders, key=lambda order: (strongest[order] - wanted).var())
        gain = np.clip(random.uniform(0, 0.8) * (wanted - strongest).mean(), -0.7, 0.6)
        return work[:, order] * np.float32(np.exp(gain))

    def _pick(self, untaught: float) -> int | str:
        """A gesture's number, or the name of a movement that was not taught."""
        others = [name for name in self._sitting.tries if name not in self._fitted.gestures]
        others += [name for name in others if name in _TWITCHES] * 3
        if others and self._random.random() < untaught:
            return str(self._random.choice(others))
        return int(self._random.integers(len(self._fitted.gestures)))

    def _try(self, which: int | str, longest_s: float = np.inf) -> Try:
        random, scissors = self._random, self._scissors
        name = which if isinstance(which, str) else self._fitted.gestures[which]
        one = _any(self._sitting.tries[name], random)
        if longest_s == np.inf and name not in _TWITCHES and random.random() < _LONG_HOLDS:
            one = scissors.lengthened(one, random.uniform(10, 90), random.uniform(0.5, 1), random)
        elif (one.end - one.onset) / scissors.rate > _LONGEST_BRIEF_S or longest_s < np.inf:
            if longest_s < np.inf or random.random() < (0.75 if self._fitted.brief_s < np.inf else 0.2):
                one = scissors.shortened(one, longest_s if longest_s < np.inf else random.uniform(0.35, 1.3))
        elif name not in _TWITCHES and random.random() < 0.08:
            one = scissors.lengthened(one, random.uniform(0.5, 9), random.uniform(0.4, 1), random)
        one = scissors.at_pace(one, self._fitted.pace * np.exp(random.normal(0, 0.08)))
        gentle = one.end - one.onset > scissors.rows(_LONGEST_BRIEF_S) and random.random() < _GENTLE_HOLDS
        effort = random.uniform(0.35, 0.7) if gentle else np.exp(random.normal(0, 0.1))
        return scissors.with_gains(one, self._gains[name] * effort)

    def _run(self, which: int | str) -> None:
        """One movement over and over, as when leafing through slides. Much work has such a rhythm too."""
        random, rows = self._random, self._scissors.rows
        longest_s, gap_s = random.choice([0.4, 0.6, 0.9, 1.4]), random.uniform(0, 0.5)
        self._add(self._rest(random.uniform(0.3, 1.5)))
        for _ in range(random.integers(3, 13)):
            one = self._try(which, longest_s * random.uniform(1, 1.2))
            self._add(one.trimmed(rows(random.uniform(0.05, 0.15)), rows(random.uniform(0.08, 0.3))), which)
            self._add(self._rest(gap_s * random.uniform(0.6, 1.4)))
        self._add(self._rest(random.uniform(0.3, 1.2)))

    def _pair(self, first: int | str, second: int | str) -> None:
        """In the rhythm of a double. The way back from the first is kept, wholly or in part, or cut off."""
        random, rows = self._random, self._scissors.rows
        longest_s = random.choice([0.3, 0.4, 0.6, 0.9, 1.4, 1.8])
        tail_s = random.choice([random.uniform(0.03, 0.12), random.uniform(0.1, 0.55)], p=(0.6, 0.4))
        one, two = (self._try(which, longest_s * random.uniform(1, 1.2)) for which in (first, second))
        self._add(one.trimmed(len(one.samples), rows(tail_s)), first)
        self._add(self._rest(max(0, random.uniform(-0.15, 0.6 - tail_s / 2))))
        self._add(two.trimmed(rows(random.uniform(0.04, 0.12)), len(two.samples)), second)
        self._add(self._rest(random.uniform(0.3, 1.2)))

    def _maybe_near_double(self, share: float) -> None:
        random, others = self._random, [n for n in range(len(self._fitted.gestures)) if n != self.lock]
        if self._fitted.close_calls and others and random.random() < share:
            self._add(self._rest(random.uniform(0.3, 1.5)))
            self._pair(*(self.lock, _any(others, random))[:: random.choice([1, -1])])
            self._add(self._rest(1))

    def _switch(self, first: int | str, second: int | str) -> None:
        """From the middle of one hold straight into the next."""
        one, two, random = self._try(first), self._try(second), self._random
        if max(each.end - each.onset for each in (one, two)) < self._scissors.rows(_LONGEST_BRIEF_S) and (
            isinstance(first, int) and isinstance(second, int) and random.random() < 0.4
        ):
            one, two = (self._scissors.lengthened(each, random.uniform(0.7, 2.5), 0.8, random) for each in (one, two))
        if first != second and one.end - one.onset > self._scissors.rate:
            cut = one.end - self._scissors.rows(0.3)
            self._add(replace(one, samples=one.samples[:cut], end=cut), first)
            two = two.trimmed(self._scissors.rows(random.uniform(0, 0.1)), len(two.samples))
        self._add(two, second)

    def _rest(self, seconds: float) -> Signal:
        return _rest(self._sitting, self._scissors.rows(seconds), self._random)

    def _add(self, part: Try | Signal, which: int | str = UNTAUGHT) -> None:
        samples, scissors = part.samples if isinstance(part, Try) else part, self._scissors
        fade = scissors.rows(self._random.choice([0, self._random.uniform(0, 0.06)]))
        fade = min(fade, len(samples), len(self._parts[-1]))
        self._rows -= fade
        if isinstance(part, Try):
            onset, end = ((self._rows + row) / scissors.rate for row in (part.onset, part.end))
            self.marks.append(
                Mark(which if isinstance(which, int) else TWITCH if which in _TWITCHES else UNTAUGHT, onset, end)
            )
        self._parts[-1] = scissors.joined(self._parts[-1], samples, fade)
        self._parts[-1:] = np.split(self._parts[-1], [max(0, len(self._parts[-1]) - scissors.rows(0.1))])
        self._rows += len(samples)
