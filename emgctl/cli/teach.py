"""`emgctl teach`: say what entries of the history really were."""

import argparse
import shlex
import sys
from pathlib import Path

from emgctl.cli import arguments
from emgctl.errors import EmgctlError, printable
from emgctl.events import FREE
from emgctl.storage import history
from emgctl.storage.home import last_profile
from emgctl.storage.lessons import NOTHING, Lesson, Undo, latest, meaning
from emgctl.storage.profile import Profile

_LAST = "last"
_IN_THE_RUN = {
    "taken": "Your run has taken it up.",
    "waiting": "Your run takes it up as soon as no gesture is held.",
    "outdated": "Your run cannot take it up as it goes. In a terminal, start it again.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = f"as `emgctl history` shows them; {_LAST} is the last gesture that fired, or was missed"
    parser.add_argument("entries", nargs="*", type=_entry, metavar="ID", help=about)
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--as", dest="meant", metavar="GESTURE", help=f"what they were: a gesture, or {NOTHING}")
    what.add_argument("--undo", action="store_true", help="take back their corrections, or with no ID the latest")
    arguments.add_profile(parser)


def run(args: argparse.Namespace) -> int:
    if not (args.entries or args.undo):
        args.usage_error(f"give an ID from `emgctl history`, or {_LAST}")
    if args.undo and _LAST in args.entries and len(args.entries) > 1:
        args.usage_error(f"--undo takes either IDs or {_LAST}")
    from emgctl.training.taught import teach_file  # It takes seconds to import, and wrong usage need not wait.

    profile = Profile.load(args.profile or last_profile())
    assert profile.path
    lesson: Lesson | Undo = Undo(tuple(each for each in args.entries if each != _LAST))
    if not args.undo:
        meant = meaning(args.meant, profile.gestures)
        lesson = Lesson({_last(profile.path, meant) if each == _LAST else each: meant for each in args.entries})
    learnt, runs = teach_file(profile.path, lesson)
    lines = [f"{learnt.words}.", *dict.fromkeys(_IN_THE_RUN[state] for state in runs)]
    if learnt.undo:
        named = f" --profile {shlex.quote(args.profile)}" if args.profile else ""
        lines.append(f"To go back: emgctl teach --undo{named}")
    print(*map(printable, lines), sep="\n")
    for label, text in (("warning", learnt.doubt), ("fix", learnt.fix)):
        if text:
            print(printable(f"{label}: {text}"), file=sys.stderr)
    return 0


def _last(profile: Path, meant: str) -> int:
    if not (entry := latest(history.entries(profile), missed=meant != FREE)):
        fix = "run it first." if history.is_kept() else "turn the history on with `emgctl history --on`."
        raise EmgctlError("the history of this profile has nothing to correct", fix=fix)
    return entry.id


def _entry(text: str) -> int | str:
    if text != _LAST and not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(printable(f"{text!r} is not an id; `emgctl history` shows them"))
    return text if text == _LAST else int(text)
