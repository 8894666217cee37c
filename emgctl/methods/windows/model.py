"""What fitting hands to the detector, and its names in a profile."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from emgctl.methods.windows.recipe import DEFAULTS, Recipe
from emgctl.signal.filters import Array
from emgctl.storage.profile import Model

_ARRAYS = ("sos", "zero", "rest", "tops", "sizes", "widths")


@dataclass(frozen=True, eq=False)
class WindowModel:
    """Levels are in `unit`, and a size is a distance from rest over all channels."""

    gestures: tuple[str, ...]
    recipe: Recipe
    rate: float
    hop: int
    classifier: Mapping[str, Array]  # its classes are rest, any free movement, and each gesture but the tap
    unit: float
    tap_s: float  # a usual tap's length, or 0
    sos: Array
    zero: Array  # by channel: the reading of a silent muscle
    rest: Array
    tops: Array  # by channel: a full level, above rest
    sizes: Array  # by gesture
    widths: Array  # by gesture: seconds above half its peak, or 0 for a hold

    @property
    def values(self) -> tuple[str, ...]:
        scale = self.recipe.value
        return (scale.name,) if scale and len(scale.levels.keys() & self.gestures) > 1 else ()

    @classmethod
    def of(cls, model: Model) -> Self:
        settings, arrays = model.settings, dict(model.arrays)
        own, unit = {name: arrays.pop(name) for name in _ARRAYS}, arrays.pop("unit").item()
        recipe, tap_s = Recipe.read(settings["recipe"]), float(settings.get("tap_s", 0))
        return cls(model.gestures, recipe, float(settings["rate"]), model.hop, arrays, unit, tap_s, **own)

    def stored(self, columns: tuple[int, ...]) -> Model:
        settings = {"rate": self.rate, "recipe": {**DEFAULTS, **self.recipe.written}, "tap_s": self.tap_s}
        arrays = {**self.classifier, **{name: getattr(self, name) for name in _ARRAYS}, "unit": np.array([self.unit])}
        return Model(self.gestures, columns, self.hop, settings, arrays, self.values)
