"""Keeping a signal's rest where calibration found it, while the real one drifts or jumps."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from emgctl.events import Event
from emgctl.methods.shared.decisions import Holder
from emgctl.signal.filters import Array, Sliding

EVERY_S = 0.2
RISE_S = 15.0
# Distances are over all channels, in units of the weakest gesture's usual size.
_LEAVES, _RETURNS = 0.5, 0.25  # The arm is away from rest between these two. Rest then does not drift.
_DEAD_BAND = 0.08  # A rest that has moved less is left alone.
_FALL_S = 5.0
_STRAYED_S = 8.0
_GONE, _DROP_S = 0.15, 0.3  # A raised rest that has sunk this far again is followed this fast.
_GAIN_S = 0.1
_NOISE_SPREADS = 3.5  # Noise wavers, so this many of its standard deviations are taken off a raw signal too.

_FLAT_S = 3.0
_FLAT_NOISES = 2.0  # An envelope that has shifted wanders by this many times its wander at rest,
_FLAT_SHARES = (0.005, 0.04)  # but by the least and most of these shares of the jump. A muscle wanders more.
_CLIPPED = (0.95, 1.05)  # of a channel's full level. A sensor at the end of its range is flat too.
_PLATEAU_S = 10.0
_PLATEAU_WANDER = 0.2  # of its level
LONGEST_HOLD_S = 120.0  # Where a new rest is as noisy as a muscle, only time can tell them apart.
_WEAK, _WEAK_HOLD_S = 0.5, 20.0


class RestKeeper:
    """Takes off each channel what its rest has gained: an offset from an envelope, and noise power from a raw signal.

    `rest` and `tops` are the calibration's levels, and `weakest` is its weakest gesture's distance from rest.
    `slack` is how far rest strayed in calibration, which the model therefore knows.
    It hears nothing of what is recognised, so the size of the blocks cannot matter.
    """

    def __init__(self, rest: Array, tops: Array, weakest: float, hop_s: float, *, envelope: bool, slack: float) -> None:
        self._dead_band = max(_DEAD_BAND * weakest, slack)
        self._calibrated, self._tops, self._weakest, self._envelope = rest, tops, weakest, envelope
        self._group, self._n_gain = (max(1, round(seconds / hop_s)) for seconds in (EVERY_S, _GAIN_S))
        self._every_s = self._group * hop_s
        self._rest = self._applied = rest
        self._wander, self._strayed_s, self._zeros = 0.0, 0.0, np.zeros(len(rest))
        self.restart()

    def restart(self) -> None:
        """The rest that was found is kept."""
        self._recent = Sliding(self._n_gain)
        self._pending: list[Array] = []
        self._n_pending = 0
        self._away: deque[Array] = deque(maxlen=round(_PLATEAU_S / self._every_s))
        self._away_s = 0.0

    def process(self, hops: Array) -> tuple[Array, list[int]]:
        """Filtered (hops, hop, channels) as at the calibration's rest, and the hops with which a jump was noticed."""
        room = self._group - self._n_pending
        if len(hops) <= room:
            return self._take(hops), [room - 1] if len(hops) == room and self._jumped() else []
        parts, jumps = [], []
        for end in range(room, len(hops) + self._group, self._group):
            parts.append(self._take(hops[max(0, end - self._group) : end]))
            if end <= len(hops) and self._jumped():
                jumps.append(end - 1)
        return np.concatenate(parts), jumps

    def _take(self, hops: Array) -> Array:
        self._pending.append(hops)
        self._n_pending += len(hops)
        return hops if self._applied is self._calibrated else self._corrected(hops)

    def _jumped(self) -> bool:
        """Observe the group that has just been completed."""
        group = np.concatenate(self._pending).reshape(-1, len(self._rest))
        self._pending, self._n_pending = [], 0
        mean = _mean_of(len(group))
        return self._observe(mean.dot(group) if self._envelope else np.sqrt(mean.dot(group * group)))

    def _corrected(self, hops: Array) -> Array:
        if self._envelope:
            return np.maximum(hops - (self._applied - self._calibrated), np.minimum(np.abs(hops), self._calibrated))
        powers = self._recent.process((hops * hops).mean(axis=1)).mean(axis=1)
        noise = self._applied**2 + 1e-12
        kept = self._calibrated**2 / noise
        margin = 1 + _NOISE_SPREADS * (2 / (self._n_gain * hops.shape[1])) ** 0.5
        above = np.maximum(1 - margin * noise / (powers + 1e-12), 0)
        return np.asarray(hops * np.sqrt(kept + (1 - kept) * above)[:, None])

    def _observe(self, level: Array) -> bool:
        # A muscle that relaxes more than in calibration needs no help. Only an envelope's offset goes below silence.
        level = np.maximum(level, self._calibrated) + np.minimum(level, self._zeros)
        change, jumped = level - self._rest, False
        falls = np.minimum(change, self._zeros)
        if _norm(falls) > _GONE * self._weakest < _norm(gone := falls * (self._rest > self._calibrated)):
            self._rest, change, falls = self._rest + gone * self._every_s / _DROP_S, change - gone, falls - gone
        distance = _norm(change) / self._weakest
        if distance < (_RETURNS if self._away else _LEAVES):
            self._away.clear()
            self._away_s = 0.0
            self._rest = self._rest + (change - falls) * (self._every_s / RISE_S) + falls * (self._every_s / _FALL_S)
            self._wander += (distance * self._weakest - self._wander) * self._every_s / _FALL_S
        else:
            self._away.append(level)
            self._away_s += self._every_s
            if jumped := (plateau := self._new_rest()) is not None:
                self._rest, self._away_s = np.asarray(plateau), 0.0
                self._away.clear()
        # Work raises the mean level too, but now and then the arm comes back. A rest that has drifted never does.
        self._strayed_s = self._strayed_s + self._every_s if _norm(level - self._calibrated) > self._dead_band else 0.0
        in_force = jumped or self._applied is not self._calibrated
        dead_band = (
            _DEAD_BAND * self._weakest if in_force else self._dead_band if self._strayed_s > _STRAYED_S else math.inf
        )
        self._applied = self._calibrated if _norm(self._rest - self._calibrated) < dead_band else self._rest
        return jumped

    def _new_rest(self) -> Array | None:
        """The level at which the signal has settled, if no muscle can be holding it there."""
        if self._envelope and self._away_s >= _FLAT_S:
            plateau, wander = _plateau(list(self._away)[-round(_FLAT_S / self._every_s) :])
            least, most = (share * _norm(plateau - self._rest) for share in _FLAT_SHARES)
            shares = (plateau - self._calibrated) / self._tops
            clipped = ((shares >= _CLIPPED[0]) & (shares <= _CLIPPED[1])).any()
            if wander <= min(least + _FLAT_NOISES * self._wander, most) and not clipped:
                return plateau
        if self._away_s >= _WEAK_HOLD_S:
            plateau, wander = _plateau(list(self._away))
            weak = _norm(plateau - self._rest) < _WEAK * self._weakest
            if (weak or self._away_s >= LONGEST_HOLD_S) and wander <= _PLATEAU_WANDER * _norm(plateau):
                return plateau
        return None


def jump_events(t: float, holder: Holder, confidences: Sequence[float]) -> list[Event]:
    """Let go of what the jump was taken for, and say so."""
    return jump_report(t, [] if holder.held is None else [holder.end(t, confidences[holder.held])])


def jump_report(t: float, ends: Sequence[Event]) -> list[Event]:
    """What a detector reports of a jump, given the `end` of each gesture that it was holding."""
    cut_short = [replace(end, reason="signal") for end in ends]
    return [*cut_short, Event(t, "signal", state="jumped"), Event(t, "signal", state="ok")]


@cache
def _mean_of(n_rows: int) -> Array:
    return np.full(n_rows, 1 / n_rows)


def _plateau(levels: list[Array]) -> tuple[Array, float]:
    """Where the levels mostly lie, and how far they wander below that. Gestures on top change neither much."""
    low, middle = np.percentile(levels, (5, 50), axis=0)
    return middle, _norm(middle - low)


def _norm(levels: Array) -> float:
    return math.hypot(*levels.tolist())
