"""Care with gestures that work the same envelope sensors in nearly the same proportions.

On the way up, one such gesture passes through the levels of another, and in a hold it wavers into it. So whether one
is meant is decided for all of them together, and which one only when the level has stopped rising.
"""

from collections.abc import Sequence

import numpy as np

from emgctl.methods.spans.evidence import Moment
from emgctl.methods.spans.model import SpanModel

_ALIKE = 0.8  # the cosine between two gestures' directions
_RISING = 1.05  # the newest span's size over the recent one's
_LONGEST_WAIT_S = 0.6
_OUTVOTED = 0.1  # A held gesture gives way to its like once its own confidence has been below this
_OUTVOTED_S = 1.3  # for this long.


class Lookalikes:
    """It changes nothing for a raw signal, whose texture tells such gestures apart early."""

    def __init__(self, model: SpanModel) -> None:
        cosines = model.directions @ model.directions.T
        self._kin: list[list[int]] = [np.flatnonzero(row >= _ALIKE).tolist() for row in cosines]
        self._needed = model.conditioning.zero is not None and any(len(kin) > 1 for kin in self._kin)
        self._hop_s = model.conditioning.hop_s
        self._waited_s = self._outvoted_s = 0.0

    def pooled(
        self, moment: Moment, evidence: dict[int, float], held: int | None
    ) -> tuple[Sequence[float], dict[int, float]]:
        """The confidences and the evidence to decide on."""
        if not self._needed:
            return moment.confidences, evidence
        return self._idle(moment, evidence) if held is None else self._holding(moment, evidence, held)

    def _idle(self, moment: Moment, evidence: dict[int, float]) -> tuple[Sequence[float], dict[int, float]]:
        self._outvoted_s = 0.0
        self._waited_s = self._waited_s + self._hop_s if any(weight > 0 for weight in evidence.values()) else 0.0
        confidences = moment.confidences
        if moment.hop.size > _RISING * moment.size and self._waited_s < _LONGEST_WAIT_S:
            confidences = [confidence * (len(kin) == 1) for confidence, kin in zip(confidences, self._kin, strict=True)]
        pooled: dict[int, float] = {}
        for n, weight in evidence.items():
            for other in self._kin[n]:
                pooled[other] = max(weight, pooled.get(other, weight))
        return confidences, pooled

    def _holding(
        self, moment: Moment, evidence: dict[int, float], held: int
    ) -> tuple[Sequence[float], dict[int, float]]:
        self._waited_s, confidences = 0.0, list(moment.confidences)
        self._outvoted_s = self._outvoted_s + self._hop_s if confidences[held] < _OUTVOTED else 0.0
        if self._outvoted_s >= _OUTVOTED_S:
            return confidences, evidence
        confidences[held] = max(confidences[n] for n in self._kin[held])
        return confidences, {n: weight for n, weight in evidence.items() if n not in self._kin[held]}
