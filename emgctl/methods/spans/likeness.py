"""Whether a movement is simply one of the gestures.

To teach that it is something else would spoil that gesture as it is made today, which the calibration's own trials
hardly show. `benchmarks/teaching.py` measures what the two bars refuse and let through.
"""

import numpy as np

from emgctl.methods.shared.conditioning import hop_powers
from emgctl.methods.shared.following.belief import Wearings
from emgctl.methods.shared.following.patterns import pattern_of
from emgctl.methods.shared.svm import Svm
from emgctl.methods.spans.model import SpanModel
from emgctl.signal.spans import NEWEST, SpanFeatures
from emgctl.storage.recording import Recording

WELL_INSIDE = 0.8  # the SVM's margin, over the strong part of the movement
NEAR = 0.4  # as `Wearings.apart` has it


def gesture_like(model: SpanModel, recording: Recording) -> str | None:
    """Only the movement is labelled."""
    conditioning, hop = model.conditioning, model.conditioning.hop
    assert recording.labels is not None
    frames = SpanFeatures(conditioning.hop_s, model.floor).process(hop_powers(recording, conditioning))
    frames = frames[recording.labels[hop - 1 :: hop] != ""]
    if model.patterns is None or not len(frames):
        return None
    efforts = np.linalg.norm(np.exp(frames[:, NEWEST]) * model.floor - model.rest, axis=1)
    margins = Svm(model.svm).margins(frames.reshape(len(frames), -1) @ model.projection)[:, 1:]
    margins = np.average(margins, axis=0, weights=efforts**2 + 1e-12)
    n, wearings = int(margins.argmax()), Wearings(model.patterns, raw=conditioning.zero is None)
    near = wearings.apart(model.patterns, pattern_of(frames, efforts))[n] < NEAR
    return model.gestures[n] if near and margins[n] > WELL_INSIDE else None
