"""Teaching a profile what a movement really was, without spoiling its gestures."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from emgctl.errors import EmgctlError, counted, did_you_mean, listed
from emgctl.events import FREE, REST
from emgctl.methods.registry import SWITCH_METHOD, find_method
from emgctl.methods.shared.conditioning import is_envelope
from emgctl.options import LockRule, Tuning
from emgctl.recognition.recognizer import Recognizer
from emgctl.storage import history
from emgctl.storage.history import Entry
from emgctl.storage.lessons import NOTHING, Learnt, Lesson, Undo
from emgctl.storage.profile import Calibration, Profile
from emgctl.storage.profile_data import Correction
from emgctl.storage.recording import Recording
from emgctl.training import clips
from emgctl.training.adding import stored_recordings
from emgctl.training.fit import fitted
from emgctl.training.placement import as_worn_now
from emgctl.training.preparing import apart, without_gaps

MOST_MOVEMENTS = 60  # Beyond these, the oldest give way.
MOST_ACTIVITIES = 5
_MOST_IN_AN_ACTIVITY = 3  # of movements that are plainly a gesture
_AROUND_S = 0.15  # from a movement's beginning to its start
_LOST_SHARE = 0.25  # A gesture is spoilt if it loses more of its trials than this,
_LOST_OF_ALL = 0.12  # and so are all, if they lose more together.

_Kept = list[tuple[Calibration, Recording]]


def teach(profile: Profile, lesson: Lesson | Undo) -> tuple[Profile, Learnt]:
    """The profile refitted, and what to tell the user. Raises EmgctlError if the lesson is refused."""
    if isinstance(lesson, Undo):
        return _undone(profile, lesson)
    _check_teachable(profile, lesson)
    entries = _entries(profile, lesson)
    recordings, now = stored_recordings(profile), time.time()
    old = list(zip(profile.calibrations, recordings, strict=True))
    new = _corrections(profile, lesson, entries, apart(profile, recordings)[0], now)
    worn = as_worn_now([without_gaps(each) for _, each in old + new], replace(profile, calibrations=_own(old + new)))
    alike = [_too_like(profile, kept, each) for (kept, _), each in zip(new, worn[len(old) :], strict=True)]
    if all(alike):
        what = "the movement is" if len(new) == 1 else "the movements are"
        raise _refusal(lesson, set(filter(None, alike)), f"{what} just like it, so it would stop working too.")
    distinct = [not like for like in alike]
    new, worn = list(compress(new, distinct)), list(compress(worn[len(old) :], distinct))

    said = [kept.correction for kept, _ in new if kept.correction and kept.correction.entry]
    old = _without(old, lambda correction: any(correction.entry == each.entry for each in said))
    taught = _refitted(profile, _bounded(old + new))
    _check_unspoilt(taught, profile, old, lesson)

    learnt = [entries[each.entry[0]] for each in said if each.entry]
    doubt, fix = _doubt(taught, worn, unlocks=any(entry.type == "unlock" for entry in learnt))
    if left := list(filter(None, alike)):
        doubt = f"it has left out {len(left)}, which would have spoilt {_named(left)}. {doubt.capitalize()}".strip()
    words = _in_words(learnt, {each.meant for each in said})
    return taught, Learnt(f"Your profile has learnt {words}", doubt, fix, Undo(taught_at=now))


def _undone(profile: Profile, undo: Undo) -> tuple[Profile, Learnt]:
    corrections = profile.corrections
    if undo.entries:
        gone = [each for each in corrections if each.entry and each.entry[0] in undo.entries]
        if unknown := sorted(set(undo.entries) - {each.entry[0] for each in gone if each.entry}):
            raise EmgctlError(f"entry {listed(unknown, 'or')} has not been corrected")
    else:
        taught_at = undo.taught_at or max((each.taught_at for each in corrections), default=None)
        gone = [each for each in corrections if each.taught_at == taught_at]
    if not gone:
        raise EmgctlError("there is no correction to take back")
    kept = _without(list(zip(profile.calibrations, stored_recordings(profile), strict=True)), gone.__contains__)
    words = (
        f"{len(gone)} corrections are" if len(gone) > 1 else f"The {'correction' if gone[0].entry else 'activity'} is"
    )
    return _refitted(profile, kept), Learnt(f"{words} taken back")


def _check_teachable(profile: Profile, lesson: Lesson) -> None:
    if not profile.calibrations:
        cause = "it holds no recordings of your arm, so a correction could not be weighed against your gestures."
        fix = "calibrate a profile of your own, which takes about two minutes."
        raise EmgctlError("this profile cannot be corrected", cause=cause, fix=fix)
    if not (lesson.entries or lesson.activity):
        raise EmgctlError("there is nothing to learn", fix="choose an entry of the history.")
    if len(lesson.entries) > MOST_MOVEMENTS:
        cause = f"a profile keeps {MOST_MOVEMENTS} corrections."
        raise EmgctlError(f"{len(lesson.entries)} entries are too many", cause=cause, fix="choose the latest.")
    for meant in sorted(set(lesson.entries.values()) - {FREE, *profile.gestures}):
        fix = did_you_mean(meant, [*profile.gestures, NOTHING])
        raise EmgctlError(f'the profile has no gesture "{meant}"', fix=fix)
    if lesson.entries and profile.method == SWITCH_METHOD:
        cause = "it goes by strength alone, and cannot tell one movement from another."
        fix = "raise its on level if it fires by mistake, and lower it if it misses."
        raise EmgctlError("a switch cannot be corrected by example", cause=cause, fix=fix)
    if lesson.entries and find_method(profile.method).reads_motion:
        cause = "the history does not say where a stroke began."
        fix = "add the tries of a practice to the profile, or have it ignore the activity that fires by mistake."
        raise EmgctlError("strokes cannot be corrected one by one", cause=cause, fix=fix)


def _entries(profile: Profile, lesson: Lesson) -> dict[int, Entry]:
    """All of the profile's, by id."""
    entries = {entry.id: entry for entry in history.entries(profile.path)} if lesson.entries else {}
    if unknown := sorted(lesson.entries.keys() - entries.keys()):
        cause = "it belongs to another profile, or has given way to newer ones."
        message = f"the history of this profile has no entry {listed(unknown, 'or')}"
        raise EmgctlError(message, cause=cause, fix="look at the history again.")
    return entries


def _corrections(
    profile: Profile, lesson: Lesson, entries: Mapping[int, Entry], cued: Sequence[Recording], now: float
) -> _Kept:
    emg = profile.stream.emg
    envelope = bool(emg) and is_envelope([without_gaps(each).columns(emg) for each in cued])
    found = []
    for number, meant in lesson.entries.items():
        entry, clip = entries[number], history.clip(number)
        others = [(entries[n], history.clip(n)) for n in range(number - 2, number + 3) if n != number and n in entries]
        recording = clips.movement(profile, entry, clip, meant, others, envelope=envelope)
        found.append((recording, clip, Correction(meant, now, (number, entry.time))))
    if lesson.activity:
        recording = clips.activity(profile, lesson.activity, envelope=envelope)
        found.append((_without_gestures(profile, recording), lesson.activity, Correction(FREE, now)))
    return [
        (replace(Calibration.of(own), placement=clips.placement_of(profile, clip), correction=correction), own)
        for own, clip, correction in found
    ]


def _without_gestures(profile: Profile, activity: Recording) -> Recording:
    """With no label on what is plainly a gesture. It may have been meant, and learning it would spoil that gesture."""
    assert activity.labels is not None
    recognizer = Recognizer(replace(profile, tuning=Tuning(frozen=True)), stream=activity.stream, lock=LockRule())
    events = [
        each for each in (*recognizer.feed(activity.samples), *recognizer.finish()) if each.type in ("start", "end")
    ]
    method, rate, labels, alike = find_method(profile.method), activity.stream.rate, activity.labels.copy(), []
    for start, end in zip(events[::2], events[1::2], strict=True):
        rows = slice(max(0, round((start.t - _AROUND_S) * rate)), round((end.t + _AROUND_S) * rate))
        alone = np.full(len(labels), "", dtype=object)
        alone[rows] = FREE
        movement = replace(activity, labels=alone).cut(max(0, rows.start - round(rate)), rows.stop)
        if gesture := method.gesture_like(profile.model, movement.columns(profile.model.columns)):
            labels[rows] = ""
            alike.append(gesture)
    if len(alike) > _MOST_IN_AN_ACTIVITY or not (labels == FREE).any():
        raise _refusal(Lesson(), alike, "the activity keeps making just that movement.")
    return replace(activity, labels=labels)


def _own(kept: _Kept) -> tuple[Calibration, ...]:
    return tuple(calibration for calibration, _ in kept)


def _without(kept: _Kept, goes: Callable[[Correction], bool]) -> _Kept:
    return [(each, recording) for each, recording in kept if not (each.correction and goes(each.correction))]


def _bounded(kept: _Kept) -> _Kept:
    corrections = [each.correction for each, _ in kept if each.correction]
    movements, activities = ([each for each in corrections if bool(each.entry) == kind] for kind in (True, False))
    return _without(kept, {*movements[:-MOST_MOVEMENTS], *activities[:-MOST_ACTIVITIES]}.__contains__)


def _refitted(profile: Profile, kept: _Kept) -> Profile:
    return fitted(replace(profile, calibrations=_own(kept)), [recording for _, recording in kept])


def _check_unspoilt(taught: Profile, profile: Profile, old: _Kept, lesson: Lesson) -> None:
    """Held-out trials of the calibration are the judge. They are compared with no corrections, so harm cannot creep."""
    rows = taught.report["gestures"]
    spoilt = [name for name in profile.gestures if name not in taught.gestures]
    if not spoilt and any(row["clean"] < row["tested"] for row in rows.values()):
        spoilt = _spoilt(rows, _refitted(profile, _without(old, bool)).report["gestures"])
        if spoilt and profile.corrections:  # Earlier ones may have done it, with gestures that have changed since.
            before = _refitted(profile, old).report["gestures"]
            spoilt = [name for name in spoilt if rows[name]["clean"] < before[name]["clean"]]
    if spoilt:
        tested, clean = (sum(rows.get(name, {}).get(key, 0) for name in spoilt) for key in ("tested", "clean"))
        raise _refusal(lesson, spoilt, f"only {clean} of your {tested} calibrated tries would still work.")


def _too_like(profile: Profile, kept: Calibration, recording: Recording) -> str | None:
    """The other gesture that a movement plainly is."""
    if not (kept.correction and kept.correction.entry):
        return None
    gesture = find_method(profile.method).gesture_like(profile.model, recording.columns(profile.model.columns))
    return None if gesture == kept.correction.meant else gesture


def _refusal(lesson: Lesson, spoilt: Iterable[str], cause: str) -> EmgctlError:
    names = _named(spoilt)
    fix = "check which gesture it was. If two keep being mixed up, redo one of them."
    if set(lesson.entries.values()) <= {FREE}:
        fix = f"lock emgctl while you do that, or redo {names} as a movement that is less like it."
    return EmgctlError(f"that would spoil {names}, so the profile is unchanged", cause=cause, fix=fix)


def _named(gestures: Iterable[str]) -> str:
    return listed(f'"{name}"' for name in sorted(set(gestures)))


def _spoilt(rows: Mapping[str, Any], before: Mapping[str, Any]) -> list[str]:
    lost = {name: before[name]["clean"] - row["clean"] for name, row in rows.items() if name in before}
    if sum(lost.values()) > max(1, _LOST_OF_ALL * sum(row["tested"] for row in rows.values())):
        return [name for name, count in lost.items() if count > 0]
    return [name for name, count in lost.items() if count > _LOST_SHARE * rows[name]["tested"]]


def _doubt(taught: Profile, new: Sequence[Recording], *, unlocks: bool) -> tuple[str, str]:
    """What still goes wrong when the corrections themselves are replayed, and the fix."""
    profile, fired, missed = replace(taught, tuning=replace(taught.tuning, frozen=True)), 0, 0
    for recording in new:
        runs = [run for run in recording.runs() if run.label not in ("", REST)]
        first_t, meant = runs[0].start / recording.stream.rate, runs[0].label
        lock = profile.lock if unlocks and meant == FREE else LockRule()
        events = Recognizer(profile, stream=recording.stream, lock=lock).feed(recording.samples)
        seen = [event.gesture for event in events if event.type in ("start", "unlock") and event.t >= first_t]
        fired += meant == FREE and bool(seen)
        missed += meant != FREE and meant not in seen
    count = f"{fired or missed} of them" if len(new) > 1 else "it"
    if fired:
        return f"{count} may still {'unlock' if unlocks else 'fire'}.", "correct it again when it does."
    if missed:
        return f"{count} may still be missed.", "make the gesture firmer, from a relaxed arm, or lower its threshold."
    return "", ""


def _in_words(entries: Sequence[Entry], meanings: set[str]) -> str:
    if not entries:
        return "to ignore this activity"
    if len(meanings) > 1:
        return f"from {counted(len(entries), 'movement')}"
    (meant,), entry = meanings, entries[0]
    what = f"{len(entries)} movements were"
    if len(entries) == 1:
        seen = {"start": f'"{entry.gesture}"', "unlock": "unlock", "miss": "near miss"}[entry.type]
        what = f"the {seen} at {time.strftime('%H:%M:%S', time.localtime(entry.time))} was"
    return f"that {what} " + (NOTHING if meant == FREE else f'"{meant}"')
