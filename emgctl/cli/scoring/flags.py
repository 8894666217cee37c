"""The flags of both commands, and reading the recordings that they name."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from emgctl.cli import arguments
from emgctl.errors import import_extra
from emgctl.events import Stream
from emgctl.storage.kinds import check_replaceable
from emgctl.storage.reader import read_recordings
from emgctl.storage.recording import Recording
from emgctl.training.presets import Preset, load_preset, preset_names

FOLDS = 5


def add_shared(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", metavar="RECORDING")
    parser.add_argument("--preset", help=f"{', '.join(preset_names())}, or the path of your own")
    parser.add_argument(
        "--folds", type=arguments.whole_number(2, 1000), metavar="K", help=f"folds of whole trials (default: {FOLDS})"
    )
    parser.add_argument(
        "--people", action="store_true", help="each file or folder is one person; leave each out in turn"
    )
    parser.add_argument(
        "--jobs", type=arguments.whole_number(1, 256), metavar="N", help="fits at once (default: one for each core)"
    )
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    parser.add_argument("--html", type=Path, metavar="FILE", help="also write a report with plots")
    arguments.add_reading(parser)


def check_shared(args: argparse.Namespace) -> None:
    """Find the mistakes that would otherwise show only after the work is done."""
    if args.people and len(set(args.recordings)) < max(2, len(args.recordings)):
        args.usage_error("--people needs a different file or folder for each of two people or more")
    if args.html:
        import_extra("matplotlib", "report")
        check_replaceable(args.html, "report")  # `--html *.csv` is an easy slip.


def preset(args: argparse.Namespace) -> Preset:
    return load_preset(args.preset) if args.preset else Preset("")


def read(names: Sequence[str], args: argparse.Namespace, expected: Stream | None = None) -> list[list[Recording]]:
    """The recordings in each file or folder. `expected` is the signal of the profile that they are for."""
    return read_recordings(map(Path, names), arguments.read_options(args, expected))
