"""Today's belief about the wearing, as movements come."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from emgctl.methods.shared.following.belief import Belief, Wearings
from emgctl.signal.filters import Array
from emgctl.storage.profile import Placement

_EXPECTED_ODDS = 100.0  # over any other gesture, for the one that the wearer has reason to make
# The chance that the band now sits anywhere: at first or after a break in the signal, and after a mere pause.
_MOVED, _MOVED_UNSEEN = 0.5, 0.03
_MOVING_S = 20.0  # To put it on again takes about so long.
_FAR = 1.75  # channels
_ALIKE = 1.0  # as `Wearings.apart` has it
_NEARER = 0.5  # If real gestures were passed over too, nothing would hold the band in its place.
_REMEMBERED = 16  # movements, which a correction can take back


class _State(NamedTuple):
    belief: Belief
    latest: Belief
    sure: Belief
    known_at: float


class _Learnt(NamedTuple):
    before: _State
    pattern: Array | None  # None for the lock gesture
    again: "Callable[[Follower], object]"


class Follower:
    """`ignored` has the patterns of movements that the wearer has said are nothing, at the calibration's place."""

    def __init__(self, wearings: Wearings, ignored: Array | None = None) -> None:
        self.belief = self.latest = wearings.at_first()
        """`belief` is the one to act on. It is the `latest`, unless that puts the band far away on too little."""
        self._sure = self.belief  # the last that the lock or several gestures bore out
        self._known_at = -math.inf
        self.ignored_at = -math.inf
        self._ignored = None if ignored is None else wearings.places.moved(ignored)
        self._learnt: deque[_Learnt] = deque(maxlen=_REMEMBERED)

    @property
    def wearing(self) -> Placement:
        """As far as it is borne out, since one movement that is no gesture can move the belief."""
        if (sure := self._sure).labels is None:
            return Placement()
        return Placement(*sure.place, tuple(np.exp(_shared(sure)).tolist()))

    def restart(self) -> None:
        """The signal was interrupted, so the band may have been put on again."""
        self._known_at = -math.inf

    def learn(self, t: float, pattern: Array, trust: float) -> None:
        """`trust` is the chance that the movement was deliberate."""
        if self._is_ignored(pattern, self._sure):
            self.ignored_at = t
            return
        self._learnt.append(_Learnt(self._state, pattern, lambda follower: follower.learn(t, pattern, trust)))
        self.latest, self._known_at = (latest := self.latest.after(pattern, trust)), t
        far = latest.place.differs(self.belief.place, len(pattern) // 2, _FAR) and not latest.wearings.stranger
        # One movement fits some place, whatever it was and however often it comes.
        if (several := (latest.seen > 0.5).sum() > 1) or not far:
            self.belief, self._sure = latest, latest if several else self._sure

    def confirm(self, t: float, pattern: Array, gesture: int, *, expected: bool) -> bool:
        """Whether a deliberate movement was this gesture. If so, it is learnt.

        An `expected` gesture is the likeliest by far, and may come on a band that has just been put on.
        """
        hint = np.where(np.arange(len(self.belief.wearings.patterns)) == gesture, _EXPECTED_ODDS**expected, 1.0)
        since_s = t - self._known_at
        moved = expected * (_MOVED if math.isinf(since_s) else _MOVED_UNSEEN * -math.expm1(-since_s / _MOVING_S))
        belief = self.latest.after(pattern, moved=moved, hint=hint)
        assert belief.labels is not None
        if confirmed := bool(belief.labels[gesture] > 0.5):
            self._learnt.append(_Learnt(self._state, None, lambda f: f.confirm(t, pattern, gesture, expected=expected)))
            self.belief, self.latest, self._sure, self._known_at = belief, belief, belief, t
        return confirmed

    def inherit(self, old: "Follower") -> None:
        """Believe what `old` would, had it known what to ignore. Its gestures' patterns are the same, or nearly."""
        learnt = list(old._learnt)
        wrong = [each.pattern is not None and self._is_ignored(each.pattern, each.before.sure) for each in learnt]
        first = [*wrong, True].index(True)
        state, wearings = learnt[first].before if any(wrong) else old._state, self.belief.wearings
        self.latest, self._sure = replace(state.latest, wearings=wearings), state.sure
        self.belief = self.latest if state.belief is state.latest else replace(state.belief, wearings=wearings)
        self._learnt.extend(learnt[:first])
        for each in learnt[first:]:
            self._known_at = each.before.known_at
            each.again(self)
        self._known_at = old._known_at

    @property
    def _state(self) -> _State:
        return _State(self.belief, self.latest, self._sure, self._known_at)

    def _is_ignored(self, pattern: Array, sure: Belief) -> bool:
        """Whether it is much more like one of those than like any gesture, as they all are today."""
        if self._ignored is None:
            return False
        wearings = self.belief.wearings
        today = self._ignored[wearings.places.all.index(sure.place)].copy()
        today[:, : len(pattern) // 2] += _shared(sure)
        ignored, gesture = (wearings.apart(known, pattern).min() for known in (today, sure.patterns))
        return bool(ignored < min(_NEARER * gesture, _ALIKE))


def _shared(belief: Belief) -> Array:
    """By how much the gestures' log levels have all changed."""
    return np.asarray(np.split(belief.offsets, 2, axis=1)[0].mean(axis=0))
