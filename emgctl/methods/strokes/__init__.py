"""`strokes`: movements through the air, such as game moves and written digits, recognised from motion channels."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from emgctl.events import Stream
from emgctl.methods.contract import Detector, Job, Method
from emgctl.methods.strokes.detector import StrokeDetector
from emgctl.methods.strokes.frames import usable_columns
from emgctl.methods.strokes.matchers import DTW
from emgctl.methods.strokes.model import StrokeModel
from emgctl.methods.strokes.recipe import Recipe
from emgctl.options import LockRule, Tuning
from emgctl.signal.filters import Array
from emgctl.storage.profile import Model
from emgctl.storage.recording import Recording


class Strokes(Method[Recipe]):
    reads_motion = True

    def recipe(self, values: Mapping[str, Any], gestures: Collection[str] | None = None) -> Recipe:
        recipe = Recipe.read(values)
        if gestures is not None:
            recipe.spellings(list(gestures))
        return recipe

    def channels(self, recipe: Recipe, stream: Stream) -> list[int]:
        return usable_columns(stream.channels, recipe.sensors)

    def fit(self, recipe: Recipe, job: Job) -> Model:
        from emgctl.methods.strokes.fit import fit

        return fit(recipe, job).stored(job.columns)

    def detector(self, model: Model, lock: LockRule, tuning: Tuning) -> Detector:
        return StrokeDetector(StrokeModel.of(model), lock, tuning)

    def estimator(self, recipe: Recipe, signals: Sequence[Recording], windows: Array | None) -> tuple[Any, Any]:
        from emgctl.methods.strokes.estimator import TrajectoryClassifier
        from emgctl.methods.strokes.examples import cued_samples

        stream = signals[0].stream
        columns = self.channels(recipe, stream)
        estimator = TrajectoryClassifier(
            stream.rate,
            [stream.channels[n] for n in columns],
            "default" if recipe.classifier == DTW else recipe.classifier,
            early=recipe.segments == "windows",
        )
        return estimator, [samples[:, columns] for _, samples in cued_samples(signals)]


METHOD = Strokes()
