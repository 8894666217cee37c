"""From labelled recordings to the model that the stroke detector runs."""

from collections.abc import Sequence

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.events import FREE, REST
from emgctl.methods.contract import Job
from emgctl.methods.strokes import examples
from emgctl.methods.strokes.frames import SLOPE_FRAMES, Sensors, hop_at, window
from emgctl.methods.strokes.matchers import DTW, Arrays
from emgctl.methods.strokes.matchers_fit import WINDOWS, fit_matcher, fit_sensors, fit_warping, spread_out
from emgctl.methods.strokes.model import StrokeModel
from emgctl.methods.strokes.recipe import Recipe
from emgctl.methods.strokes.segments import CAUTION, Spotter, directions
from emgctl.signal.filters import Array

_LOOKS = {"windows": WINDOWS, "early": tuple((0, last) for last in (20, 26, 34, 45, 60))}
_TEMPLATES = 10  # of each gesture, for the spotter
_STRAYS = 60


def fit(recipe: Recipe, job: Job) -> StrokeModel:
    recordings, stream = job.recordings, job.recordings[0].stream
    channels, hop = stream.channels, hop_at(stream.rate)
    cued = examples.cued_samples(recordings)
    if not cued:
        raise EmgctlError("there is no stroke to learn", fix="label the samples of each cue with the stroke's name.")
    sensors = fit_sensors(
        channels,
        [samples for _, samples in cued],
        hop,
        [name for name, _ in cued] if recipe.classifier == DTW else None,
    )
    takes = [examples.Take.of(gesture, sensors.cut_frames(samples, hop), sensors) for gesture, samples in cued]
    takes, threshold = examples.moving_takes(takes, examples.labelled_frames(recordings, REST, sensors, hop), sensors)
    if not takes:
        raise EmgctlError(
            "the arm did not move during any cue",
            cause="the motion channels look the same in the cues as at rest.",
            fix="check that the motion sensor is on, and make each stroke with the whole forearm.",
        )
    gestures = tuple(gesture for gesture in job.gestures if any(take.gesture == gesture for take in takes))
    gap = examples.closing_gap(takes, threshold, sensors)
    classes = [gestures.index(take.gesture) for take in takes]
    strokes = [take.frames[sensors.active_part(take.frames)] for take in takes]
    spellings = recipe.spellings(gestures)
    for label, spelling in enumerate(spellings[len(gestures) :], len(gestures)):
        joined = _joined([[s for s, own in zip(strokes, classes, strict=True) if own == n] for n in spelling])
        strokes, classes = strokes + joined, classes + [label] * len(joined)

    free = examples.labelled_frames(recordings, FREE, sensors, hop)
    bursts = [
        frames[start:end] for frames in free for start, end in examples.bursts_in(frames, sensors, threshold, gap)
    ]
    strays = bursts
    spotter = _templates(takes, sensors) if recipe.segments == "matching" else {}
    if spotter:
        strays = [stray for frames in free for stray in _spotted(frames, spotter, sensors)]
    whole = fit_warping(sensors, strokes, classes, _thinned(strays)).arrays

    looks = _LOOKS.get(recipe.segments, ())
    begun = [take.frames[examples.onset(take, sensors, threshold, gap) :] for take in takes] if looks else []
    views = [[window(frames, *look) for frames in begun] for look in looks]
    by_look = [
        fit_warping(sensors, view, classes, [window(burst, *look) for burst in _thinned(bursts)]).arrays
        for look, view in zip(looks, views, strict=True)
    ]
    namer: Arrays = {}
    if recipe.classifier != DTW:
        seen = [stroke for view in views for stroke in view] or strokes
        namer = fit_matcher(recipe.classifier, sensors, seen, classes * max(1, len(looks))).arrays
    return StrokeModel(
        gestures=gestures,
        hop=hop,
        zero=sensors.zero,
        unit=sensors.unit,
        whole=whole,
        by_look=by_look,
        namer=namer,
        spotter=spotter,
        classifier=recipe.classifier,
        segments=recipe.segments,
        channels=list(channels),
        frame_s=hop / stream.rate,
        threshold=threshold,
        gap=gap,
        looks=[list(look) for look in looks],
        spellings=spellings,
        ups=sensors.ups,
        upright=sensors.upright,
    )


def _joined(digits: Sequence[Sequence[Array]]) -> list[Array]:
    """Examples of a number, from the examples of each of its digits."""
    count = max(map(len, digits))
    return [np.vstack([own[(n + place) % len(own)] for place, own in enumerate(digits)]) for n in range(count)]


def _templates(takes: Sequence[examples.Take], sensors: Sensors) -> Arrays:
    slopes = []
    for gesture in dict.fromkeys(take.gesture for take in takes):
        for n in spread_out((n for n, take in enumerate(takes) if take.gesture == gesture), _TEMPLATES):
            frames = sensors.levelled(takes[n].frames, takes[n].frames[sensors.active_part(takes[n].frames)])
            whole = sensors.slopes(window(frames, 0, len(frames) + SLOPE_FRAMES))[SLOPE_FRAMES:]
            slopes.append(whole[sensors.active_part(frames, margin=0)])
    points = np.vstack(slopes)
    pace = np.sqrt([(points**2).sum(axis=1).mean()])
    return {
        "points": directions(points, pace),
        "lengths": np.array(list(map(len, slopes))),
        "pace": pace,
        "caution": np.array(CAUTION),
    }


def _spotted(frames: Array, templates: Arrays, sensors: Sensors) -> list[Array]:
    spotter = Spotter(templates)
    spans = [spotter.step(n, slope) for n, slope in enumerate(sensors.slopes(frames))]
    return [frames[span.start : span.end] for span in spans if span]


def _thinned(strays: Sequence[Array]) -> list[Array]:
    return [strays[n] for n in spread_out(range(len(strays)), _STRAYS)]
