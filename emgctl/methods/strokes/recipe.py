"""The settings of the strokes method, as a preset writes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from emgctl.errors import listed
from emgctl.methods.shared.recipes import RecipeError, choice, several, table, under, word
from emgctl.methods.strokes.frames import SENSORS
from emgctl.methods.strokes.matchers import CLASSIFIERS, DTW

SEGMENTS = ("matching", "threshold", "early", "windows")
_READERS = {
    "classifier": choice(CLASSIFIERS, "classifier"),
    "segments": choice(SEGMENTS, "way to find segments"),
    "sensors": several(choice(SENSORS, "sensor"), 0, 100),
    "numbers": several(word, 0, 10_000),
}


@dataclass(frozen=True)
class Recipe:
    """The keys of a preset's `method: strokes`.

    `classifier` is `dtw`, which alone follows a turned band, or the paper's `2dpca-cca`, `pca-cca`, `2dpca-nn` or
    `2dpca-correlation`. Of the `sensors`, `emg` helps to name a stroke but not to find it. `segments` says when a
    movement is judged:

    - `matching`: when the signal has followed a calibrated stroke to its end.
    - `threshold`: when the arm pauses.
    - `early`: at five moments from 0.4 to 1.2 s after its onset, until there is no doubt.
    - `windows`: on 0.9 s from its onset, and on four later windows, until one convinces.
    """

    classifier: str = DTW
    segments: str = "matching"
    sensors: tuple[str, ...] = SENSORS
    numbers: tuple[str, ...] = ()  # runs of one-character gestures, each learnt as a stroke of its own

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> Self:
        recipe = cls(**table(values, _READERS))
        if not set(recipe.sensors) - {"emg"}:
            with under("sensors"):
                raise RecipeError("strokes need a motion sensor", fix='add acc or gyro to "sensors".')
        if recipe.segments == "early" and recipe.classifier != DTW:
            with under("segments"):
                raise RecipeError('"segments: early" needs "classifier: dtw"', fix='write "segments: windows".')
        if recipe.numbers and recipe.segments != "threshold":
            with under("numbers", in_key=True):
                fix = 'remove it: "matching" reads any number.'
                raise RecipeError('"numbers" needs "segments: threshold"', fix=fix)
        return recipe

    def spellings(self, gestures: Sequence[str]) -> list[list[int]]:
        """The gestures that each class stands for: one class for each gesture, and then one for each number."""
        for n, number in enumerate(self.numbers):
            if len(number) < 2 or not set(number) <= set(gestures):
                with under("numbers"), under(n):
                    raise RecipeError(
                        f'cannot make the number "{number}"',
                        cause=f"a number is two or more of the gestures, which are {listed(gestures)}.",
                        fix='record each of its digits, or take it out of "numbers".',
                    )
        return [[n] for n in range(len(gestures))] + [list(map(gestures.index, number)) for number in self.numbers]
