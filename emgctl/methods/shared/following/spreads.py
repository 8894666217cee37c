"""How far a gesture's pattern varies from try to try, from day to day and from arm to arm.

`make model` measures these on real arms, and writes spreads.json.
"""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emgctl.signal.filters import Array
from emgctl.signal.ring import RING_CHANNELS

PATH = Path(__file__).with_name("spreads.json")
WEARINGS = ("same", "new", "stranger")
PARTS = ("strength", "side", "detail", "coupling")


class Odds(NamedTuple):
    """The chances that following begins from, and how far it trusts a pattern."""

    temper: float  # The parts of a pattern are not independent, so likelihoods are raised to this power.
    tails: float  # Student's degrees of freedom
    new: float  # that this is not the wearing of the calibration
    turn: float  # channels: the spread of a band that is put on with care
    anywhere: float  # that it was put on with none
    again: float  # that it was put on again between two movements
    untaught: float  # that a deliberate movement is no gesture
    memory: float  # what a gesture's earlier tries count for, after one more


class Spreads(NamedTuple):
    """Variances for each of `PARTS`."""

    noise: Array  # from try to try
    untaught: Array  # of all other movements, about the mean of the gestures
    shared: Array  # (wearings, parts): of the change that all gestures have in common
    own: Array  # and of each one's own


class Fitted(NamedTuple):
    odds: Odds
    ring: Spreads
    loose: Spreads


@cache
def fitted() -> Fitted:
    stored = json.loads(PATH.read_text())
    ring, loose = (Spreads(**{k: np.array(v) for k, v in stored[name].items()}) for name in ("ring", "loose"))
    return Fitted(Odds(**stored["odds"]), ring, loose)


def axes(n_channels: int, *, raw: bool) -> tuple[Array, Array]:
    """Directions in which a pattern varies independently, and the map from the variances of `PARTS` to theirs.

    The side is the first harmonic round the arm. Like strength, it sums over channels, so its variance grows with them.
    The detail is what those two leave of each channel.
    """
    angles = 2 * np.pi * np.arange(n_channels) / n_channels
    waves = [np.ones(n_channels), np.cos(angles), np.sin(angles)][: 3 if n_channels >= RING_CHANNELS else 1]
    smooth = np.linalg.qr(np.column_stack(waves))[0]
    detail = (np.eye(n_channels) - smooth @ smooth.T)[:, : n_channels if n_channels > 2 else 0]
    if n_channels == 2:
        detail = np.array([[1.0], [-1.0]]) / 2**0.5
    levels, coupled = np.hstack([smooth, detail]), n_channels * (raw and n_channels > 1)
    basis = np.block([[levels, np.zeros((n_channels, coupled))], [0 * levels, np.eye(n_channels)[:, :coupled]]])
    parts = np.repeat(np.arange(len(PARTS)), [1, len(waves) - 1, detail.shape[1], coupled])
    return basis, np.diag([n_channels, n_channels, 1.0, 1.0])[:, parts]
