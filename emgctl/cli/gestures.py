"""`emgctl gestures`: list a profile's gestures, remove or rename one, or choose the lock gesture."""

import argparse
from functools import partial

from emgctl.cli import arguments
from emgctl.cli.report import print_report, print_saved
from emgctl.cli.touched import print_touched
from emgctl.errors import printable
from emgctl.options import LockRule
from emgctl.storage.profile import Profile, open_profile
from emgctl.storage.saving import check_savable, save_change
from emgctl.training import gestures


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_profile(parser)
    change = parser.add_mutually_exclusive_group()
    change.add_argument("--remove", metavar="GESTURE", help="forget this gesture")
    change.add_argument("--rename", type=_pair, metavar="OLD=NEW", help="in your own mappings too")
    parser.add_argument("--lock", metavar="GESTURE", help='unlock with this from now on, such as "double open" or none')


def run(args: argparse.Namespace) -> int:
    profile = open_profile(args.profile)
    if args.remove is None and args.rename is None and args.lock is None:
        _list(profile)
        return 0
    assert profile.path is not None
    check_savable(profile.path)
    saved = save_change(profile, partial(_changed, args))
    if args.remove is not None:
        print_report(saved.profile)
    print_saved(saved)
    print_touched(profile, saved.profile)
    return 0


def _pair(text: str) -> tuple[str, str]:
    old, _, new = (part.strip() for part in text.partition("="))
    if not (old and new):
        raise argparse.ArgumentTypeError(f"write it like close=fist, not {text!r}")
    return old, new


def _changed(args: argparse.Namespace, profile: Profile) -> Profile:
    lock = None if args.lock is None else LockRule.parse(args.lock)
    if args.remove is not None:
        return gestures.removed(profile, args.remove, lock)
    profile = gestures.renamed(profile, *args.rename) if args.rename else profile
    return gestures.with_lock(profile, lock) if lock else profile


def _list(profile: Profile) -> None:
    names = [printable(name) for name in gestures.recorded_gestures(profile)]
    for shown, name in zip(names, gestures.recorded_gestures(profile), strict=True):
        row = profile.report.get("gestures", {}).get(name, {})
        facts = [f"{row['clean']} of {row['tested']} clean"] if row.get("tested") else []
        facts += ["left out, since it looks like rest"] * (name not in profile.gestures)
        facts += [f'the lock is "{profile.lock}"'] * (name == profile.lock.gesture)
        print(f"{shown:<{max(map(len, names))}}  {printable('; '.join(facts))}".rstrip())
