"""From labelled recordings and a recipe to a model for the `windows` detector."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError
from emgctl.events import FREE, REST
from emgctl.methods.contract import Job
from emgctl.methods.shared.activity import UNUSED, Labels, Trial, find_activity, joined, spread, usual_size
from emgctl.methods.shared.conditioning import find_conditioning, find_floor
from emgctl.methods.shared.following.anchors import HOLD_WIDTH_S, Anchors, found_anchors
from emgctl.methods.windows import taps
from emgctl.methods.windows.classifiers_fit import MOST_A_GESTURE, MOST_OF_GESTURES, MOST_OF_REST, fit_classifier
from emgctl.methods.windows.clusters_fit import Session, fit_clusters
from emgctl.methods.windows.effort import EffortMeter, Efforts, size
from emgctl.methods.windows.features import describe
from emgctl.methods.windows.filtering import design, filtered, typical_size
from emgctl.methods.windows.gains import Levels
from emgctl.methods.windows.loose import usual_levels
from emgctl.methods.windows.model import Landmarks, WindowModel
from emgctl.methods.windows.recipe import Recipe
from emgctl.methods.windows.votes import LEAST_EFFORT
from emgctl.signal.filters import Array, Hops
from emgctl.signal.ring import RING_CHANNELS
from emgctl.signal.spans import COUPLING, NEWEST, RECENT, Conditioning, HopPowers, SpanFeatures
from emgctl.storage.recording import Cue, Recording

LEAST_WINDOWS = 5
SEED = 0
GAIN_SPREAD = 0.08  # of the log, on each channel: windows of one trial overlap, so they vary less than trials do


def fit(recipe: Recipe, job: Job) -> WindowModel:
    recordings, stream = job.recordings, job.recordings[0].stream
    rate, hop = stream.rate, max(1, round(recipe.hop * stream.rate))
    zero = find_conditioning(recordings).zero
    envelope = zero is not None
    recipe = recipe.for_signal(envelope=envelope)
    sos = design(recipe.filter, max((r.samples for r in recordings), key=len), rate, envelope=envelope)
    if zero is None:  # Without a filter, a raw signal still has its converter's offset.
        zero = np.median(recordings[0].samples, axis=0) * (recipe.filter is None)
    parts = [Hops(hop, len(zero)).process(filtered(recording.samples, sos) - zero) for recording in recordings]
    activities = find_activity(recordings, [(part * part).mean(axis=1) for part in parts], hop)
    window = recipe.window_samples(rate) // hop
    for activity in activities:  # These hops' windows would reach back before their recording.
        activity.labels[:window] = UNUSED
    labels, trials = joined(activities)
    hops = np.concatenate(parts)
    unit = typical_size(hops)
    hops /= unit

    efforts = EffortMeter(hop / rate, recipe.window).process(hops)
    idle = labels == (REST if (labels == REST).any() else FREE)
    if not idle.any():
        fix = f'record a few seconds of a relaxed arm, and label them "{REST}".'
        raise EmgctlError("there is no rest to tell the gestures from", fix=fix)
    rest = np.median(efforts.recent[idle], axis=0)
    now, named = size(efforts.now - rest), [gesture for gesture in job.gestures if gesture != recipe.tap]
    if recipe.classifier.clustered:
        points = partial(_points, hops, recipe=recipe, rate=rate)
        session = Session(
            labels,
            trials,
            *_cues(recordings, hop),
            efforts.level,
            rest,
            hop / rate,
            max(1, window),
            recipe.states,
            points,
        )
        sizes, clusters, idle_points = fit_clusters(session, named, raw=not envelope)
        classifier = clusters.arrays() if clusters else {}
    else:
        sizes, classifier = _fit_votes(recipe, hops, labels, named, efforts, rest, rate)
    tap, tap_s = recipe.tap, 0.0
    if tap and (labels == tap).any():
        sizes[tap] = float(np.median([now[t.start : t.end + 2].max() for t in trials if t.gesture == tap]))
        tap_s = hop / rate * _length(now, trials, tap, taps.ENDS)
    if not classifier:
        raise EmgctlError(
            f"no gesture {'besides the tap ' * bool(sizes)}stands out from rest",
            cause="the signal is the same during the cues as between them.",
            fix="check that the electrodes are on the muscle and the labels line up with the signal, and record again.",
        )
    sizes = {gesture: sizes[gesture] for gesture in job.gestures if gesture in sizes}
    held = {trial.gesture for trial in trials if trial.held}
    model = WindowModel(
        gestures=tuple(sizes),
        recipe=recipe,
        rate=rate,
        hop=hop,
        classifier=classifier,
        unit=unit,
        tap_s=tap_s,
        sos=sos,
        zero=zero,
        rest=rest,
        tops=np.maximum(np.percentile(efforts.recent, 99.5, axis=0) - rest, rest + 1e-9),
        sizes=np.array(list(sizes.values())),
        widths=hop / rate * np.array([0 if name in held else _length(now, trials, name, 0.5) for name in sizes]),
        unfiltered=recipe.filter is None and not envelope,
    )
    if not _can_follow(model, trials):
        return model
    if _is_band(model):
        return replace(model, landmarks=_landmarks(model, hops, labels, trials, idle))
    return replace(model, levels=_levels(model, hops, trials, idle_points)) if _has_gains(model) else model


def _can_follow(model: WindowModel, trials: Sequence[Trial]) -> bool:
    """Following tells gestures by their patterns. A value's steps and a tap differ only in strength and length."""
    recipe = model.recipe
    graded = recipe.value is not None or recipe.tap is not None
    return recipe.classifier.clustered and not graded and {trial.gesture for trial in trials} >= set(model.gestures)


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


def _levels(model: WindowModel, hops: Array, trials: Sequence[Trial], idle: Array) -> Levels:
    def points(trial: Trial) -> Array:
        return _points(hops, np.arange(trial.start, trial.end + 2), model.recipe, model.rate)

    return usual_levels(
        model, [[points(t) for t in trials if t.gesture == gesture] for gesture in model.gestures], idle
    )


def _landmarks(
    model: WindowModel, hops: Array, labels: Labels, trials: Sequence[Trial], idle: NDArray[np.bool_]
) -> Landmarks:
    n_channels, gestures = len(model.rest), model.gestures
    powers = HopPowers(Conditioning(model.rate, model.sos), n_channels).of(hops)
    floor = find_floor(powers[:, :n_channels], idle, envelope=False)
    frames = SpanFeatures(model.hop_s, floor).process(powers)
    levels = np.exp(frames[:, RECENT]) * floor
    rest = np.median(levels[idle], axis=0)
    sizes = np.array([usual_size(size(levels - rest), labels, trials, gesture) for gesture in gestures])
    means = np.array([frames[labels == gesture].mean(axis=0) for gesture in gestures])
    rough = np.column_stack([means[:, NEWEST], means[:, COUPLING], np.full(len(gestures), np.log(HOLD_WIDTH_S))])
    starts = [[trial.start for trial in trials if trial.gesture == gesture] for gesture in gestures]
    usual = float(np.exp(np.log(sizes).mean()))
    return Landmarks(
        found_anchors(frames, floor, starts, usual, model.hop_s, Anchors(rough, sizes)), floor, rest, sizes
    )


def _fit_votes(
    recipe: Recipe, hops: Array, labels: Labels, gestures: Sequence[str], efforts: Efforts, rest: Array, rate: float
) -> tuple[dict[str, float], dict[str, Array]]:
    """The usual size of each gesture that stands out from rest, and the classifier's arrays if there are any."""
    now, recent = size(efforts.now - rest), size(efforts.recent - rest)
    sizes, examples = {}, []
    for gesture in gestures:
        if len(own := np.flatnonzero(labels == gesture)):
            if recipe.states:
                own = _preferred(own, efforts.steady[own])
            sizes[gesture] = float(np.median((recent if recipe.states else now)[own]))
            # Only windows that could start the gesture live: one from its faint edges would teach that it is rest.
            examples.append(_preferred(own, (now[own] >= LEAST_EFFORT * sizes[gesture]) & ~efforts.falling[own]))
    if not examples:
        return {}, {}
    groups = _idle_examples(labels, recipe.rest_share)
    groups += [spread(own, min(MOST_A_GESTURE, MOST_OF_GESTURES // len(examples))) for own in examples]
    points = np.vstack([_points(hops, group, recipe, rate, seed=SEED + n) for n, group in enumerate(groups)])
    return sizes, fit_classifier(recipe.classifier, points, np.repeat(np.arange(len(groups)), list(map(len, groups))))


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


def _length(efforts: Array, trials: Sequence[Trial], gesture: str, share: float) -> float:
    """For how many hops the gesture usually stays above this share of its peak."""
    own = [efforts[trial.start : trial.end + 4] for trial in trials if trial.gesture == gesture]
    return float(np.median([(effort > share * effort.max()).sum() for effort in own] or [0]))


def _preferred(hops: NDArray[np.int_], good: NDArray[np.bool_]) -> NDArray[np.int_]:
    return hops[good] if good.sum() >= LEAST_WINDOWS else hops


def _idle_examples(labels: Labels, rest_share: float) -> list[NDArray[np.int_]]:
    """Rest and free movement are a class each: as one, they would surround every gentle gesture."""
    found = (np.flatnonzero(labels == label) for label in (REST, FREE))
    return [
        spread(own, min(MOST_OF_REST, max(LEAST_WINDOWS, round(rest_share * len(own))))) for own in found if len(own)
    ]


def _points(hops: Array, chosen: NDArray[np.int_], recipe: Recipe, rate: float, seed: int | None = None) -> Array:
    """The features of the windows that end with the chosen hops. With a `seed`, their gains vary a little."""
    rows = (np.minimum(chosen, len(hops) - 1)[:, None] + 1) * hops.shape[1] + np.arange(-recipe.window_samples(rate), 0)
    windows = hops.reshape(-1, hops.shape[2])[rows]
    if seed is not None:
        windows *= np.random.default_rng(seed).lognormal(0, GAIN_SPREAD, (len(chosen), 1, hops.shape[2]))
    return describe(recipe.features, windows, rate)
