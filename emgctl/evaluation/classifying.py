"""Which gesture a method takes each held-out trial for."""

import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from emgctl.evaluation.study import Study
from emgctl.events import FREE
from emgctl.methods.registry import WINDOW_METHOD, Variant, find_method
from emgctl.options import Tuning
from emgctl.storage.profile import Profile
from emgctl.training.fit import train
from emgctl.training.trials import Outcome, Split, replay

Pair = tuple[str, str]

# Processor time does not grow when other workers share the core. Windows counts it too coarsely.
_clock = time.perf_counter if os.name == "nt" else time.process_time


class Answer(NamedTuple):
    cued: str
    named: str | None  # None where the method would not choose
    scores: Mapping[str, float]  # higher is likelier


@dataclass(frozen=True)
class Classified:
    answers: Sequence[Answer]
    fit_s: float
    predict_s: float  # for all the answers


def classified_live(study: Study, method: Variant) -> bool:
    """For a method with no estimator of its own, the recogniser is asked, where one can be fitted."""
    return not find_method(method.method).has_estimator and study.has_rest


def fit_profile(study: Study, split: Split, method: Variant, tuning: Tuning | None = None) -> Profile:
    name, recipe = method
    return train(split.training(), channels=study.channels, method=name, recipe=recipe, tuning=tuning, report=False)


def live_answers(outcomes: Sequence[Outcome]) -> list[Answer]:
    """A trial is named by its first start, or failing that by the highest mean confidence."""
    answers = []
    for outcome in outcomes:
        if outcome.segment.cue.label != FREE:
            scores = {name: mean + (outcome.started[:1] == [name]) for name, mean in outcome.confidences.items()}
            named = max(scores, key=scores.__getitem__) if any(scores.values()) else None
            answers.append(Answer(outcome.segment.cue.label, named, scores))
    return answers


def classify_trials(study: Study, split: Split, method: Variant) -> Classified:
    """Fit on the split's training trials, and name its held-out ones."""
    cued = [segment for segment in split.held_out if segment.cue.label != FREE]
    if not cued:
        return Classified([], 0.0, 0.0)
    began = _clock()
    answer: Callable[[], list[Answer]]
    if classified_live(study, method):
        profile, cues_only = fit_profile(study, split, method), Split(split.name, split.recordings, cued)
        answer = lambda: live_answers(replay(profile, cues_only, confidences=True))  # noqa: E731
    else:
        answer = _fit(*_estimator(study, method), study, split)
    fitted = _clock()
    return Classified(answer(), fitted - began, _clock() - fitted)


def classify_pairs(study: Study, split: Split, method: Variant) -> dict[Pair, list[Answer]]:
    """As in the pinch paper, a classifier of its own for each pair of gestures."""
    estimator, trials = _estimator(study, method)
    tested = sorted({segment.cue.label for segment in split.held_out} - {FREE})
    return {pair: _fit(estimator, trials, study, split, pair)() for pair in combinations(tested, 2)}


def _fit(
    estimator: Any, trials: Any, study: Study, split: Split, only: Pair | None = None
) -> Callable[[], list[Answer]]:
    """Fit the estimator, and give the function that names the held-out trials with it."""
    held_out, labels = set(split.held_out), [trial.cue.label for trial in study.trials]
    used = [(n, trial) for n, trial in enumerate(study.trials) if only is None or labels[n] in only]
    test = [n for n, trial in used if trial in held_out]
    training = [n for n, trial in used if trial not in held_out and trial.recording not in split.unseen]
    estimator.fit([trials[n] for n in training], [labels[n] for n in training])

    def answer() -> list[Answer]:
        answers, classes = [], estimator.classes_.tolist()
        for n, shares in zip(test, estimator.predict_proba([trials[n] for n in test]), strict=True):
            # Equal shares are no choice, which is how a consensus rule abstains.
            named = classes[shares.argmax()] if np.ptp(shares) > 0 else None
            answers.append(Answer(labels[n], named, dict(zip(classes, shares.tolist(), strict=True))))
        return answers

    return answer


def _estimator(study: Study, method: Variant) -> tuple[Any, Any]:
    """The method as an estimator, and every trial in the form that it takes."""
    kind, values = find_method(method.method), method.recipe
    if not kind.has_estimator:
        kind, values = find_method(WINDOW_METHOD), {}
    return kind.estimator(kind.recipe(values), study.signals, study.windows)
