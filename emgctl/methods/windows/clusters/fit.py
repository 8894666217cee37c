"""From labelled recordings to clusters, and to what following needs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgctl.methods.contract import Job
from emgctl.methods.shared.activity import Labels, Trial
from emgctl.methods.shared.conditioning import find_floor
from emgctl.methods.shared.following.patterns import usual_patterns
from emgctl.methods.windows.clusters.grouping import Session, fit_clusters
from emgctl.methods.windows.clusters.loose import usual_levels
from emgctl.methods.windows.fit import Windowed
from emgctl.methods.windows.model import Landmarks, WindowModel
from emgctl.methods.windows.recipe import Recipe
from emgctl.signal.ring import RING_CHANNELS
from emgctl.signal.spans import RECENT, Conditioning, HopPowers, SpanFeatures
from emgctl.storage.recording import Cue, Recording


def fit(recipe: Recipe, job: Job) -> WindowModel:
    data = Windowed(recipe, job)
    session = Session(
        data.labels,
        data.trials,
        *_cues(job.recordings, data.hop),
        data.efforts.level,
        data.rest,
        data.hop / data.rate,
        max(1, data.window_hops),
        recipe.states,
        data.points,
    )
    sizes, clusters, idle_points = fit_clusters(session, data.classified, raw=not data.envelope)
    model = data.model(sizes, clusters.arrays() if clusters else {})
    if not _can_follow(model, data.trials):
        return model
    if _is_band(model):
        return replace(model, landmarks=_landmarks(model, data))
    if not _has_gains(model):
        return model
    tries = [
        [data.points(np.arange(t.start, t.end + 2)) for t in data.trials if t.gesture == g] for g in model.gestures
    ]
    return replace(model, levels=usual_levels(model, tries, idle_points))


def _can_follow(model: WindowModel, trials: Sequence[Trial]) -> bool:
    """Following tells gestures by their patterns. A value's steps and a tap differ only in strength and length."""
    recipe = model.recipe
    graded = recipe.value is not None or recipe.tap is not None
    return not graded and {trial.gesture for trial in trials} >= set(model.gestures)


def _is_band(model: WindowModel) -> bool:
    """Envelope sensors are seldom a true ring, and to turn them by even a part of a channel confuses the fingers."""
    return (
        not model.envelope and len(model.rest) >= RING_CHANNELS and model.hop == Conditioning(model.rate, model.sos).hop
    )


def _has_gains(model: WindowModel) -> bool:
    """A gain cannot be told from an effort on one sensor, and is a mere offset only in a log level."""
    first, *others = model.recipe.features
    log_levels = first.log and first.name in ("mean_amplitude", "rms") and first.parts == 1 and not others
    return model.envelope and log_levels and len(model.rest) > 1


def _landmarks(model: WindowModel, data: Windowed) -> Landmarks:
    n_channels = len(model.rest)
    powers = HopPowers(Conditioning(model.rate, model.sos), n_channels).of(data.hops)
    floor = find_floor(powers[:, :n_channels], data.idle, envelope=False)
    frames = SpanFeatures(model.hop_s, floor).process(powers)
    rest = np.median(np.exp(frames[data.idle, RECENT]) * floor, axis=0)
    return Landmarks(usual_patterns(frames, floor, rest, data.trials, model.gestures), floor, rest)


def _cues(recordings: Sequence[Recording], hop: int) -> tuple[Labels, list[Cue]]:
    """What was on the screen at each hop, and the cues in hops, with the recordings end to end."""
    shown: list[Labels] = []
    cues = []
    for recording in recordings:
        assert recording.labels is not None
        offset = sum(map(len, shown))
        cues += [Cue(cue.label, offset + cue.start // hop, offset + cue.end // hop) for cue in recording.cues()]
        shown.append(recording.labels[hop - 1 :: hop])
    return np.concatenate(shown), cues
