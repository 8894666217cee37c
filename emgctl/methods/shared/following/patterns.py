"""What a movement is known by, wherever the band sits: its channels' log levels, and then their couplings."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from emgctl.signal.filters import Array
from emgctl.signal.spans import COUPLING, NEWEST


def pattern_of(frames: Array, efforts: Array) -> Array:
    """The strongest frames count most."""
    weights = np.square(efforts) + 1e-12
    return np.tensordot(weights / weights.sum(), frames[:, (NEWEST, COUPLING)], 1).ravel()


class Stretch(Protocol):
    """One try at a gesture, in frames."""

    @property
    def gesture(self) -> str: ...
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...


def usual_patterns(
    frames: Array, floor: Array, rest: Array, tries: Sequence[Stretch], gestures: Sequence[str]
) -> Array:
    """Each gesture's mean pattern. A frame lags the muscle, so it reads two beyond each try."""
    efforts = np.linalg.norm(np.exp(frames[:, NEWEST]) * floor - rest, axis=1)
    spans = [[slice(each.start, each.end + 2) for each in tries if each.gesture == name] for name in gestures]
    return np.array([np.mean([pattern_of(frames[span], efforts[span]) for span in own], axis=0) for own in spans])
