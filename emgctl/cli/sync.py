"""`emgctl sync`: realign a profile after the sensors have been put on again."""

import argparse
from pathlib import Path

from emgctl.calibration import guide
from emgctl.calibration.cueing import check_can_follow
from emgctl.cli import arguments
from emgctl.cli.cues import cue_screen, say, say_safety_rule, wait_for_enter
from emgctl.cli.opening import open_any_source
from emgctl.cli.report import print_saved
from emgctl.errors import EmgctlError, listed
from emgctl.sources.base import SourceRequest
from emgctl.storage.home import profile_path, remember, source_to_keep, usual_source
from emgctl.storage.profile import Profile, open_profile
from emgctl.storage.reader import read_recording
from emgctl.storage.recording import Recording
from emgctl.storage.saving import check_savable, save_change
from emgctl.training.adding import conformed
from emgctl.training.sync import sync


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_profile(parser)
    sample = parser.add_mutually_exclusive_group()
    sample.add_argument("--source", help="follow cues on this source (default: the one last used with the profile)")
    sample.add_argument("--from", dest="recording", metavar="RECORDING", help="use a labelled recording instead")
    parser.add_argument("-o", "--output", metavar="PROFILE", help="a path or a name (default: over the profile)")
    parser.add_argument("--loose", action="store_true", help="the sensors are not in a band: learn every gesture anew")
    parser.add_argument("--fast", action="store_true", help="run the simulated arm at full speed")
    arguments.add_reading(parser)


def run(args: argparse.Namespace) -> int:
    profile = open_profile(args.profile)
    path = profile_path(args.output) if args.output else profile.path
    assert path is not None
    check_savable(path)
    if args.recording:
        sample = read_recording(Path(args.recording), arguments.read_options(args, profile.stream))
    else:
        sample = _record(profile, args)
    summary = ""

    def realigned(profile: Profile) -> Profile:
        nonlocal summary
        synced = sync(profile, conformed(profile, sample, args.channels), loose=args.loose)
        summary = synced.summary
        return synced.profile

    saved = save_change(profile, realigned, path)
    remember(path, source_to_keep(profile, args.source))
    say(summary)
    print_saved(saved)
    return 0


def _record(profile: Profile, args: argparse.Namespace) -> Recording:
    try:
        spec = args.source or usual_source(profile)
    except EmgctlError as error:
        error.fix = error.fix if profile.source else "give --source, or --from RECORDING."
        raise
    if spec.startswith("file:"):
        raise EmgctlError("a recording cannot follow cues", fix=f"write --from {spec.removeprefix('file:')}")
    steps = guide.sync_steps(profile, loose=args.loose)
    say_safety_rule(spec)
    request = SourceRequest(rate=args.rate, fast=args.fast, expected=profile.stream, gestures=profile.gestures)
    with open_any_source(spec, request) as source:
        check_can_follow(spec, source)
        say(f"Relax, then make {listed(step.label for step in steps if step.is_gesture)} when the name shows.")
        wait_for_enter("Press Enter to begin.")
        with cue_screen() as show:
            return guide.record_steps(source, profile, steps, show, "sync.csv", args.channels)
