"""`switch`: one gesture on one channel, pressed above one level and released below another."""

from collections.abc import Collection, Mapping
from typing import Any

from emgctl.methods.contract import Detector, Job, Method
from emgctl.methods.shared.recipes import duration, table
from emgctl.methods.switch.detector import SwitchDetector, on_share
from emgctl.methods.switch.model import Recipe, SwitchModel
from emgctl.options import LockRule, Tuning
from emgctl.signal.spans import Conditioning
from emgctl.storage.profile import Model


class Switch(Method[Recipe]):
    has_estimator = False
    needs_free = False
    learns_from_one_cue = True

    def recipe(self, values: Mapping[str, Any], gestures: Collection[str] | None = None) -> Recipe:
        settings = table(values, {"longest_hold": duration(5, 86_400)})
        return Recipe(settings.get("longest_hold", Recipe.longest_hold_s))

    def fit(self, recipe: Recipe, job: Job) -> Model:
        from emgctl.methods.switch.fit import fit

        return fit(recipe, job).stored(job.columns)

    def detector(self, model: Model, lock: LockRule, tuning: Tuning) -> Detector:
        return SwitchDetector(SwitchModel.of(model), len(model.columns), lock, tuning)

    def thresholds(self, model: Model, tuning: Tuning) -> list[float]:
        return [on_share(model.gestures[0], tuning)]

    def conditioning(self, model: Model) -> Conditioning:
        return SwitchModel.of(model).conditioning


METHOD = Switch()
