"""The pretrained network beside a window classifier, for the lock and for following.

It is told the gestures' sizes and widths, and nothing of their patterns, so the classifier must name what it finds.
"""

from collections.abc import Iterator

import numpy as np

from emgctl.methods.shared.intent.inputs import Inputs, Moment, Repertoire
from emgctl.methods.shared.intent.judge import Judge, Opinion
from emgctl.methods.windows.model import WindowModel
from emgctl.signal.filters import Array, Hops, Single
from emgctl.signal.spans import FLOOR_SHARE, Conditioning, HopPowers, SpanFeatures

Heard = list[tuple[Single, float, Array]]  # the network's inputs, the effort and the frame of each of its own hops


class Listener:
    def __init__(self, model: WindowModel, lock: int | None, *, double: bool) -> None:
        n_gestures, n_channels = len(model.gestures), len(model.rest)
        conditioning = Conditioning(model.rate, model.sos, model.zero if model.envelope else None)
        floor = np.maximum(FLOOR_SHARE * model.rest, (0.04 if model.envelope else 0.002) * model.tops)
        floor, rest = model.landmarks[1:] if model.landmarks else (floor, np.hypot(model.rest, floor))
        nothing = np.zeros((n_gestures, n_channels))
        described = floor, rest, model.sizes, model.widths, nothing, np.hstack([nothing, nothing]), nothing
        self._inputs = Inputs(Repertoire(conditioning.hop, model.rate, not model.envelope, *described, blind=True))
        self._hop, self._n_samples = conditioning.hop, 0
        self._hops, self._powers = Hops(conditioning.hop, n_channels), HopPowers(conditioning, n_channels)
        self._features, self._moment = SpanFeatures(conditioning.hop_s, floor), Moment(conditioning.hop_s, floor)
        self._judge = Judge(n_gestures, lock, double=double)

    def process(self, hops: Array) -> list[Heard]:
        """For each of these filtered hops, which may be longer or shorter than the network's, those that end in it."""
        heard: list[Heard] = [[] for _ in hops]
        first_end = self._hop - 1 - self._n_samples % self._hop
        self._n_samples += hops.shape[0] * hops.shape[1]
        if len(own := self._hops.process(hops.reshape(-1, hops.shape[2]))):
            frames = self._features.process(powers := self._powers.of(own))
            for n, (power, frame) in enumerate(zip(powers[:, : hops.shape[2]], frames, strict=True)):
                inputs, (effort, *_) = self._inputs.step(self._moment.step(power, frame))
                heard[(first_end + n * self._hop) // hops.shape[1]].append((inputs, effort, frame))
        return heard

    def opinions(self, t: float, heard: Heard, confidence: float, point: Array) -> Iterator[Opinion]:
        """`confidence` is the classifier's in the lock gesture, and `point` is the window's features."""
        for inputs, effort, frame in heard:
            yield self._judge.step(t, inputs, effort, frame, confidence, point)
