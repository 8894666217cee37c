"""From the signal's bursts to what is known of today's wearing."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from emgctl.methods.shared.following.aftermath import Aftermath
from emgctl.methods.shared.following.anchors import Anchors
from emgctl.methods.shared.following.bursts import WAKE_S, Burst, BurstFinder, Hop
from emgctl.methods.shared.following.doubles import Double
from emgctl.methods.shared.following.intent import Intent
from emgctl.methods.shared.following.tracker import Cluster, Tracker
from emgctl.methods.shared.following.unlocking import WEIGHTS, DoubleJudge, Try, single_odds, traits
from emgctl.methods.shared.lock import Rise
from emgctl.signal.filters import Array

# Log odds that a burst was meant.
MEANT = 0.5
MEANT_WHILE_LOCKED = 3.0
SURELY_MEANT = 3.5
TRUSTED_AT = 1.5  # where a burst counts for half

SURE = 0.85  # the chance of a label
CLEAR = 0.6
BURSTS_KEPT = 4  # of each cluster
FRAMES_KEPT = 4  # of each burst
FRAME_SHARE = 0.5  # of the peak
GENTLER_POWER = 1.5
TWITCH_S = 0.2
COMMANDING_S = 30.0
CORROBORATION = 0.6
STRENGTH_PRIOR = 1.5  # The calibration's strength counts as this many bursts.

GENTLEST_DOUBLE = 0.7  # of the lock gesture's usual size
FAMILIAR_ODDS = 2.0  # more, for a double like those that have already been made today
# A stranger has no other way in. The wearer's own calibration also spots the double, where the band usually sits.
STRANGER_ODDS, OWN_ODDS = -0.2, -1.3
SURE_DOUBLE = 1.5  # the log odds at which its halves count for half
LOCK_SURE = 0.5
OTHER_DOUBLES = 0.01  # how often any other movement is doubled, for each time that the lock gesture is
OTHERS_INSISTED = 0.001
MOVED_AT_MOST = 0.5
MOVED_UNSEEN = 0.1  # The first double may fit the usual place by chance.
MOVED_S = 20.0  # Doubt about the band's place grows over this long with no gesture.


class Lock(NamedTuple):
    gesture: int
    double: bool
    size: float
    own: bool = True  # The classifier was fitted to this arm.


class Verdict(NamedTuple):
    """What a deliberate movement that has just ended turned out to be."""

    began: float
    gesture: int | None = None  # if there is no doubt of it
    chance: float = 0.0
    is_lock: bool = False
    is_news: bool = True  # It is a new burst.


class _Example(NamedTuple):
    frames: Array
    trust: float
    peak: float
    pattern: Array


def _chance(odds: float) -> float:
    return 1 / (1 + math.exp(-odds))


class Follower:
    """`usual` is the size of a usual gesture."""

    def __init__(
        self, anchors: Anchors, tracker: Tracker, usual: float, hop_s: float, lock: Lock | None, drift: float
    ) -> None:
        self.tracker = tracker
        self.frozen = False
        """It learns nothing, and only counts stray movements."""
        self.started_at = -math.inf
        """When a gesture last started, or the lock was worked."""
        self.unclear: set[int] = set()
        """The gestures that could be mistaken for others, because the band's place is in doubt."""
        self.strengths = np.ones(len(anchors.peaks))
        """Each gesture's strength today, against calibration's."""
        self._anchors, self._usual, self._hop_s, self._lock = anchors, usual, hop_s, lock
        self._allowance = drift**-GENTLER_POWER  # A stranger may be much gentler, or less relaxed.
        self._examples: WeakKeyDictionary[Cluster, deque[_Example]] = WeakKeyDictionary()
        self.restart()

    def restart(self) -> None:
        """The signal was interrupted, so the band may have been put on again."""
        self._bursts = BurstFinder(self._usual, self._hop_s)
        self._doubles = DoubleJudge(self._hop_s, self._weigh_double)
        self._aftermath = Aftermath(self._hop_s)
        self._was_locked = True
        self.intent = Intent(math.exp(self._anchors.patterns[:, -1].min()))
        self._known_at = -math.inf
        self._newest: deque[_Example] | None = None  # the examples that the last burst was added to

    def step(self, t: float, hop: Hop, is_locked: Callable[[], bool], *, lost: bool) -> Verdict | None:
        """A verdict whenever something has been learnt, or taken back."""
        lock, verdict = self._lock, None
        if burst := self._bursts.step(t, hop):
            verdict = self._judge(burst, is_locked())
        elif self._bursts.held:
            verdict = self._hold_on(t, hop.frame)
        elif self._aftermath.step(hop.size, holding=self._bursts.holding):
            verdict = Verdict(t)
        if lock and lock.double and not self.frozen:
            return self._step_double(t, hop, lock, is_locked(), lost) or verdict
        return verdict

    @property
    def shut_out(self) -> bool:
        """Several tries at the double have failed, and no gesture has been recognised since."""
        return self._doubles.shut_out(self.started_at)

    def belies(self, t: float, halves: Sequence[Rise]) -> bool:
        """Whether what the lock's spotter takes for a double was a movement and the way back."""
        return self._doubles.finder.unlike(t, halves)

    def examples(self) -> tuple[Array, Array]:
        """Frames of today's movements, and for each the chance of each class, where 0 is no gesture."""
        kept = self._kept()
        labels = np.repeat([labels for _, labels in kept], [len(example.frames) for example, _ in kept], axis=0)
        return np.concatenate([example.frames for example, _ in kept]), labels

    def anchors(self) -> Anchors:
        """The gestures as they are today. One that has not been seen is the calibration's, moved with the band."""
        kept, moved = self._kept(), self.tracker.expected()
        weights = np.array([labels[1:] for _, labels in kept]).T
        seen = weights @ np.array([example.pattern for example, _ in kept])
        return Anchors((seen + moved / 2) / (weights.sum(axis=1)[:, None] + 0.5), self._anchors.peaks * self.strengths)

    def _kept(self) -> list[tuple[_Example, Array]]:
        """Each example with its weight for each class.

        Work now and then looks like a gesture, so nothing counts as one until a second burst has clearly been one too.
        """
        kept = [(example, cluster.labels) for cluster in self.tracker.clusters for example in self._examples[cluster]]
        clear = sum(example.trust * float(labels[1:].max()) ** 2 for example, labels in kept)
        shares = np.full(len(self.strengths) + 1, min(max(clear - 1, 0) / CORROBORATION, 1))
        shares[0] = 1
        return [(example, example.trust * shares * labels) for example, labels in kept]

    def _judge(self, burst: Burst, locked: bool) -> Verdict | None:
        weakest = float((self._anchors.peaks * np.minimum(self.strengths, self._allowance)).min())
        odds, lock = self.intent.odds(burst, weakest, fired=self.started_at >= burst.began), self._lock
        self._newest = None
        if not self.frozen and odds > TRUSTED_AT and self._is_single_lock(burst):
            self._learn(burst, _chance(odds - TRUSTED_AT))
            self._known_at = burst.ended
            return Verdict(burst.began, is_lock=True)
        # Behind the lock the arm is about other things, and only the lock gesture itself may move the band's place.
        if self.frozen or odds < MEANT or (locked and (odds < MEANT_WHILE_LOCKED or lock is None or lock.double)):
            return None
        take_back = self._way_back()
        labels = self._learn(burst, _chance(odds - TRUSTED_AT)).labels
        self._aftermath.watch(burst, take_back)
        n = int(labels[1:].argmax())
        if labels[n + 1] < SURE or odds < SURELY_MEANT or n in self.unclear:
            return Verdict(burst.began)
        # One movement that looks just like a gesture may be chance. Soon after another, it is not.
        commanding, self._known_at = burst.began - self._known_at < COMMANDING_S, burst.ended
        is_lock = lock is not None and lock[:2] == (n, False)
        twitch = burst.width_s < min(TWITCH_S, math.exp(self._anchors.patterns[n, -1]) / 2)
        return Verdict(burst.began, n if commanding and not twitch else None, float(labels[n + 1]), is_lock)

    def _is_single_lock(self, burst: Burst) -> bool:
        lock, tracker = self._lock, self.tracker
        if lock is None or lock.double or not tracker.ring or lock.gesture in self.unclear:
            return False
        clutter, anchor = self._clutter_before(burst, burst.peak, burst.began), self._anchors.patterns[lock.gesture]
        return single_odds(burst, anchor, tracker.odds_here(burst.pattern), lock.gesture + 1, clutter) > 0

    def _clutter_before(self, burst: Burst, peak: float, meant_since: float) -> float:
        lead_s = WAKE_S / 2  # Winding up for a movement is no clutter.
        return self.intent.clutter(burst.began - lead_s, peak, meant_since - lead_s)

    def _hold_on(self, t: float, frame: Array) -> Verdict | None:
        """The body of a hold differs from its beginning, so its frames are kept too."""
        if (examples := self._newest) is None:
            return None
        examples[-1] = examples[-1]._replace(frames=np.concatenate([examples[-1].frames, [frame]]))
        return Verdict(t, is_news=False)

    def _step_double(self, t: float, hop: Hop, lock: Lock, locked: bool, lost: bool) -> Verdict | None:
        if locked and not self._was_locked:  # Commands say nothing against the next unlock.
            self._doubles.finder.past.excuse(-math.inf, t - WAKE_S)
        self._was_locked = locked
        usual = GENTLEST_DOUBLE * lock.size * min(self.strengths[lock.gesture], self._allowance**2)
        if meant := self._doubles.step(t, hop, usual):
            doubt = 1.0 if lost or self.unclear else -math.expm1((self._known_at - t) / MOVED_S) * locked
            # Any command may be made twice in a row, but whoever insists behind the lock wants to get in.
            others = OTHERS_INSISTED if locked and meant.again else OTHER_DOUBLES if locked or doubt else 1.0
            return self._place_double(meant, lock.gesture, MOVED_AT_MOST * doubt, others)
        return None

    def _weigh_double(self, double: Double) -> float:
        assert self._lock
        n, pattern = self._lock.gesture, double.pattern
        clutter = self._clutter_before(double.first, double.peak, double.meant_since)
        seen = traits(double, self._anchors.patterns[n], self.tracker.likeness(pattern, n + 1), clutter)
        familiar = FAMILIAR_ODDS * self.tracker.familiar(pattern)[n + 1]
        return float(np.dot(WEIGHTS, seen) + familiar + (OWN_ODDS if self._lock.own else STRANGER_ODDS))

    def _place_double(self, meant: Try, n: int, moved: float, others: float) -> Verdict | None:
        """It was meant. If it is the lock gesture, it says where the band is. `others` has any other's odds."""
        first, second, pattern = meant.double.first, meant.double.second, meant.double.pattern
        told = np.full(len(self.strengths) + 1, OTHER_DOUBLES)
        told[n + 1] = 1
        moved *= 1 - self.tracker.familiar(pattern).max()
        chance, elsewhere = self.tracker.guess(pattern, np.where(told < 1, others, 1.0), moved, n + 1)
        if chance < LOCK_SURE:
            self._doubles.finder.refuse()
            return None
        self._doubles.accept()
        if elsewhere or not self.tracker.clusters:
            self.tracker.begin_anew(MOVED_AT_MOST if elsewhere else MOVED_UNSEEN)
        for half in (first, second):
            self._learn(half, _chance(meant.odds - SURE_DOUBLE), told**3)
        self._known_at = second.ended
        return Verdict(first.began, None, chance, is_lock=True)

    def _way_back(self) -> Callable[[], None]:
        tracker_back, known = self.tracker.way_back(), (self.unclear, self.strengths, self._known_at)
        examples = {cluster: self._examples[cluster].copy() for cluster in self.tracker.clusters}

        def go_back() -> None:
            tracker_back()
            self._examples.update(examples)
            self.unclear, self.strengths, self._known_at = known
            self._newest = None

        return go_back

    def _learn(self, burst: Burst, trust: float, told: Array | None = None) -> Cluster:
        self._aftermath.let_stand()  # Taking an earlier burst back would take this one with it.
        cluster = self.tracker.observe(burst.pattern, trust if told is None else 1.0, told)
        strong = np.flatnonzero(burst.efforts >= FRAME_SHARE * burst.peak)
        frames = burst.frames[strong[np.linspace(0, len(strong) - 1, FRAMES_KEPT).round().astype(int)]]
        example = _Example(frames, trust, burst.peak, burst.pattern)
        self._newest = self._examples.setdefault(cluster, deque(maxlen=BURSTS_KEPT))
        self._newest.append(example)
        self.unclear = {n for n, chance in enumerate(self.tracker.clearness()) if chance < CLEAR}
        self.strengths = self._strengths()
        return cluster

    def _strengths(self) -> Array:
        """Each gesture's own bursts count most, then the others', and the calibration's strength a little."""
        kept = self._kept()
        weights = np.array([labels[1:] for _, labels in kept])
        logs = np.log(np.array([[example.peak] for example, _ in kept]) / self._anchors.peaks)
        sums, counts = (weights * logs).sum(axis=0), weights.sum(axis=0)
        overall = sums.sum() / (counts.sum() + STRENGTH_PRIOR / self.tracker.drift**2)
        strengths: Array = np.exp((sums + STRENGTH_PRIOR * overall) / (counts + STRENGTH_PRIOR))
        return strengths
