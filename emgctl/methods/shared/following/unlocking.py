"""Whether the lock gesture was meant, for a wearer of any strength and a band at any turn.

No weight is on strength itself: a double is judged against the arm's own rest and its own recent efforts. The weights
are a logistic regression of doubles against everyday movement, on recordings of real arms. The doubles were also made
gentler, stronger, tenser, slower and quicker, and put straight after work. A single burst has less to go by, so it
must also be clearly deliberate, and the band's place must be known.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from emgctl.methods.shared.following.bursts import Burst, Hop
from emgctl.methods.shared.following.doubles import AFTER_S, Double, DoubleFinder, angle
from emgctl.signal.filters import Array


class Traits(NamedTuple):
    """What tells a double from chance. The weights have the same names."""

    bias: float
    likeness: float  # to the lock gesture, at any place
    focus: float  # how much fewer channels it is on than the lock gesture
    apart: float  # the halves' levels
    uneven: float
    full: float  # It is no twitch.
    lingering: float
    dip: float
    clutter: float
    earlier: float
    tension: float
    fidgeting: float  # Beside `earlier` and `tension` it counts in favour, since the arm was then about other things.


WEIGHTS = Traits(
    bias=-3.40,
    likeness=0.24,
    focus=-7.35,
    apart=-2.09,
    uneven=-2.45,
    full=1.79,
    lingering=-5.69,
    dip=-15.68,
    clutter=-3.38,
    earlier=-2.25,
    tension=-2.98,
    fidgeting=1.21,
)
AFTER_WEIGHT = -1.63
AFTER_ASSUMED = 0.5  # A double that would pass even with this much effort after it does not wait.
TRIED = -2.5  # log odds
AGAIN_ODDS, AGAIN_S, AGAIN_APART = 2.0, 12.0, 0.3  # more, for a second try like the first
TRIES, TRIES_WITHIN_S = 3, 40.0

SINGLE_BIAS = -2.0
RIVAL_WEIGHT, UNTAUGHT_WEIGHT = 0.5, 0.32
LONGER_WEIGHT, BRIEFER_WEIGHT = 3.0, 4.7
SINGLE_CLUTTER_WEIGHT = 6.6


class Try(NamedTuple):
    double: Double
    odds: float
    ended: float
    again: bool  # It follows a try like it, which did not get in.

    def with_after(self, effort: float) -> "Try":
        return self._replace(odds=self.odds + AFTER_WEIGHT * _log(effort))


def _log(share: float) -> float:
    return math.log(max(share, 0) + 0.05)


def traits(double: Double, anchor: Array, likeness: float, clutter: float) -> Traits:
    """`anchor` is the lock gesture's pattern."""
    n, first, second = len(double.direction), double.first, double.second
    return Traits(
        bias=1.0,
        likeness=min(max(likeness, -10), 5),
        focus=min(max(float(double.pattern[:n].std() - anchor[:n].std()), -0.15), 0.3),
        apart=max(double.apart - 0.25, 0),
        uneven=min(abs(math.log(double.widths_s[0] / double.widths_s[1])), 2),
        full=math.log(min(min(first.width_s, second.width_s) / min(math.exp(anchor[-1]), 0.3), 1)),
        lingering=max(double.second_s - 0.7, 0),
        dip=double.dip,
        clutter=math.log1p(clutter),
        earlier=_log(double.earlier),
        tension=_log(double.tension),
        fidgeting=_log(double.fidgeting),
    )


def single_odds(burst: Burst, anchor: Array, fits: Array, label: int, clutter: float) -> float:
    """The log odds that one burst on a band was the lock gesture. `fits` has each class's log likelihood."""
    rival = max((fit for n, fit in enumerate(fits) if n not in (0, label)), default=-math.inf)
    longer = math.log(burst.width_s) - anchor[-1]
    return float(
        SINGLE_BIAS
        + RIVAL_WEIGHT * min(max(fits[label] - rival, -10), 6)
        + UNTAUGHT_WEIGHT * min(max(fits[label] - fits[0], -10), 8)
        - (LONGER_WEIGHT * longer if longer > 0 else -BRIEFER_WEIGHT * longer)
        - SINGLE_CLUTTER_WEIGHT * math.log1p(clutter)
    )


class DoubleJudge:
    """A clear double passes at once. A doubtful one passes a little later, if the arm has then kept still.

    `weigh` gives a double's log odds, before what follows it is known.
    """

    def __init__(self, hop_s: float, weigh: Callable[[Double], float]) -> None:
        self.finder, self._weigh = DoubleFinder(hop_s), weigh
        self._waiting: Try | None = None
        self._tries: deque[Try] = deque(maxlen=TRIES)

    def step(self, t: float, hop: Hop, usual: float) -> Try | None:
        """A double that was meant. `usual` is the lock gesture's size."""
        if double := self.finder.step(t, hop, usual):
            again = self._is_again(double)
            new = Try(double, self._weigh(double) + AGAIN_ODDS * again, t, again)
            if new.with_after(AFTER_ASSUMED).odds > 0:
                return self._settle(new.with_after(AFTER_ASSUMED))
            self.finder.refuse()
            if new.with_after(0).odds > TRIED and (self._waiting is None or new.odds > self._waiting.odds):
                self._waiting = new
        elif (waiting := self._waiting) and t >= waiting.ended + AFTER_S[1]:
            return self._settle(waiting.with_after(self.finder.effort_after(waiting.double, waiting.ended)))
        return None

    def shut_out(self, since: float) -> bool:
        """Several tries have come one after another since then."""
        tries = self._tries
        return len(tries) == TRIES and tries[-1].ended - TRIES_WITHIN_S < tries[0].ended > since

    def accept(self) -> None:
        """The last one was the lock gesture, so nobody is waiting to get in."""
        self._tries.clear()

    def _settle(self, settled: Try) -> Try | None:
        self._waiting = None
        if settled.odds > TRIED:
            self.finder.past.excuse(settled.double.first.began, settled.ended)
            self._tries.append(settled)
        return settled if settled.odds > 0 else None

    def _is_again(self, double: Double) -> bool:
        """Someone who was not let in pauses, and does the same again."""
        if not self._tries or double.first.began - self._tries[-1].ended > AGAIN_S:
            return False
        return angle(double.direction, self._tries[-1].double.direction) < AGAIN_APART
