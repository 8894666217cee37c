"""`emgctl calibrate`: record gestures by following cues, and make a profile."""

import argparse
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from emgctl.calibration import guide, plan
from emgctl.calibration.choices import Choices, unused_name
from emgctl.calibration.cueing import check_can_follow
from emgctl.calibration.draft import Draft
from emgctl.cli import arguments
from emgctl.cli.cues import ask, cue_screen, say, say_safety_rule, wait_for_enter
from emgctl.cli.opening import open_any_source
from emgctl.cli.report import print_report, print_saved
from emgctl.cli.touched import print_touched
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError, counted, printable
from emgctl.options import SLOWEST, LockRule
from emgctl.sources.base import Source, SourceRequest
from emgctl.storage.home import home, profile_path, remember, source_to_keep, usual_source
from emgctl.storage.profile import Profile, open_profile
from emgctl.storage.saving import Saved, check_savable, save_change
from emgctl.system.terminal import is_interactive
from emgctl.training import gestures
from emgctl.training.adding import conformed
from emgctl.training.presets import Preset, preset_names

_CHOSEN_ONCE = ("preset", "gestures", "channels", "lock", "method", "rate", "slow")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", help="such as serial:PORT, myo or sim; `emgctl devices` lists them")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--preset", help=f"{', '.join(preset_names())}, or a YAML file (default: wrist)")
    which.add_argument("--gestures", type=_names, metavar="A,B,C", help="gestures of your own")
    parser.add_argument("-o", "--output", metavar="PROFILE", help="a path or a name (default: an unused name)")
    parser.add_argument("--lock", metavar="GESTURE", help='such as "double flexion" or none (default: the preset\'s)')
    parser.add_argument("--method", help="one of the preset's methods")
    parser.add_argument("--channels", type=arguments.channel_list, metavar="1,5", help="use only these channels")
    parser.add_argument("--rate", type=arguments.number_between(0.1, 1e6), metavar="HZ", help="samples a second")
    parser.add_argument(
        "--slow",
        type=arguments.number_between(1, SLOWEST),
        metavar="TIMES",
        help="make each cue and rest so many times as long, such as 2; the profile remembers it",
    )
    one = parser.add_argument_group("one gesture of a profile that you have")
    one.add_argument("--profile", help="a path or a name (default: the last one made or run)")
    change = one.add_mutually_exclusive_group()
    change.add_argument("--add", metavar="GESTURE", help="teach it a new gesture")
    change.add_argument("--redo", metavar="GESTURE", help="record one of its gestures again")
    parser.add_argument("--resume", action="store_true", help="go on with the last unfinished calibration")
    parser.add_argument("--fast", action="store_true", help="run the simulated arm at full speed")


def run(args: argparse.Namespace) -> int:
    if args.add is not None or args.redo is not None:
        return _run_for_one_gesture(args)
    if args.profile:
        args.usage_error("--profile goes with --add or --redo; to name a new profile, give -o")
    choices, draft = _resumed(args) if args.resume else _chosen(args)
    if choices.source.partition(":")[0] == "file":
        raise EmgctlError(
            "a recording cannot follow cues",
            cause="its gestures would be labelled with cues that nobody saw.",
            fix=f"if it has labels, train on it: emgctl train {choices.source.partition(':')[2] or 'FILE'} -o NAME",
        )
    preset = choices.resolved()
    check_savable(Path(choices.output))
    say_safety_rule(choices.source)
    request = SourceRequest(rate=choices.rate, fast=args.fast, gestures=tuple(preset.gestures))
    with open_any_source(choices.spec(), request) as source:
        check_can_follow(choices.source, source)
        choices = choices.suited_to(source.stream)
        preset = choices.resolved()
        if draft:
            draft.check_fits(source.stream, draft.takes())
        if steps := plan.calibration(preset, draft.takes() if draft else ()):
            _introduce(source, choices, preset, steps)
            _check_signal(source, choices)
        saved = _record_and_train(source, draft or Draft.begin(choices))
        print_report(saved.profile)
        print_saved(saved)
        _mend_weak_gestures(source, saved.profile, preset)
    say(f"Try it: emgctl run {preset.mapping or 'MAPPING'} --dry-run")
    return 0


def _run_for_one_gesture(args: argparse.Namespace) -> int:
    if given := next((name for name in ("preset", "gestures", "method", "resume") if getattr(args, name)), None):
        args.usage_error(f"--add and --redo keep the profile's own choices; leave out --{given}")
    profile, is_new = open_profile(args.profile), args.add is not None
    gesture = args.add if is_new else args.redo
    path = profile_path(args.output) if args.output else profile.path
    assert path is not None
    check_savable(path)
    (gestures.check_new if is_new else gestures.check_known)(profile, gesture)
    lock = LockRule.parse(args.lock).among([*profile.gestures, gesture]) if args.lock else None
    if lock and lock.gesture != gesture:
        gestures.with_lock(profile, lock)
    slow = args.slow or profile.slow
    steps = guide.gesture_steps(replace(profile, slow=slow), gesture)
    spec = args.source or usual_source(profile)
    if spec.startswith("file:"):
        fix = "give your sensor with --source. To add a labelled recording, use `emgctl train --profile`."
        raise EmgctlError("a recording cannot follow cues", fix=fix)
    say_safety_rule(spec)
    request = SourceRequest(rate=args.rate, fast=args.fast, expected=profile.stream, gestures=profile.gestures)
    with open_any_source(spec, request) as source:
        check_can_follow(spec, source)
        guide.model_columns(profile, source.stream, args.channels)
        say(plan.one_gesture_in_words(gesture, steps))
        wait_for_enter("Press Enter to begin.")
        with cue_screen() as show:
            recording = guide.record_steps(source, profile, steps, show, "gesture.csv", args.channels)
    say("Recorded. Training...")

    def learnt(old: Profile) -> Profile:
        learn = gestures.added if is_new else gestures.redone
        new = learn(replace(old, slow=slow), gesture, conformed(old, recording, args.channels))
        return gestures.with_lock(new, lock) if lock else new

    saved = save_change(profile, learnt, path)
    remember(path, source_to_keep(profile, args.source))
    print_report(saved.profile)
    if finding := guide.likeness(saved.profile, gesture):
        _say_finding(finding)
    print_saved(saved)
    print_touched(profile, saved.profile)
    return 0


def _say_finding(finding: Finding) -> None:
    say(f"{finding.severity}: {finding.title}")
    if finding.severity != "ok":
        say(f"  cause: {finding.cause}")
        say(f"  fix: {finding.fix}")


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _chosen(args: argparse.Namespace) -> tuple[Choices, Draft | None]:
    if not args.source:
        args.usage_error("give --source, such as serial:PORT, myo or sim; `emgctl devices` lists what is connected")
    preset = args.preset
    if preset and preset not in preset_names() and Path(preset).is_file():
        preset = str(Path(preset).absolute())  # It may be resumed from another folder.
    output = str(profile_path(args.output or unused_name()).absolute())
    channels = args.channels and list(args.channels)
    choices = Choices(args.source, output, preset, args.gestures, channels, args.lock, args.method, args.rate)
    choices = replace(choices, slow=args.slow or choices.slow)
    draft = next((draft for draft in Draft.unfinished(output) if _as_asked(draft.choices) == choices), None)
    question = "This calibration was begun before. If the electrodes have not moved since, go on with it?"
    return choices, draft if draft and is_interactive() and ask(question, ("yes", "no"), "no") == "yes" else None


def _as_asked(choices: Choices) -> Choices:
    return replace(choices, preset=None) if choices.gestures else choices


def _resumed(args: argparse.Namespace) -> tuple[Choices, Draft]:
    if given := next((name for name in _CHOSEN_ONCE if getattr(args, name) is not None), None):
        args.usage_error(f"--resume keeps the choices that the calibration began with; leave out --{given}")
    output = args.output and str(profile_path(args.output).absolute())
    draft = next((draft for draft in Draft.unfinished(output) if output in (None, draft.choices.output)), None)
    if draft is None:
        message = "there is no unfinished calibration" + (f" for {output}" if output else "")
        raise EmgctlError(message, fix="begin one with `emgctl calibrate --source SOURCE`.")
    # A board that was plugged in again may be on another port.
    choices = replace(draft.choices, source=args.source or draft.choices.source)
    return choices, replace(draft, choices=choices)


def _introduce(source: Source, choices: Choices, preset: Preset, steps: list[plan.Step]) -> None:
    n_channels = len(choices.watched(source.stream))
    say(f"Calibrating {counted(n_channels, 'channel')} at {source.stream.rate:g} Hz on {choices.source}.")
    if preset.placement and (choices.preset or n_channels == preset.channels):
        say(f"Electrodes: {preset.placement}")
    if n_channels == 1 and not (choices.preset or choices.gestures):
        say("One sensor can seldom tell several gestures apart. To use it as a button, give --preset switch.")
    say()
    width = max(map(len, preset.gestures))
    for name, instruction in preset.gestures.items():
        say(f"  {name:<{width}}  {instruction}")
    say()
    how = "each gesture firmly" if len(preset.gestures) > 1 else "the gesture"
    say(f"Make {how} when its name shows, and relax in between. {plan.length_in_words(preset, steps)}")
    wait_for_enter("Press Enter to begin with a check of the signal.")


def _check_signal(source: Source, choices: Choices) -> None:
    while True:
        with cue_screen() as show:
            findings = guide.check(source, choices, show)
        for finding in findings:
            _say_finding(finding)
        problem = next((finding for finding in findings if finding.severity == "problem"), None)
        answer = ask("Check again, go on anyway, or stop?", ("again", "go", "stop"), "stop") if problem else "go"
        if answer == "go":
            return
        if problem and answer == "stop":
            raise EmgctlError(problem.title, cause=problem.cause, fix=problem.fix)


def _record_and_train(source: Source, draft: Draft) -> Saved[Profile]:
    try:
        with cue_screen() as show:
            guide.record(source, draft, show)
        say("Recorded. Training...")
        return guide.finish(draft)
    except BaseException:
        if draft.takes():
            which = "" if draft.folder.is_relative_to(home()) else f' -o "{draft.choices.output}"'
            kept = f"What was recorded is kept in {draft.folder}. To go on: emgctl calibrate --resume{which}"
            print(printable(kept), file=sys.stderr)
        else:
            draft.discard()
        raise


def _mend_weak_gestures(source: Source, profile: Profile, preset: Preset) -> None:
    settled: set[str] = set()
    while gesture := next((name for name in guide.weak(profile, list(preset.gestures)) if name not in settled), None):
        answers = ("redo", "drop", "keep") if gestures.can_remove(profile, gesture) else ("redo", "keep")
        answer = ask(f'"{gesture}" is weak.', answers, "keep")
        if answer != "redo":
            settled.add(gesture)
        if answer == "keep":
            continue
        if answer == "drop":
            change = partial(gestures.removed, gesture=gesture)
        else:
            with cue_screen() as show:
                recording = guide.record_steps(source, profile, plan.one_gesture(preset, gesture), show, "redo.csv")
            change = partial(gestures.redone, gesture=gesture, recording=recording)
        try:
            saved = save_change(profile, change)
        except EmgctlError as error:  # The profile is saved as it was, so the user may try again or keep it.
            _say_finding(Finding.of(error, "warning"))
            continue
        print_report(profile := saved.profile)
        print_saved(saved)
