"""What each gesture's burst looked like in calibration. Following is always measured from these."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emgctl.methods.shared.following.bursts import Burst, BurstFinder, Hop
from emgctl.signal.filters import Array
from emgctl.signal.spans import EARLIEST, NEWEST, SHARPNESS

_AROUND_S = (-0.4, 1.6)  # a trial's start
_MAIN_SHARE = 0.7  # The first burst that comes this near the strongest is the gesture.
_MOST_TRIALS = 40
_BRIEF_S = 1.1  # A gesture that was longer in calibration counts as a hold.
HOLD_WIDTH_S = 0.6  # of the burst with which a hold begins


class Anchors(NamedTuple):
    patterns: Array  # (gestures, pattern), as in `Burst`
    peaks: Array


def all_brief(widths: Array) -> bool:
    """`widths` has each gesture's seconds above half its peak, or 0 for a hold."""
    return bool(((widths > 0) & (widths <= _BRIEF_S)).all())


def found_anchors(
    frames: Array, floor: Array, starts: Sequence[Sequence[int]], usual: float, hop_s: float, fallback: Anchors
) -> Anchors:
    """`starts` has, for each gesture, the frames at which its trials begin."""
    patterns, peaks = fallback.patterns.copy(), fallback.peaks.copy()
    for n, own in enumerate(starts):
        stretches = [
            frames[slice(*(max(0, at + round(s / hop_s)) for s in _AROUND_S))]
            for at in own[:: 1 + len(own) // _MOST_TRIALS]
        ]
        if bursts := [burst for part in stretches if (burst := _main_burst(part, floor, usual, hop_s))]:
            patterns[n] = np.mean([burst.pattern for burst in bursts], axis=0)
            peaks[n] = np.median([burst.peak for burst in bursts])
    return Anchors(patterns, peaks)


def _main_burst(frames: Array, floor: Array, usual: float, hop_s: float) -> Burst | None:
    levels = np.exp(frames[:, :SHARPNESS]) * floor
    rises = np.linalg.norm(np.maximum(levels[:, NEWEST] - levels[:, EARLIEST], 0), axis=1).tolist()
    finder = BurstFinder(usual, hop_s)
    steps = (finder.step(n * hop_s, Hop(frames[n], levels[n], 0.0, rise)) for n, rise in enumerate(rises))
    bursts = [burst for burst in steps if burst]
    strongest = max((burst.peak for burst in bursts), default=0.0)
    return next((burst for burst in bursts if burst.peak >= _MAIN_SHARE * strongest), None)
