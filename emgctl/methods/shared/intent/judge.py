"""From the network's word at each hop to whole movements, and to tries at the lock."""

import math
from typing import NamedTuple

import numpy as np

from emgctl.methods.shared.intent.network import DELIBERATE, DOUBLED, HELD, MADE, STARTS, Network, Weights
from emgctl.signal.filters import Array, Single
from emgctl.signal.spans import COUPLING, NEWEST

# Bars on the network's log odds. benchmarks/accuracy/bars.py shows what each trades.
MADE_BAR, DOUBLED_BAR, DELIBERATE_BAR = 1.0, 0.0, -3.0
TRUST_LIFT = 1.0  # The network is trained to be wary. Following can afford less, since it weighs movements together.
_POSSIBLE = -6.0  # Below these log odds, nothing is being held.
_FORGETS_S = 0.4  # how fast a pause makes what came before it count for less
_SETTLES_S = 0.4  # The network may grow surer for so long, as it sees what follows a movement.
_NO_FEATURES = np.zeros(0)


class Movement(NamedTuple):
    """One that was deliberate, whatever gesture it was and wherever the band sits."""

    frame: Array  # This and the next two are means over its hops, weighted toward the strongest.
    confidence: float  # the classifier's, in the lock gesture
    features: Array  # any others that the classifier reads
    trust: float  # the chance that it was deliberate

    @property
    def pattern(self) -> Array:
        return self.frame[[NEWEST, COUPLING]].ravel()


class Opinion(NamedTuple):
    starts: list[float]  # by gesture, as log odds
    held: list[float]
    made: Movement | None = None  # has just ended
    lock: Movement | None = None  # has just ended, and was the lock's, if its pattern is that gesture's


class Judge:
    """`lock` is the number of the lock gesture."""

    def __init__(self, n_gestures: int, lock: int | None, *, double: bool, weights: Weights | None = None) -> None:
        self._network, self._lock = Network(n_gestures, weights), lock
        self._lock_output, self._lock_bar = (DOUBLED, DOUBLED_BAR) if double else (MADE, MADE_BAR)
        self._frames: Array | float = 0.0  # This and the next two are weighted sums.
        self._features, self._confidences = _NO_FEATURES, 0.0
        self._weight = self._told_weight = 0.0  # of all that is remembered, and of what a movement has already held
        self._active_at = self._made_at = self._lock_at = -math.inf
        self._made: Movement | None = None

    def step(
        self, t: float, inputs: Single, effort: float, frame: Array, confidence: float, features: Array = _NO_FEATURES
    ) -> Opinion:
        outputs: list[list[float]] = self._network.step(inputs).T.tolist()
        if (odds := max(outputs[HELD])) > _POSSIBLE:
            self._take_in(t, _chance(odds), effort, frame, confidence, features)
        made = lock = None
        if self._lock is not None and outputs[self._lock_output][self._lock] > self._lock_bar:
            if t - self._lock_at > _SETTLES_S and self._weight:
                lock, self._made = self._movement(t, math.inf), None
            self._lock_at = t
        if (odds := outputs[DELIBERATE][0]) > DELIBERATE_BAR:
            if self._made:
                self._made = self._made._replace(trust=max(self._made.trust, _chance(odds + TRUST_LIFT)))
            elif self._weight > 2 * self._told_weight and t - self._made_at > 2 * _SETTLES_S:
                self._made = self._movement(t, odds)
        if self._made and t - self._made_at >= _SETTLES_S:
            made, self._made = self._made, None
        return Opinion(outputs[STARTS], outputs[HELD], made, lock)

    def _take_in(self, t: float, held: float, effort: float, frame: Array, confidence: float, features: Array) -> None:
        kept = math.exp((self._active_at - t) * (1.001 - held) / _FORGETS_S)
        weight, self._active_at = held * effort**2 + 1e-30, t
        self._frames, self._confidences = (
            kept * self._frames + weight * frame,
            kept * self._confidences + weight * confidence,
        )
        if len(features):
            self._features = (kept * self._features if self._weight else 0) + weight * features
        self._weight, self._told_weight = kept * self._weight + weight, kept * self._told_weight

    def _movement(self, t: float, odds: float) -> Movement:
        self._made_at, self._told_weight = t, (weight := self._weight)
        frame, trust = np.divide(self._frames, weight), _chance(odds + TRUST_LIFT)
        return Movement(frame, self._confidences / weight, self._features / weight, trust)


def _chance(odds: float) -> float:
    return 0.5 + 0.5 * math.tanh(odds / 2)
