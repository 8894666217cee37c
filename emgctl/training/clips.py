"""From a clip of the history to a recording that a profile can be fitted on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from emgctl.errors import EmgctlError
from emgctl.events import FREE
from emgctl.signal.filters import Array
from emgctl.storage.history import Clip, Entry
from emgctl.storage.profile import Placement, Profile
from emgctl.storage.recording import Recording
from emgctl.training.adding import conformed
from emgctl.training.levels import swings_of
from emgctl.training.placement import composed, put_back, undone
from emgctl.training.preparing import SHORTEST_S, without_gaps

_SMOOTHING_S = 0.125
_QUIET_PERCENT = 15
_SHARE = 0.25  # of its peak, above which a movement is going on
_PAUSE_S = 0.2  # A shorter one lies within a movement, such as a double tap.
_NOTICED_S = 0.6  # the longest from a movement's beginning to its start, or from its end to a miss
_LONGEST_S = 2.5  # before a miss or an unlock, which are reported as the movement ends
_LINGERS_S = 0.8  # after a gesture's end
_APART_S = 0.25  # from a neighbour's start, since its movement began before that
_ONSET_S = 0.025  # Causal features need this long to see a movement.
_RELEASE_S = 0.1
_LEAD_S, _TAIL_S = 2.0, 0.5  # what is kept round it, for the filters and the spans


def movement(
    profile: Profile, entry: Entry, clip: Clip, meant: str, others: Sequence[tuple[Entry, Clip]], *, envelope: bool
) -> Recording:
    """The entry's own movement with its label, and a little round it with none. `others` may lie in the clip too."""
    rate, name = clip.stream.rate, f"entry-{entry.id}.csv"
    if len(clip.samples) < 2 * SHORTEST_S * rate:
        raise EmgctlError(f"entry {entry.id} has no movement in it", fix="choose one that shows a signal.")
    whole = _as_calibrated(profile, clip, name, envelope)
    first, last = (round(row) for row in _bounds(entry, clip, others))
    muscles = whole.columns([n for n in profile.model.columns if n in profile.stream.emg])
    start, end = _span(_efforts(muscles, envelope), entry, clip, first, last)
    start, end = (start, end + round(_RELEASE_S * rate)) if meant == FREE else (start + round(_ONSET_S * rate), end)
    assert whole.labels is not None
    labels = np.full(len(whole.samples), "", dtype=object)
    labels[min(start, end - 1) : end] = meant
    labels[whole.labels == ""] = ""  # where samples were lost
    if not (labels == meant).any():
        raise EmgctlError(f"the signal of entry {entry.id} is broken", fix="correct it when it happens again.")
    return replace(whole, labels=labels).cut(max(0, start - round(_LEAD_S * rate)), end + round(_TAIL_S * rate))


def activity(profile: Profile, clip: Clip, *, envelope: bool) -> Recording:
    return _as_calibrated(profile, clip, "activity.csv", envelope)


def placement_of(profile: Profile, clip: Clip) -> Placement:
    """How far syncing has moved the profile since the clip was taken."""
    if clip.aligned is None or clip.aligned == profile.aligned or not profile.aligned.gains:
        return Placement()
    return composed(undone(clip.aligned, len(profile.stream.emg)), profile.aligned)


def _as_calibrated(profile: Profile, clip: Clip, name: str, envelope: bool) -> Recording:
    """With the profile's columns, no gaps, and the band back in the calibration's place."""
    labels = np.full(len(clip.samples), FREE, dtype=object)
    recording = without_gaps(conformed(profile, Recording(clip.samples, clip.stream, labels, name), clip.channels))
    samples, columns = recording.samples, list(profile.model.columns)
    if clip.wearing and clip.wearing != Placement() and len(clip.wearing.gains) in (0, len(columns)):
        samples[:, columns] = put_back(recording.columns(columns), clip.wearing, envelope=envelope)
    return replace(recording, samples=np.char.mod("%.7g", samples).astype(float))  # The history keeps no more digits.


def _efforts(muscles: Recording, envelope: bool) -> Array:
    """How far the levels are from the clip's own rest."""
    width = round(_SMOOTHING_S * muscles.stream.rate) | 1
    levels = np.sqrt(np.maximum(uniform_filter1d(swings_of(muscles, envelope) ** 2, width, axis=0), 0))
    return np.asarray(np.linalg.norm(np.maximum(levels - np.percentile(levels, _QUIET_PERCENT, axis=0), 0), axis=1))


def _bounds(entry: Entry, clip: Clip, others: Sequence[tuple[Entry, Clip]]) -> tuple[float, float]:
    """The rows between which the movement lies, short of any other gesture."""
    rate, started = clip.stream.rate, entry.type == "start"
    first = max(0, clip.at - rate * (_NOTICED_S if started else _LONGEST_S))
    last = min(len(clip.samples), clip.until + 1 + rate * _LINGERS_S * started)
    for other, theirs in others:
        at = clip.at + round((other.t - entry.t) * rate)
        # Entries of different runs may have like times, but never the same samples.
        if 0 <= at < len(clip.samples) and len(theirs.samples) and _same(clip.samples[at], theirs.samples[theirs.at]):
            if at < clip.at:
                first = max(first, min(at + theirs.until - theirs.at, clip.at - rate * _SMOOTHING_S))
            elif at > clip.at and other.type == "start":
                last = min(last, max(at - rate * _APART_S, clip.at + 1))
    return first, last


def _same(ours: Array, theirs: Array) -> bool:
    return np.array_equal(ours, theirs, equal_nan=True)


def _span(efforts: Array, entry: Entry, clip: Clip, first: int, last: int) -> tuple[int, int]:
    """The stretch of effort that the event belongs to."""
    rate = clip.stream.rate
    since = max(first, clip.at - round(rate * (_SMOOTHING_S if entry.type == "start" else _NOTICED_S)))
    peak = since + int(efforts[since : min(last, clip.until + 1)].argmax())
    loud = first + np.flatnonzero(efforts[first:last] >= _SHARE * efforts[peak])
    pause_s = _NOTICED_S if entry.type == "unlock" else _PAUSE_S
    bursts = np.split(loud, np.flatnonzero(np.diff(loud) > pause_s * rate) + 1)
    own = [burst for burst in bursts if burst[-1] >= min(peak, clip.at) and burst[0] <= max(peak, clip.until)]
    return int(own[0][0]), int(own[-1][-1]) + 1
