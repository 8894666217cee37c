"""How much each hop speaks for a deliberate gesture.

The SVM says what a movement looks like. Whether it was meant shows in its context: a deliberate gesture is
about as strong as in calibration, rises quickly, and comes from an arm that was quiet. The weights were
searched on recordings of real arms; docs/recognition.md has the method.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emgctl.methods.shared.decisions import eagerness
from emgctl.methods.shared.following.bursts import Hop
from emgctl.methods.shared.svm import confidence
from emgctl.options import Tuning

_BIAS = 0.869
_LARGEST_MARGIN = 2.54
_HOPELESS_MARGIN = -0.95
_EFFORT_WEIGHT = 2.06
_RISE_WEIGHT = 1.76
_BUSY_WEIGHT = 0.724
_BUSY_SCALE = 0.15  # of a usual gesture's size
_MARGIN_WEIGHT = 2.21
_UNREST_WEIGHT = 0.962  # A gesture comes from rest, however short. Work goes from one effort to the next.
_UNREST_SCALE = 0.1
_UNREST_S = 0.6
_CLUTTER_WEIGHT = 0.495
_RIVAL_ALLOWANCE = 0.717
_MOST = 1.77
# A gesture that the SVM is sure of gets through in the end, however gentle it is or however busy the arm.
_SURE_MARGIN = 0.414
_SURE_UNREST_WEIGHT = 0.108
_SURE_CLUTTER_WEIGHT = 0.623
_LEAST_WHEN_SURE = 0.38
_DIAL = 1.13
# With few channels the margins are smaller and say less, so the context counts for more.
_SCARCE_BIAS = 1.66
_SCARCE_BUSY_WEIGHT = 1.35

_BACKGROUND_S = 0.961
_BACKGROUND_LAG_S = 0.525  # so that a slow gesture is not judged against its own beginning
_SETTLE_S = 0.45
_GESTURE_CONFIDENCE = float(confidence(np.array(0.642)))

_RELAXED_SHARE = 0.18  # of the hold's own recent size
_RELAXED_EFFORT = 0.18  # and of the gesture's usual size
_RELAXED_S = 0.1
_HOLD_MEMORY_S = 0.5


class Moment(NamedTuple):
    """One hop, as the SVM and the levels describe it. Sizes are distances from rest over all channels."""

    confidences: Sequence[float]  # by gesture
    margins: Sequence[Sequence[float]]  # each gesture's: against rest and free movement, then against the others
    size: float  # over the recent span
    toward_lock: float  # the newest span's change along the lock gesture's pattern, where 1 is its usual size
    hop: Hop


class EvidenceMeter:
    """`usual` is the size of a usual gesture in calibration. `scarcity` is 1 for up to two channels."""

    def __init__(self, usual: float, hop_s: float, scarcity: float, tuning: Tuning) -> None:
        self._bias = _BIAS + scarcity * _SCARCE_BIAS
        self._busy_weight = _BUSY_WEIGHT + scarcity * _SCARCE_BUSY_WEIGHT
        self._usual = usual
        self._lagged: deque[float | None] = deque(maxlen=round(_BACKGROUND_LAG_S / hop_s) + 1)
        self._sizes: deque[float] = deque(maxlen=round(_UNREST_S / hop_s) + 1)
        self._memory = _BACKGROUND_S / hop_s
        self._n_seen = 0
        self.background = 0.0
        """How active the arm has lately been outside of gestures, where 1 is a usual gesture."""
        self.retune(tuning)

    def retune(self, tuning: Tuning) -> None:
        self._eagerness = eagerness(tuning)
        self._strictness = -0.4 * min(0, self._eagerness)

    @property
    def busy(self) -> bool:
        return self.background > _BUSY_SCALE

    def weigh(self, moment: Moment, usual_sizes: Sequence[float], clutter: float, idle_s: float) -> dict[int, float]:
        """The evidence for each gesture that has a chance.

        `clutter` counts the stray movements of late, and `idle_s` is the time since a gesture was last held.
        """
        self._sizes.append(moment.size)
        gesture_like = bool(moment.margins) and max(moment.confidences) >= _GESTURE_CONFIDENCE
        self._follow_background(moment.size, idle_s, gesture_like)
        evidence: dict[int, float] = {}
        context = None
        for n, against in enumerate(moment.margins):
            if (over_rest := against[0]) < _HOPELESS_MARGIN:
                continue
            if context is None:
                context, sure = self._context(clutter)
            usual, over_rival = usual_sizes[n], min(against[1:] or [math.inf])
            effort, rise = moment.hop.size / usual, moment.hop.rise / usual
            weight = (
                context
                + _MARGIN_WEIGHT * (over_rest if over_rest < _LARGEST_MARGIN else _LARGEST_MARGIN)
                + _EFFORT_WEIGHT * math.log((effort if effort < 1 else 1) + 0.02)
                + _RISE_WEIGHT * math.log((rise if rise < 1 else 1) + 0.05)
            )
            if weight < _LEAST_WHEN_SURE and over_rest > sure < over_rival:
                weight = _LEAST_WHEN_SURE
            evidence[n] = min(weight, over_rival + _RIVAL_ALLOWANCE, _MOST)
        return evidence

    def _context(self, clutter: float) -> tuple[float, float]:
        """What the arm's recent past adds to any gesture's evidence, and the margin above which the SVM is sure."""
        unrest, cluttered = math.log1p(min(self._sizes) / self._usual / _UNREST_SCALE), math.log1p(clutter)
        context = self._bias + _DIAL * self._eagerness - self._busy_weight * math.log1p(self.background / _BUSY_SCALE)
        context -= _UNREST_WEIGHT * unrest + _CLUTTER_WEIGHT * cluttered
        sure = _SURE_MARGIN + _SURE_UNREST_WEIGHT * unrest + _SURE_CLUTTER_WEIGHT * cluttered
        return context, sure + self._strictness

    def _follow_background(self, size: float, idle_s: float, gesture_like: bool) -> None:
        self._lagged.append(size if idle_s > _SETTLE_S and not gesture_like else None)
        earlier = self._lagged[0 if len(self._lagged) == self._lagged.maxlen else -1]
        if earlier is not None and idle_s > 0:
            self._n_seen += 1
            self.background += (min(earlier / self._usual, 1) - self.background) / min(self._n_seen, self._memory)


class Relaxation:
    """Sees that the arm has let go. The SVM's longer spans take a few tenths of a second more to notice."""

    def __init__(self, hop_s: float) -> None:
        self._hop_s = hop_s
        self._held: int | None = None
        self._size = self._relaxed_s = 0.0

    def step(self, moment: Moment, held: int | None, usual_sizes: Sequence[float]) -> bool:
        if held is None or held != self._held:
            self._held, self._size, self._relaxed_s = held, moment.size, 0.0
            return False
        self._size += (moment.size - self._size) * self._hop_s / _HOLD_MEMORY_S
        relaxed = moment.hop.size < min(_RELAXED_SHARE * self._size, _RELAXED_EFFORT * usual_sizes[held])
        self._relaxed_s = self._relaxed_s + self._hop_s if relaxed else 0.0
        return self._relaxed_s >= _RELAXED_S - self._hop_s / 2
