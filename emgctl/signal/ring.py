"""Channels that lie in order round the arm."""

from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from emgctl.signal.filters import Array

RING_CHANNELS = 6  # From this many up, the channels are taken to be a ring.
_Turns = TypeVar("_Turns", float, Array)


class Place(NamedTuple):
    """How a band sits, compared with how it sat in calibration."""

    turn: float = 0.0  # in channels, after any flip
    flipped: bool = False

    def moves(self, n_channels: int) -> tuple[Array, Array]:
        """The matrices that bring a row of levels, and a row of couplings, from the calibration's place to here."""
        return _moves(self, n_channels)

    def undone(self) -> "Place":
        return self if self.flipped else Place(-self.turn)

    def differs(self, other: "Place", n_channels: int, least: float) -> bool:
        return self.flipped != other.flipped or abs(shortest(self.turn - other.turn, n_channels)) >= least

    def in_words(self, n_channels: int) -> str:
        if n_channels < RING_CHANNELS:
            return "The channels are in reverse order" if self.flipped else "The channels are in the same order"
        turn = round(4 * shortest(self.turn, n_channels)) / 4
        angle = f"turned by {turn:+g} of its {n_channels} channels ({360 * turn / n_channels:+.0f} degrees)"
        return "The band is " + "worn the other way round and " * self.flipped + (angle if turn else "not turned")


@lru_cache(maxsize=512)
def _moves(place: Place, n_channels: int) -> tuple[Array, Array]:
    identity, (turn, flipped) = np.eye(n_channels), place
    # A coupling lies between a channel and the next, so a flip moves it on by one.
    return turned(identity, turn, flipped), turned(identity, turn - flipped, flipped)


def shortest(turn: _Turns, n_channels: int) -> _Turns:
    """The same turn, the short way round."""
    return (turn + n_channels / 2) % n_channels - n_channels / 2


def turned(values: Array, turn: float, flipped: bool) -> Array:
    """Values by channel (the last axis) round a ring, flipped and then turned. A part of a channel is interpolated."""
    values = values[..., ::-1] if flipped else values
    whole, places = int(np.floor(turn)), np.arange(values.shape[-1])
    part = turn - whole
    before, near, far, beyond = (values.take(places - whole - n, axis=-1, mode="wrap") for n in (-1, 0, 1, 2))
    # Cubic convolution, since a straight line between two channels would flatten a muscle's peak.
    bend = part * (1 - part) * ((1 - part) * (2 * near - before - far) + part * (2 * far - near - beyond))
    return (1 - part) * near + part * far + bend / 2
