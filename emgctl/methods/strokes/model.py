"""What fitting hands to the detector, and its names in a profile."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from emgctl.methods.strokes.matchers import Arrays
from emgctl.signal.filters import Array
from emgctl.storage.profile import Model

_SETTINGS = ("classifier", "segments", "channels", "frame_s", "threshold", "gap", "looks", "spellings")


@dataclass(frozen=True, eq=False)
class StrokeModel:
    gestures: tuple[str, ...]
    hop: int
    zero: Array  # by channel: a muscle's resting reading
    unit: Array  # by channel: its sensor's usual swing in a stroke
    whole: Arrays  # warped examples of whole strokes
    by_look: Sequence[Arrays]  # and of the part that each look sees
    namer: Arrays  # the classifier, unless it is warping
    spotter: Arrays  # templates, if `segments` is matching
    classifier: str
    segments: str
    channels: Sequence[str]
    frame_s: float
    threshold: float  # the activity at which a burst begins
    gap: int  # frames of calm that end it
    looks: Sequence[Sequence[int]]  # first and last frame, from a burst's start
    spellings: Sequence[Sequence[int]]  # the gestures that each class stands for
    ups: Array | None  # gravity in calibration. Without it, as in the first release, a band must sit as it did then.
    upright: bool  # every stroke is levelled before it is compared

    @classmethod
    def of(cls, model: Model) -> Self:
        def part(name: str) -> Arrays:
            prefix = f"{name}."
            return {key.removeprefix(prefix): value for key, value in model.arrays.items() if key.startswith(prefix)}

        settings = {name: model.settings[name] for name in _SETTINGS}
        by_look = [part(f"look{n}") for n in range(len(settings["looks"]))]
        zero, unit = model.arrays["zero"], model.arrays["unit"]
        parts = part("whole"), by_look, part("namer"), part("spotter")
        gravity = {"ups": model.arrays.get("ups"), "upright": model.settings.get("upright", False)}
        return cls(model.gestures, model.hop, zero, unit, *parts, **settings | gravity)

    def stored(self, columns: tuple[int, ...]) -> Model:
        parts = {"whole": self.whole, "namer": self.namer, "spotter": self.spotter}
        parts |= {f"look{n}": part for n, part in enumerate(self.by_look)}
        arrays = {f"{name}.{key}": array for name, part in parts.items() for key, array in part.items()}
        if self.ups is not None:
            arrays["ups"] = self.ups
        settings = {name: getattr(self, name) for name in (*_SETTINGS, "upright")}
        return Model(self.gestures, columns, self.hop, settings, {**arrays, "zero": self.zero, "unit": self.unit})
