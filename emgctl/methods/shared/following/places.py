"""The ways in which a band can sit on the arm, compared with how it sat in calibration."""

from functools import cache

import numpy as np

from emgctl.signal.filters import Array
from emgctl.signal.ring import RING_CHANNELS, Place, shortest

_STEP = 0.5  # channels


class Places:
    """The first is the calibration's. Loose sensors have no other."""

    def __init__(self, n_channels: int) -> None:
        self.ring = ring = n_channels >= RING_CHANNELS
        turns = np.arange(0, n_channels, _STEP).tolist() if ring else [0.0]
        self.all = [Place(turn, flipped) for flipped in (False, True)[: 1 + ring] for turn in turns]
        turned, flips = (np.array(column) for column in zip(*self.all, strict=True))
        self.apart: Array = np.where(
            flips == flips[:, None], np.abs(shortest(turned - turned[:, None], n_channels)), np.inf
        )
        """How many channels lie between each two places. No turn makes up for a flip."""
        self._moves = np.zeros((len(self.all), 2, n_channels, 2, n_channels))
        for moves, place in zip(self._moves, self.all, strict=True):
            moves[0, :, 0], moves[1, :, 1] = place.moves(n_channels)

    def moved(self, patterns: Array) -> Array:
        """(gestures, pattern) to (places, gestures, pattern). A pattern is each log level, and then each coupling."""
        return patterns @ self._moves.reshape(len(self.all), patterns.shape[1], -1)


places_of = cache(Places)
