"""A made-up sitting as the network meets it, with following in front."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError
from emgctl.methods.contract import Job
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.following.patterns import pattern_of
from emgctl.methods.shared.intent.inputs import Moment
from emgctl.methods.spans.fit import fit
from emgctl.methods.spans.model import SpanModel
from emgctl.methods.spans.reading import Reader
from emgctl.methods.spans.sensing import Sensing
from emgctl.signal.filters import Array, Hops, Single
from emgctl.signal.spans import NEWEST
from emgctl.storage.recording import Recording
from model import anyone
from model.following import COMMON
from model.sensors import Sensors
from model.sittings import TWITCH, UNTAUGHT, WORK, Calibrated, Extras, Later, Mark, Work, calibrate, is_double
from model.wearers import MYO, Wearer, simulated

SHARES = {"commands": 0.3, "crowd": 0.2, "kanoga": 0.05, "holds": 0.16, "shapes": 0.04, "fingers": 0.03}
SHARES |= {"cuff": 0.02, "month": 0.025, "turned": 0.015, "simulated": 0.07, "stranger": 0.09}
# Short sittings show how a wearing begins, and long ones how it is once following has settled.
_LENGTHS = {960: 0.35, 1920: 0.4, 3840: 0.25}  # hops, and their shares
_SIMULATED_STRANGERS = 0.12
_SITTINGS_A_CALIBRATION = 4

_LEARNT_AFTER_S = 0.75  # Following must not give the answer away while it is still being asked for.
_HEEDED = {UNTAUGHT: 0.85, TWITCH: 0.25, WORK: 0.25}


class Lesson(NamedTuple):
    inputs: NDArray[np.float16]  # (hops, gestures, inputs)
    marks: Sequence[Mark]
    hop_s: float
    source: str


def lessons(
    wearers: Sequence[Wearer], pool: Sequence[Recording], seed: Sequence[int], count: int, extras: Extras
) -> list[Lesson]:
    """From so many calibrations. `pool` has those from which profiles like `anyone` are made."""
    random, work = np.random.default_rng(seed), Work(wearers)
    shares = {name: share for name, share in SHARES.items() if _of(name, wearers) or name == "simulated"}
    made: list[Lesson] = []
    for source in random.choice(list(shares), count, p=np.divide(list(shares.values()), sum(shares.values()))):
        people = _of(source, wearers)
        try:
            wearer = people[random.integers(len(people))] if people else simulated(random)
            if source == "stranger":
                wearer = simulated(random, as_myo=True) if random.random() < _SIMULATED_STRANGERS else wearer
                some = [pool[n] for n in random.permutation(len(pool))[:12]]
                model = SpanModel.of(anyone.built(some).model)
                sensors = Sensors(MYO, tuple(range(len(model.floor))), MYO.rate)
                fitted = Calibrated(wearer, wearer.sittings[0], model.gestures, sensors, stranger=True)
            else:
                fitted, recording = calibrate(wearer, work, random)
                model = fit(Job([recording], fitted.gestures))
        except EmgctlError:  # No gesture stood out on these sensors.
            continue
        if model.gestures == fitted.gestures:
            made += [_lesson(model, fitted, work, source, random, extras) for _ in range(_SITTINGS_A_CALIBRATION)]
    return made


def _of(source: str, wearers: Sequence[Wearer]) -> list[Wearer]:
    if source == "stranger":
        return [
            w for name in ("commands", "crowd") for w in _of(name, wearers) if set(COMMON) <= set(w.sittings[0].tries)
        ]
    return [wearer for wearer in wearers if wearer.source == source]


def _lesson(
    model: SpanModel, fitted: Calibrated, work: Work, source: str, random: np.random.Generator, extras: Extras
) -> Lesson:
    hop_s, frozen = model.conditioning.hop_s, not fitted.stranger and random.random() < 0.15
    n_hops = int(random.choice(list(_LENGTHS), p=list(_LENGTHS.values())))
    later = Later(fitted, work, n_hops * hop_s, random, extras, frozen=frozen)
    marks = sorted((mark for mark in later.marks if mark.onset < (n_hops - 1) * hop_s), key=lambda mark: mark.onset)
    attention = 0.0 if frozen else random.choice([1.0, 0.5, 0.1], p=(0.7, 0.15, 0.15))
    inputs = _followed(model, later.samples[: n_hops * model.conditioning.hop], marks, later.lock, attention, random)
    return Lesson(inputs.astype(np.float16), marks, hop_s, source)


def _followed(
    model: SpanModel, samples: Array, marks: list[Mark], lock: int, attention: float, random: np.random.Generator
) -> Single:
    """Following learns from a share of the true marks, in place of the network's own word, and from some false ones."""
    hop_s, reader = model.conditioning.hop_s, Reader(model)
    hops = Hops(model.conditioning.hop, len(model.floor)).process(samples)
    frames, powers, *_ = Sensing(model).process(hops)
    efforts = np.linalg.norm(np.exp(frames[:, NEWEST]) * model.floor - model.rest, axis=1)
    follower, moment = Follower(reader.wearings), Moment(hop_s, model.floor)
    inputs: list[Single] = []

    def read_until(hop: int) -> None:
        inputs.extend([reader.read(moment.step(powers[n], frames[n]))[1] for n in range(len(inputs), hop)])

    for n, mark in enumerate(marks):
        first, last = int(mark.onset / hop_s), min(int(mark.end / hop_s) + 2, len(hops))
        if mark.gesture == WORK:
            peak = first + int(efforts[first:last].argmax())
            first, last = max(0, peak - 12), peak + 4
        at = last + round(_LEARNT_AFTER_S / hop_s)
        heeded = random.random() < attention * _HEEDED.get(mark.gesture, 0.95)
        if not (heeded and len(inputs) < at < len(hops)) or is_double(marks[n : n + 2]):
            continue
        read_until(at)
        pattern = pattern_of(frames[first:last], efforts[first:last])
        if mark.gesture == lock and is_double(marks[max(0, n - 1) : n + 1]):
            follower.confirm(at * hop_s, pattern, mark.gesture, expected=follower.belief.labels is None)
        else:
            follower.learn(
                at * hop_s, pattern, random.uniform(0.7, 1) if mark.gesture >= 0 else random.uniform(0.1, 0.8)
            )
        reader.adapt(follower.belief)
    read_until(len(hops))
    return np.array(inputs)
