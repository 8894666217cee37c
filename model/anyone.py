"""The built-in profile `anyone`. It holds frames of its recordings, so only two sets with open licences go into it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgctl.events import FREE, REST
from emgctl.methods.spans.model import SpanModel
from emgctl.options import LockRule
from emgctl.signal.ring import turned
from emgctl.storage.profile import Profile
from emgctl.storage.recording import Recording
from emgctl.training.fit import train
from model.following import COMMON, N_CHANNELS, days_of, worn_alike
from model.recordings import MYO as STREAM
from model.tries import Signal, Try, labelled
from model.wearers import MYO, Wearer

SOURCES = ("kanoga", "holds")
LOCK_GESTURE = "flexion"
CREDIT = (
    "Fitted on SS-STM_for_MyoDatasets by Suguru Kanoga and others (Apache-2.0), and on myo-readings-dataset by "
    "aljazfrancic and contributors (MIT)."
)
_TRIES = 2
_BRIEF_S = 0.8  # The sets have holds, and a newcomer makes brief gestures too.
_IDLING_S = 8


def calibrations(wearers: Sequence[Wearer]) -> list[Recording]:
    """One for each person, as if all were equally strong and wore the band alike. Following undoes both."""
    people = [wearer for wearer in wearers if wearer.source in SOURCES]
    patterns = [np.array([days_of(person)[0][name].mean(axis=0) for name in COMMON]) for person in people]
    sittings = [person.sittings[0] for person in people]
    strengths = np.array(
        [
            np.mean([np.log(t.samples[t.onset : t.end].std()) for name in COMMON for t in sitting.tries[name]])
            for sitting in sittings
        ]
    )
    made = []
    for person, sitting, place, strength in zip(people, sittings, worn_alike(patterns)[1], strengths, strict=True):
        gain = np.full(N_CHANNELS, np.exp(strengths.mean() - strength))
        tries = [(name, sitting.tries[name][n]) for n in range(_TRIES) for name in COMMON]
        tries = [(name, MYO.shortened(one, _BRIEF_S) if n % 2 else one) for n, (name, one) in enumerate(tries)]
        parts: list[tuple[str, Try | Signal]] = [(REST, sitting.rests[0])]
        parts += [(name, MYO.with_gains(one, gain)) for name, one in tries]
        samples, labels = labelled([*parts, *((FREE, work[: MYO.rows(_IDLING_S)]) for work in person.work)])
        order = turned(np.arange(float(N_CHANNELS)), *place).round().astype(int)
        made.append(Recording(samples[:, order].astype(float), STREAM, labels))
    return made


def built(recordings: Sequence[Recording]) -> Profile:
    profile = train(recordings, lock=LockRule(LOCK_GESTURE, double=True), report=False)
    model = replace(SpanModel.of(profile.model), stranger=True, own=False).stored(profile.model.columns)
    return replace(profile, model=model, calibrations=(), report={"credit": CREDIT})
