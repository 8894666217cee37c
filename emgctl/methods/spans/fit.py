"""From labelled recordings to a model for the spans detector."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import block_diag

from emgctl.errors import EmgctlError
from emgctl.events import FREE, REST
from emgctl.methods.contract import Job, nothing_stands_out
from emgctl.methods.shared.activity import Labels, Trial, find_activity, joined, spread, usual_size
from emgctl.methods.shared.conditioning import conditioned_powers, find_floor, hop_powers
from emgctl.methods.shared.following.patterns import pattern_of, usual_patterns
from emgctl.methods.shared.svm_fit import fit_svm
from emgctl.methods.spans.augment import jittered, repeated, switched
from emgctl.methods.spans.model import SpanModel
from emgctl.signal.filters import Array
from emgctl.signal.spans import NEWEST, RECENT, Conditioning, SpanFeatures

C = 3.0
GAMMA = 0.8  # over the features' total variance
REALIGNED_GAMMA = 0.45  # Recordings moved by `sync` are only roughly right, which calls for a smoother boundary.
# The caps keep the fit's time flat however long the recordings are.
MOST_A_GESTURE = 150
MANY_GESTURES = 7  # An SVM compares every pair, so beyond this each gesture gets fewer frames.
MOST_OF_REST = 500  # and as many of free movement
GESTURE_COPIES = 2  # jittered, of each frame
REST_COPIES = 1
MOST_A_CORRECTION = 40  # Corrections have a share of their own, or the calibration would drown them.
MOST_AN_ACTIVITY = 400
MOST_OF_CORRECTIONS = 1200
ACTIVITY_S = 10.0  # A longer correction is an activity.
CORRECTION_COPIES = 2
SEED = 0
ONSET_S = 0.4  # A third of a gesture's frames come from this early in its trials, where starts are decided.
SPAN_WEIGHTS = (0.9, 1.0, 0.85, 0.6)
EFFORT_WEIGHT = 0.85  # a span's mean over channels, against its pattern across them
TEXTURE_WEIGHTS = (1.3, 1.0)
WHITENING = 0.15  # how far the directions in which one gesture varies are played down


def fit(job: Job) -> SpanModel:
    recordings, columns = job.recordings, job.columns
    conditioning, powers = conditioned_powers(recordings, job.memo)
    activities = find_activity(recordings, [power[:, : len(columns)] for power in powers], conditioning.hop)
    labels, trials = joined(activities)
    gestures = tuple(gesture for gesture in job.gestures if (labels == gesture).any())
    _check_enough(gestures, labels)

    idle = labels == (REST if (labels == REST).any() else FREE)
    floor = find_floor(np.vstack(powers)[:, : len(columns)], idle, envelope=conditioning.zero is not None)
    frames = np.concatenate([SpanFeatures(conditioning.hop_s, floor).process(power) for power in powers])
    levels = np.exp(frames[:, RECENT]) * floor
    rest = np.median(levels[idle], axis=0)
    sizes = np.linalg.norm(levels - rest, axis=1)

    points, classes = _examples(frames, labels, trials, gestures, conditioning.hop_s)
    projection = _projection(points, classes, len(columns), envelope=conditioning.zero is not None)
    projection *= np.sqrt((REALIGNED_GAMMA if job.realigned else GAMMA) / (points @ projection).var(axis=0).sum())
    # Corrections come in only now, so that a run can take up the new model in mid-stride.
    if corrected := _corrected(job, gestures, conditioning, floor):
        more, their_classes = _more_examples(corrected, conditioning.hop_s)
        points, classes = np.vstack([points, more]), np.concatenate([classes, their_classes])
    ignored = [
        pattern_of(own, np.linalg.norm(np.exp(own[:, NEWEST]) * floor - rest, axis=1))
        for n, own in corrected
        if n == 0 and len(own) * conditioning.hop_s <= ACTIVITY_S
    ]
    shapes = [_shape(levels - rest, labels, trials, gesture) for gesture in gestures]
    return SpanModel(
        gestures=gestures,
        conditioning=conditioning,
        svm=fit_svm(points @ projection, classes, C),
        projection=projection,
        floor=floor,
        rest=rest,
        tops=np.maximum(np.percentile(levels, 99.5, axis=0) - rest, rest),
        sizes=np.array([usual_size(sizes, labels, trials, gesture) for gesture in gestures]),
        directions=np.array([direction for direction, _ in shapes]),
        widths=conditioning.hop_s * np.array([width for _, width in shapes]),
        patterns=usual_patterns(frames, floor, rest, trials, gestures),
        ignored=np.array(ignored) if ignored else None,
    )


def _check_enough(gestures: Sequence[str], labels: Labels) -> None:
    if not gestures:
        raise nothing_stands_out()
    if not ((labels == REST) | (labels == FREE)).any():
        raise EmgctlError(
            "there is no rest to tell the gestures from",
            fix=f'record a few seconds of a relaxed arm, and label them "{REST}".',
        )


def _shape(changes: Array, labels: Labels, trials: Sequence[Trial], gesture: str) -> tuple[Array, float]:
    """Which way the gesture moves the levels, and for how many frames it stays above half its peak (0 for a hold)."""
    direction = changes[labels == gesture].mean(axis=0)
    direction /= np.linalg.norm(direction)
    own = [trial for trial in trials if trial.gesture == gesture]
    efforts = [changes[trial.start : trial.end + 4] @ direction for trial in own]
    widths = [
        0 if trial.held else (effort > effort.max() / 2).sum() for trial, effort in zip(own, efforts, strict=True)
    ]
    return direction, float(np.median(widths))


def _examples(
    frames: Array, labels: Labels, trials: Sequence[Trial], gestures: Sequence[str], hop_s: float
) -> tuple[Array, NDArray[np.int_]]:
    """Flat frames, with jittered copies, and their classes. Class 0 is rest and free movement together."""
    random = np.random.default_rng(SEED)
    parts: list[tuple[int, Array]] = []
    for label in (REST, FREE):
        if len(found := np.flatnonzero(labels == label)):
            chosen = spread(found, MOST_OF_REST)
            parts += [
                (0, frames[chosen]),
                (0, jittered(frames[random.choice(found, REST_COPIES * len(chosen))], random)),
            ]
    share = min(1.0, MANY_GESTURES / len(gestures)) ** 0.5
    most, of_any = round(share * MOST_A_GESTURE), np.flatnonzero(np.isin(labels, gestures))
    for n, gesture in enumerate(gestures, 1):
        found = np.flatnonzero(labels == gesture)
        early = [np.arange(t.start, t.start + round(ONSET_S / hop_s)) for t in trials if t.gesture == gesture]
        onsets = spread(np.intersect1d(np.concatenate(early), found), most // 3)
        own = frames[np.union1d(spread(found, most - len(onsets)), onsets)]
        parts += [(n, own), (n, jittered(np.repeat(own, GESTURE_COPIES, axis=0), random))]
        parts.append((n, repeated(frames, [t for t in trials if t.gesture == gesture], hop_s, share, random)))
        others = np.setdiff1d(of_any, found, assume_unique=True)
        if len(others) and any(trial.held for trial in trials):
            parts.append((n, switched(own, frames[others], share, random)))
    return _flat(parts)


def _corrected(job: Job, gestures: Sequence[str], conditioning: Conditioning, floor: Array) -> list[tuple[int, Array]]:
    """The class and the frames of each of the user's corrections."""
    hop, found = conditioning.hop, []
    for recording in job.corrections:
        assert recording.labels is not None
        frames = SpanFeatures(conditioning.hop_s, floor).process(hop_powers(recording, conditioning))
        found += [(n, frames[recording.labels[hop - 1 :: hop] == label]) for n, label in enumerate((FREE, *gestures))]
    return [(n, frames) for n, frames in found if len(frames)]


def _more_examples(corrected: Sequence[tuple[int, Array]], hop_s: float) -> tuple[Array, NDArray[np.int_]]:
    counts = [
        min(len(own), MOST_AN_ACTIVITY if len(own) * hop_s > ACTIVITY_S else MOST_A_CORRECTION) for _, own in corrected
    ]
    random, share, parts = np.random.default_rng(SEED), min(1.0, MOST_OF_CORRECTIONS / sum(counts)), []
    for (n, frames), count in zip(corrected, counts, strict=True):
        own = frames[spread(np.arange(len(frames)), round(share * count))]
        parts += [(n, own), (n, jittered(np.repeat(own, CORRECTION_COPIES, axis=0), random))]
    return _flat(parts)


def _flat(parts: Sequence[tuple[int, Array]]) -> tuple[Array, NDArray[np.int_]]:
    points = np.concatenate([part for _, part in parts])
    return points.reshape(len(points), -1), np.concatenate([np.full(len(part), n) for n, part in parts])


def _projection(points: Array, classes: NDArray[np.int_], n_channels: int, envelope: bool) -> Array:
    """The linear map from a flat frame to the space in which the SVM measures distance."""
    identity, mean = np.eye(n_channels), np.full((n_channels, n_channels), 1 / n_channels)
    spans = [weight * (identity - (1 - EFFORT_WEIGHT) * mean) for weight in SPAN_WEIGHTS]
    textures = [weight * (not envelope) * identity for weight in TEXTURE_WEIGHTS]  # An envelope has none left.
    projection: Array = block_diag(*spans, *textures)
    within = np.mean([np.cov((points[classes == n] @ projection).T) for n in range(1, classes.max() + 1)], axis=0)
    variances, axes = np.linalg.eigh(within)
    whitened: Array = projection @ axes / np.sqrt(1 + WHITENING * variances / variances.mean())
    return whitened
