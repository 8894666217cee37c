"""Telling the wearer what is believed about the band, when that is news."""

from collections.abc import Sequence

from emgctl.errors import listed
from emgctl.events import Event
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.misses import SYNC_ADVICE
from emgctl.options import LockRule
from emgctl.signal.ring import Place

_SETTLED = 0.7  # the chance that the band is where it seems to be
_NEWS = 1.0  # channels
_LONGEST_DOUBT = 8  # bursts

_CALIBRATE_ADVICE = (
    "emgctl keeps failing to recognise your efforts. If you meant them, this profile does not fit your arm: "
    "make your own with `emgctl calibrate`."
)


class Standing:
    """Gives the `band` events. A profile that is not the wearer's `own` has no recordings that could be realigned."""

    def __init__(self, gestures: Sequence[str], n_channels: int, lock: LockRule, *, own: bool) -> None:
        self._gestures, self._n_channels, self._own = gestures, n_channels, own
        self._remedy = f"Make a {lock}." if lock.double else "Make each gesture once, firmly."
        self._state, self._told_place = "found", Place()
        self._doubts = 0
        self._ignored = False
        self.advice = ""

    @property
    def lost(self) -> bool:
        return self._state == "lost"

    def update(self, t: float, follower: Follower, *, learnt: bool, ignored: bool) -> list[Event]:
        """`ignored` says that efforts as strong as gestures keep starting nothing."""
        ignored = ignored or follower.shut_out
        if not learnt and ignored == self._ignored:
            return []
        tracker, self._ignored = follower.tracker, ignored
        self._doubts = self._doubts + learnt if follower.unclear else 0
        misfit = not self._own and tracker.puzzled
        state = (
            "lost" if ignored or misfit or self._doubts >= _LONGEST_DOUBT else "doubt" if follower.unclear else "found"
        )
        moved = tracker.certainty >= _SETTLED and tracker.place.differs(self._told_place, self._n_channels, _NEWS)
        moved &= self._own  # Where strangers wore their bands is of no interest.
        if state == self._state and not (state == "found" and moved):
            return []
        self._state = state
        if state == "found":
            self._told_place, self.advice = tracker.place, ""
            words = tracker.place.in_words(self._n_channels) if self._own else "emgctl has found how the band sits"
            return [Event(t, "band", state=state, detail=f"{words}.")]
        if state == "lost":
            self.advice = SYNC_ADVICE if self._own else _CALIBRATE_ADVICE
        else:
            names = listed([self._gestures[n] for n in sorted(follower.unclear)])
            self.advice = f"emgctl is not yet sure how the band sits, so it holds back {names}. {self._remedy}"
        return [Event(t, "band", state=state, detail=self.advice)]
