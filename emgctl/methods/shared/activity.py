"""Finding, inside each cue, when the gesture was really made.

A label is what the screen showed. People start late or jump the cue, let go early, and make a second
movement to return to rest, so frames are labelled from the signal itself.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from emgctl.events import REST
from emgctl.signal.filters import Array
from emgctl.storage.recording import Recording

Labels = NDArray[np.object_]

UNUSED = ""
SMOOTHING_S = 0.125
EARLY_S = 1.0  # how far people jump a cue
LONG_CUE_S = 2.5
BURST_SHARE = 0.27
ONSET_S = 0.025  # Causal features need this long to see a movement.
EDGE_S = 0.15
RELEASE_S = 0.6
HOLD_DISTANCE = 0.15  # from rest, in units of the resting level
HOLD_SHARE = 0.07  # of the first peak; a hold often sinks to a fifth of it
LEAST_SPREADS = 3.5  # A gesture whose usual peak is within this many of rest's own spreads is no movement.
NOISE_LAG = 6  # frames, just beyond the smoothing
LEAST_SHARE = 0.2  # A cue whose peak is below this share of the usual one was not followed.


@dataclass(frozen=True)
class Trial:
    """One performance of a gesture, in frames; `end` is exclusive."""

    gesture: str
    start: int
    end: int
    held: bool


@dataclass(frozen=True)
class Activity:
    labels: Labels  # for each frame: a gesture, rest, free, or UNUSED
    trials: list[Trial]  # without the cues in which nothing happened


def find_activity(recordings: Sequence[Recording], powers: Sequence[Array], hop: int) -> list[Activity]:
    """`powers` has, for each labelled recording, the filtered signal's mean square as (frames, channels)."""
    per_s = recordings[0].stream.rate / hop
    width = round(SMOOTHING_S * per_s) | 1
    levels = [np.sqrt(np.maximum(uniform_filter1d(power, width, axis=0), 0)) for power in powers]
    cued = [r.labels[hop - 1 :: hop] for r in recordings if r.labels is not None]
    rests = [level[labels == REST] for level, labels in zip(levels, cued, strict=True)]
    any_rest = np.vstack(rests)
    if len(any_rest) < per_s / 2:  # With no rest labelled, the quietest fifth stands in.
        everything = np.vstack(levels)
        any_rest = everything[np.argsort(everything.sum(axis=1))[: len(everything) // 5 + 1]]
    return [
        _label(recording, labels.copy(), level, rest if len(rest) >= per_s else any_rest, hop)
        for recording, labels, level, rest in zip(recordings, cued, levels, rests, strict=True)
    ]


def joined(activities: Sequence[Activity]) -> tuple[Labels, list[Trial]]:
    """The labels and trials of several recordings, end to end."""
    trials, offset = [], 0
    for activity in activities:
        trials += [Trial(t.gesture, t.start + offset, t.end + offset, t.held) for t in activity.trials]
        offset += len(activity.labels)
    return np.concatenate([activity.labels for activity in activities]), trials


def spread(indices: NDArray[np.int_], most: int) -> NDArray[np.int_]:
    """At most this many of the frames, evenly spaced."""
    return indices[np.linspace(0, len(indices) - 1, most).astype(int)] if len(indices) > most else indices


def _label(recording: Recording, labels: Labels, level: Array, resting: Array, hop: int) -> Activity:
    per_s = recording.stream.rate / hop
    # Rest is not silence: an arm held up can be louder than a gentle flexion. So effort is a change of pattern.
    rest = np.median(resting, axis=0)
    change = level - rest
    cues = [(cue.label, cue.start // hop, cue.end // hop) for cue in recording.cues()]
    for _, first, last in cues:
        labels[first:last] = UNUSED
    cues = [cue for cue in cues if cue[2] - cue[1] >= 2]
    directions, least_peaks = _expectations(change, resting - rest, cues)
    trials = []
    for gesture, first, last in cues:
        earliest = first
        while earliest > max(0, first - EARLY_S * per_s) and labels[earliest - 1] == REST:
            earliest -= 1
        effort = change[earliest:last] @ directions[gesture]
        if effort[first - earliest :].max() <= least_peaks[gesture]:
            continue
        start, end = (earliest + n for n in _burst(effort, first - earliest, BURST_SHARE))
        late = np.linalg.norm(change[(first + last) // 2 : last - (last - first) // 10].mean(axis=0))
        least_held = max(HOLD_DISTANCE * float(np.linalg.norm(rest)), HOLD_SHARE * effort.max())
        held = last - first >= LONG_CUE_S * per_s and late > least_held
        edge = max(earliest, start - round(EDGE_S * per_s))
        if held:
            end, edge = last, min(first, edge)
        else:  # The release of a short gesture counts as rest, so that it will not fire.
            labels[first:last] = REST
        labels[edge:end] = UNUSED
        after = labels[end : end + round((RELEASE_S if end == last else EDGE_S) * per_s)]
        after[after == REST] = UNUSED
        labels[min(start + round(ONSET_S * per_s), end - 1) : end] = gesture
        trials.append(Trial(gesture, start, end, bool(held)))
    return Activity(labels, trials)


def _expectations(
    change: Array, at_rest: Array, cues: Sequence[tuple[str, int, int]]
) -> tuple[dict[str, Array], dict[str, float]]:
    """For each gesture: which way it moves the channels' levels, and the least peak that counts as making it."""
    parts = defaultdict(list)
    for gesture, first, last in cues:
        parts[gesture].append(change[first:last])
    directions, least_peaks = {}, {}
    for gesture, trials in parts.items():
        peaks = [part[slice(*_burst(np.linalg.norm(part, axis=1), 0, 0.5))].mean(axis=0) for part in trials]
        direction = directions[gesture] = _unit(np.median([_unit(peak) for peak in peaks], axis=0))
        wobble = at_rest @ direction
        # The noise of the level itself, from its quick changes: slow ones are posture, which a gesture may be below.
        lag = min(NOISE_LAG, len(wobble) // 2)
        noise = 1.05 * np.median(np.abs(wobble[lag:] - wobble[: len(wobble) - lag]))
        usual = np.median([(part @ direction).max() for part in trials])
        least_peaks[gesture] = float(LEAST_SHARE * usual) if usual > max(LEAST_SPREADS * noise, 0) else np.inf
    return directions, least_peaks


def _unit(vector: Array) -> Array:
    return vector / (float(np.linalg.norm(vector)) or 1.0)


def _burst(effort: Array, cue_start: int, share: float) -> tuple[int, int]:
    """The first stretch above `share` of the cue's highest effort that also comes near that effort."""
    top = effort[cue_start:].max()
    seed = cue_start + int(np.argmax(effort[cue_start:] >= 0.7 * top))
    quiet = np.flatnonzero(effort < share * top)
    return int(quiet[quiet < seed].max(initial=-1) + 1), int(quiet[quiet > seed].min(initial=len(effort)))


def usual_size(sizes: Array, labels: Labels, trials: Sequence[Trial], gesture: str) -> float:
    """Between the gesture's peak and its body, which for a hold is much lower."""
    peak = np.median([sizes[t.start : t.end + 2].max() for t in trials if t.gesture == gesture])
    return float(np.sqrt(peak * np.percentile(sizes[labels == gesture], 75)))
