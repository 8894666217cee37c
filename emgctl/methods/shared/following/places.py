"""The ways in which a band can sit on the arm, compared with how it sat in calibration."""

import numpy as np
from numpy.typing import NDArray

from emgctl.signal.filters import Array
from emgctl.signal.ring import RING_CHANNELS, Place, shortest

_STEP = 0.5  # channels
_FINEST = 0.125
_NEAR = 1.0


class Places:
    """Loose sensors have only the one place."""

    def __init__(self, n_channels: int) -> None:
        self._n = n_channels
        self.ring = ring = n_channels >= RING_CHANNELS
        turns = np.arange(0, n_channels, _STEP).tolist() if ring else [0.0]
        self.all = [Place(turn, flipped) for flipped in (False, True)[: 1 + ring] for turn in turns]
        self._turns, self._flips = (np.array(column) for column in zip(*self.all, strict=True))
        self._offsets = shortest(self._turns - self._turns[:, None], n_channels)
        self._near = (np.abs(self._offsets) <= _NEAR) & (self._flips == self._flips[:, None])

    def patterns(self, anchors: Array) -> Array:
        """(gestures, pattern) to (places, gestures, pattern)."""
        n = self._n
        moved = np.tile(anchors, (len(self.all), 1, 1))
        for patterns, place in zip(moved, self.all, strict=True):
            levels, couplings = place.moves(n)
            patterns[:, :n], patterns[:, n:-1] = anchors[:, :n] @ levels, anchors[:, n:-1] @ couplings
        return moved

    def prior(self, spread: float, anywhere: float) -> Array:
        """Mostly within `spread` channels of the calibration's place."""
        near = np.exp(-0.5 * (self._offsets[0] / spread) ** 2) * ~self._flips
        prior: Array = (1 - anywhere) * near / near.sum() + anywhere / len(self.all)
        return prior

    def likeliest(self, belief: Array) -> tuple[Place, NDArray[np.bool_]]:
        """The middle of the likeliest neighbourhood, and which places are in it."""
        best = int((self._near @ belief + belief / 4).argmax())
        there = belief * self._near[best]
        turn = shortest(self._turns[best] + there @ self._offsets[best] / there.sum(), self._n)
        return Place(round(float(turn) / _FINEST) * _FINEST, bool(self._flips[best])), self._near[best]

    def nearest(self, place: Place) -> int:
        distances = np.abs(shortest(self._turns - place.turn, self._n))
        return int((distances + self._n * (self._flips != place.flipped)).argmin())
