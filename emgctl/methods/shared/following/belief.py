"""What today's movements say about the wearing.

A hypothesis is a wearing and a label for each movement. One wearing is the calibration's own, in which nothing has
changed; the others are a new one at each place of the band. Within a wearing, the gestures share one offset and each
has another of its own. So forty tries of one gesture say little more about the place than one, and no guess is built
on: every wearing keeps its best labellings, and wins as soon as the movements favour it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emgctl.methods.shared.following.places import places_of
from emgctl.methods.shared.following.spreads import WEARINGS, Fitted, axes, fitted
from emgctl.signal.filters import Array
from emgctl.signal.ring import Place

_UNTAUGHT_KINDS = 2  # movements that are no gesture, and yet keep coming
_HYPOTHESES = 96
_FEWEST_A_WEARING = 6
_NEAR = 1.0  # channels


class Wearings:
    """What each wearing expects. `patterns` are the calibration's, and a `stranger` never wore the sensors then."""

    def __init__(self, patterns: Array, *, raw: bool, stranger: bool = False, numbers: Fitted | None = None) -> None:
        numbers = numbers or fitted()
        n_gestures, n_channels = len(patterns), patterns.shape[1] // 2
        self.patterns, self.stranger, self.odds = patterns, stranger, numbers.odds
        self.places = places = places_of(n_channels)
        self.axes, by_axis = axes(n_channels, raw=raw)
        self.place_of = np.array([0, *range(len(places.all))])
        spreads = numbers.ring if places.ring else numbers.loose
        kinds = [WEARINGS.index(name) for name in ("same", *["stranger" if stranger else "new"] * len(places.all))]
        self.noise, self.wide = spreads.noise @ by_axis, spreads.untaught @ by_axis
        # From here on, arrays are (wearings, labellings, classes, axes).
        self.shared = (spreads.shared[kinds] @ by_axis)[:, None, None]
        self.own = np.tile((spreads.own[kinds] @ by_axis)[:, None, None], (1, 1, n_gestures + _UNTAUGHT_KINDS, 1))
        self.own[:, :, n_gestures:] = self.wide
        self.moved = places.moved(patterns)
        gestures = self.moved[self.place_of] @ self.axes
        others = np.repeat(gestures.mean(axis=1, keepdims=True), _UNTAUGHT_KINDS, axis=1)
        self.expected = np.concatenate([gestures, others], axis=1)[:, None]

    def prior(self, new: float, anywhere: float) -> Array:
        near = np.exp(-0.5 * (self.places.apart[0] / self.odds.turn) ** 2)
        new, anywhere = (1.0, 1.0) if self.stranger else (new, anywhere)
        return np.array([1 - new, *new * ((1 - anywhere) * near / near.sum() + anywhere / len(near))])

    def apart(self, patterns: Array, pattern: Array) -> Array:
        """How far it is from each of them. Two tries at one gesture are 1 apart at the usual noise."""
        return np.asarray((np.square((patterns - pattern) @ self.axes) / (2 * self.noise)).mean(axis=1))

    def at_first(self) -> "Belief":
        sums = np.zeros_like(self.expected)
        return Belief(self, self.prior(self.odds.new, self.odds.anywhere)[:, None], sums[..., :1], sums)


@dataclass(frozen=True, eq=False)
class Belief:
    """It never changes, so a movement can be tried against it and then forgotten."""

    wearings: Wearings
    chances: Array  # (wearings, labellings)
    counts: Array  # of each class's movements
    sums: Array  # of their offsets from what the wearing expects
    labels: Array | None = None  # the chance that the last movement was each gesture

    def after(self, pattern: Array, trust: float = 1.0, *, moved: float = 0.0, hint: Array | None = None) -> "Belief":
        """With one more movement, of which `trust` is the chance that it was deliberate.

        `moved` is the chance that the band has been taken off and may now sit anywhere. `hint` multiplies the odds of
        each gesture.
        """
        model, odds, n = self.wearings, self.wearings.odds, len(self.wearings.patterns)
        afresh = odds.again * model.prior(1.0, odds.anywhere) + moved * model.prior(1.0, 1.0)
        chances = np.column_stack([max(0.0, 1 - afresh.sum()) * self.chances, afresh])
        counts, sums = (np.concatenate([each, 0 * each[:, :1]], axis=1) for each in (self.counts, self.sums))
        offsets = pattern @ model.axes - model.expected
        means, variances = _believed(model, counts, sums)
        fits = _log_t(offsets - means, variances + model.noise, odds.tails)
        stray = _log_t(offsets[:, :, -1:], model.wide + model.noise, odds.tails)
        fits = np.concatenate([fits, np.broadcast_to(stray, (*chances.shape, 1))], axis=2)

        shares = np.empty_like(fits)
        shares[..., :n] = (1 - odds.untaught) / n * (1.0 if hint is None else hint)
        # One that has come before is as likely as a gesture, so repeating it is no sign of a turned band.
        shares[..., n:-1] = odds.untaught + np.minimum(counts[:, :, n:, 0], 1) / n
        shares[..., -1] = odds.untaught
        options = chances[..., None] * shares * np.exp(odds.temper * (fits - fits.max())) + 1e-300
        options *= trust / options.sum()
        # The network has seen the pattern already, so a good fit must not overrule its doubt.
        options[..., -1] += (1 - trust) * chances / chances.sum()

        flat, each = options.reshape(len(options), -1), np.arange(len(options))[:, None]
        best = np.argsort(-flat, axis=1)[:, : max(_FEWEST_A_WEARING, _HYPOTHESES // len(flat))]
        parents, labels = np.divmod(best, options.shape[2])
        chosen = (labels[..., None] == np.arange(counts.shape[2]))[..., None]
        kept, fading = flat[each, best], np.where(chosen, odds.memory, 1.0)
        return Belief(
            model,
            kept * (flat.sum(axis=1) / kept.sum(axis=1))[:, None],
            fading * counts[each, parents] + chosen,
            fading * sums[each, parents] + chosen * offsets,
            options.sum(axis=(0, 1))[:n],
        )

    @property
    def place(self) -> Place:
        return self.wearings.places.all[self._likeliest]

    @property
    def certainty(self) -> float:
        """The chance that the band is about there."""
        return float(self._there.sum())

    @cached_property
    def seen(self) -> Array:
        """About how many recent tries of each gesture it rests on."""
        return np.tensordot(self._there / self.certainty, self.counts[:, :, : len(self.wearings.patterns), 0], 2)

    @cached_property
    def offsets(self) -> Array:
        """How far each gesture's pattern lies today from the calibration's, once that is moved to the band's place."""
        model, n = self.wearings, len(self.wearings.patterns)
        means = _believed(model, self.counts, self.sums)[0] + model.expected - model.expected[1 + self._likeliest]
        # A movement that merely looks like one gesture must not draw it away, so several have to agree.
        agreed = 1.0 if model.stranger else float(np.minimum(self.seen, 1).mean()) ** 2
        return agreed * np.tensordot(self._there / self.certainty, means[:, :, :n], 2) @ model.axes.T

    @property
    def patterns(self) -> Array:
        """Each gesture's, today."""
        return np.asarray(self.wearings.moved[self._likeliest] + self.offsets)

    @cached_property
    def _likeliest(self) -> int:
        by_place = np.bincount(self.wearings.place_of, self.chances.sum(axis=1))
        near = self.wearings.places.apart <= _NEAR
        return int((by_place * near[(near @ by_place).argmax()]).argmax())

    @cached_property
    def _there(self) -> Array:
        near = self.wearings.places.apart[self._likeliest, self.wearings.place_of] <= _NEAR
        return np.asarray(self.chances * near[:, None])


def _believed(model: Wearings, counts: Array, sums: Array) -> tuple[Array, Array]:
    """For each hypothesis: the classes' offsets, and their variances."""
    weights = 1 / (model.noise + counts * model.own)
    doubt = 1 / (1 / model.shared + (counts * weights).sum(axis=2, keepdims=True))
    shared = doubt * (sums * weights).sum(axis=2, keepdims=True)
    unseen = model.noise * weights  # the share of a class's offset that is taken from the others
    return unseen * shared + model.own * weights * sums, unseen * (model.own + unseen * doubt)


def _log_t(offsets: Array, variances: Array, tails: float) -> Array:
    """Student's log density, less a constant. Each axis has tails of its own, since one electrode may change alone."""
    squares = offsets * offsets / (variances * (tails - 2))
    return np.asarray(-(np.log(variances) + (tails + 1) * np.log1p(squares)).sum(axis=-1) / 2)
