"""Following envelope sensors for `Clusters`. They are no ring, so each gains or loses on its own.

The follower of bands judges a movement by its first moments, in which one slow finger press is much like another.
Here it is judged once it is over, and the clusters are moved only when the calibration plainly no longer fits.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgctl.methods.windows.clusters.gains import Gains
from emgctl.methods.windows.clusters.model import Clusters
from emgctl.methods.windows.clusters.movements import MovementFinder, body
from emgctl.methods.windows.features import describe
from emgctl.methods.windows.model import Levels, WindowModel
from emgctl.signal.filters import Array

_BUSY = 0.2  # of a usual gesture's size. Nothing is learnt from an arm that has lately been this active,
_STIRRING = 0.08  # and above this it is read as calibrated, since work fires the moved gestures more.


def usual_levels(model: WindowModel, tries: Sequence[Sequence[Array]], idle: Array) -> Levels:
    """`tries` has, for each gesture, the points of each of its trials. `idle` has those of the other clusters."""
    rest = _resting(model)
    bodies = [np.array([body(points, rest) for points in own]) for own in tries]
    errors = np.vstack([own - own.mean(axis=0) for own in bodies])
    scatter = errors.T @ errors / max(1, len(errors) - len(bodies))
    return Levels(np.array([own.mean(axis=0) for own in bodies]), scatter, idle)


class LooseWearing:
    """For a model that has `levels`, and whose points are therefore each channel's log level."""

    def __init__(self, model: WindowModel) -> None:
        assert model.levels
        self._model, self._usual, self._rest = model, model.levels, _resting(model)
        self._size = float(np.exp(np.log(model.sizes).mean()))
        self._gains = Gains(model.levels)
        self.today: WindowModel | None = None
        """The model as a calibration of its own, once a movement has been seen."""
        self.model = model
        """The one to read the arm with just now."""
        self.restart()

    def restart(self) -> None:
        self._movements = MovementFinder(self._rest, float(self._model.sizes.min()), self._model.hop_s)

    @property
    def gains(self) -> tuple[float, ...]:
        return tuple(np.exp(self._gains.gains).tolist())

    def inherit(self, old: "LooseWearing") -> None:
        self._gains = old._gains
        if old.today:
            self.today = self._moved()

    def step(self, t: float, point: Array, *, held: bool, background: float, locked: bool) -> None:
        levels = self._movements.step(t, point, held=held, wanted=background < _BUSY * self._size and not locked)
        if levels is not None:
            self._gains.observe(levels)
            self.today = self._moved()
        self.model = self.today if self.today and background <= _STIRRING * self._size else self._model

    def _moved(self) -> WindowModel:
        """Rest and other movement take the gains too. Left behind, they would be taken for gestures."""
        model, usual, offsets = self._model, self._usual, self._gains.offsets
        if not offsets.any():
            return model
        clusters, floor = Clusters.of(model.classifier), self._rest - model.rest
        idle = np.log(floor + np.maximum(np.exp(usual.idle) - floor, 0) * np.exp(self._gains.gains))
        rest, free = np.split(idle @ clusters.projection, [len(clusters.rest_means)])
        gestures = clusters.gesture_means + offsets @ clusters.projection
        return replace(
            model,
            classifier=replace(clusters, gesture_means=gestures, rest_means=rest, free_means=free).arrays(),
            levels=Levels(usual.means + offsets, usual.scatter, idle),
        )


def _resting(model: WindowModel) -> Array:
    """The resting levels, with the floor that the recipe adds before its log."""
    window = np.tile(model.rest, (1, model.recipe.window_samples(model.rate), 1))
    return np.asarray(np.exp(describe(model.recipe.features, window, model.rate)[0]))
