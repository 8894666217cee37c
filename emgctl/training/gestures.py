"""Changing one gesture of a profile: adding, redoing, removing or renaming it."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from emgctl.errors import EmgctlError, did_you_mean, listed
from emgctl.events import FREE
from emgctl.options import LockRule, Tuning
from emgctl.recognition.recognizer import Recognizer
from emgctl.storage.profile import Calibration, Profile
from emgctl.storage.recording import Recording
from emgctl.training.adding import conformed, find_alignment, for_several_gestures, realigned, stored_recordings
from emgctl.training.fit import fitted
from emgctl.training.placement import as_worn_now
from emgctl.training.preparing import without_gaps
from emgctl.training.presets import check_gesture_name
from emgctl.training.sync import has_loose_sensors, reads_muscles, sync_gestures
from emgctl.training.trials import cut_into_folds, without

T = TypeVar("T")
_UNCHANGED = '"{}" was not learnt, so the profile is unchanged'
_MOST_LANDMARKS = 4  # Two would do to sync, but a mirror image fits two almost as well, and would spoil the fit.


def recorded_gestures(profile: Profile) -> list[str]:
    """Those that it knows, and those that training left out."""
    return [*profile.gestures, *profile.report.get("left_out", ())]


def check_known(profile: Profile, gesture: str) -> None:
    if gesture not in (known := recorded_gestures(profile)):
        cause = f"it has {listed(known)}."
        raise EmgctlError(f'the profile has no gesture "{gesture}"', cause=cause, fix=did_you_mean(gesture, known))


def check_new(profile: Profile, name: str) -> None:
    check_gesture_name(name)
    if name in recorded_gestures(profile):
        raise EmgctlError(f'the profile has "{name}" already', fix="choose another name, or redo that gesture.")
    if name in profile.followable:
        raise EmgctlError(f'"{name}" names a channel or a value of the profile', fix="choose another name.")


def landmarks(profile: Profile, gesture: str) -> list[str]:
    """The other gestures to ask for once with this one, since they show how the sensors sit today."""
    if not reads_muscles(profile):
        return []
    others = [name for name in dict.fromkeys([*sync_gestures(profile), *profile.gestures]) if name != gesture]
    return others if has_loose_sensors(profile) else others[:_MOST_LANDMARKS]


def added(profile: Profile, gesture: str, recording: Recording) -> Profile:
    """`recording` has cues of the new gesture, and one of each of its `landmarks`."""
    check_new(profile, gesture)
    return _learnt(for_several_gestures(profile), stored_recordings(profile), gesture, recording)


def redone(profile: Profile, gesture: str, recording: Recording) -> Profile:
    """As `added`, with the new trials in place of the gesture's own."""
    check_known(profile, gesture)
    return _learnt(*_forgotten(profile, gesture), gesture, recording)


def can_remove(profile: Profile, gesture: str) -> bool:
    return gesture != profile.lock.gesture and bool(set(profile.gestures) - {gesture})


def removed(profile: Profile, gesture: str, lock: LockRule | None = None) -> Profile:
    """`lock` takes the place of the profile's, which it must if that is made with this gesture."""
    check_known(profile, gesture)
    profile = with_lock(profile, lock) if lock else profile
    if not (others := [name for name in profile.gestures if name != gesture]):
        raise EmgctlError(f'"{gesture}" is the only gesture', fix="add another first, or redo this one.")
    if gesture == profile.lock.gesture:
        raise EmgctlError(
            f'"{gesture}" is the lock gesture',
            cause="without it you could not unlock.",
            fix=f'choose another with it, as in --lock "double {others[0]}", or have no lock with --lock none.',
        )
    thresholds = {name: value for name, value in profile.tuning.thresholds.items() if name != gesture}
    profile = replace(profile, tuning=replace(profile.tuning, thresholds=thresholds))
    return fitted(*_forgotten(replace(profile, recipe=_recipe(profile.recipe, gesture, None)), gesture))


def with_lock(profile: Profile, lock: LockRule) -> Profile:
    lock = replace(lock.among(profile.gestures), idle_s=profile.lock.idle_s)
    if lock.gesture is not None and lock.gesture not in profile.gestures:
        message = f'the lock gesture "{lock.gesture}" is not one of the gestures'
        raise EmgctlError(message, fix=did_you_mean(lock.gesture, profile.gestures))
    return replace(profile, lock=lock)


def renamed(profile: Profile, old: str, new: str) -> Profile:
    """Nothing is refitted, so it needs no recordings, and recognises just as it did."""
    check_known(profile, old)
    check_new(profile, new)
    model, lock, tuning = profile.model, profile.lock, profile.tuning
    settings = dict(model.settings)
    if "recipe" in settings:
        settings["recipe"] = _recipe(settings["recipe"], old, new)
    return replace(
        profile,
        model=replace(model, gestures=tuple(new if n == old else n for n in model.gestures), settings=settings),
        recipe=_recipe(profile.recipe, old, new),
        lock=replace(lock, gesture=new) if lock.gesture == old else lock,
        tuning=replace(tuning, thresholds=_rekeyed(tuning.thresholds, old, new)),
        report=_report(profile.report, old, new),
        calibrations=tuple(_relabelled(calibration, old, new) for calibration in profile.calibrations),
    )


def lookalike(profile: Profile, gesture: str) -> str | None:
    """The gesture with which held-out trials confused this one most, either way round."""
    rows = profile.report.get("gestures", {})
    times = Counter({name: row["confused"].get(gesture, 0) for name, row in rows.items()})
    times.update(rows[gesture]["confused"] if gesture in rows else {})
    return next((name for name, count in times.most_common(1) if count), None)


def _learnt(profile: Profile, old: Sequence[Recording], gesture: str, recording: Recording) -> Profile:
    new, calibrations, overrules = conformed(profile, recording), profile.calibrations, False
    if reads_muscles(profile) and any(each.cues() for each in old):
        loose = has_loose_sensors(profile)
        if alignment := find_alignment(profile, old, [new], loose=loose):
            if not (alignment.fits or loose):
                raise EmgctlError(
                    _UNCHANGED.format(gesture),
                    cause="the other gestures did not look like the profile's, however the band is turned.",
                    fix="check that this is your profile, and that the band sits as high on the arm as it did.",
                )
            calibrations, overrules = realigned(calibrations, alignment), not alignment.fits
    newest = Calibration.of(new, loose=overrules)
    profile = _unsilenced(replace(profile, calibrations=(*calibrations, newest)), [*old, new], gesture)
    if gesture not in profile.gestures:
        cause, fix = "it looks just like rest.", "make it firmer, or move an electrode, and try again."
        raise EmgctlError(_UNCHANGED.format(gesture), cause=cause, fix=fix)
    return profile


def _unsilenced(profile: Profile, recordings: Sequence[Recording], gesture: str) -> Profile:
    """Fitted. The new gesture may once have been taught as nothing, and such corrections give way if it suffers."""

    def fitted_without(gone: Collection[int], *, report: bool) -> Profile:
        kept = [n for n in range(len(recordings)) if n not in gone]
        calibrations = tuple(profile.calibrations[n] for n in kept)
        return fitted(replace(profile, calibrations=calibrations), [recordings[n] for n in kept], report=report)

    def fires(plain: Profile, recording: Recording) -> bool:
        events = Recognizer(plain, lock=LockRule(), tuning=Tuning(frozen=True)).feed(recording.samples)
        return any((event.type, event.gesture) == ("start", gesture) for event in events)

    whole = fitted(profile, recordings)
    row = whole.report["gestures"].get(gesture)
    corrections = enumerate(each.correction for each in profile.calibrations)
    nothings = [n for n, each in corrections if each and each.entry and each.meant == FREE]
    if not (nothings and row and row["clean"] < row["tested"]):
        return whole
    plain, worn = fitted_without(nothings, report=False), as_worn_now(list(map(without_gaps, recordings)), profile)
    gone = [n for n in nothings if fires(plain, worn[n])]
    return fitted_without(gone, report=True) if gone else whole


def _forgotten(profile: Profile, gesture: str) -> tuple[Profile, list[Recording]]:
    """The profile with that gesture's trials unlabelled, and its recordings."""
    stored = stored_recordings(profile)
    left = without(stored, [segment for segment in cut_into_folds(stored, 1) if segment.cue.label == gesture])
    pairs = zip(profile.calibrations, left, strict=True)
    return replace(profile, calibrations=tuple(replace(c, csv=Calibration.of(r).csv) for c, r in pairs)), left


def _relabelled(calibration: Calibration, old: str, new: str) -> Calibration:
    recording = calibration.recording()
    if recording.labels is None or not (own := recording.labels == old).any():
        return calibration
    labels = recording.labels.copy()
    labels[own] = new
    correction = calibration.correction and calibration.correction._replace(meant=new)
    return replace(calibration, csv=Calibration.of(replace(recording, labels=labels)).csv, correction=correction)


def _rekeyed(table: Mapping[str, T], old: str, new: str) -> dict[str, T]:
    return {new if name == old else name: value for name, value in table.items()}


def _recipe(recipe: Mapping[str, Any], old: str, new: str | None) -> dict[str, Any]:
    """With the settings that name a gesture brought up to date. `new` is None for one that is removed."""
    recipe = dict(recipe)
    if new and "tap" in recipe and str(recipe["tap"]) == old:
        recipe["tap"] = new
    if new and "value" in recipe:
        recipe["value"] = {**recipe["value"], "levels": _rekeyed(recipe["value"]["levels"], old, new)}
    if "numbers" in recipe:  # They are spelt in names of one character.
        numbers = [str(number) for number in recipe.pop("numbers")]
        if new and len(old) == len(new) == 1:
            recipe["numbers"] = [number.replace(old, new) for number in numbers]
        elif kept := [number for number in numbers if old not in set(number)]:
            recipe["numbers"] = kept
    return recipe


def _report(report: Mapping[str, Any], old: str, new: str) -> dict[str, Any]:
    report = dict(report)
    if "gestures" in report:
        rows = _rekeyed(report["gestures"], old, new).items()
        report["gestures"] = {name: {**row, "confused": _rekeyed(row["confused"], old, new)} for name, row in rows}
        report["false_starts"] = _rekeyed(report["false_starts"], old, new)
    if "left_out" in report:
        report["left_out"] = [new if name == old else name for name in report["left_out"]]
        report["warnings"] = [line.replace(f'"{old}"', f'"{new}"') for line in report["warnings"]]
    return report
