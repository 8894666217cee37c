"""Channels that lie in order round the arm."""

import numpy as np

from emgctl.signal.filters import Array

RING_CHANNELS = 6  # From this many up, the channels are taken to be a ring.


def turned(values: Array, turn: float, flipped: bool) -> Array:
    """Values by channel (the last axis) round a ring, flipped and then turned. A part of a channel is interpolated."""
    values = values[..., ::-1] if flipped else values
    whole = int(np.floor(turn))
    part = turn - whole
    before, near, far, beyond = (np.roll(values, whole + n, axis=-1) for n in (-1, 0, 1, 2))
    # Cubic convolution, since a straight line between two channels would flatten a muscle's peak.
    bend = part * (1 - part) * ((1 - part) * (2 * near - before - far) + part * (2 * far - near - beyond))
    return (1 - part) * near + part * far + bend / 2
