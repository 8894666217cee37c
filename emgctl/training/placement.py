"""Moving recordings to how the band is worn now."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from emgctl.events import REST
from emgctl.methods.registry import find_method
from emgctl.methods.shared.conditioning import find_conditioning
from emgctl.signal.filters import Array
from emgctl.signal.ring import Place, turned
from emgctl.storage.profile import Placement, Profile
from emgctl.storage.recording import Recording
from emgctl.training.levels import ZERO_PERCENTILE, log_levels, swings_of
from emgctl.training.loose import everyday_movement_of, like_sample

_NEAR_REST = 2.5  # times the resting level


def composed(first: Placement, then: Placement) -> Placement:
    """One change of placement after another."""
    gains = np.log(then.gains)
    if first.gains:
        gains = gains + turned(np.log(first.gains), then.turn, then.flipped)
    turn = then.turn + (-first.turn if then.flipped else first.turn)
    return Placement(turn % len(gains), first.flipped != then.flipped, tuple(np.exp(gains).tolist()))


def undone(placement: Placement, n_channels: int) -> Placement:
    """The way back."""
    back = Place(placement.turn, placement.flipped).undone()
    return Placement(*back, tuple(np.exp(-turned(np.log(placement.gains or (1.0,) * n_channels), *back)).tolist()))


def put_back(recording: Recording, wearing: Placement, *, envelope: bool) -> Array:
    """The finite samples of sensors that were worn so, as they would have been in calibration."""
    offsets = np.percentile(recording.samples, ZERO_PERCENTILE if envelope else 50, axis=0)
    return np.asarray(offsets + _moved(recording, undone(wearing, len(offsets)), envelope, None))


def as_worn_now(recordings: Sequence[Recording], profile: Profile) -> list[Recording]:
    """The profile's finite, labelled recordings, as they would be if they were made today."""
    moved = _placed(recordings, [calibration.placement for calibration in profile.calibrations])
    for n, calibration in enumerate(profile.calibrations):
        if calibration.loose:
            one_will_do = find_method(profile.method).learns_from_one_cue
            moved[:n] = everyday_movement_of(moved[:n]) if one_will_do else like_sample(moved[:n], moved[n])
    return moved


def _placed(recordings: Sequence[Recording], placements: Sequence[Placement]) -> list[Recording]:
    """Each moved by its placement. The last one shows today's offsets and rest."""
    if all(placement == Placement() for placement in placements):
        return list(recordings)
    emg = recordings[0].stream.emg
    muscles = [recording.columns(emg) for recording in recordings]
    envelope = find_conditioning(muscles).zero is not None
    today = next((muscle for muscle in reversed(muscles) if _resting(muscle).any()), muscles[-1])
    offsets = np.percentile(today.samples, ZERO_PERCENTILE if envelope else 50, axis=0)
    rest = _rest_level(today, log_levels(swings_of(today, envelope), today.stream.rate))
    moved = []
    for recording, muscle, placement in zip(recordings, muscles, placements, strict=True):
        samples = recording.samples.copy()
        if placement != Placement():
            samples[:, emg] = offsets + _moved(muscle, placement, envelope, rest)
        moved.append(replace(recording, samples=samples))
    return moved


def _moved(recording: Recording, placement: Placement, envelope: bool, rest: Array | None) -> Array:
    """Mixing two raw channels would partly cancel them, so the nearer one is scaled to the level between them."""
    swings = swings_of(recording, envelope)
    levels = log_levels(swings, recording.stream.rate)
    wanted = turned(levels, placement.turn, placement.flipped) + np.log(placement.gains or 1.0)
    if rest is not None and (old_rest := _rest_level(recording, wanted)) is not None:
        # Resting noise comes from the electrodes and the posture, and does not follow the muscles' gain.
        wanted += (rest - old_rest) / (1 + np.exp(2 * (wanted - old_rest)) / _NEAR_REST**2)
    nearest = round(placement.turn), placement.flipped
    moved: Array = turned(swings, *nearest) * np.exp(wanted - turned(levels, *nearest))
    return moved


def _resting(recording: Recording) -> NDArray[np.bool_]:
    return np.asarray(recording.labels == REST)


def _rest_level(recording: Recording, levels: Array) -> Array | None:
    resting = _resting(recording)
    return np.median(levels[resting], axis=0) if resting.any() else None
