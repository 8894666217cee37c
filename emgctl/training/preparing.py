"""Checking recordings before training, and bringing them into one shape."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgctl.errors import EmgctlError, listed
from emgctl.events import FREE, REST, Stream, is_motion
from emgctl.recognition.channels import RATE_TOLERANCE, match_muscles
from emgctl.signal.health import BRIDGED_S, LARGEST, fill_gaps
from emgctl.storage.profile import Profile
from emgctl.storage.reader import warn
from emgctl.storage.recording import Recording

MAX_GESTURES = 64
MAX_CHANNELS = 64
SHORTEST_S = 0.25


def in_one_order(recordings: Sequence[Recording]) -> list[Recording]:
    """The recordings with their columns in the order of the first. One that cannot be is left to `check_alike`."""
    return [_ordered_like(recordings[0].stream, recording) for recording in recordings]


def _ordered_like(ours: Stream, recording: Recording) -> Recording:
    theirs = recording.stream
    if theirs.channels == ours.channels or (len(theirs.emg), len(theirs.motion)) != (len(ours.emg), len(ours.motion)):
        return recording
    columns, notice = match_muscles(ours, ours.emg, theirs)
    warn(recording.name, [notice] if notice else [])
    motion = {theirs.channels[n]: n for n in theirs.motion}
    same_motion = sorted(motion) == sorted(ours.channels[n] for n in ours.motion)
    columns |= {n: motion[ours.channels[n]] if same_motion else theirs.motion[k] for k, n in enumerate(ours.motion)}
    samples = recording.samples[:, [columns[n] for n in range(len(ours.channels))]]
    return replace(recording, samples=samples, stream=replace(ours, rate=theirs.rate))


def apart(profile: Profile, recordings: Sequence[Recording]) -> tuple[list[Recording], list[Recording]]:
    """One for each of the profile's calibrations, parted into those that were cued and the corrections."""
    pairs = list(zip(profile.calibrations, recordings, strict=True))
    return [own for kept, own in pairs if not kept.correction], [own for kept, own in pairs if kept.correction]


def check_alike(recordings: Sequence[Recording]) -> None:
    first = recordings[0]
    for recording in recordings:
        if recording.labels is None:
            raise EmgctlError(
                "the recording has no labels",
                place=recording.name,
                fix="add a `label` column with the cue for each sample, or name the column with --label-column.",
            )
        if recording.seconds < SHORTEST_S:
            raise EmgctlError(
                f"{recording.seconds:.2f} s is too short to train on",
                place=recording.name,
                fix="leave this recording out. If its rate is misread, give --rate.",
            )
        ours, theirs = first.stream, recording.stream
        same_channels = list(map(is_motion, ours.channels)) == list(map(is_motion, theirs.channels))
        if not same_channels or abs(theirs.rate / ours.rate - 1) > RATE_TOLERANCE:
            raise EmgctlError(
                f"{recording.name} does not match {first.name}",
                cause=f"it has {len(theirs.channels)} channels at {theirs.rate:g} Hz, "
                f"against {len(ours.channels)} at {ours.rate:g} Hz.",
                fix="train on recordings from one device, made with the same settings.",
            )


def find_gestures(recordings: Sequence[Recording]) -> tuple[str, ...]:
    gestures = tuple(sorted({cue.label for recording in recordings for cue in recording.cues()}))
    if not gestures:
        raise EmgctlError(
            "there is no gesture to learn",
            cause=f'every label is "{REST}", "{FREE}" or empty.',
            fix="label the samples of each cue with the gesture's name.",
        )
    if len(gestures) > MAX_GESTURES:
        raise EmgctlError(
            f"the labels name {len(gestures)} gestures, and the limit is {MAX_GESTURES}",
            cause=f"they begin {listed(gestures[:3])}, which may not be labels at all.",
            fix="name the right column with --label-column.",
        )
    return gestures


def without_gaps(recording: Recording) -> Recording:
    """Lost samples filled in from the last good one. Around all but the briefest gaps, labels are blanked."""
    good = np.abs(recording.samples) < LARGEST
    if good.all():
        return recording
    assert recording.labels is not None
    first_good = recording.samples[good.argmax(axis=0), np.arange(good.shape[1])]
    filled = fill_gaps(recording.samples, np.where(good.any(axis=0), first_good, 0.0))
    lost = ~good[:, good.any(axis=0)].all(axis=1)  # A channel with no number at all is left out later, as dead.
    labels = recording.labels.copy()
    rate = recording.stream.rate
    for start, end in np.flatnonzero(np.diff(lost, prepend=False, append=False)).reshape(-1, 2):
        if end - start > BRIDGED_S * rate:
            labels[start : end + round(0.2 * rate)] = ""
    return replace(recording, samples=filled, labels=labels)


def live_columns(recordings: Sequence[Recording], picked: Sequence[int]) -> tuple[list[int], list[str]]:
    """The picked columns that carry a signal, and a warning for each that does not."""
    if len(picked) > MAX_CHANNELS:
        raise EmgctlError(f"{len(picked)} channels are more than {MAX_CHANNELS}", fix="pick some with --channels.")
    stream = recordings[0].stream
    dead = [n for n in picked if n in stream.emg and any(is_dead(recording, n) for recording in recordings)]
    live = [n for n in picked if n not in dead]
    if not live:
        raise EmgctlError(
            "there is no signal to train on",
            cause="every channel is flat, or stuck at the end of its range.",
            fix="check the electrodes, the reference electrode and the sensor's power, and record again.",
        )
    return live, [f"Channel {n + 1} is flat or railed, so it is left out. Check it and record again." for n in dead]


def is_dead(recording: Recording, column: int) -> bool:
    """Whether the channel stood still through most cues. A quiet envelope may do so too, but not at its top."""
    values = recording.samples[:, column]
    parts = [values[cue.start : cue.end] for cue in recording.cues()] or [values]
    still = [part[0] for part in parts if np.ptp(part) == 0]
    at_top = np.mean(values == values.max()) > 0.5
    raw_stuck = len(still) > len(parts) / 2 and values.min() < np.median(still) < values.max()
    return bool(len(still) == len(parts) or at_top or raw_stuck)
