"""`emgctl train`: make a profile from labelled recordings, or add them to one."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from emgctl.cli import arguments
from emgctl.methods.registry import USUAL_METHOD
from emgctl.options import LockRule
from emgctl.storage.home import profile_path, remember
from emgctl.storage.profile import Profile
from emgctl.storage.reader import read_recordings
from emgctl.storage.recording import Recording
from emgctl.storage.saving import check_savable, save_change, save_profile
from emgctl.training.preparing import in_one_order
from emgctl.training.presets import Preset, load_preset, preset_names
from emgctl.training.presses import labelled_by_pressure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", metavar="RECORDING")
    parser.add_argument("-o", "--output", metavar="PROFILE", help="a path, or a name to save it under")
    parser.add_argument("--profile", metavar="OLD", help="add to this profile, and save over it unless -o is given")
    parser.add_argument("--lock", metavar="GESTURE", help='what unlocks and locks, such as snap or "double flexion"')
    parser.add_argument("--preset", help=f"{', '.join(preset_names())}, or the path of your own")
    parser.add_argument("--method", help="default, paper, another of the preset's, or a classifier such as lda")
    parser.add_argument(
        "--pressure",
        type=arguments.finger_sensors,
        metavar="9=thumb,10=index",
        help="label by these pressure channels; one with no name times the cues in the label column",
    )
    arguments.add_reading(parser)
    arguments.add_tuning(parser)


def run(args: argparse.Namespace) -> int:
    _check_usage(args)
    old = Profile.load(args.profile) if args.profile else None
    path = profile_path(args.output) if args.output or not (old and old.path) else old.path
    check_savable(path)
    named = args.preset or (old.preset if old and old.preset in preset_names() else None)
    preset = load_preset(named) if named else Preset("")
    method, recipe = preset.choose_to_train(args.method)
    reading = replace(arguments.read_options(args, old.stream if old else None), every_column=bool(args.pressure))
    recordings = [each for group in read_recordings(map(Path, args.recordings), reading) for each in group]
    if old is None or args.pressure:  # The numbers in the flags are those of the first file.
        recordings = in_one_order(recordings)
    if args.pressure:
        recordings = [labelled_by_pressure(recording, args.pressure) for recording in recordings]

    from emgctl.cli.report import print_report, print_saved  # Slow to import, so mistakes above are reported first.
    from emgctl.training.adding import add, with_method
    from emgctl.training.fit import train

    lock, tuning = LockRule.parse(args.lock) if args.lock else None, arguments.tuning(args)

    def added_to(old: Profile) -> Profile:
        if args.preset or args.method:
            old = with_method(old, method or USUAL_METHOD, recipe, preset.name or old.preset)
        return add(replace(old, lock=lock or old.lock, tuning=tuning.over(old.tuning)), recordings)

    if old is None:
        profile = train(
            recordings,
            lock=lock or preset.lock,
            channels=_muscle_channels(args, recordings),
            method=method,
            recipe=recipe,
            preset=preset.name or None,
            tuning=tuning,
        )
        saved = save_profile(profile, path)
    else:
        saved = save_change(old, added_to, path)
    remember(path)
    print_report(saved.profile)
    print_saved(saved)
    return 0


def _check_usage(args: argparse.Namespace) -> None:
    if not (args.output or args.profile):
        args.usage_error("give -o for a new profile, or --profile to add to one")
    if args.profile and args.channels:
        args.usage_error("--profile keeps its own channels, so leave out --channels")


def _muscle_channels(args: argparse.Namespace, recordings: Sequence[Recording]) -> Sequence[int] | None:
    if not args.pressure:
        channels: Sequence[int] | None = args.channels
        return channels
    return [n for n in args.channels or range(1, len(recordings[0].stream.channels) + 1) if n not in args.pressure]
