"""What the network is told about each gesture at each hop.

No input has a unit, or depends on the number or the order of the channels, so one network serves every profile.
Changing any of them needs `make model`.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from emgctl.methods.shared.following.places import places_of
from emgctl.signal.filters import Array, Single
from emgctl.signal.spans import COUPLING, EARLIEST, N_ROWS, NEWEST, RECENT, SHARPNESS

# Three more spans, in seconds ago: this hop alone, the time of a double's first half, and the arm's recent past.
_MORE_SPANS_S = ((0.0, 0.0), (0.5, 1.6), (1.6, 5.0))
_NOW, _BEFORE, _PAST = range(SHARPNESS, SHARPNESS + len(_MORE_SPANS_S))  # among the levels
_N_MOMENT_ROWS = N_ROWS + len(_MORE_SPANS_S) + _PAST + 1
_SLIGHT = 0.03  # A size or distance below this is as good as none.
_HOLD_WIDTH_S = 1.3

_SIZES = ("now", "newest", "recent", "rise", "before", "middle", "past", "level", "unlike before")
_TOLD = np.array([_SIZES.index(name) for name in ("newest", "recent", "before", "past")])
_ALONG = _SIZES[:5]
_APART = ("newest", "recent", "sharpness", "coupling")
_N_MAPS = len(_SIZES) + len(_APART)
_FROM_REST = [_SIZES.index(name) for name in ("now", "newest", "recent", "before", "middle", "past")]
_ANYWHERE = ("newest", "recent")
CLASSIFIER = ("over rest", "over rivals", "nearest own", "nearest idle")
_OF_PATTERNS = (
    *(f"along {name}" for name in _ALONG),
    *(f"apart {name}" for name in _APART),
    *(f"anywhere {name}" for name in _ANYWHERE),
)
_STANDING = (
    "crowded",
    "busy",
    "doubt",
    "unseen",
    "stranger",
    "size",
    "contrast",
    "width",
    "few",
    "raw",
    "hop",
    "rate",
    "blind",
)
NAMES = (*CLASSIFIER, *_OF_PATTERNS, *_SIZES, *_STANDING)
SIGHTED = (*CLASSIFIER, *_OF_PATTERNS, *_STANDING[:5])
"""The inputs that are 0 for a method that knows its gestures' sizes and widths, and nothing of their patterns."""


@dataclass(frozen=True, eq=False)
class Repertoire:
    """A wearer's gestures. Levels are in the signal's unit, and a size is a distance from rest over all channels."""

    hop: int
    rate: float
    raw: bool
    floor: Array
    rest: Array
    sizes: Array
    widths: Array  # seconds above half the peak, or 0 for a hold
    directions: Array  # (gestures, channels): which way each moves the levels
    patterns: Array  # (gestures, pattern)
    sharpness: Array  # (gestures, channels)
    busy: float = 0.0  # the size of the everyday movement in calibration
    doubt: float = 0.0  # that the band is where it seems to be
    unseen: Array | float = 1.0  # by gesture: how far it is still known only from calibration
    stranger: bool = False  # That was on other people.
    blind: bool = False

    @property
    def usual_size(self) -> float:
        return float(np.exp(np.log(self.sizes).mean()))


def moment_size(n_channels: int) -> int:
    return _N_MOMENT_ROWS * n_channels + 1


class Moment:
    """All that is known of the newest hop, in one array: its frame, the logs of `_MORE_SPANS_S`, every level, and 1.

    Here and below, a hop pays by the numpy call, so results are written into place.
    """

    def __init__(self, hop_s: float, floor: Array) -> None:
        edges = [(round(near / hop_s), max(1, round(far / hop_s))) for near, far in _MORE_SPANS_S]
        self._length, n = edges[-1][1], len(floor)
        self._weights = np.zeros((len(edges), self._length), "f")
        for weights, (near, far) in zip(self._weights, edges, strict=True):
            weights[self._length - far : self._length - near] = 1 / (far - near)
        self._scale, self._past, self._end = floor**-2, np.zeros((4 * self._length, n), "f"), 0
        self.values = np.ones(moment_size(n), "f")
        rows = np.split(self.values[:-1].reshape(-1, n), np.cumsum([N_ROWS, len(edges), SHARPNESS]))
        self._frame, self._more_logs, self._levels, self._more_levels = rows
        self._logs, self._one = self._frame[:SHARPNESS], np.ones((), "f")

    def step(self, power: Array, frame: Array) -> Single:
        """`power` is each channel's over this hop alone."""
        past, length = self._past, self._length
        if self._end in (0, len(past)):  # The first hop stands in for the time before it.
            past[:length], self._end = past[-length:] if self._end else power * self._scale, length
        past[self._end] = power * self._scale
        self._end = end = self._end + 1
        more = self._weights.dot(past[end - length : end]) + self._one
        self._frame[:] = frame
        np.log(more, self._more_logs)
        np.sqrt(more, self._more_levels)
        np.exp(self._logs, self._levels)
        return self.values


class Inputs:
    """Nearly all are distances, so two matrices give them at once."""

    def __init__(self, gestures: Repertoire) -> None:
        n_gestures, n_places = len(gestures.sizes), len(places_of(len(gestures.floor)).all)
        self._maps, self._sums = _maps(gestures), _sums(gestures)
        self._work = np.ones(self._sums.shape[1], "f")
        self._squares, self._mapped = self._work[:_N_MAPS], self._work[_N_MAPS:-1]
        self._by_map, self._ones = self._mapped.reshape(_N_MAPS, -1), np.ones(len(gestures.floor), "f")
        n_along, n_here = len(_ALONG) * n_gestures, len(_SIZES) + len(_APART) * n_gestures
        self._summed = np.empty(len(self._sums), "f")
        self._along, self._distances = np.split(self._summed, [n_along])
        # A distance from anywhere is the least over all places.
        self._groups = np.concatenate([np.arange(n_here), np.arange(n_here, len(self._distances), n_places)])
        self._length_of = np.repeat(np.arange(len(_ALONG)), n_gestures)
        widths = np.cumsum([len(CLASSIFIER) * n_gestures, n_along, len(self._groups)])
        self._values = np.zeros(widths[-1] + 1, "f")
        self.classified, self._cosines, self._logs, _ = np.split(self._values, widths)
        """The classifier writes its inputs here, as (CLASSIFIER, gestures)."""
        self._order, self._offsets = _layout(gestures)
        if gestures.blind:
            sighted = np.isin(NAMES, SIGHTED)
            self._order[:, sighted], self._offsets[:, sighted] = widths[-1], 0

    def step(self, moment: Single) -> tuple[Single, list[float]]:
        """(gestures, inputs), and the newest, recent, earlier and past size, where 1 is a usual gesture."""
        self._maps.dot(moment, self._mapped)
        np.square(self._by_map).dot(self._ones, self._squares)
        self._sums.dot(self._work, self._summed)
        lengths = np.sqrt(np.abs(np.minimum.reduceat(self._distances, self._groups)))
        np.divide(self._along, lengths.take(self._length_of), self._cosines)
        np.log(lengths, self._logs)
        return self._values.take(self._order) + self._offsets, lengths.take(_TOLD).tolist()


def _maps(gestures: Repertoire) -> Single:
    """From a moment to one value for each channel, for each of `_SIZES` and then each of `_APART`."""
    n, usual, levels = len(gestures.floor), gestures.usual_size, N_ROWS + len(_MORE_SPANS_S)
    level, share = np.diag(gestures.floor / usual), np.eye(n) / n**0.5
    shape = share - share.mean(axis=0)
    parts = [
        *({levels + span: level} for span in (_NOW, NEWEST, RECENT)),
        {levels + NEWEST: level, levels + EARLIEST: -level},
        *({levels + span: level} for span in (_BEFORE, RECENT + 1, _PAST)),
        {levels + NEWEST: level * usual / np.linalg.norm(gestures.rest) / 10},
        {RECENT: shape, N_ROWS + _BEFORE - SHARPNESS: -shape / 2},
        *({span: shape} for span in (NEWEST, RECENT)),
        *({row: share * gestures.raw} for row in (SHARPNESS, COUPLING)),
    ]
    maps = np.zeros((_N_MAPS, n, moment_size(n)), "f")
    for own, rows in zip(maps, parts, strict=True):
        for row, matrix in rows.items():
            own[:, row * n : (row + 1) * n] = matrix
    maps[_FROM_REST, :, -1] = -gestures.rest / usual
    return maps.reshape(_N_MAPS * n, -1)


def _sums(gestures: Repertoire) -> Single:
    """From each map's square, its values and 1, to how far each goes along each gesture, and to squared distances."""
    n = len(gestures.floor)
    moved = places_of(n).moved(gestures.patterns).transpose(1, 0, 2) / n**0.5
    shape, coupling = moved[..., :n] - moved[..., :n].mean(axis=2, keepdims=True), moved[..., n:] * gestures.raw
    newest, recent, sharp, coupled = range(len(_SIZES), _N_MAPS)
    distances = [
        *({which: np.zeros((1, n))} for which in range(len(_SIZES))),
        {newest: shape[:, 0]},
        {recent: shape[:, 0]},
        {sharp: gestures.sharpness * gestures.raw / n**0.5},
        {coupled: coupling[:, 0]},
        {newest: shape.reshape(-1, n)},
        {recent: shape.reshape(-1, n), coupled: coupling.reshape(-1, n)},
    ]
    counts = [len(gestures.sizes)] * len(_ALONG) + [len(next(iter(targets.values()))) for targets in distances]
    sums, edges = np.zeros((sum(counts), _N_MAPS * (1 + n) + 1), "f"), np.cumsum([0, *counts]).tolist()
    values = sums[:, _N_MAPS:-1].reshape(len(sums), _N_MAPS, n)
    for which in range(len(_ALONG)):
        values[edges[which] : edges[which + 1], which] = gestures.directions
    for (first, last), targets in zip(pairwise(edges[len(_ALONG) :]), distances, strict=True):
        sums[first:last, -1] = _SLIGHT**2 + sum(np.square(target).sum(axis=1) for target in targets.values())
        for which, target in targets.items():
            sums[first:last, which], values[first:last, which] = 1, -2 * target
    return sums


def _layout(gestures: Repertoire) -> tuple[NDArray[np.int_], Single]:
    """For each gesture and input: where `Inputs.step` finds its value, and what is added to it."""
    n, usual, relative = len(gestures.sizes), gestures.usual_size, np.log(gestures.sizes / gestures.usual_size)
    n_first = (len(CLASSIFIER) + len(_ALONG)) * n
    later = n_first + len(_SIZES) + np.arange((len(_APART) + len(_ANYWHERE)) * n)
    order = np.full((n, len(NAMES)), later[-1] + 1)
    own = np.concatenate([np.arange(n_first), later]).reshape(-1, n).T
    order[:, : own.shape[1] + len(_SIZES)] = np.hstack([own, np.tile(n_first + np.arange(len(_SIZES)), (n, 1))])
    added = {
        **dict.fromkeys(_SIZES[:3], -relative),
        "crowded": (gestures.directions @ gestures.directions.T - 2 * np.eye(n)).max(axis=1, initial=0),
        "busy": np.log(gestures.busy / gestures.sizes + _SLIGHT),
        "doubt": gestures.doubt,
        "unseen": gestures.unseen,
        "stranger": gestures.stranger * gestures.unseen,
        "size": relative,
        "contrast": np.log(usual / np.linalg.norm(gestures.rest)),
        "width": np.where(gestures.widths > 0, np.minimum(gestures.widths, _HOLD_WIDTH_S), _HOLD_WIDTH_S),
        "few": len(gestures.floor) ** -0.5,
        "raw": gestures.raw,
        "hop": np.log(gestures.hop / gestures.rate),
        "rate": gestures.raw * gestures.hop**-0.5,
        "blind": gestures.blind,
    }
    offsets = np.zeros(order.shape, "f")
    for name, value in added.items():
        offsets[:, NAMES.index(name)] = value
    return order, offsets
