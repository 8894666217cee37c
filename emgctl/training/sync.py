"""Realigning a profile from a few seconds of signal, after the band has been put on again."""

from dataclasses import dataclass, replace
from itertools import combinations

from emgctl.errors import EmgctlError, listed
from emgctl.events import REST
from emgctl.signal.ring import RING_CHANNELS
from emgctl.storage.profile import Calibration, Profile
from emgctl.storage.recording import Recording
from emgctl.training.adding import conformed, find_alignment, realigned, stored_recordings
from emgctl.training.alignment import Alignment, gesture_patterns
from emgctl.training.fit import fitted
from emgctl.training.preparing import is_dead, without_gaps

_REFUSED = "the sample does not fit, so the profile is unchanged"


@dataclass(frozen=True)
class Synced:
    profile: Profile
    summary: str


def sync_gestures(profile: Profile) -> tuple[str, ...]:
    """The gestures to ask for: the two whose patterns differ most, which pins the band down best."""
    emg = _muscle_columns(profile)
    patterns = gesture_patterns([without_gaps(recording).columns(emg) for recording in stored_recordings(profile)])
    known = [gesture for gesture in profile.gestures if gesture in patterns]
    if {"flexion", "extension"} <= set(known):
        return "flexion", "extension"
    pairs = combinations(known, 2)
    return max(pairs, key=lambda pair: (patterns[pair[0]] - patterns[pair[1]]).var(), default=tuple(known))


def sync(profile: Profile, recording: Recording) -> Synced:
    """`recording` is labelled, with about two seconds each of rest and two of the profile's gestures."""
    emg = _muscle_columns(profile)
    sample = conformed(profile, recording)
    _check_sample(profile, sample, emg)
    old = stored_recordings(profile)
    alignment = find_alignment(profile, old, [sample])
    if alignment is None:
        cause = "the gestures in it do not stand out from its rest."
        raise EmgctlError(_REFUSED, cause=cause, fix="check that the band touches the skin, and make them firmly.")
    if not alignment.fits:
        raise EmgctlError(
            _REFUSED,
            cause="no turn or flip of the band makes its gestures look like the profile's.",
            fix="check that this is your profile, and that you made the gestures asked for. If the band sits "
            "higher or lower on the arm than in calibration, move it or calibrate again.",
        )
    kept = [n for n, calibration in enumerate(profile.calibrations) if not calibration.sync]
    calibrations = (*realigned([profile.calibrations[n] for n in kept], alignment), Calibration.of(sample, sync=True))
    synced = fitted(replace(profile, calibrations=calibrations), [*(old[n] for n in kept), sample], report=False)
    return Synced(replace(synced, report={**profile.report, **synced.report}), _summary(alignment, len(emg)))


def _muscle_columns(profile: Profile) -> list[int]:
    if not set(profile.model.columns) & set(profile.stream.emg):
        raise EmgctlError(
            "this profile cannot be realigned",
            cause="it uses motion alone, and sync works from muscle channels.",
            fix="wear the band as in calibration, or calibrate again.",
        )
    return profile.stream.emg


def _check_sample(profile: Profile, sample: Recording, emg: list[int]) -> None:
    labels = {run.label for run in sample.runs()}
    gestures = {cue.label for cue in sample.cues()}
    needed = min(2, len(profile.gestures))
    if REST not in labels or len(gestures) < needed or not gestures <= set(profile.gestures):
        raise EmgctlError(
            _REFUSED,
            cause=f"its labels are {listed(sorted(labels - {''})) or 'empty'}.",
            fix=f"record rest and {needed} of {listed(profile.gestures)}, for two seconds each, and nothing else.",
        )
    if dead := [n + 1 for n in profile.model.columns if n in emg and is_dead(without_gaps(sample), n)]:
        cause = f"channel {listed(dead)} is flat or railed."
        raise EmgctlError(_REFUSED, cause=cause, fix="check the electrode and its lead, and try again.")


def _summary(alignment: Alignment, n_channels: int) -> str:
    placement = alignment.placement
    turn = (placement.turn + n_channels / 2) % n_channels - n_channels / 2
    if n_channels < RING_CHANNELS:
        place = "The channels are in reverse order" if placement.flipped else "The channels are in the same order"
    else:
        angle = f"turned by {turn:+g} of its {n_channels} channels ({360 * turn / n_channels:+.0f} degrees)"
        place = "The band is " + "worn the other way round and " * placement.flipped + (angle if turn else "not turned")
    return f"{place}, and the signal is {alignment.gain:.2f} times as strong as before."
