"""Finding how the band sits in one recording compared with others, from the gestures that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from emgctl.events import REST
from emgctl.methods.shared.activity import find_activity
from emgctl.methods.shared.conditioning import find_conditioning, hop_powers
from emgctl.signal.filters import Array
from emgctl.signal.ring import RING_CHANNELS, turned
from emgctl.storage.profile import Placement
from emgctl.storage.recording import Recording

STEP = 0.25  # of a channel
FLIP_HANDICAP = 1.02
CHANNEL_GAIN_SHARE = 0.85  # how much of what is left, channel by channel, is put down to the electrode's contact
EFFORT_SHARE = 0.55  # how much of the overall change is put down to one firm or gentle try, and not carried over
LARGEST_EFFORT = 0.6
LEAST_SIMILARITY = 0.7
LARGEST_ERROR = 0.7  # RMS, in the log of a level
FAINT_CONTRAST = 0.15  # Gestures that differ in strength alone have no pattern to check.


@dataclass(frozen=True)
class Alignment:
    placement: Placement
    gain: float
    fits: bool


def gesture_patterns(recordings: Sequence[Recording]) -> dict[str, Array]:
    """The log level of each channel at rest and in each gesture that was really made. Give muscle channels only."""
    conditioning = find_conditioning(recordings)
    n_channels = recordings[0].samples.shape[1]
    powers = [hop_powers(recording, conditioning)[:, :n_channels] for recording in recordings]
    trials: dict[str, list[Array]] = {}
    for activity, power in zip(find_activity(recordings, powers, conditioning.hop), powers, strict=True):
        for trial in activity.trials:
            trials.setdefault(trial.gesture, []).append(power[trial.start : trial.end].mean(axis=0))
        if conditioning.zero is None and len(resting := power[activity.labels == REST]):  # An envelope's is zero.
            trials.setdefault(REST, []).append(np.median(resting, axis=0))
    typical = {label: np.median(means, axis=0) for label, means in trials.items()}
    return {label: 0.5 * np.log(power + 1e-4 * power.max()) for label, power in typical.items() if power.any()}


def align(
    before: Mapping[str, Array], now: Mapping[str, Array], usable: Sequence[int], *, in_place: bool = False
) -> Alignment | None:
    """The best of every turn and flip, judged on the `usable` channels. None if too few gestures are shared.

    `in_place` finds only each channel's gain.
    """
    gestures = [label for label in now if label in before and label != REST]
    if not usable or len(gestures) < max(1, min(2, len(before.keys() - {REST}))):
        return None
    # Flexors and extensors lie opposite each other, so a mirror image fits them almost as well as the truth.
    # The resting pattern tips the balance.
    labels = gestures + [REST] * (REST in before and REST in now)
    old, new = (np.array([patterns[label] for label in labels]) for patterns in (before, now))
    n_channels, n_gestures = old.shape[1], len(gestures)
    turns = np.arange(0, n_channels, STEP).tolist() if n_channels >= RING_CHANNELS else [0.0]
    flips = (False, True) if len(usable) > 1 and n_gestures > 1 else (False,)

    def error(option: tuple[float, bool]) -> float:
        return float(_centred((new - turned(old, *option))[:, usable]).std()) * (FLIP_HANDICAP if option[1] else 1)

    turn, flipped = (
        (0.0, False) if in_place else min(((turn, flipped) for flipped in flips for turn in turns), key=error)
    )
    old, new = turned(old, turn, flipped)[:n_gestures, usable], new[:n_gestures, usable]
    left = (new - old).mean(axis=0)
    effort = np.clip(EFFORT_SHARE * left.mean(), -LARGEST_EFFORT, LARGEST_EFFORT)
    gains = np.full(n_channels, left.mean() - effort)
    gains[usable] += CHANNEL_GAIN_SHARE * (left - left.mean())
    placement = Placement(turn, flipped, tuple(np.exp(gains).tolist()))
    return Alignment(placement, float(np.exp(left.mean())), _alike(old, new))


def _centred(patterns: Array) -> Array:
    """Without each gesture's overall level, since one may be made firmer and another gentler."""
    centred: Array = patterns - patterns.mean(axis=1, keepdims=True)
    return centred


def _alike(old: Array, new: Array) -> bool:
    """Whether the gestures differ from each other as they did. That is free of each electrode's own gain."""
    if len(old) == 1:
        return bool(_centred(new - old).std() <= LARGEST_ERROR)
    before, now = (_centred(patterns - patterns.mean(axis=0)).ravel() for patterns in (old, new))
    if max(before.std(), now.std()) <= FAINT_CONTRAST:
        return True
    similarity = 2 * (before @ now) / (before @ before + now @ now)
    return bool(similarity >= LEAST_SIMILARITY and _centred(new - old).std() <= LARGEST_ERROR)
