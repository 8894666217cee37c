"""Where the band sits, and which of today's movements is which gesture.

Bursts that look alike are gathered into clusters, with no regard to the calibration. After every burst the place and
all the clusters' labels are worked out afresh from the calibration's patterns. So no guess is ever built on: a wrong
one lasts only until a later burst speaks against it, and forty of one gesture weigh little more than a few.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from emgctl.methods.shared.following.likelihood import BY_GAIN, Likelihood
from emgctl.methods.shared.following.places import Places
from emgctl.signal.filters import Array
from emgctl.signal.ring import Place

TURN_SPREAD = 0.6  # channels
ANYWHERE = 0.01  # the chance of a band put on with no regard to last time
HELD_ANYWHERE = 0.3  # Work is seldom like a hold, so holds may move the place more readily.
MOVED = 0.006  # the chance that it was put on anew between two clusters
MOST_FOR_A_PLACE = 60.0  # the odds that one cluster can give, since an untaught movement may look like a turned gesture
UNTAUGHT_SHARE = 0.008
COMPANY = 3.0  # how much rarer an untaught movement is for each cluster that is surely a gesture
MOST_COMPANY = 3.0
SHARED = 0.4  # how much less likely a gesture's second cluster is than its first
SPLIT = 4.0  # Two clusters of one gesture lie about this far apart.
CLAIM_BURSTS = 20.0
# Loose sensors move each on its own, and so much further. They are too few to tell an untaught movement by.
LOOSE_DRIFT = 2.0
LOOSE_SHARED = 0.1
LOOSE_UNTAUGHT_SHARE = 1e-4

# The parts of a pattern are not independent, so likelihoods are raised to these powers.
PLACE_TRUST = 0.36
LABEL_TRUST = 1.1
GUESS_TRUST = 0.45
COUNT_POWER = 0.08

NEW = 0.9  # the odds of a new cluster
MEMORY = 6.5  # bursts
FAMILIAR = 3  # bursts
SPARE_CLUSTERS = 6
FADES = 0.98
_TINY = 1e-300


@dataclass(eq=False)
class Cluster:
    mean: Array
    count: float = 0.0
    fits: Array = field(default_factory=lambda: np.zeros(0))  # log likelihoods by (place, gain, class)
    labels: Array = field(default_factory=lambda: np.zeros(0))  # the chance of each class; 0 is no gesture
    told: Array | None = None  # the odds of each class, where more is known than the pattern
    trust: float = 0.0  # the sum over its bursts, up to 1
    age: int = 0  # bursts since its last
    use: float = 0.0  # a count that fades


class Tracker:
    """The arguments are those of `Likelihood`."""

    def __init__(self, anchors: Array, *, brief: bool, coupled: bool, drift: float = 1.0) -> None:
        self._anchors, n_gestures = anchors, len(anchors)
        self._places = places = Places(anchors.shape[1] // 2)
        self.ring = places.ring
        self.drift = drift if places.ring else LOOSE_DRIFT * drift
        self._likelihood = Likelihood(anchors, places, self.drift, brief=brief, coupled=coupled)
        self._anywhere = 1.0 if drift > 1 else ANYWHERE if brief else HELD_ANYWHERE  # Strangers have no usual place.
        self._prior, self._anew = self._prior_of(self._anywhere), self._prior_of(0.5)
        self._shared, untaught = (SHARED, UNTAUGHT_SHARE) if places.ring else (LOOSE_SHARED, LOOSE_UNTAUGHT_SHARE)
        self._shares = np.array([untaught, *[(1 - untaught) / n_gestures] * n_gestures])
        self._most = n_gestures + SPARE_CLUSTERS
        self._belief = self._prior
        self.clusters: list[Cluster] = []  # the one seen last comes last
        self.place = Place()
        self.certainty = 1.0

    def observe(self, pattern: Array, trust: float, told: Array | None = None) -> Cluster:
        """Take in a burst, and return its cluster. `trust` is the chance that it was meant."""
        point = self._likelihood.point(pattern)
        cluster = self._nearest(point) or self._new(point)
        self.clusters = [*(other for other in self.clusters if other is not cluster), cluster]
        for other in self.clusters:
            other.use, other.age = FADES * other.use, other.age + 1
        cluster.use, cluster.age = cluster.use + 1, 0
        cluster.count = min(cluster.count + 1, MEMORY)
        cluster.mean = cluster.mean + (point - cluster.mean) / cluster.count
        cluster.trust = min(cluster.trust + trust**2, 1)
        cluster.fits = self._likelihood.of_classes(cluster.mean, cluster.count)
        cluster.told = cluster.told if told is None else told
        self._infer()
        return cluster

    def way_back(self) -> Callable[[], None]:
        """A call that returns to what is known now. Arrays are replaced and never changed, so they need no copy."""
        known = [(each, vars(each).copy()) for each in (self, *self.clusters)]

        def go_back() -> None:
            for each, fields in known:
                vars(each).update(fields)

        return go_back

    @property
    def puzzled(self) -> bool:
        """A movement keeps coming that is clearly no one gesture, while some gesture has never been seen."""
        familiar = [cluster.labels[1:].max() for cluster in self.clusters if cluster.count > FAMILIAR]
        seen = {int(each.labels[1:].argmax()) for each in self.clusters if each.labels[1:].max() > 0.5}
        return bool(min(familiar, default=1.0) <= 0.5) and len(seen) < len(self._anchors)

    def expected(self) -> Array:
        """The calibration's patterns, moved to the likeliest place."""
        patterns: Array = self._places.patterns(self._anchors)[self._places.nearest(self.place)]
        return patterns

    def likeness(self, pattern: Array, label: int) -> float:
        """The log odds that it is of this class, with the band at any place, and not some other movement."""
        fits = self._fits_of_pair(pattern)
        odds = np.einsum("pgk,g->k", np.exp(fits - fits.max()), BY_GAIN) + _TINY
        return math.log(odds[label] / odds[0])

    def odds_here(self, pattern: Array) -> Array:
        """The log likelihood of each class, with the band where it is believed to be. Nothing is learnt."""
        fits = self._likelihood.of_classes(self._likelihood.point(pattern), 1)
        odds: Array = np.log(np.einsum("pgk,pg->k", np.exp(fits - fits.max()), self._belief) + _TINY)
        return odds

    def familiar(self, pattern: Array) -> Array:
        """The labels of the cluster that it would join, if that is well known. Otherwise all are 0."""
        known = self._nearest(self._likelihood.point(pattern))
        return known.labels if known and known.count >= FAMILIAR else np.zeros(len(self._shares))

    def guess(self, pattern: Array, told: Array, moved: float, label: int) -> tuple[float, bool]:
        """The chance that a pattern is of this class, and whether it would then mean that the band has moved.

        `told` has the odds of each class, and `moved` the chance that the band may be anywhere. Nothing is learnt.
        """
        fits = GUESS_TRUST * self._fits_of_pair(pattern)
        odds = np.exp(fits - fits.max()) * told
        stayed = (1 - moved) * np.einsum("pgk,pg->k", odds, self._belief)
        shifted = moved * np.einsum("pgk,g->k", odds, BY_GAIN) / len(odds)
        return float((stayed + shifted)[label] / (stayed + shifted).sum()), bool(shifted[label] > stayed[label])

    def begin_anew(self, anywhere: float) -> None:
        """Forget today's clusters: the band has been put on again."""
        self.clusters, self._prior = [], self._prior_of(max(anywhere, self._anywhere))

    def clearness(self) -> list[float]:
        """For each gesture: the chance that what looks like it at the likeliest place really is that gesture."""
        place = self._places.nearest(self.place)
        alike = np.exp(LABEL_TRUST * self._likelihood.lookalikes(place))
        odds = np.einsum("kpj,p->kj", alike, self._belief.sum(axis=1))
        # Gestures that are alike wherever the band sits are the SVM's to tell apart.
        clearness: list[float] = (np.diag(odds) / odds.sum(axis=1) * alike[:, place].sum(axis=1)).tolist()
        return clearness

    def _prior_of(self, anywhere: float) -> Array:
        return np.outer(self._places.prior(TURN_SPREAD, anywhere), BY_GAIN)

    def _fits_of_pair(self, pattern: Array) -> Array:
        return self._likelihood.of_classes(self._likelihood.point(pattern), 2)

    def _groups(self) -> tuple[Array, Array]:
        return np.array([each.mean for each in self.clusters]), np.array([each.count for each in self.clusters])

    def _nearest(self, point: Array) -> Cluster | None:
        if not self.clusters:
            return None
        means, counts = self._groups()
        scores = self._likelihood.of_another(point, means, counts) + np.log(counts) / 2
        belief = (1 - MOVED) * self._belief + MOVED * self._anew
        fresh = float(((np.exp(self._likelihood.of_classes(point, 1)) @ self._shares) * belief).sum())
        best = int(scores.argmax())
        return self.clusters[best] if scores[best] > math.log(NEW * fresh + _TINY) else None

    def _new(self, point: Array) -> Cluster:
        if len(self.clusters) >= self._most:
            unused = min(self.clusters[:-2], key=lambda cluster: cluster.use)
            self.clusters = [cluster for cluster in self.clusters if cluster is not unused]
        return Cluster(point)

    def _alike(self) -> Array:
        """For each two clusters: how readily the first may be the gesture that the second is."""
        alike = self._shared / (1 + (self._likelihood.apart(*self._groups()) / SPLIT) ** 4)
        ages = np.array([cluster.age for cluster in self.clusters])
        # A gesture changes with the arm's posture, so a cluster that has gone quiet gives up its claim.
        alike += (self._shared - alike) * -np.expm1(-((ages / CLAIM_BURSTS) ** 2))
        np.fill_diagonal(alike, 1)
        return alike

    def _infer(self) -> None:
        clusters = self.clusters
        fits = np.array([cluster.fits for cluster in clusters])
        fits = np.clip(fits - fits[:, :, :, :1].max(axis=(1, 2), keepdims=True), -60, 60)
        counts = np.array([cluster.count for cluster in clusters])[:, None, None, None]
        shares = np.array([self._shares if c.told is None else c.told for c in clusters])[:, None, None]
        # Among clusters that are surely gestures, a movement that is a little off is more likely one too.
        taught = np.array([each.trust * each.labels[1:].sum() ** 30 for each in clusters])
        shares[:, 0, 0, 0] /= 1 + COMPANY * np.minimum(taught.sum() - taught, MOST_COMPANY)
        odds = np.exp(LABEL_TRUST * fits) * shares
        # A gesture is one cluster as a rule: the one that fits it best, and has no better label of its own.
        claims = counts * np.square(odds) / odds.sum(axis=3, keepdims=True)
        room = np.tensordot(self._alike(), claims / claims.sum(axis=0), 1)
        room[..., 0] = 1
        odds *= room
        totals = odds.sum(axis=3)
        belief = self._prior
        for n, (cluster, total) in enumerate(zip(clusters, totals, strict=True)):
            weight = total ** (PLACE_TRUST / LABEL_TRUST * cluster.trust * cluster.count**COUNT_POWER)
            if cluster.told is None:
                weight = np.maximum(weight, weight.max() / MOST_FOR_A_PLACE)
            belief = weight * ((1 - MOVED) * belief + MOVED * self._anew if n else belief)
            belief /= belief.sum()
        self._belief = belief
        self.place, near = self._places.likeliest(belief.sum(axis=1))
        self.certainty = float(belief[near].sum())
        for cluster, labels in zip(clusters, np.einsum("cpgk,cpg->ck", odds, belief / totals), strict=True):
            cluster.labels = labels
