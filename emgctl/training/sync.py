"""Realigning a profile from a few seconds of signal, after the sensors have been put on again."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from emgctl.errors import EmgctlError, listed
from emgctl.events import REST
from emgctl.methods.registry import find_method
from emgctl.methods.shared.conditioning import find_conditioning
from emgctl.signal.ring import RING_CHANNELS, Place
from emgctl.storage.profile import Calibration, Profile
from emgctl.storage.recording import Recording
from emgctl.training.adding import conformed, find_alignment, realigned, stored_recordings
from emgctl.training.alignment import gesture_patterns
from emgctl.training.fit import fitted
from emgctl.training.preparing import is_dead, without_gaps

_REFUSED = "the sample does not fit, so the profile is unchanged"
_ALIKE = 0.15  # of the larger gesture's level


@dataclass(frozen=True)
class Synced:
    profile: Profile
    summary: str


def sync_gestures(profile: Profile, *, loose: bool = False) -> tuple[str, ...]:
    """The gestures to ask for: of loose sensors all, and of a band the two that differ most, which pin it down best."""
    if loose or has_loose_sensors(profile):
        return profile.gestures
    emg = _muscle_columns(profile)
    patterns = gesture_patterns([without_gaps(recording).columns(emg) for recording in stored_recordings(profile)])
    known = [gesture for gesture in profile.gestures if gesture in patterns]
    if {"flexion", "extension"} <= set(known):
        return "flexion", "extension"
    pairs = combinations(known, 2)
    return max(pairs, key=lambda pair: (patterns[pair[0]] - patterns[pair[1]]).var(), default=tuple(known))


def reads_muscles(profile: Profile) -> bool:
    return not set(profile.model.columns).isdisjoint(profile.stream.emg)


def has_loose_sensors(profile: Profile) -> bool:
    """A guess: an armband is a ring of raw channels."""
    emg = _muscle_columns(profile)
    if find_method(profile.method).reads_motion:
        return False
    recordings = [without_gaps(recording).columns(emg) for recording in stored_recordings(profile)]
    return len(emg) < RING_CHANNELS or find_conditioning(recordings).zero is not None


def sync(profile: Profile, recording: Recording, *, loose: bool = False) -> Synced:
    """`recording` is labelled, with rest and a cue of each of `sync_gestures`. `loose` overrules the guess.

    Two gestures will do for loose sensors too, if only their gains have changed.
    """
    emg = _muscle_columns(profile)
    sample = conformed(profile, recording)
    _check_sample(profile, sample, emg, loose)
    complete = {cue.label for cue in sample.cues()} == set(profile.gestures)
    loose = loose or (complete and has_loose_sensors(profile))
    remark = _check_each_gesture(profile, sample) if loose else ""
    old = stored_recordings(profile)
    alignment = find_alignment(profile, old, [sample], loose=loose)
    if alignment is None:
        cause = "the gestures in it do not stand out from its rest."
        raise EmgctlError(_REFUSED, cause=cause, fix="check that the sensors touch the skin, and make them firmly.")
    if not (loose or alignment.fits):
        raise EmgctlError(
            _REFUSED,
            cause="no turn or flip of the band makes its gestures look like the profile's.",
            fix="check that this is your profile, and that you made the gestures asked for. If the band sits "
            "higher or lower on the arm than in calibration, move it. If the sensors are not in a band, run "
            "`emgctl sync --loose`, which takes every gesture.",
        )
    kept = [n for n, each in enumerate(profile.calibrations) if not each.sync or (each.loose and not loose)]
    newest = Calibration.of(sample, sync=True, loose=loose)
    calibrations = (*realigned([profile.calibrations[n] for n in kept], alignment), newest)
    synced = fitted(replace(profile, calibrations=calibrations), [*(old[n] for n in kept), sample], report=False)
    strength = f"the signal is {alignment.gain:.2f} times as strong as before."
    found = Place(alignment.placement.turn, alignment.placement.flipped)
    place = "The profile has learnt today's cues" if loose else found.in_words(len(emg))
    return Synced(replace(synced, report={**profile.report, **synced.report}), f"{place}, and {strength}{remark}")


def _muscle_columns(profile: Profile) -> list[int]:
    if not reads_muscles(profile):
        raise EmgctlError(
            "this profile cannot be realigned",
            cause="it uses motion alone, and sync works from muscle channels.",
            fix="just use it: the first strokes show how the band sits. If they keep failing, calibrate again.",
        )
    return profile.stream.emg


def _check_sample(profile: Profile, sample: Recording, emg: list[int], loose: bool) -> None:
    labels = {run.label for run in sample.runs()}
    gestures = {cue.label for cue in sample.cues()}
    needed = len(profile.gestures) if loose else min(2, len(profile.gestures))
    if REST not in labels or len(gestures) < needed or not gestures <= set(profile.gestures):
        raise EmgctlError(
            _REFUSED,
            cause=f"its labels are {listed(sorted(labels - {''})) or 'empty'}.",
            fix=f"record rest and {needed} of {listed(profile.gestures)}, for two seconds each, and nothing else.",
        )
    if dead := [n + 1 for n in profile.model.columns if n in emg and is_dead(without_gaps(sample), n)]:
        cause = f"channel {listed(dead)} is flat or railed."
        raise EmgctlError(_REFUSED, cause=cause, fix="check the electrode and its lead, and try again.")


def _check_each_gesture(profile: Profile, sample: Recording) -> str:
    """Refuse a cue that was not followed. Returns a remark on gestures that the sensors can no longer tell apart."""
    patterns = gesture_patterns([without_gaps(sample).columns(profile.model.columns)])
    if missing := [gesture for gesture in profile.gestures if gesture not in patterns]:
        cause = f"{listed(missing)} did not stand out from rest."
        raise EmgctlError(_REFUSED, cause=cause, fix="check that the sensors touch the skin, and make each firmly.")
    levels = {gesture: np.exp(patterns[gesture]) for gesture in profile.gestures}
    alike = [
        f"{a} looks like {b}"
        for a, b in combinations(levels, 2)
        if np.linalg.norm(levels[a] - levels[b]) < _ALIKE * max(np.linalg.norm(levels[a]), np.linalg.norm(levels[b]))
    ]
    return f" But {listed(alike)}. If they are mixed up, move a sensor and sync again." if alike else ""
