"""The stages of calibrating and syncing. The caller owns the screen, and decides what comes next."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from emgctl.calibration import plan
from emgctl.calibration.choices import Choices, preset_of
from emgctl.calibration.cueing import Show, follow
from emgctl.calibration.draft import Draft
from emgctl.calibration.session import CueSession
from emgctl.diagnosis.finding import Finding
from emgctl.diagnosis.signal import check_effort, check_signal, only_columns
from emgctl.events import Samples, Stream
from emgctl.recognition.channels import match_columns
from emgctl.sources.base import Source
from emgctl.storage.home import remember
from emgctl.storage.profile import Profile
from emgctl.storage.recording import Recording
from emgctl.storage.saving import Saved, save_profile
from emgctl.training.adding import stored_recordings
from emgctl.training.fit import train
from emgctl.training.gestures import landmarks, lookalike
from emgctl.training.held_out import weak_gestures
from emgctl.training.sync import has_loose_sensors, sync_gestures

_TWITCH_S = 0.6


def check(source: Source, choices: Choices, show: Show) -> list[Finding]:
    """Ask for rest and an effort, and judge the chosen muscle channels."""
    watched = choices.watched(source.stream)
    if not set(watched) & set(source.stream.emg):
        return []
    session = CueSession(source.stream, plan.signal_check(choices.resolved()), watched, judged=False)
    follow(source, session, show)
    recording = session.recording()
    _, rest, effort = (recording.samples[run.start : run.end] for run in recording.runs())
    if len(choices.resolved().gestures) == 1:
        effort = _strongest_part(effort, rest, watched, round(_TWITCH_S * source.stream.rate))
    stream = only_columns(source.stream, watched)
    findings = [*check_signal(rest, stream), *check_effort(rest, effort, stream)]
    return list({finding.title: finding for finding in findings}.values())


def _strongest_part(effort: Samples, rest: Samples, columns: list[int], length: int) -> Samples:
    """So that a twitch is not judged by the rest around it."""
    change = np.abs(np.nan_to_num(effort[:, columns] - np.median(np.nan_to_num(rest[:, columns]), axis=0))).sum(axis=1)
    first = int(np.convolve(change, np.hanning(min(length, len(change))), "valid").argmax())
    return effort[first : first + length]


def record(source: Source, draft: Draft, show: Show) -> None:
    """Record what the draft still lacks. However it ends, every finished trial is on disk."""
    takes = draft.takes()
    draft.check_fits(source.stream, takes)
    if steps := plan.calibration(draft.choices.resolved(), takes):
        with draft.new_take(source.stream) as take:
            watched = draft.choices.watched(source.stream)
            follow(source, CueSession(source.stream, steps, watched, on_kept=take.write), show)


def finish(draft: Draft) -> Saved[Profile]:
    """Train and save. Only then are the drafts for this profile deleted."""
    choices = draft.choices
    preset = choices.resolved()
    method, recipe = preset.choose_to_train(choices.method)
    profile = train(
        draft.takes(),
        lock=preset.lock,
        channels=choices.channels,
        method=method,
        recipe=recipe,
        preset=preset.name or None,
        source=choices.source,
    )
    saved = save_profile(replace(profile, slow=choices.slow), Path(choices.output))
    remember(saved.path, choices.source)
    for other in [draft, *Draft.unfinished(choices.output)]:
        if other.choices.output == choices.output:
            other.discard()
    return saved


def weak(profile: Profile, asked_for: Sequence[str] = ()) -> list[str]:
    """The gestures that scored badly, and those asked for that training left out."""
    return [*weak_gestures(profile.report), *(name for name in asked_for if name not in profile.gestures)]


def record_steps(
    source: Source,
    profile: Profile,
    steps: Sequence[plan.Step],
    show: Show,
    name: str,
    channels: Sequence[int] | None = None,
) -> Recording:
    """More cues for a profile that exists."""
    session = CueSession(source.stream, steps, model_columns(profile, source.stream, channels))
    follow(source, session, show)
    return session.recording(name)


def model_columns(profile: Profile, stream: Stream, channels: Sequence[int] | None = None) -> list[int]:
    """The columns of `stream` that the profile reads. Raises EmgctlError if it does not fit."""
    match = match_columns(profile, stream, channels)
    return [match[n] for n in profile.model.columns]


def sync_steps(profile: Profile, *, loose: bool = False) -> list[plan.Step]:
    loose = loose or has_loose_sensors(profile)
    return plan.sync_sample(preset_of(profile), sync_gestures(profile, loose=loose), as_calibrated=loose)


def gesture_steps(profile: Profile, gesture: str) -> list[plan.Step]:
    """The cues that add a gesture or redo one, on any day."""
    stored_recordings(profile)  # A profile with none is refused now, and not after the cues.
    return plan.one_gesture(preset_of(profile, gesture), gesture, landmarks(profile, gesture))


def likeness(profile: Profile, gesture: str) -> Finding | None:
    """A warning, if a gesture that has just been learnt is too like another."""
    if not (twin := lookalike(profile, gesture)):
        return None
    cause = "in a test, one was taken for the other."
    return Finding("warning", f'"{gesture}" is too like "{twin}"', cause, "redo it with other muscles, or remove it.")
