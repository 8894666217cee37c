"""Finding two bursts in the rhythm of a double gesture, whichever channels they are on."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emgctl.methods.shared import lock
from emgctl.methods.shared.following.bursts import LONGEST_S, Burst, Hop
from emgctl.methods.shared.following.past import EVERY_S, Past
from emgctl.signal.filters import Array
from emgctl.signal.spans import NEWEST, RECENT

AFTER_S = (0.5, 1.5)  # when the arm is asked to be still, after a double
_DIRECTION_S = 1.0
_LEAD_S = 0.05  # The spotter's smoothing makes it notice a burst this late.
_QUIETEST_S = 6.0
_LONGEST_HALF_S = 2.0
_WAY_BACK_S = 1.2  # The movement back, between the halves, can be as strong as they are.
_WIDEST_APART = 0.6  # radians
_WIDEST_LOGS = 0.55
_KEPT_S = 2 * _LONGEST_HALF_S + _WAY_BACK_S + _LEAD_S

_PAST_FADES_S = 10.0
_FEWEST, _LAST_SECOND, _LAST_THREE = 5, 7, 20  # samples of the past


class Double(NamedTuple):
    """Efforts are measured along its own `direction`, from the arm's own rest, in units of its `peak`."""

    first: Burst
    second: Burst
    direction: Array
    rest: Array
    peak: float  # the lower half's
    widths_s: tuple[float, float]  # of the whole halves, where a burst's is of its beginning
    second_s: float  # from the second half's beginning to its end
    dip: float  # the least effort between the halves
    earlier: float  # the greatest effort of late, which fades
    tension: float  # the level in the last second, with rest left in
    fidgeting: float  # how much the last three seconds varied, in any direction
    meant_since: float  # From then on, the arm has only rested and made efforts that were meant.

    @property
    def pattern(self) -> Array:
        return (self.first.pattern + self.second.pattern) / 2

    @property
    def apart(self) -> float:
        return angle(_direction(self.first), _direction(self.second))

    @property
    def mismatched(self) -> bool:
        """Whether the halves were different movements. The log levels give the quiet channels a say too."""
        logs = (self.first.pattern - self.second.pattern)[: len(self.direction)]
        return self.apart > _WIDEST_APART or float(logs.std()) > _WIDEST_LOGS


def angle(one: Array, other: Array) -> float:
    """In radians, between two directions."""
    return math.acos(min(float(one @ other), 1))


def _direction(*halves: Burst) -> Array:
    levels = np.sum([np.exp(half.pattern[: half.frames.shape[2]]) for half in halves], axis=0)
    return np.asarray(levels / math.sqrt(levels @ levels))


class DoubleFinder:
    """Gives the lock's own spotter the effort along whichever direction has lately been strongest."""

    def __init__(self, hop_s: float) -> None:
        self._hop_s, self._every = hop_s, max(1, round(EVERY_S / hop_s))
        self._spotter = lock.LockSpotter(True, hop_s, longest_half_s=_LONGEST_HALF_S)
        self._recent: deque[tuple[Array, Array, float]] = deque(maxlen=round(_KEPT_S / hop_s))
        self.past = Past()
        self._direction: Array | None = None
        self._summed_at = 0.0
        self._quietest, self._lowest, self._n_hops = np.zeros(0), math.inf, 0
        self._refused: tuple[lock.Rise, ...] = ()

    def step(self, t: float, hop: Hop, usual: float) -> Double | None:
        """A double, once it is complete. `usual` is the lock gesture's size."""
        frame, levels, size, _ = hop
        if self._n_hops % self._every == 0:
            self._note(t, levels[RECENT])
        self._n_hops += 1
        effort = 0.0
        if size > lock.BEGINS * lock.FALLS_TO * usual:
            change = levels[NEWEST] - self._quietest
            self._direction = direction = size**2 * change + self._faded(t)
            self._summed_at = t
            effort = max(0.0, float(change.dot(direction)) / (math.sqrt(direction.dot(direction)) or 1.0))
        self._recent.append((frame, levels, effort))
        return self._likeliest(t) if self._spotter.step(t, effort / usual, 1.0, 0.0)[0] else None

    def unlike(self, t: float, halves: Sequence[lock.Rise]) -> bool:
        """Whether the halves that another spotter has just found were on different muscles."""
        double = self._described(t, *halves)
        return double is not None and double.mismatched

    def effort_after(self, double: Double, ended: float) -> float:
        """The greatest, once the arm has had time to settle."""
        later = [level - double.rest for level in self.past.since(ended + AFTER_S[0])]
        return max([0.0, *(float(change @ double.direction) for change in later)]) / double.peak

    def refuse(self) -> None:
        """That was no double, or not surely, so either half may yet be the first of one."""
        self._refused = self._spotter.halves
        self._spotter.reopen()

    def _likeliest(self, t: float) -> Double | None:
        """The last two bursts, or the two that lie on either side of a movement back."""
        (middle, last), refused = self._spotter.halves, self._refused
        double = self._described(t, middle, last)
        in_turn = refused and refused[1] is middle and last.began - refused[0].ended < _WAY_BACK_S
        if double and in_turn and double.mismatched:
            double = self._described(t, refused[0], last)
        if double is None or double.mismatched:
            self.refuse()
            return None
        return double

    def _described(self, t: float, *halves: lock.Rise) -> Double | None:
        (one, one_end), (two, two_end) = (
            [self._index(t, at) for at in (half.began - _LEAD_S, half.ended)] for half in halves
        )
        frames, levels, efforts = (np.array(column) for column in zip(*self._recent, strict=True))
        most = round(LONGEST_S / self._hop_s)
        parts = [slice(one, min(one_end, one + most) + 1), slice(two, min(two_end, two + most) + 1)]
        began = halves[0].began - _LEAD_S
        times, past = self.past.before(began)
        if len(past) < _FEWEST or one >= two or not all(efforts[part].any() for part in parts):
            return None
        first, second = (
            Burst.of(frames[part], efforts[part], t - (len(frames) - part.stop) * self._hop_s, self._hop_s)
            for part in parts
        )
        direction, peak, lately = _direction(first, second), min(first.peak, second.peak), past[-_LAST_THREE:]
        rest = lately[np.linalg.norm(lately, axis=1).argmin()]
        meant = self.past.meant_efforts(began, rest, peak)
        if meant and len((without := self.past.before(began, *meant))[0]) >= _FEWEST:
            times, past = without
            lately = past[-_LAST_THREE:]
        along = np.maximum((levels[:, NEWEST] - rest) @ direction, 0)
        areas = self._hop_s * (along[one:two].sum() / first.peak), self._hop_s * (along[two:].sum() / second.peak)
        return Double(
            first,
            second,
            direction,
            rest,
            peak,
            widths_s=(max(areas[0], self._hop_s), max(areas[1], self._hop_s)),
            second_s=t - second.began,
            dip=along[min(one_end, two) - 1 : two + 3].min() / peak,
            earlier=((past - rest) @ direction * np.exp((times - first.began) / _PAST_FADES_S)).max() / peak,
            tension=(past[-_LAST_SECOND:] @ direction).mean() / peak,
            fidgeting=np.linalg.norm(lately - np.median(lately, axis=0), axis=1).mean() / peak,
            meant_since=meant[0][0] if meant else first.began,
        )

    def _note(self, t: float, level: Array) -> None:
        """Rest turns with the band, so effort is measured from the quietest moment of late."""
        self.past.note(t, level)
        self._lowest *= math.exp(self._every * self._hop_s / _QUIETEST_S)
        if (size := math.sqrt(level.dot(level))) < self._lowest:
            self._quietest, self._lowest = level, size

    def _faded(self, t: float) -> Array | float:
        return 0.0 if self._direction is None else math.exp((self._summed_at - t) / _DIRECTION_S) * self._direction

    def _index(self, t: float, at: float) -> int:
        return max(0, len(self._recent) - 1 - round((t - at) / self._hop_s))
