"""`emgctl predict`: the events in recordings, at full speed."""

import argparse
import json
import sys
from pathlib import Path

from emgctl.cli import arguments
from emgctl.errors import EmgctlError, printable
from emgctl.events import Event
from emgctl.recognition.recognizer import Recognizer
from emgctl.storage.profile import open_profile
from emgctl.storage.reader import read_recording, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", metavar="RECORDING")
    arguments.add_profile(parser)
    parser.add_argument("--json", action="store_true", help="print every event as a line of JSON")
    arguments.add_reading(parser)
    arguments.add_tuning(parser)


def run(args: argparse.Namespace) -> int:
    profile = open_profile(args.profile)
    for name in args.recordings:
        recording = read_recording(Path(name), arguments.read_options(args, profile.stream))
        try:
            recognizer = Recognizer(
                profile, stream=recording.stream, channels=args.channels, tuning=arguments.tuning(args)
            )
        except EmgctlError as error:
            error.place = error.place or name
            raise
        warn(name, recognizer.notices)
        if not args.json and len(args.recordings) > 1:
            print(printable(name))
        advised = {""}
        block = round(5 * recording.stream.rate) + 1
        for start in range(0, len(recording.samples), block):
            _print(recognizer.feed(recording.samples[start : start + block]), name, args.json)
            if recognizer.advice not in advised:
                advised.add(recognizer.advice)
                print(printable(f"{name}: {recognizer.advice}"), file=sys.stderr)
        _print(recognizer.finish(), name, args.json)
    return 0


def _print(events: list[Event], file: str, as_json: bool) -> None:
    for event in events:
        if as_json:
            print(json.dumps({**event.to_dict(), "file": file}))
        elif event.type != "update":
            details = [
                f"{key} {value}" for key, value in event.to_dict().items() if key not in ("t", "type", "gesture")
            ]
            print(printable(f"{event.t:9.3f} s  {event.type:<9}{event.gesture or '':<12} {', '.join(details)}"))
