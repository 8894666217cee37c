"""What fitting hands to the detector, and its names in a profile."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from emgctl.methods.windows.recipe import DEFAULTS, Recipe
from emgctl.signal.filters import NO_FILTER, Array
from emgctl.storage.profile import Model

_ARRAYS = ("sos", "zero", "rest", "tops", "sizes", "widths")
_LANDMARKS = ("patterns", "floor", "span_rest")
_LEVELS = ("level_means", "level_scatter", "level_idle")


class Landmarks(NamedTuple):
    """The calibration as the follower sees it, in span levels, which have the floor added to them."""

    patterns: Array
    floor: Array
    rest: Array


class Levels(NamedTuple):
    """The log levels of a calibration's tries."""

    means: Array  # (gestures, channels)
    scatter: Array  # (channels, channels): their covariance about those means
    idle: Array  # (kinds, channels): of each kind of rest and of other movement


@dataclass(frozen=True, eq=False)
class WindowModel:
    """Levels are in `unit`, and a size is a distance from rest over all channels."""

    gestures: tuple[str, ...]
    recipe: Recipe
    rate: float
    hop: int
    classifier: Mapping[str, Array]  # the arrays of `Clusters` or of `Classifier`, as the recipe says
    unit: float
    tap_s: float  # a usual tap's length, or 0
    sos: Array
    zero: Array  # by channel: the reading of a silent muscle
    rest: Array
    tops: Array  # by channel: a full level, above rest
    sizes: Array  # by gesture
    widths: Array  # by gesture: seconds above half its peak, or 0 for a hold
    unfiltered: bool = False  # a raw signal whose recipe has no filter
    landmarks: Landmarks | None = None  # With them, a band is followed.
    levels: Levels | None = None  # With them, envelope sensors are.

    @property
    def hop_s(self) -> float:
        return self.hop / self.rate

    @property
    def classified(self) -> list[int]:
        """Every gesture but the tap."""
        return [n for n, gesture in enumerate(self.gestures) if gesture != self.recipe.tap]

    @property
    def envelope(self) -> bool:
        return bool(np.array_equal(self.sos, NO_FILTER)) and not self.unfiltered

    @property
    def values(self) -> tuple[str, ...]:
        scale = self.recipe.value
        return (scale.name,) if scale and len(scale.levels.keys() & self.gestures) > 1 else ()

    @classmethod
    def of(cls, model: Model) -> Self:
        settings, arrays = model.settings, dict(model.arrays)
        own, unit = {name: arrays.pop(name) for name in _ARRAYS}, arrays.pop("unit").item()
        recipe, tap_s = Recipe.read(settings["recipe"]), float(settings.get("tap_s", 0))
        rate, unfiltered = float(settings["rate"]), bool(settings.get("unfiltered", recipe.filter is None))
        if "anchors" in arrays:  # An older profile's patterns, which end in one more column.
            arrays["patterns"] = arrays.pop("anchors")[:, :-1]
            del arrays["peaks"], arrays["span_sizes"]
        landmarks = Landmarks(*(arrays.pop(name) for name in _LANDMARKS)) if _LANDMARKS[0] in arrays else None
        usual = Levels(*(arrays.pop(name) for name in _LEVELS)) if _LEVELS[0] in arrays else None
        return cls(
            model.gestures,
            recipe,
            rate,
            model.hop,
            arrays,
            unit,
            tap_s,
            **own,
            unfiltered=unfiltered,
            landmarks=landmarks,
            levels=usual,
        )

    def stored(self, columns: tuple[int, ...]) -> Model:
        recipe = {**DEFAULTS, **self.recipe.written}
        settings = {"rate": self.rate, "recipe": recipe, "tap_s": self.tap_s, "unfiltered": self.unfiltered}
        arrays = {**self.classifier, **{name: getattr(self, name) for name in _ARRAYS}, "unit": np.array([self.unit])}
        if self.landmarks:
            arrays.update(zip(_LANDMARKS, self.landmarks, strict=True))
        if self.levels:
            arrays.update(zip(_LEVELS, self.levels, strict=True))
        return Model(self.gestures, columns, self.hop, settings, arrays, self.values)
