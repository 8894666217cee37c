"""`spans`, the usual method: each channel's level over four spans of time, an SVM, and the pretrained network."""

from collections.abc import Collection, Mapping
from typing import Any

from emgctl.methods.contract import Detector, Job, Method
from emgctl.methods.shared.recipes import table
from emgctl.methods.spans.detector import SpanDetector
from emgctl.methods.spans.model import SpanModel
from emgctl.options import LockRule, Tuning
from emgctl.signal.spans import Conditioning
from emgctl.storage.profile import Model
from emgctl.storage.recording import Recording


class Spans(Method[None]):
    learns_from_one_cue = True
    weighs_corrections = True
    has_estimator = False

    def recipe(self, values: Mapping[str, Any], gestures: Collection[str] | None = None) -> None:
        table(values, {})

    def fit(self, recipe: None, job: Job) -> Model:
        from emgctl.methods.spans.fit import fit

        return fit(job).stored(job.columns)

    def detector(self, model: Model, lock: LockRule, tuning: Tuning) -> Detector:
        return SpanDetector(SpanModel.of(model), lock, tuning)

    def conditioning(self, model: Model) -> Conditioning:
        return SpanModel.of(model).conditioning

    def gesture_like(self, model: Model, recording: Recording) -> str | None:
        from emgctl.methods.spans.likeness import gesture_like

        return gesture_like(SpanModel.of(model), recording)


METHOD = Spans()
