"""Figures from answers and outcomes, as JSON values. Shares run from 0 to 1, and what is unknown is None.

Their keys are those of `--json`, and so are public. A row of `confusion.counts` is a cued gesture.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations
from statistics import fmean, median, stdev
from typing import Any

from scipy.stats import binomtest

from emgctl.evaluation.classifying import Answer, Pair
from emgctl.evaluation.study import Study
from emgctl.events import FREE
from emgctl.training.held_out import tally
from emgctl.training.trials import Outcome, Segment


def accuracy(answers: Sequence[Answer]) -> float | None:
    return fmean(answer.named == answer.cued for answer in answers) if answers else None


def balanced_accuracy(answers: Sequence[Answer]) -> float | None:
    """Each gesture counts the same, however many trials it has."""
    gestures = {answer.cued for answer in answers}
    return fmean(fmean(a.named == name for a in answers if a.cued == name) for name in gestures) if answers else None


def spread(shares: Sequence[float | None]) -> float | None:
    known = [share for share in shares if share is not None]
    return stdev(known) if len(known) > 1 else None


def accuracy_figures(
    by_split: Sequence[Sequence[Answer]], by_pair: Sequence[Mapping[Pair, Sequence[Answer]]]
) -> dict[str, Any]:
    """Each split has its answers, and those of any classifiers that it fitted on just two gestures."""
    answers = [answer for own in by_split for answer in own]
    cued = sorted({answer.cued for answer in answers})
    gestures = sorted({*cued, *(answer.named for answer in answers if answer.named is not None)})
    counts = Counter((answer.cued, answer.named) for answer in answers)
    n_right = sum(counts[name, name] for name in cued)
    interval = binomtest(n_right, len(answers)).proportion_ci(method="wilson") if answers else None
    return {
        "accuracy": accuracy(answers),
        "accuracy_interval": interval and [float(interval.low), float(interval.high)],
        "balanced_accuracy": balanced_accuracy(answers),
        "confusion": {
            "gestures": gestures,
            "counts": [[counts[row, column] for column in gestures] for row in gestures],
            "undecided": [counts[row, None] for row in gestures],
        },
        "pairwise": [
            _pair([pairs.get(pair, own) for own, pairs in zip(by_split, by_pair, strict=True)], *pair)
            for pair in combinations(cued, 2)
        ],
    }


def _pair(by_split: Sequence[Sequence[Answer]], first: str, second: str) -> dict[str, Any]:
    """How often a trial of either scores higher for its own gesture than for the other. A tie counts half."""

    def credit(answer: Answer) -> float:
        lead = answer.scores.get(first, 0.0) - answer.scores.get(second, 0.0)
        return 0.5 if lead == 0 else float((lead > 0) == (answer.cued == first))

    credits = [[credit(answer) for answer in own if answer.cued in (first, second)] for own in by_split]
    shares = [fmean(own) if own else None for own in credits]
    pooled = fmean(value for own in credits for value in own)
    return {"gestures": [first, second], "accuracy": pooled, "sd": spread(shares), "by_split": shares}


def event_figures(outcomes: Sequence[Outcome], study: Study, onsets_s: Mapping[Segment, float]) -> dict[str, Any]:
    """Every trial is one of clean, wrong, missed and repeated."""
    counted = tally(outcomes, study.recordings, study.gestures)
    totals = {kind: sum(row[kind] for row in counted["gestures"].values()) for kind in ("clean", "missed", "repeated")}
    trials = [outcome for outcome in outcomes if outcome.segment.cue.label != FREE]
    totals["wrong"] = len(trials) - sum(totals.values())
    delays_s = [
        hits[0] - onsets_s[trial.segment]
        for trial in trials
        if (hits := [event.t for event in trial.starts if event.gesture == trial.segment.cue.label])
    ]
    n_false = sum(counted["false_starts"].values())
    return {
        **{kind: count / len(trials) if trials else None for kind, count in totals.items()},
        "delay_ms": 1000 * median(delays_s) if delays_s else None,
        "false_per_hour": 3600 * n_false / counted["free_s"] if counted["free_s"] else None,
        **counted,
    }
