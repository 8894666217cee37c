"""`emgctl history`: what was recognised, and what was nearly so."""

import argparse
import json
from datetime import datetime
from pathlib import Path

from emgctl.cli import arguments
from emgctl.errors import EmgctlError, printable
from emgctl.events import FREE
from emgctl.storage import history
from emgctl.storage.history import Entry
from emgctl.storage.home import find_profile, last_profile
from emgctl.storage.lessons import NOTHING
from emgctl.storage.profile import Profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_profile(parser)
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each entry")
    parser.add_argument("--clear", action="store_true", help="delete every entry, or with --profile only its own")
    switch = parser.add_mutually_exclusive_group()
    switch.add_argument("--off", dest="keep", action="store_const", const=False, help="keep no more entries")
    switch.add_argument("--on", dest="keep", action="store_const", const=True, help="keep entries again")


def run(args: argparse.Namespace) -> int:
    said = []
    if args.keep is not None:
        history.set_kept(args.keep)
    if args.clear:
        history.clear(find_profile(args.profile)) if args.profile else history.clear_all()
        said.append(f"The history{f' of {args.profile}' if args.profile else ''} is cleared.")
    if args.keep is None and not args.clear:
        entries = history.entries(path := find_profile(args.profile or last_profile()))
        corrected = _corrected(path) if entries else {}
        for entry in entries:
            meant = corrected.get((entry.id, entry.time))
            line = _as_line(entry) + f"  (corrected: {meant})" * bool(meant)
            print(json.dumps(_as_data(entry) | {"corrected": meant}) if args.json else printable(line))
        said += [] if entries else ["The history of this profile is empty."]
    if args.keep:
        said.append("The history is on.")
    elif not history.is_kept():
        said.append("The history is off. `emgctl history --on` turns it on, and --clear deletes what it holds.")
    if said and not args.json:
        print(*map(printable, said), sep="\n")
    return 0


def _corrected(path: Path) -> dict[tuple[int, float] | None, str]:
    try:
        return {each.entry: NOTHING if each.meant == FREE else each.meant for each in Profile.load(path).corrections}
    except EmgctlError:  # The history of a damaged profile can still be read.
        return {}


def _as_data(entry: Entry) -> dict[str, object]:
    when = datetime.fromtimestamp(entry.time).astimezone().isoformat(timespec="milliseconds")
    facts = {name: round(value, 4) if isinstance(value, float) else value for name, value in vars(entry).items()}
    return {"id": entry.id, **facts, "time": when}


def _as_line(entry: Entry) -> str:
    when = datetime.fromtimestamp(entry.time).isoformat(timespec="seconds")
    sure = "" if entry.confidence is None else f"{entry.confidence:.0%}"
    did = "; ".join(entry.did) + " (not sent)" * (not entry.sent)
    line = f"{entry.id:>4}  {when}  {entry.type:6}  {entry.gesture or '-':10} {sure:>4}  {did or entry.reason or ''}"
    return line.rstrip()
