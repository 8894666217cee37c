"""What a detector tells the gate of the lock gesture, and what the follower learns, from the network's opinion."""

import math
from collections.abc import Callable

from emgctl.methods.shared.decisions import Holder
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.intent.judge import Opinion

LONGEST_HALF_S, LONGEST_GAP_S = 1.3, 0.55  # of a double. A single gesture waits so long before it counts as one.
_AFTER_TOGGLE_S = 0.6
_NAMED = 0.5


class Locking:
    """The network says that the lock's kind of movement was made. Which gesture it was is a matter of its pattern.

    On a band that is followed, only the follower can name it, since the band may have been turned. Otherwise the
    classifier does.
    """

    def __init__(self, gesture: int | None) -> None:
        self._gesture = gesture
        self._toggled_at = -math.inf

    def step(
        self, t: float, opinion: Opinion, follower: Follower | None = None, is_locked: Callable[[], bool] = bool
    ) -> bool:
        """Whether to toggle. Behind the lock the arm is about other things, so only the lock gesture is learnt."""
        if opinion.lock and self._gesture is not None:
            if follower and follower.belief.wearings.places.ring:
                toggle = follower.confirm(t, opinion.lock.pattern, self._gesture, expected=is_locked())
            else:
                toggle = opinion.lock.confidence > _NAMED
            self._toggled_at = t if toggle else self._toggled_at
            return toggle
        if opinion.made and follower and not is_locked():
            follower.learn(t, opinion.made.pattern, opinion.made.trust)
        return False

    def recent(self, t: float) -> bool:
        """Whether the arm is still letting go of the lock gesture, so that nothing else may start."""
        return t - self._toggled_at < _AFTER_TOGGLE_S

    def claims(self, t: float, holder: Holder) -> bool:
        """Whether the gesture that is under way, or just over, may yet turn out to belong to the lock."""
        if holder.held is not None:
            return holder.held == self._gesture and t - holder.started_at <= LONGEST_HALF_S
        brief = holder.ended_at - holder.started_at <= LONGEST_HALF_S
        return brief and holder.last == self._gesture is not None and t - holder.ended_at <= LONGEST_GAP_S
