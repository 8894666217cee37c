"""`emgctl restore`: put back a profile that a save has replaced."""

import argparse
from contextlib import suppress
from pathlib import Path

from emgctl.cli import arguments
from emgctl.cli.touched import print_touched
from emgctl.errors import EmgctlError, printable
from emgctl.storage.earlier import MOST_COPIES, Earlier, described
from emgctl.storage.home import find_profile, last_profile, places_of
from emgctl.storage.profile import Profile
from emgctl.storage.saving import restore_profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_profile(parser)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--list", action="store_true", help="list the earlier copies, and change nothing")
    numbers = range(1, MOST_COPIES + 1)
    which.add_argument("--copy", type=int, choices=numbers, metavar="N", help="which one (default: 1, the newest)")


def run(args: argparse.Namespace) -> int:
    path = _located(args.profile or last_profile())
    if args.list:
        copies = enumerate(Earlier(path).copies(), 1)
        lines = [f"{n:2}  {described(copy)}" for n, copy in copies] or [f"There is no earlier copy of {path}."]
        print("\n".join(map(printable, lines)))
        return 0
    saved = restore_profile(path, args.copy or 1)
    print("\n".join(map(printable, saved.lines())))
    if saved.kept:
        with suppress(EmgctlError):  # What it replaced may have been damaged.
            print_touched(Profile.load(saved.kept), saved.profile)
    return 0


def _located(name: str) -> Path:
    try:
        return find_profile(name)
    except EmgctlError:
        for path in places_of(name):
            if Earlier(path).copies():  # They outlive a profile that was deleted.
                return path
        raise
