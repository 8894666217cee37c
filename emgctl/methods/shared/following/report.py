"""Telling the wearer what is believed about the band, when that is news."""

from emgctl.events import Event
from emgctl.methods.shared.following.belief import Belief
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.misses import SYNC_ADVICE
from emgctl.options import LockRule
from emgctl.signal.ring import Place

_SETTLED = 0.7  # the chance that the band is where it seems to be
_NEWS = 1.0  # channels
_NAMED = 0.9  # the chance that the last movement was the gesture that it seemed to be

_CALIBRATE_ADVICE = (
    "emgctl keeps failing to recognise your efforts. If you meant them, this profile does not fit your arm: "
    "make your own with `emgctl calibrate`."
)


class BandReport:
    """Gives the `band` events. A profile that is not the wearer's `own` has no recordings that could be realigned."""

    def __init__(self, n_channels: int, lock: LockRule, *, own: bool) -> None:
        self._n_channels, self._own = n_channels, own
        self._remedy = f"Make a {lock}." if lock.double else "Make each gesture once, firmly."
        self._state, self._told_place = "found", Place()
        self._belief: Belief | None = None
        self._ignored = False
        self.advice = ""

    def update(self, t: float, follower: Follower, *, ignored: bool) -> list[Event]:
        """`ignored` says that efforts as strong as gestures keep starting nothing."""
        if (belief := follower.latest) is self._belief and ignored == self._ignored:
            return []
        self._belief, self._ignored = belief, ignored
        settled = belief is follower.belief and belief.certainty >= _SETTLED
        # A doubt of the place matters only if it is one of the gesture too. Where strangers wore theirs never does.
        named = belief is follower.belief and (belief.labels is None or belief.labels.max() >= _NAMED)
        state = "lost" if ignored else "found" if settled or named or belief.wearings.stranger else "doubt"
        moved = self._own and settled and belief.place.differs(self._told_place, self._n_channels, _NEWS)
        if state == self._state and not (state == "found" and moved):
            return []
        self._state = state
        if state == "found":
            self._told_place, self.advice = belief.place, ""
            words = belief.place.in_words(self._n_channels) if self._own else "emgctl has found how the band sits"
            return [Event(t, "band", state=state, detail=f"{words}.")]
        if state == "lost":
            self.advice = SYNC_ADVICE if self._own else _CALIBRATE_ADVICE
        else:
            self.advice = f"emgctl is not yet sure how the band sits, so it may mix up gestures. {self._remedy}"
        return [Event(t, "band", state=state, detail=self.advice)]
