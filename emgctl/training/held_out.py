"""How a profile does on trials that it was not fitted on, and what to do about the weak spots."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from emgctl.errors import EmgctlError, counted
from emgctl.events import FREE
from emgctl.storage.profile import Model, Profile
from emgctl.storage.recording import Recording
from emgctl.training.trials import Outcome, Segment, Split, k_folds, replay

N_FOLDS = 5
MOST_A_FOLD = 4
WEAK_SHARE = 0.8
ENOUGH_FREE_S = 20


def held_out_report(
    profile: Profile, recordings: Sequence[Recording], fit: Callable[[Sequence[Recording]], Model]
) -> dict[str, Any]:
    """Refit without each fold of whole trials, replay that fold through the live pipeline, and `tally` the lot."""
    outcomes: list[Outcome] = []
    for split in map(_thinned, k_folds(recordings, N_FOLDS)):
        try:
            model = fit(split.training())
        except EmgctlError:  # Too little is left to fit on; these trials stay untested.
            continue
        outcomes += replay(replace(profile, model=model), split)
    return tally(outcomes, recordings, profile.gestures)


def _thinned(split: Split) -> Split:
    """At most `MOST_A_FOLD` trials of each gesture, evenly spread, so that a long recording trains soon too."""
    kept: set[Segment] = set()
    for label in {segment.cue.label for segment in split.held_out}:
        own = [segment for segment in split.held_out if segment.cue.label == label]
        kept.update(own if label == FREE else own[:: -(-len(own) // MOST_A_FOLD)])
    return replace(split, held_out=[segment for segment in split.held_out if segment in kept])


def tally(outcomes: Sequence[Outcome], recordings: Sequence[Recording], gestures: Sequence[str]) -> dict[str, Any]:
    """Count what became of each gesture's trials, and of the free movement.

    For each gesture: `trials`, how many were `tested`, `clean` (one start, the right one), `missed` and
    `repeated`, and how often it was taken for each other gesture. For free movement: seconds and false starts.
    """
    n_trials = Counter(cue.label for recording in recordings for cue in recording.cues())
    rows: dict[str, dict[str, Any]] = {
        gesture: {"trials": n_trials[gesture], "tested": 0, "clean": 0, "missed": 0, "repeated": 0, "confused": {}}
        for gesture in gestures
    }
    free_s, false_starts = 0.0, Counter[str]()
    for outcome in outcomes:
        segment = outcome.segment
        if segment.cue.label == FREE:
            free_s += (segment.span.end - segment.span.start) / recordings[segment.recording].stream.rate
            false_starts.update(outcome.started)
        elif segment.cue.label in rows:
            _count(rows[segment.cue.label], segment.cue.label, outcome.started)
    return {"gestures": rows, "free_s": free_s, "false_starts": dict(false_starts)}


def weak_gestures(report: Mapping[str, Any]) -> list[str]:
    return [name for name, row in report.get("gestures", {}).items() if row["clean"] < WEAK_SHARE * row["tested"]]


def advice(report: Mapping[str, Any]) -> list[str]:
    """What to do about each weak spot of a report."""
    if "gestures" not in report:
        return list(report.get("warnings", []))
    lines = list(report["warnings"])
    pairs: Counter[tuple[str, ...]] = Counter()
    for gesture, row in report["gestures"].items():
        pairs.update({tuple(sorted((gesture, other))): n for other, n in row["confused"].items()})
        if row["trials"] < 3:
            lines.append(f'"{gesture}" has too few trials to judge. Record five or more.')
        elif row["missed"] > (1 - WEAK_SHARE) * row["tested"] + 1e-9:
            lines.append(f'"{gesture}" is often missed. Make it firmer and the same each time, or move an electrode.')
        elif row["repeated"] > (1 - WEAK_SHARE) * row["tested"] + 1e-9:
            lines.append(f'"{gesture}" often fires twice. Make it in one steady movement, and let go gently.')
    for (first, second), times in pairs.most_common():
        lines.append(
            f'"{first}" and "{second}" were confused in {counted(times, "trial")}. '
            "Make them more unlike, add a channel, or drop one."
        )
    for gesture in report["false_starts"]:
        lines.append(
            f'Everyday movement fired "{gesture}". Record it firmer, or use a lock gesture or a lower --sensitivity.'
        )
    if report["free_s"] < ENOUGH_FREE_S and report.get("needs_free", True):
        lines.append(f'Add 30 s of everyday movement, labelled "{FREE}". Without it, many more movements will fire.')
    return lines


def _count(row: dict[str, Any], gesture: str, started: list[str]) -> None:
    row["tested"] += 1
    if others := sorted(set(started) - {gesture}):
        for other in others:
            row["confused"][other] = row["confused"].get(other, 0) + 1
    else:
        row[("missed", "clean", "repeated")[min(len(started), 2)]] += 1
