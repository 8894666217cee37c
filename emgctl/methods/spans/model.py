"""What fitting hands to the detector, and its names in a profile."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from emgctl.methods.shared.following.anchors import HOLD_WIDTH_S, Anchors
from emgctl.methods.shared.svm import SVM_ARRAYS
from emgctl.signal.filters import Array
from emgctl.signal.spans import Conditioning
from emgctl.storage.profile import Model

_ARRAYS = ("projection", "floor", "rest", "tops", "sizes", "directions", "widths")


@dataclass(frozen=True, eq=False)
class SpanModel:
    """Levels are in the signal's own unit, and a size is a distance from rest over all channels."""

    gestures: tuple[str, ...]
    conditioning: Conditioning
    svm: Mapping[str, Array]  # class 0 is rest and free movement
    projection: Array  # from a flat frame to the SVM's space
    floor: Array  # by channel: the level below which differences mean nothing
    rest: Array
    tops: Array  # by channel: a full level, above rest
    sizes: Array  # by gesture
    directions: Array  # (gestures, channels): which way each moves the levels
    widths: Array  # by gesture: seconds above half its peak, or 0 for a hold
    anchors: Anchors | None = None  # Profiles of the first release have none.
    drift: float = 1.0  # how much further than for their own wearer the gestures may lie from the anchors
    own: bool = True  # It was fitted on recordings of the wearer.

    @property
    def usual_size(self) -> float:
        return float(np.exp(np.log(self.sizes).mean()))

    def rough_anchors(self) -> Anchors:
        """Anchors from the sizes and directions alone. They know nothing of coupling."""
        levels = np.maximum(self.rest + self.sizes[:, None] * self.directions, self.floor)
        widths = np.log(np.where(self.widths > 0, np.minimum(self.widths, HOLD_WIDTH_S), HOLD_WIDTH_S))
        return Anchors(np.column_stack([np.log(levels / self.floor), np.zeros_like(levels), widths]), self.sizes)

    @classmethod
    def of(cls, model: Model) -> Self:
        arrays = model.arrays
        conditioning = Conditioning(float(model.settings["rate"]), arrays["sos"], arrays.get("zero"))
        svm = {name: arrays[name] for name in SVM_ARRAYS}
        anchors = Anchors(arrays["anchors"], arrays["peaks"]) if "anchors" in arrays else None
        drift, own = float(model.settings.get("drift", 1)), bool(model.settings.get("own", True))
        named = {name: arrays[name] for name in _ARRAYS}
        return cls(model.gestures, conditioning, svm, **named, anchors=anchors, drift=drift, own=own)

    def stored(self, columns: tuple[int, ...]) -> Model:
        conditioning = self.conditioning
        arrays = {**self.svm, **{name: getattr(self, name) for name in _ARRAYS}, "sos": conditioning.sos}
        if conditioning.zero is not None:
            arrays["zero"] = conditioning.zero
        if self.anchors:
            arrays["anchors"], arrays["peaks"] = self.anchors
        settings = {"rate": conditioning.rate, "drift": self.drift, "own": self.own}
        return Model(self.gestures, columns, conditioning.hop, settings, arrays)
