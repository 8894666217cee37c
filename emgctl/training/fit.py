"""From labelled recordings to a profile."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from emgctl.errors import EmgctlError, did_you_mean, listed
from emgctl.methods.contract import Job
from emgctl.methods.registry import find_method, method_name, usual_method
from emgctl.options import LockRule, Tuning
from emgctl.recognition.channels import pick_columns
from emgctl.storage.profile import Calibration, Model, Profile
from emgctl.storage.recording import Recording
from emgctl.training.health_limits import find_health_limits
from emgctl.training.held_out import held_out_report
from emgctl.training.placement import as_worn_now
from emgctl.training.preparing import apart, check_alike, find_gestures, in_one_order, live_columns, without_gaps


def train(
    recordings: Sequence[Recording],
    *,
    lock: LockRule | None = None,
    channels: Sequence[int] | None = None,
    method: str | None = None,
    recipe: Mapping[str, Any] | None = None,
    preset: str | None = None,
    tuning: Tuning | None = None,
    source: str | None = None,
    report: bool = True,
) -> Profile:
    """A new profile. `channels` count from 1. `report` also scores it on held-out trials, which takes longer."""
    recordings = in_one_order(recordings)
    stream = recordings[0].stream
    picked = tuple(pick_columns(stream, channels))
    if method is None:
        n_gestures = len({cue.label for recording in recordings for cue in recording.cues()})
        method = usual_method(n_gestures, len(set(picked) & set(stream.emg)))
    blank = Profile(
        stream=stream,
        picked=picked,
        model=Model((), (), 0),
        method=method_name(method),
        preset=preset,
        recipe=recipe or {},
        lock=lock or LockRule(),
        tuning=tuning or Tuning(),
        source=source,
        calibrations=tuple(map(Calibration.of, recordings)),
    )
    return fitted(blank, recordings, report=report)


def fitted(profile: Profile, recordings: Sequence[Recording], *, report: bool = True) -> Profile:
    """The profile with its choices kept and its model fitted anew. `recordings` are its calibrations, parsed."""
    check_alike(recordings)
    recorded = [without_gaps(replace(recording, stream=profile.stream)) for recording in recordings]
    recordings = as_worn_now(recorded, profile)
    recorded, (recordings, corrections) = apart(profile, recorded)[0], apart(profile, recordings)
    profile = replace(profile, calibrations=_still_labelled(profile.calibrations, corrections))
    realigned = any(kept.placement.turn or kept.placement.flipped for kept in profile.calibrations)
    gestures = find_gestures(recordings)
    if set(gestures) == set(profile.gestures):  # A run can take up the new fit only if their order stays.
        gestures = profile.gestures
    profile = replace(profile, lock=profile.lock.among(gestures))
    for gesture in (profile.lock.gesture, *profile.tuning.thresholds):
        if gesture and gesture not in gestures:
            raise EmgctlError(
                f'there is no cue for "{gesture}"',
                cause=f"the labels name {listed(gestures)}.",
                fix=did_you_mean(gesture, gestures),
            )
    live, warnings = live_columns(recorded, profile.picked)
    method = find_method(profile.method)
    recipe = method.recipe(profile.recipe)
    columns = tuple(live[n] for n in method.channels(recipe, recorded[0].columns(live).stream))

    memo: dict[Hashable, Any] = {}

    def fit(recordings: Sequence[Recording]) -> Model:
        own, told = ([recording.columns(columns) for recording in group] for group in (recordings, corrections))
        if not method.weighs_corrections:
            own, told = own + told, []
        job = Job(own, gestures, realigned, memo, told)
        return replace(method.fit(recipe, job), columns=columns)

    model = fit(recordings)
    left_out = sorted(set(gestures) - set(model.gestures))
    for gesture in left_out:
        if gesture == profile.lock.gesture:
            raise EmgctlError(f'the lock gesture "{gesture}" looks just like rest', fix="record it again, firmer.")
        warnings.append(f'"{gesture}" looks just like rest, so it is left out. Make it firmer, or move an electrode.')
    limits = find_health_limits([recording.columns(model.columns) for recording in recorded])
    profile = replace(profile, model=model, limits=limits)
    figures = held_out_report(profile, recordings, fit) if report else {}
    if not method.needs_free:
        figures["needs_free"] = False
    return replace(profile, report={**figures, "left_out": left_out, "warnings": warnings})


def _still_labelled(calibrations: Sequence[Calibration], corrections: Sequence[Recording]) -> tuple[Calibration, ...]:
    """A correction follows its label, which changes when its gesture is renamed, and goes when that is dropped."""
    kept, recordings = [], iter(corrections)
    for each in calibrations:
        if not each.correction:
            kept.append(each)
        elif meant := next((run.label for run in next(recordings).runs() if run.label), None):
            kept.append(replace(each, correction=each.correction._replace(meant=meant)))
    return tuple(kept)
