"""Finding the stroke in each cue, and the level that tells movement from rest."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from emgctl.events import NOT_GESTURES, REST
from emgctl.methods.strokes.frames import PAUSE_FRAMES, SLOPE_FRAMES, Sensors, despiked
from emgctl.methods.strokes.segments import Bursts, Span
from emgctl.signal.filters import Array
from emgctl.storage.recording import Recording

_EARLY_S = 0.3
_LATE_S = 1.5
_ABOVE_REST = 3.0
_OF_USUAL_PEAK = 0.25
_OF_WEAKEST_PEAK = 0.4
_SHORTEST_GAP = 8


@dataclass(frozen=True)
class Take:
    """The frames round one cue."""

    gesture: str
    frames: Array
    activity: Array

    @classmethod
    def of(cls, gesture: str, frames: Array, sensors: Sensors) -> "Take":
        return cls(gesture, frames, sensors.activity(despiked(frames)))


def cued_samples(recordings: Sequence[Recording]) -> list[tuple[str, Array]]:
    """Each cue's samples, with some of the rest on either side: people jump a cue, and finish after it."""
    takes = []
    for recording in recordings:
        runs, rate = recording.runs(), recording.stream.rate
        for before, run, after in zip_longest([None, *runs[:-1]], runs, runs[1:]):
            if run is None or run.label in NOT_GESTURES:
                continue
            start, end = run.start, run.end
            if before and before.label == REST:
                start -= min(round(_EARLY_S * rate), (before.end - before.start) // 3)
            if after and after.label == REST:
                end += min(round(_LATE_S * rate), 2 * (after.end - after.start) // 3)
            takes.append((run.label, recording.samples[start:end]))
    return takes


def labelled_frames(recordings: Sequence[Recording], label: str, sensors: Sensors, hop: int) -> list[Array]:
    return [
        sensors.cut_frames(recording.samples[run.start : run.end], hop)
        for recording in recordings
        for run in recording.runs()
        if run.label == label
    ]


def moving_takes(takes: Sequence[Take], rests: Sequence[Array], sensors: Sensors) -> tuple[list[Take], float]:
    """The takes in which the arm moved, and the activity at which a burst begins."""
    activities = [sensors.activity(rest)[SLOPE_FRAMES:] for rest in rests if len(rest) > SLOPE_FRAMES]
    noise = float(np.percentile(np.concatenate(activities), 40)) if activities else 0.0
    moved = [take for take in takes if take.activity.max() > _ABOVE_REST * noise + 1e-9]
    if not moved:
        return [], 0.0
    peaks = {
        gesture: float(np.median([take.activity.max() for take in moved if take.gesture == gesture]))
        for gesture in {take.gesture for take in moved}
    }
    level = min(_OF_USUAL_PEAK * float(np.median(list(peaks.values()))), _OF_WEAKEST_PEAK * min(peaks.values()))
    threshold = max(level, _ABOVE_REST * noise)
    # A cue that was missed holds a twitch at most, and would be learnt as the gesture.
    return [take for take in moved if take.activity.max() >= max(threshold, 0.3 * peaks[take.gesture])], threshold


def closing_gap(takes: Sequence[Take], threshold: float, sensors: Sensors) -> int:
    """Frames of calm that end a burst: a little more than the pauses inside strokes."""
    pauses = []
    for take in takes:
        part = sensors.active_part(take.frames)
        pauses.append(np.diff(np.flatnonzero(take.activity[part] >= threshold)).max(initial=0))
    return int(np.clip(np.percentile(pauses, 90) + 3, _SHORTEST_GAP, PAUSE_FRAMES))


def bursts_in(frames: Array, sensors: Sensors, threshold: float, gap: int) -> list[Span]:
    """As the live detector finds them."""
    bursts = Bursts(threshold, gap)
    activity = [*sensors.activity(frames).tolist(), *[0.0] * gap]
    return [span for n, value in enumerate(activity) if (span := bursts.step(n, value))]


def onset(take: Take, sensors: Sensors, threshold: float, gap: int) -> int:
    """Where the live detector would take the stroke to begin."""
    start = int(sensors.active_part(take.frames, margin=0).start)
    return next((span.start for span in bursts_in(take.frames, sensors, threshold, gap) if span.end > start), start)
