"""`emgctl sync`: realign a profile after the band has been put on again."""

import argparse
from pathlib import Path

from emgctl.calibration import guide
from emgctl.cli import arguments
from emgctl.cli.cues import cue_screen, say, wait_for_enter
from emgctl.cli.opening import open_any_source
from emgctl.errors import EmgctlError, listed
from emgctl.recognition.channels import pick_columns
from emgctl.sources.base import SourceRequest
from emgctl.storage.home import last_source, open_profile, profile_path, source_to_keep
from emgctl.storage.profile import Profile
from emgctl.storage.reader import read_recording
from emgctl.storage.recording import Recording
from emgctl.training.sync import sync


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_profile(parser)
    sample = parser.add_mutually_exclusive_group()
    sample.add_argument("--source", help="follow cues on this source (default: the one last used with the profile)")
    sample.add_argument("--from", dest="recording", metavar="RECORDING", help="use a labelled recording instead")
    parser.add_argument("-o", "--output", metavar="PROFILE", help="a path or a name (default: over the profile)")
    parser.add_argument("--fast", action="store_true", help="run the simulated arm at full speed")
    arguments.add_reading(parser)


def run(args: argparse.Namespace) -> int:
    profile = open_profile(args.profile)
    path = profile_path(args.output) if args.output else profile.path
    assert path is not None
    if args.recording:
        sample = read_recording(Path(args.recording), arguments.read_options(args))
        if path.exists() and path.samefile(args.recording):
            raise EmgctlError(f"saving to {path} would overwrite the recording", fix="give -o another name.")
    else:
        sample = _record(profile, args)
    synced = sync(profile, sample.columns(pick_columns(sample.stream, args.channels)))
    guide.saved(synced.profile, path, source_to_keep(profile, args.source))
    say(synced.summary)
    say(f"Saved {path}.")
    return 0


def _record(profile: Profile, args: argparse.Namespace) -> Recording:
    spec = args.source or last_source(profile)
    if not spec:
        cause = "this profile has not been used with one yet."
        raise EmgctlError("there is no source to read", cause=cause, fix="give --source, or --from RECORDING.")
    if spec.startswith("file:"):
        raise EmgctlError("a recording cannot follow cues", fix=f"write --from {spec.removeprefix('file:')}")
    steps = guide.sync_steps(profile)
    request = SourceRequest(rate=args.rate, fast=args.fast, expected=profile.stream, gestures=profile.gestures)
    with open_any_source(spec, request) as source:
        say(f"Relax, then hold {listed(step.label for step in steps if step.is_gesture)} when the name shows.")
        wait_for_enter("Press Enter to begin.")
        with cue_screen() as show:
            return guide.record_steps(source, profile, steps, show, "sync.csv", args.channels)
