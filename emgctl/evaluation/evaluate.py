"""Everything that can be said of one method, or one profile, in a study."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from emgctl.errors import EmgctlError, did_you_mean
from emgctl.evaluation.bands import band_anova
from emgctl.evaluation.classifying import (
    Answer,
    Pair,
    classified_live,
    classify_pairs,
    classify_trials,
    fit_profile,
    live_answers,
)
from emgctl.evaluation.effort import motion_efforts, muscle_efforts, onset
from emgctl.evaluation.figures import accuracy, accuracy_figures, event_figures
from emgctl.evaluation.parallel import Workers
from emgctl.evaluation.study import Study
from emgctl.events import FREE, REST
from emgctl.methods.registry import Variant, find_method
from emgctl.options import Tuning
from emgctl.storage.profile import Profile
from emgctl.training.trials import Outcome, Segment, Split, replay

THRESHOLDS = (0.3, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_SURE_FREE_S = 600
_HEADLINE = ("clean", "wrong", "missed", "repeated", "delay_ms", "false_per_hour")


@dataclass(frozen=True)
class _Scored:
    """One split. There are no outcomes if no recogniser could be fitted."""

    answers: Sequence[Answer]
    outcomes: Sequence[Outcome] = ()
    by_threshold: dict[float, list[Outcome]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    by_pair: dict[Pair, list[Answer]] = field(default_factory=dict)


def evaluate_method(study: Study, method: Variant, tuning: Tuning, workers: Workers) -> dict[str, Any]:
    _check_thresholds(tuning, sorted({trial.cue.label for trial in study.trials}))
    scored = workers.run([partial(_fit_and_score, study, split, method, tuning) for split in study.splits])
    notes, kind = [], find_method(method.method)
    if not study.has_rest:
        stand_in = " Accuracy is that of the default window classifier." * (not kind.has_estimator)
        notes.append(f'Nothing is labelled "{REST}", so no recogniser can be fitted and there are no events.{stand_in}')
    return _result(study, scored, notes, motion=kind.reads_motion)


def evaluate_profile(study: Study, profile: Profile, tuning: Tuning) -> dict[str, Any]:
    _check_thresholds(tuning, profile.gestures)
    scored = _score(replace(profile, tuning=tuning.over(profile.tuning)), study.splits[0])
    return _result(study, [scored], [], motion=find_method(profile.method).reads_motion)


def _check_thresholds(tuning: Tuning, gestures: Sequence[str]) -> None:
    for name in tuning.thresholds.keys() - {"", *gestures}:
        raise EmgctlError(f'unknown gesture for a threshold: "{name}"', fix=did_you_mean(name, gestures))


def _fit_and_score(study: Study, split: Split, method: Variant, tuning: Tuning) -> _Scored:
    if classified_live(study, method) or (study.has_rest and len(study.gestures) < 2):
        return _score(fit_profile(study, split, method, tuning), split)
    named = _Scored(classify_trials(study, split, method).answers, by_pair=classify_pairs(study, split, method))
    if not study.has_rest:
        return named
    try:
        profile = fit_profile(study, split, method, tuning)
    except EmgctlError as error:
        return replace(named, notes=[f"There are no events for {split.name}: {error.message}."])
    return replace(_score(profile, split, named.answers), by_pair=named.by_pair)


def _score(profile: Profile, split: Split, answers: Sequence[Answer] | None = None) -> _Scored:
    outcomes = replay(profile, split, confidences=answers is None)
    by_threshold = {
        threshold: replay(replace(profile, tuning=replace(profile.tuning, thresholds={"": threshold})), split)
        for threshold in THRESHOLDS
    }
    left_out = sorted({segment.cue.label for segment in split.held_out} - {FREE, *profile.gestures})
    notes = [f'"{name}" looked just like rest in training, so it could not fire.' for name in left_out]
    return _Scored(live_answers(outcomes) if answers is None else answers, outcomes, by_threshold, notes)


def _result(study: Study, scored: Sequence[_Scored], notes: list[str], *, motion: bool) -> dict[str, Any]:
    outcomes = [outcome for own in scored for outcome in own.outcomes]
    onsets_s = _onsets_s(study, motion) if outcomes else {}

    def headline(outcomes: Sequence[Outcome]) -> dict[str, Any]:
        figures = event_figures(outcomes, study, onsets_s)
        return {key: figures[key] for key in _HEADLINE}

    events = event_figures(outcomes, study, onsets_s) if outcomes else None
    notes = [*study.notes, *notes, *(note for own in scored for note in own.notes)]
    if events and not events["free_s"]:
        notes.append(f'No tested movement is labelled "{FREE}", so false starts are unknown.')
    elif events and events["free_s"] < _SURE_FREE_S:
        step = 3600 / events["free_s"]
        notes.append(f"In {events['free_s']:.0f} s of everyday movement, one false start counts as {step:.0f} an hour.")
    # With a single gesture to choose from, any answer would be right.
    choosing = any(len(answer.scores) > 1 for own in scored for answer in own.answers) or len(study.gestures) > 1
    answers = [own.answers if choosing else [] for own in scored]
    return {
        "scheme": study.scheme,
        "trials": sum(len(own.answers) for own in scored),
        **accuracy_figures(answers, [own.by_pair for own in scored]),
        "splits": [
            {"name": split.name, "trials": len(own.answers), "accuracy": accuracy(named), **headline(own.outcomes)}
            for split, own, named in zip(study.splits, scored, answers, strict=True)
        ],
        "events": events,
        "thresholds": [
            {
                "threshold": threshold,
                **headline([each for own in scored for each in own.by_threshold.get(threshold, ())]),
            }
            for threshold in (THRESHOLDS if events else ())
        ],
        "bands": band_anova(study),
        "notes": list(dict.fromkeys(notes)),
    }


def _onsets_s(study: Study, motion: bool) -> dict[Segment, float]:
    stream = study.signals[0].stream
    signals = [signal.columns(stream.motion if motion else stream.emg) for signal in study.signals]
    efforts = (motion_efforts if motion else muscle_efforts)(signals)
    return {t: onset(efforts[t.recording], t) / signals[t.recording].stream.rate for t in study.trials}
