"""Fitting the stroke classifiers: warped templates, and the 2DPCA and CCA of El-Shazly and others."""

from collections.abc import Iterable, Sequence

import numpy as np

from emgctl.methods.strokes.frames import POINTS, Sensors, resample
from emgctl.methods.strokes.gravity import bands_of, find_ups, share_one_posture
from emgctl.methods.strokes.matchers import DTW, STRAY, Matcher, outline, standardised
from emgctl.signal.filters import Array

KEPT_VARIANCE = 0.99
# A class's examples would otherwise span the whole space, and correlate perfectly with anything.
CLASS_RANK = 5
WINDOW_FRAMES = 45
WINDOWS = tuple((offset, offset + WINDOW_FRAMES) for offset in range(0, 50, 10))
_EXAMPLES_KEPT = 24  # of a class; the rest still shape the regression
_REACH = 1 / 3  # of the mean distance between strokes
_RIDGE = 0.1
_BATCH = 32  # strokes warped at once; more would not fit in the processor's cache
_SIZE_WEIGHT = 0.006
_LEAST_SIZE_SPREAD = 0.1


def fit_sensors(
    channels: Sequence[str], sequences: Sequence[Array], hop: int, labels: Sequence[object] | None
) -> Sensors:
    """From sequences of samples, each holding one stroke. With their `labels`, gravity is used too."""
    zero = np.median(np.vstack(sequences), axis=0)
    sensors = Sensors(channels, zero, np.ones(len(channels)))
    frames = [sensors.cut_frames(sequence, hop) for sequence in sequences]

    def scaled_to(parts: Sequence[Array]) -> Sensors:
        unit = np.sqrt(np.mean([sensors.swings(part) ** 2 for part in parts], axis=0))
        return Sensors(channels, zero, np.where(unit > 1e-12, unit, 1.0))

    rough = scaled_to(frames)  # Finding a stroke needs the units, and the units are those of the strokes found.
    strokes = [own[rough.active_part(own / rough.unit)] for own in frames]
    unit = scaled_to(strokes).unit
    if labels is None:
        return Sensors(channels, zero, unit)
    strokes = [stroke / unit for stroke in strokes]
    ups = find_ups(channels, strokes)
    return Sensors(channels, zero, unit, ups, share_one_posture(bands_of(channels, ups), strokes, labels))


def fit_matcher(classifier: str, sensors: Sensors, strokes: Sequence[Array], classes: Sequence[int]) -> Matcher:
    """`classes` count from 0, and none is missing."""
    labels = np.array(classes)
    if classifier == DTW:
        return fit_warping(sensors, strokes, classes, turning=sensors.upright)
    lengths = {len(stroke) for stroke in strokes}
    matrices = np.array([resample(stroke, max(lengths) if len(lengths) == 1 else POINTS) for stroke in strokes])
    mean = matrices.mean(axis=0)
    centred = matrices - mean
    basis = principal_axes(centred if classifier.startswith("2dpca") else centred.reshape(len(strokes), -1, 1))
    arrays = {"labels": labels, "mean": mean, "basis": basis}
    examples = np.array([Matcher(classifier, sensors, arrays).project(stroke) for stroke in strokes])
    if classifier.endswith("cca"):
        spans = np.array([class_span(examples[labels == label]) for label in range(labels.max() + 1)])
        return Matcher(classifier, sensors, {**arrays, "spans": spans})
    return Matcher(classifier, sensors, {**arrays, "examples": examples})


def fit_warping(
    sensors: Sensors,
    strokes: Sequence[Array],
    classes: Sequence[int],
    strays: Sequence[Array] = (),
    *,
    turning: bool = False,
) -> Matcher:
    """`strays` are kept as examples with no vote. The array `usual` is a stroke's distance to its nearest twin."""
    labels = np.array(classes)
    kept = np.concatenate([spread_out(np.flatnonzero(labels == label), _EXAMPLES_KEPT) for label in np.unique(labels)])
    sizes = np.log([sensors.size(stroke) for stroke in strokes])
    spread = np.var(sizes - (np.bincount(labels, sizes) / np.bincount(labels))[labels]) + _LEAST_SIZE_SPREAD**2
    examples = [*(strokes[n] for n in kept), *strays]
    arrays = {
        "labels": np.append(labels[kept], np.full(len(strays), STRAY)),
        "examples": np.array([outline(sensors, example) for example in examples]),
        "sizes": np.array([sensors.size(example) for example in examples]),
        "size_weight": np.array([_SIZE_WEIGHT / spread]),
    }
    matcher = Matcher(DTW, sensors, arrays, turning)
    batches = [matcher.to_examples(strokes[n : n + _BATCH]) for n in range(0, len(strokes), _BATCH)]
    distances = np.vstack(batches)[:, : len(kept)]
    reach = _REACH * distances.mean() + 1e-6
    likeness = np.exp(-distances / reach)
    targets = np.eye(labels.max() + 1)[labels]
    votes = np.linalg.solve(likeness.T @ likeness + _RIDGE * np.eye(len(kept)), likeness.T @ targets)
    twins = (labels[:, None] == labels[kept]) & (np.arange(len(labels))[:, None] != kept)
    nearest = distances.min(axis=1, where=twins, initial=np.inf)[twins.any(axis=1)]
    usual = np.median(nearest) if len(nearest) else 0.0
    fitted = {
        "reach": np.array([reach]),
        "usual": np.array([usual]),
        "votes": np.pad(votes, ((0, len(strays)), (0, 0))),
    }
    return Matcher(DTW, sensors, arrays | fitted, turning)


def spread_out(items: Iterable[int], most: int) -> list[int]:
    """At most so many of the items, evenly from first to last."""
    every = list(items)
    return [every[n] for n in np.linspace(0, len(every) - 1, min(most, len(every))).round().astype(int)]


def principal_axes(centred: Array) -> Array:
    """For (examples, rows, columns): as rows, the leading eigenvectors of the mean of A A'."""
    columns = centred.transpose(0, 2, 1).reshape(-1, centred.shape[1])
    _, singular, axes = np.linalg.svd(columns, full_matrices=False)
    variance = (singular**2).cumsum()
    kept: Array = axes[: np.searchsorted(variance, KEPT_VARIANCE * variance[-1]) + 1]
    return kept


def class_span(examples: Array) -> Array:
    """CLASS_RANK orthonormal rows that best span the examples. Rows beyond their rank are zero."""
    _, singular, axes = np.linalg.svd(standardised(examples), full_matrices=False)
    kept = axes[singular > 1e-8][: min(CLASS_RANK, max(1, examples.shape[1] - 2))]
    return np.pad(kept, ((0, CLASS_RANK - len(kept)), (0, 0)))
