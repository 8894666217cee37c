"""When the arm really moved in each trial. A cue only says when it was asked to."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from emgctl.methods.shared.conditioning import find_conditioning
from emgctl.methods.windows.features import LEAST_SAMPLES
from emgctl.methods.windows.filtering import filtered
from emgctl.signal.filters import Array
from emgctl.storage.recording import Recording
from emgctl.training.trials import Segment

_SMOOTHING_S = 0.1
_ONSET_SHARE = 0.25
_SURE_SHARE = 0.6  # A blip that stays below this is not the beginning of the movement.
_SHORTEST_S = 0.25


def muscle_efforts(recordings: Sequence[Recording]) -> list[Array]:
    """The mean amplitude at each sample. The recordings are finite, and hold muscle channels only."""
    conditioning = find_conditioning(recordings)
    zero = 0 if conditioning.zero is None else conditioning.zero
    return [_smoothed(filtered(each.samples, conditioning.sos) - zero, each.stream.rate) for each in recordings]


def motion_efforts(recordings: Sequence[Recording]) -> list[Array]:
    """How fast the channels change at each sample, each in units of its own spread."""
    return [
        _smoothed(np.gradient(each.samples, axis=0) / (each.samples.std(axis=0) + 1e-300), each.stream.rate)
        for each in recordings
    ]


def onset(effort: Array, trial: Segment) -> int:
    """The sample at which the effort rises past a quarter of its range. That may be before the cue."""
    shares, cued = _shares(effort, trial), trial.cue.start - trial.span.start
    sure = cued + int(np.argmax(shares[cued:] >= _SURE_SHARE))
    quiet = np.flatnonzero(shares[:sure] < _ONSET_SHARE)
    return trial.span.start + int(quiet[-1] if len(quiet) else cued)


def busiest_stretches(recordings: Sequence[Recording], efforts: Sequence[Array], trials: Sequence[Segment]) -> Array:
    """(trials, time, channels): the most active part of each cue, as long as a movement usually lasts."""
    active = [(_shares(efforts[trial.recording], trial) >= _ONSET_SHARE).sum() for trial in trials]
    usual_cue = np.median([trial.cue.end - trial.cue.start for trial in trials])
    length = int(max(LEAST_SAMPLES, min(usual_cue, max(np.median(active), _SHORTEST_S * recordings[0].stream.rate))))
    stretches = []
    for trial in trials:
        start, end = trial.cue.start, trial.cue.end
        if end - start >= length:
            sums = np.append(0, efforts[trial.recording][start:end].cumsum())
            start += int(np.argmax(sums[length:] - sums[:-length]))
        # A short cue is made up from its own rest, and then by mirroring, but never from the next trial.
        samples = recordings[trial.recording].samples[start : min(start + length, trial.span.end)]
        stretches.append(np.pad(samples, ((0, length - len(samples)), (0, 0)), "symmetric"))
    return np.array(stretches)


def _smoothed(signal: Array, rate: float) -> Array:
    return np.asarray(uniform_filter1d(np.abs(signal).mean(axis=1), max(1, round(_SMOOTHING_S * rate))))


def _shares(effort: Array, trial: Segment) -> Array:
    """The effort up to the end of the cue, from 0 at its floor to 1 at the cue's peak."""
    own = effort[trial.span.start : trial.cue.end]
    floor = np.percentile(own, 5)
    return np.asarray((own - floor) / (max(effort[trial.cue.start : trial.cue.end].max() - floor, 0) or np.inf))
