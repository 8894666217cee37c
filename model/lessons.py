"""A made-up sitting as the network meets it, with following in front."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError
from emgctl.methods.contract import Job
from emgctl.methods.shared.following.follower import Follower
from emgctl.methods.shared.intent.inputs import Moment
from emgctl.methods.shared.intent.judge import Judge
from emgctl.methods.shared.intent.network import Weights
from emgctl.methods.shared.locking import Locking
from emgctl.methods.spans.fit import fit
from emgctl.methods.spans.model import SpanModel
from emgctl.methods.spans.reading import Reader
from emgctl.methods.spans.sensing import Sensing
from emgctl.signal.filters import Array, Hops, Single
from emgctl.storage.recording import Recording
from model import anyone
from model.following import COMMON
from model.sensors import Sensors
from model.sittings import Calibrated, Later, Mark, Work, calibrate
from model.wearers import MYO, Wearer, simulated

SHARES = {"commands": 0.3, "crowd": 0.2, "kanoga": 0.05, "holds": 0.16, "shapes": 0.04, "fingers": 0.03}
SHARES |= {"cuff": 0.02, "month": 0.025, "turned": 0.015, "simulated": 0.07, "stranger": 0.115}
# Short sittings show how a wearing begins, and long ones how it is once following has settled.
_LENGTHS = {960: 0.35, 1920: 0.4, 3840: 0.25}  # hops, and their shares
_SIMULATED_STRANGERS = 0.3
_SITTINGS_A_CALIBRATION = 4
_FROZEN, _WITH_A_LOCK = 0.15, 0.4  # of sittings


class Lesson(NamedTuple):
    inputs: NDArray[np.float16]  # (hops, gestures, inputs)
    marks: Sequence[Mark]
    hop_s: float
    stranger: bool
    close_calls: bool
    twins: bool


def lessons(
    wearers: Sequence[Wearer],
    pool: Sequence[Recording],
    seed: Sequence[int],
    count: int,
    weights: Weights | None,
    *,
    close_calls: bool = False,
) -> list[Lesson]:
    """From so many calibrations. `pool` has those from which profiles like `anyone` are made.

    `weights` are the network's so far. Without any, nothing is followed.
    """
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
                home = wearer.sittings[0]
                fitted = Calibrated(wearer, home, model.gestures, sensors, stranger=True, close_calls=close_calls)
            else:
                fitted, recording = calibrate(wearer, work, random, close_calls=close_calls)
                model = fit(Job([recording], fitted.gestures))
        except EmgctlError:  # No gesture stood out on these sensors.
            continue
        if model.gestures == fitted.gestures:
            made += [_lesson(model, fitted, work, random, weights) for _ in range(_SITTINGS_A_CALIBRATION)]
    return made


def _of(source: str, wearers: Sequence[Wearer]) -> list[Wearer]:
    if source == "stranger":
        return [
            w for name in ("commands", "crowd") for w in _of(name, wearers) if set(COMMON) <= set(w.sittings[0].tries)
        ]
    return [wearer for wearer in wearers if wearer.source == source]


def _lesson(
    model: SpanModel, fitted: Calibrated, work: Work, random: np.random.Generator, weights: Weights | None
) -> Lesson:
    hop_s, frozen = model.conditioning.hop_s, not fitted.stranger and random.random() < _FROZEN
    n_hops = int(random.choice(list(_LENGTHS), p=list(_LENGTHS.values())))
    later = Later(fitted, work, n_hops * hop_s, random, frozen=frozen)
    marks = sorted((mark for mark in later.marks if mark.onset < (n_hops - 1) * hop_s), key=lambda mark: mark.onset)
    lock = later.lock if later.locked or random.random() < _WITH_A_LOCK else None
    samples = later.samples[: n_hops * model.conditioning.hop]
    inputs = _inputs(model, samples, None if frozen else weights, lock, locked=later.locked)
    return Lesson(np.array(list(inputs), np.float16), marks, hop_s, fitted.stranger, fitted.close_calls, fitted.twins)


def _inputs(
    model: SpanModel, samples: Array, weights: Weights | None, lock: int | None, *, locked: bool
) -> Iterator[Single]:
    """Following heeds the network, as it does in use. So the network meets what comes of its own mistakes."""
    hop_s, reader = model.conditioning.hop_s, Reader(model)
    frames, powers, *_ = Sensing(model).process(Hops(model.conditioning.hop, len(model.floor)).process(samples))
    follower, moment, locking = Follower(reader.wearings), Moment(hop_s, model.floor), Locking(lock)
    judge = Judge(len(model.gestures), lock, double=True, weights=weights) if weights else None
    for n, frame in enumerate(frames):
        confidences, inputs, (effort, *_) = reader.read(moment.step(powers[n], frame))
        yield inputs
        if judge:
            opinion = judge.step(n * hop_s, inputs, effort, frame, confidences[lock or 0])
            locked &= not locking.step(n * hop_s, opinion, follower, partial(bool, locked))
            reader.follow(follower.belief)
