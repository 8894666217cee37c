"""Adding recordings to a profile. The old ones stay, moved to how the band sits in the new."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.methods.registry import SWITCH_METHOD, USUAL_METHOD
from emgctl.recognition.channels import match_profile
from emgctl.storage.profile import Calibration, Profile
from emgctl.storage.reader import warn
from emgctl.storage.recording import Recording
from emgctl.training.alignment import Alignment, align, gesture_patterns
from emgctl.training.fit import fitted
from emgctl.training.placement import as_worn_now, composed
from emgctl.training.preparing import apart, check_alike, find_gestures, is_dead, without_gaps


def add(profile: Profile, recordings: Sequence[Recording]) -> Profile:
    """The profile refitted with these labelled recordings too. They may bring new gestures."""
    old, new = stored_recordings(profile), [conformed(profile, recording) for recording in recordings]
    if len(find_gestures([*old, *new])) > 1:
        profile = for_several_gestures(profile)
    calibrations = profile.calibrations
    if profile.stream.emg:
        alignment = find_alignment(profile, old, new)
        if alignment and alignment.fits:
            calibrations = realigned(calibrations, alignment)
    return fitted(replace(profile, calibrations=(*calibrations, *map(Calibration.of, new))), [*old, *new])


def for_several_gestures(profile: Profile) -> Profile:
    """A switch has only one gesture, so it is to be refitted with the usual method."""
    return with_method(profile, USUAL_METHOD, {}, None) if profile.method == SWITCH_METHOD else profile


def with_method(profile: Profile, method: str, recipe: Mapping[str, Any], preset: str | None) -> Profile:
    """Ready to be refitted. A switch's threshold is a level of effort, which would not do as a confidence."""
    if (profile.method == SWITCH_METHOD) != (method == SWITCH_METHOD):
        profile = replace(profile, tuning=replace(profile.tuning, thresholds={}, off_level=None))
    return replace(profile, method=method, recipe=recipe, preset=preset)


def stored_recordings(profile: Profile) -> list[Recording]:
    if not profile.calibrations:
        raise EmgctlError("the profile holds no recordings to refit", fix="make a new one with `emgctl calibrate`.")
    recordings = [calibration.recording() for calibration in profile.calibrations]
    check_alike(recordings)
    return recordings


def conformed(profile: Profile, recording: Recording, channels: Sequence[int] | None = None) -> Recording:
    """The recording with the profile's own columns. Those that it lacks, and the profile does not use, are zero."""
    check_alike([recording])
    try:
        match, notice = match_profile(profile, recording.stream, channels)
    except EmgctlError as error:
        error.place = recording.name
        raise
    warn(recording.name, [notice] if notice else [])
    samples = np.zeros((len(recording.samples), len(profile.stream.channels)))
    samples[:, list(match)] = recording.samples[:, list(match.values())]
    return replace(recording, samples=samples, stream=replace(profile.stream, rate=recording.stream.rate))


def find_alignment(
    profile: Profile, old: Sequence[Recording], new: Sequence[Recording], *, loose: bool = False
) -> Alignment | None:
    """How the band sits in `new`, or None if they share too few gestures with the profile to tell."""
    emg = profile.stream.emg
    worn, old = apart(profile, as_worn_now([without_gaps(r) for r in old], profile))[0], apart(profile, old)[0]
    new = [without_gaps(recording) for recording in new]
    before, now = (gesture_patterns([recording.columns(emg) for recording in group]) for group in (worn, new))
    usable = [n for n, column in enumerate(emg) if not any(is_dead(r, column) for r in (*old, *new))]
    alignment = align(before, now, usable)
    return align(before, now, usable, in_place=True) if loose and alignment and not alignment.fits else alignment


def realigned(calibrations: Sequence[Calibration], alignment: Alignment) -> tuple[Calibration, ...]:
    return tuple(replace(kept, placement=composed(kept.placement, alignment.placement)) for kept in calibrations)
