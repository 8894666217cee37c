"""What becomes of older recordings when loose sensors have been put on again.

Each sensor lands somewhere new, so no one turn or gain explains the change. One cue shows where each gesture has gone.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from emgctl.events import FREE, REST
from emgctl.methods.shared.conditioning import find_conditioning
from emgctl.signal.filters import Array
from emgctl.storage.recording import Recording
from emgctl.training.alignment import gesture_patterns
from emgctl.training.levels import log_levels, swings_of

_MARGIN_S = 1.0  # People jump a cue, and let go late.
_FLOOR = 0.3  # of a gesture's mean level. A channel far below it is raised by adding, which does not magnify its noise.


def everyday_movement_of(recordings: Sequence[Recording]) -> list[Recording]:
    """The recordings with no other label. For a method that can do without old trials, they do more harm than good."""
    return [
        replace(each, labels=np.where(np.asarray(each.labels) == FREE, FREE, "").astype(object)) for each in recordings
    ]


def like_sample(recordings: Sequence[Recording], sample: Recording) -> list[Recording]:
    """The finite, labelled recordings, with each gesture's mean pattern moved to the sample's."""
    emg = sample.stream.emg
    muscles = [recording.columns(emg) for recording in recordings]
    if not (sample.cues() and any(muscle.cues() for muscle in muscles)):  # Its gestures have since been dropped.
        return list(recordings)
    envelope = find_conditioning(muscles).zero is not None
    before, now = _excesses(muscles), _excesses([sample.columns(emg)])
    changes = {gesture: (before[gesture], now[gesture]) for gesture in before.keys() & now.keys()}
    moved = []
    for recording, muscle in zip(recordings, muscles, strict=True):
        samples = recording.samples.copy()
        samples[:, emg] += _difference(muscle, changes, envelope)
        moved.append(replace(recording, samples=samples))
    return moved


def _excesses(recordings: Sequence[Recording]) -> dict[str, Array]:
    """Each gesture's level above rest, by channel."""
    levels = {label: np.exp(pattern) for label, pattern in gesture_patterns(recordings).items()}
    rest = levels.pop(REST, 0.0)
    return {gesture: excess for gesture, level in levels.items() if (excess := np.maximum(level - rest, 0)).any()}


def _difference(recording: Recording, changes: dict[str, tuple[Array, Array]], envelope: bool) -> Array:
    """What to add to the samples."""
    swings, rate = swings_of(recording, envelope), recording.stream.rate
    levels = swings if envelope else np.exp(log_levels(swings, rate))
    resting = np.asarray(recording.labels == REST)
    rest = np.median(levels[resting], axis=0) if resting.any() and not envelope else np.zeros(levels.shape[1])
    wanted, cues, margin = levels.copy(), recording.cues(), round(_MARGIN_S * rate)
    borders = [0, *((cue.end + following.start) // 2 for cue, following in pairwise(cues)), len(levels)]
    for cue, (first, last) in zip(cues, pairwise(borders), strict=False):
        if cue.label in changes:
            old, new = changes[cue.label]
            part = slice(max(first, cue.start - margin), min(last, cue.end + margin))
            excess = levels[part] - rest
            gains = (new + _FLOOR * new.mean()) / (old + _FLOOR * old.mean())
            effort = excess @ old / (old @ old)
            wanted[part] = np.maximum(rest + gains * excess + np.outer(effort, new - gains * old), rest / 2)
    difference: Array = wanted - levels if envelope else swings * (wanted / levels - 1)
    return difference
