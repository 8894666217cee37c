"""A study: recordings, their trials, and the splits into what is fitted on and what is tested."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from emgctl.errors import EmgctlError, listed
from emgctl.evaluation.effort import busiest_stretches, muscle_efforts
from emgctl.events import FREE, REST
from emgctl.recognition.channels import pick_columns
from emgctl.signal.filters import Array
from emgctl.storage.profile import Profile
from emgctl.storage.recording import Recording
from emgctl.training.adding import conformed
from emgctl.training.preparing import check_alike, find_gestures, in_one_order, live_columns, without_gaps
from emgctl.training.trials import Segment, Split, cut_into_folds, k_folds


@dataclass(frozen=True)
class Study:
    scheme: str  # k-fold, train/test or leave-one-person-out
    recordings: Sequence[Recording]
    splits: Sequence[Split]
    gestures: tuple[str, ...]
    channels: Sequence[int]  # those in use, counted from 1
    signals: Sequence[Recording]  # the recordings with just those channels, and their gaps filled
    trials: Sequence[Segment]  # one for each cue, in order
    windows: Array | None  # the muscle signal of each trial, as (trials, time, channels)
    notes: Sequence[str]

    @property
    def has_rest(self) -> bool:
        """A recogniser cannot be fitted without something to stay silent for."""
        return any(run.label in (REST, FREE) for recording in self.recordings for run in recording.runs())


def by_folds(recordings: Sequence[Recording], n_folds: int, channels: Sequence[int] | None = None) -> Study:
    recordings = in_one_order(recordings)
    _check(recordings)
    return _study("k-fold", recordings, k_folds(recordings, n_folds), channels)


def by_test(training: Sequence[Recording], test: Sequence[Recording], channels: Sequence[int] | None = None) -> Study:
    recordings = in_one_order([*training, *test])
    _check(recordings)
    split = _leaving_out("test", recordings, range(len(training), len(recordings)), find_gestures(training))
    return _study("train/test", recordings, [split], channels)


def by_people(people: Mapping[str, Sequence[Recording]], channels: Sequence[int] | None = None) -> Study:
    recordings = in_one_order([recording for own in people.values() for recording in own])
    owners = [name for name, own in people.items() for _ in own]
    _check(recordings)
    splits = []
    for name in people:
        others = [recording for recording, owner in zip(recordings, owners, strict=True) if owner != name]
        unseen = [n for n, owner in enumerate(owners) if owner == name]
        splits.append(_leaving_out(name, recordings, unseen, find_gestures(others)))
    return _study("leave-one-person-out", recordings, splits, channels)


def by_profile(profile: Profile, test: Sequence[Recording], channels: Sequence[int] | None = None) -> Study:
    recordings = [conformed(profile, each, channels) for each in test]
    _check(recordings)
    split = _leaving_out("test", recordings, range(len(recordings)), profile.gestures)
    stored = [calibration.recording() for calibration in profile.calibrations]
    notes = [
        f"The profile was trained on {recording.name}, so these figures flatter it. Test on a new recording."
        for recording in recordings
        if any(_same(recording.columns(profile.picked), own.columns(profile.picked)) for own in stored)
    ]
    return _study("train/test", recordings, [split], [n + 1 for n in profile.model.columns], notes)


def _check(recordings: Sequence[Recording]) -> None:
    check_alike(recordings)
    for first, second in combinations(recordings, 2):
        if _same(first, second):
            raise EmgctlError(
                f"{first.name} and {second.name} hold the same signal",
                cause="a method would be tested on the very trials that it was fitted on.",
                fix="give each recording once.",
            )


def _same(first: Recording, second: Recording) -> bool:
    return np.array_equal(first.samples, second.samples, equal_nan=True)


def _leaving_out(name: str, recordings: Sequence[Recording], unseen: Collection[int], known: Collection[str]) -> Split:
    segments = [
        segment
        for segment in cut_into_folds(recordings, 1)
        if segment.recording in unseen and segment.cue.label in (FREE, *known)
    ]
    if not segments:
        raise EmgctlError(
            f"there is nothing to test in {listed(recordings[n].name for n in unseen)}",
            cause=f'no label there is "{FREE}" or one of the trained gestures, which are {listed(known)}.',
            fix="give each gesture the same label in every recording.",
        )
    return Split(name, recordings, segments, unseen)


def _study(
    scheme: str,
    recordings: Sequence[Recording],
    splits: Sequence[Split],
    channels: Sequence[int] | None,
    notes: Sequence[str] = (),
) -> Study:
    held_out = {segment for split in splits for segment in split.held_out}
    gestures = tuple(sorted({segment.cue.label for segment in held_out} - {FREE}))
    if scheme == "k-fold" and not gestures:
        raise EmgctlError(
            "there is no trial to hold out",
            cause=f"there is only one cue of {listed(find_gestures(recordings))}.",
            fix="record each gesture five times or more, or name another recording with --test.",
        )
    trials = [segment for segment in cut_into_folds(recordings, 1) if segment.cue.label != FREE]
    due = {trial for split in splits for trial in trials if not split.unseen or trial.recording in split.unseen}
    untested = sorted({trial.cue.label for trial in due - held_out})
    # Labels stay as they were: blanking them round a gap would make two trials of one.
    filled = [Recording(without_gaps(each).samples, each.stream, each.labels, each.name) for each in recordings]
    live, warnings = live_columns(filled, pick_columns(recordings[0].stream, channels))
    signals = [recording.columns(live) for recording in filled]
    muscles = [signal.columns(signals[0].stream.emg) for signal in signals]
    windows = busiest_stretches(muscles, muscle_efforts(muscles), trials) if trials and muscles[0].stream.emg else None
    notes = [
        *notes,
        *warnings,
        *(f'"{name}" is not tested where it has no other trial to learn from.' for name in untested),
    ]
    return Study(scheme, recordings, splits, gestures, [n + 1 for n in live], signals, trials, windows, notes)
