"""What fitting hands to the detector, and its names in a profile."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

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
    patterns: Array | None = None  # what following knows each gesture by. The oldest profiles have none.
    ignored: Array | None = None  # and each movement that the wearer has said is nothing
    stranger: bool = False  # It was fitted on other people, and has not yet met the wearer.
    own: bool = True  # It was fitted on recordings of the wearer.

    @classmethod
    def of(cls, model: Model) -> Self:
        arrays, settings = model.arrays, model.settings
        conditioning = Conditioning(float(settings["rate"]), arrays["sos"], arrays.get("zero"))
        svm = {name: arrays[name] for name in SVM_ARRAYS}
        named = {name: arrays[name] for name in _ARRAYS}
        # Older profiles have "anchors", which end in one more column, and say "stranger" by a "drift" above 1.
        patterns = arrays["anchors"][:, :-1] if "anchors" in arrays else arrays.get("patterns")
        stranger, own = bool(settings.get("stranger", settings.get("drift", 1) > 1)), bool(settings.get("own", True))
        ignored = arrays.get("ignored")
        return cls(
            model.gestures, conditioning, svm, **named, patterns=patterns, ignored=ignored, stranger=stranger, own=own
        )

    def stored(self, columns: tuple[int, ...]) -> Model:
        conditioning = self.conditioning
        arrays = {**self.svm, **{name: getattr(self, name) for name in _ARRAYS}, "sos": conditioning.sos}
        if conditioning.zero is not None:
            arrays["zero"] = conditioning.zero
        arrays |= {name: array for name in ("patterns", "ignored") if (array := getattr(self, name)) is not None}
        settings = {"rate": conditioning.rate, "stranger": self.stranger, "own": self.own}
        return Model(self.gestures, columns, conditioning.hop, settings, arrays)
