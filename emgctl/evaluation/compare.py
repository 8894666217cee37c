"""Many methods on the same splits."""

from collections.abc import Mapping, Sequence
from functools import partial
from statistics import fmean, median
from typing import Any

from emgctl.errors import EmgctlError
from emgctl.evaluation.classifying import Answer, Classified, classified_live, classify_trials
from emgctl.evaluation.figures import accuracy, balanced_accuracy, spread
from emgctl.evaluation.parallel import Workers
from emgctl.evaluation.study import Study
from emgctl.events import REST
from emgctl.methods.registry import Variant


def compare(
    within: Sequence[Study], across: Study | None, methods: Mapping[str, Variant], workers: Workers
) -> dict[str, Any]:
    """`within` has a study for each person. The best row comes first; a method that cannot be fitted has an `error`."""
    studies = [*within, *([across] if across else [])]
    for study in within:
        if len(study.gestures) < 2:
            raise EmgctlError(
                "there are not two gestures to tell apart",
                place=study.recordings[0].name,
                fix="record two or more, several times each. `emgctl evaluate` can score a single one.",
            )
    results = workers.run([partial(_classified, study, method) for method in methods.values() for study in studies])
    rows, errors = [], []
    for n, name in enumerate(methods):
        own = results[n * len(studies) : (n + 1) * len(studies)]
        row: dict[str, Any] = dict.fromkeys(("within", "across", "fit_ms", "predict_ms", "error"))
        if failed := [result for result in own if isinstance(result, EmgctlError)]:
            errors.append(failed[0])
            row["error"] = failed[0].message
        else:
            row |= _figures([result for result in own if isinstance(result, list)], len(within))
        rows.append({"method": name, "live": classified_live(within[0], methods[name]), **row})
    if len(errors) == len(methods):
        raise errors[0]
    rows.sort(key=lambda row: [-row[key]["accuracy"] if row[key] else 1 for key in ("within", "across")])
    notes = [note for study in studies for note in study.notes]
    if not within[0].has_rest:
        notes.append(
            f'Nothing is labelled "{REST}", which `train` needs. A "default" row is the default window classifier.'
        )
    trials = sum(segment in study.trials for study in within for split in study.splits for segment in split.held_out)
    return {"trials": trials, "rows": rows, "notes": list(dict.fromkeys(notes))}


def _classified(study: Study, method: Variant) -> list[Classified] | EmgctlError:
    try:
        return [result for split in study.splits if (result := classify_trials(study, split, method)).answers]
    except EmgctlError as error:
        return error


def _figures(by_study: Sequence[Sequence[Classified]], n_people: int) -> dict[str, Any]:
    within, across = by_study[:n_people], by_study[n_people:]
    folds = [result for own in within for result in own]
    people = [[answer for result in own for answer in result.answers] for own in within]
    return {
        "within": _summary(people if n_people > 1 else [result.answers for result in folds], pooled=n_people == 1),
        "across": _summary([result.answers for result in across[0]], pooled=False) if across else None,
        # Medians, because a worker's first fit also pays for imports.
        "fit_ms": 1000 * median(result.fit_s for result in folds),
        "predict_ms": 1000 * median(result.predict_s / len(result.answers) for result in folds),
    }


def _summary(groups: Sequence[Sequence[Answer]], *, pooled: bool) -> dict[str, Any]:
    """One person's folds are pooled. People count the same, however many trials each has."""
    shares = [accuracy(group) for group in groups]
    counted = [[answer for group in groups for answer in group]] if pooled else groups
    return {
        "accuracy": fmean(accuracy(group) or 0.0 for group in counted),
        "balanced_accuracy": fmean(balanced_accuracy(group) or 0.0 for group in counted),
        "sd": spread(shares),
        "each": shares,
    }
