"""A recipe: the parts of a `windows` method and their settings, read from plain values."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from emgctl.events import REST
from emgctl.methods.shared.recipes import (
    RecipeError,
    choice,
    duration,
    number,
    pairs,
    several,
    switch,
    table,
    under,
    word,
)
from emgctl.methods.windows.classifiers import Choice
from emgctl.methods.windows.features import Feature

_LOG = {"log": True}
# A model stores its recipe with these filled in, so a later change here does not alter a trained profile.
DEFAULTS: Mapping[str, Any] = {
    "filter": "auto",
    "window": "250ms",
    "hop": "25ms",
    "features": [
        {"moments": _LOG},
        {"bands": _LOG},
        {"mean_amplitude": _LOG},
        {"waveform_length": _LOG},
        "mean_amplitude",
        "waveform_length",
        "percentiles",
        {"cepstrum": {"frame": "64ms", "count": 8}},
        "zero_crossings",
        "slope_changes",
        "skewness",
        "spikiness",
        "coupling",
    ],
    "classifier": "lda",
    "rest_share": 1,
    "confirm": "100ms",
    "states": False,
    "whole_trials": False,
}
_LEAST_WINDOW = 8  # samples


@dataclass(frozen=True)
class Filter:
    """What is left open is chosen from the recordings."""

    band: tuple[float, float] | None = None
    order: int = 2
    notch: bool = True


@dataclass(frozen=True)
class Scale:
    """The quantity that graded gestures stand for."""

    name: str
    levels: Mapping[str, float]  # by gesture
    rest: float


@dataclass(frozen=True)
class Recipe:
    """The keys of a preset's `windows` method. A preset writes times with a unit; here they are in seconds.

    - `filter`: `auto`, `none`, or `{band: [LOW, HIGH], order: 2, notch: true}`. An envelope is never filtered.
    - `window`, `hop`: how much signal is classified, and how often.
    - `features`: each is `name` or `name: {setting: value}`, from `features.FEATURES`, on the signal in units of its
      RMS in calibration. Any also takes `log` with a `floor`, `frame` with a `step`, and `parts`.
    - `envelope_features`: used instead if the signal is an envelope.
    - `classifier`: a name from `classifiers`. `clusters` sums odds over time. With any other each window casts a vote,
      which flickers on slow movements.
    - `rest_share`: the share of rest and free movement to train on. `clusters` does not use it.
    - `threshold`: the confidence needed, unless the user sets one.
    - `confirm`: how long a gesture must be seen.
    - `states`: wait for a steady effort, and hold each gesture until rest or the next.
    - `value`: a `name`, and `levels` with the number that each graded gesture and `rest` stand for.
    - `tap`: a gesture to recognise by its brevity, and not by the classifier.
    - `whole_trials`: `WindowClassifier` takes each trial as one window.
    """

    filter: Filter | None
    window: float
    hop: float
    features: tuple[Feature, ...]
    classifier: Choice
    rest_share: float
    confirm: float
    states: bool
    whole_trials: bool
    threshold: float | None = None
    value: Scale | None = None
    tap: str | None = None
    envelope_features: tuple[Feature, ...] = ()
    written: Mapping[str, Any] = field(default_factory=dict, compare=False)  # the plain values that it was read from

    @classmethod
    def read(cls, values: Mapping[str, Any]) -> "Recipe":
        readers = {
            "filter": _filter,
            "window": duration(0.016, 5),
            "hop": duration(0.005, 0.1),
            "features": several(Feature.read, 1, 32),
            "envelope_features": several(Feature.read, 1, 32),
            "classifier": Choice.read,
            "rest_share": number(0.01, 1),
            "confirm": duration(0.01, 5),
            "states": switch,
            "whole_trials": switch,
            "threshold": number(0, 1),
            "value": _scale,
            "tap": word,
        }
        return cls(**table({**DEFAULTS, **values}, readers), written=values)

    def for_signal(self, *, envelope: bool) -> "Recipe":
        """With `features` settled."""
        written = dict(self.written)
        if (own := written.pop("envelope_features", None)) and envelope:
            written["features"] = own
        return self.read(written)

    def check_names(self, gestures: Collection[str]) -> None:
        """Refuse a tap or a level that is none of these gestures."""
        known = choice(gestures, "gesture")
        if self.tap is not None:
            with under("tap"):
                known(self.tap)
        for name in self.value.levels if self.value else ():
            with under("value"), under("levels"), under(name, in_key=True):
                known(name)

    def window_samples(self, rate: float) -> int:
        return max(_LEAST_WINDOW, round(self.window * rate))


def _filter(value: Any) -> Filter | None:
    if not isinstance(value, Mapping):
        return Filter() if choice(("auto", "none"), "filter")(value) == "auto" else None
    return Filter(**table(value, {"band": _band, "order": number(1, 8, whole=True), "notch": switch}))


def _band(value: Any) -> tuple[float, float]:
    low, high = several(number(0.1, 1e5), 2, 2)(value)
    if low >= high:
        raise RecipeError("the band's edges are out of order", fix="write it like [20, 450].")
    return low, high


def _scale(value: Any) -> Scale:
    settings = table(value, {"name": word, "levels": _levels})
    if len(settings) < 2:
        raise RecipeError(
            "a value needs a name and levels", fix="write it like {name: grip, levels: {low: 1, top: 3}}."
        )
    levels = settings["levels"]
    rest = levels.pop(REST, 0.0)
    with under("levels"):
        if len(levels) < 2:
            raise RecipeError("a value needs two levels besides rest", fix="write them like {low: 1, top: 3}.")
    return Scale(settings["name"], levels, rest)


def _levels(value: Any) -> dict[str, float]:
    return table(value, dict.fromkeys(pairs(value), number(-1e9, 1e9)))
