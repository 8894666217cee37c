"""Cutting recordings into trials, dealing the trials into folds, and replaying those that were held out."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from emgctl.events import FREE, REST, Event
from emgctl.options import LockRule
from emgctl.recognition.recognizer import Recognizer
from emgctl.storage.profile import Profile
from emgctl.storage.recording import Cue, Recording

_LEAD_S = 1.0  # for the filters and the features to settle before a trial
_SETTLE_S = 0.25  # before a cue that is only there to lead in
_EARLY_S = 1.0
_LATE_S = 2.0
_GLANCE_S = 0.075


@dataclass(frozen=True)
class Segment:
    """A cue with its share of the rest around it, or a stretch of free movement."""

    recording: int
    span: Cue
    cue: Cue
    fold: int = field(compare=False)


@dataclass(frozen=True)
class Split:
    """Recordings, and the segments of them to test on. `unseen` numbers those that training must not get at all."""

    name: str
    recordings: Sequence[Recording]
    held_out: Sequence[Segment]
    unseen: Collection[int] = ()

    def training(self) -> list[Recording]:
        return [kept for n, kept in enumerate(without(self.recordings, self.held_out)) if n not in self.unseen]


@dataclass(frozen=True)
class Outcome:
    """What the live pipeline made of a segment. Times count from the start of its recording."""

    segment: Segment
    starts: Sequence[Event]
    confidences: Mapping[str, float]  # each gesture's mean, if they were asked for

    @property
    def started(self) -> list[str]:
        return [str(event.gesture) for event in self.starts]


def cut_into_folds(recordings: Sequence[Recording], n_folds: int) -> list[Segment]:
    """Each gesture's trials go round the folds in turn. Free movement is cut into one stretch a fold."""
    segments = []
    seen: Counter[str] = Counter()
    for n, recording in enumerate(recordings):
        rate = recording.stream.rate
        runs = sorted(
            [*recording.cues(), *(run for run in recording.runs() if run.label == FREE)], key=lambda r: r.start
        )
        unused = _unused_after_rest(recording)
        # People jump a cue a little, and the release belongs to the trial before.
        starts = [run.start - min(round(_EARLY_S * rate), run.start) for run in runs[:1]]
        starts += [run.start - min(round(_EARLY_S * rate), (run.start - last.end) // 3) for last, run in pairwise(runs)]
        for run, start, limit in zip(runs, starts, [*starts[1:], len(recording.samples)], strict=False):
            if run.label == FREE:
                edges = [run.start + (run.end - run.start) * k // n_folds for k in range(n_folds + 1)]
                spans = [Cue(FREE, *edge) for edge in pairwise(edges)]
                segments += [Segment(n, span, span, fold) for fold, span in enumerate(spans)]
            else:
                end = min(limit, run.end + round(_LATE_S * rate), *unused[unused >= run.end][:1].tolist())
                span = Cue(run.label, start, end)
                segments.append(Segment(n, span, run, seen[run.label] % n_folds))
                seen[run.label] += 1
    return segments


def _unused_after_rest(recording: Recording) -> NDArray[np.intp]:
    """Where rest gives way to no label. A dropped trial may lie there, and must not count against the one before."""
    labels = np.array([], dtype=str) if recording.labels is None else recording.labels
    return np.flatnonzero((labels[:-1] == REST) & (labels[1:] == "")) + 1


def without(recordings: Sequence[Recording], segments: Sequence[Segment]) -> list[Recording]:
    """The recordings with these segments unlabelled, so that training passes over them."""
    labels = [None if recording.labels is None else recording.labels.copy() for recording in recordings]
    for segment in segments:
        if (own := labels[segment.recording]) is not None:
            own[segment.span.start : segment.span.end] = ""
    return [replace(recording, labels=own) for recording, own in zip(recordings, labels, strict=True)]


def k_folds(recordings: Sequence[Recording], n_folds: int) -> list[Split]:
    """The folds that have something to test. A gesture's only trial is never held out."""
    segments = cut_into_folds(recordings, n_folds)
    n_trials = Counter(segment.cue.label for segment in segments)
    folds = [[p for p in segments if p.fold == fold and n_trials[p.cue.label] > 1] for fold in range(n_folds)]
    return [Split(f"fold {n}", recordings, held_out) for n, held_out in enumerate(filter(None, folds), 1)]


def replay(profile: Profile, split: Split, *, confidences: bool = False) -> list[Outcome]:
    """The held-out segments through the live pipeline, with no lock. Asking for the `confidences` takes longer."""
    kept = {name: value for name, value in profile.tuning.thresholds.items() if name in ("", *profile.gestures)}
    profile = replace(profile, lock=LockRule(), tuning=replace(profile.tuning, thresholds=kept))
    outcomes = []
    for segments in _unbroken(split):
        recording = split.recordings[segments[0].recording]
        samples, rate = recording.samples, recording.stream.rate
        lead = _lead(recording, segments[0].span.start)
        recognizer = Recognizer(profile, stream=recording.stream)
        recognizer.feed(samples[lead : segments[0].span.start])
        # A long rest between two segments counts with the first.
        for segment, end in zip(
            segments, [*(segment.span.start for segment in segments[1:]), segments[-1].span.end], strict=True
        ):
            glancing = confidences and segment.cue.label != FREE
            firsts = range(segment.span.start, end, max(1, round(_GLANCE_S * rate) if glancing else end))
            events: list[Event] = []
            glances = []
            for first, last in pairwise([*firsts, end]):
                events += recognizer.feed(samples[first:last])
                glances += [recognizer.confidences] * glancing
            starts = [replace(event, t=event.t + lead / rate) for event in events if event.type == "start"]
            means = {name: sum(seen[name] for seen in glances) / len(glances) for name in profile.gestures if glances}
            outcomes.append(Outcome(segment, starts, means))
    return outcomes


def _lead(recording: Recording, start: int) -> int:
    """Where a replay begins. In the middle of the cue before, the recogniser would take that gesture for work."""
    rate = recording.stream.rate
    lead = max(0, start - round(_LEAD_S * rate))
    for cue in recording.cues():
        if cue.start <= lead < cue.end:
            return max(0, cue.start - 1 - round(_SETTLE_S * rate))
    return lead


def _unbroken(split: Split) -> Iterator[list[Segment]]:
    """Held-out segments with only rest between them. They are replayed in one go, as they would come live."""
    run: list[Segment] = []
    for segment in split.held_out:
        labels = split.recordings[segment.recording].labels
        assert labels is not None
        if run and (
            run[-1].recording != segment.recording or (labels[run[-1].span.end : segment.span.start] != REST).any()
        ):
            yield run
            run = []
        run.append(segment)
    if run:
        yield run
