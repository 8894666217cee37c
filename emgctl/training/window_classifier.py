"""The estimator of the windows method, with the presets' recipes by name."""

from collections.abc import Mapping
from typing import Any

from emgctl.errors import EmgctlError
from emgctl.methods.registry import WINDOW_METHOD
from emgctl.methods.windows.estimator import RecipeClassifier
from emgctl.training.presets import load_preset


class WindowClassifier(RecipeClassifier):
    """Names trials, given as (trials, time, channels), or as (trials, time) for one channel.

    `method` is `default`; or `pinch`, `fingers`, `wrist` or `thumb` for that paper's own; or the path of a preset;
    or a recipe as a dict. `classifier` replaces the method's, for instance with `knn-cosine`. The method's window
    slides over each trial, and the windows' confidences are pooled.
    """

    def _recipe_values(self) -> Mapping[str, Any]:
        if isinstance(self.method, Mapping) or self.method == "default":
            return super()._recipe_values()
        variant = load_preset(self.method).published
        if variant.method != WINDOW_METHOD:
            fix = "use default, pinch, fingers, wrist or thumb."
            raise EmgctlError(f'"{self.method}" is not a window method', fix=fix)
        return variant.recipe
