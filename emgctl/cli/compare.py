"""`emgctl compare`: score many classifiers side by side, within and across people."""

import argparse
import os
import shlex
import subprocess
from collections.abc import Sequence
from itertools import chain

from emgctl.cli.scoring import flags
from emgctl.methods.registry import classifier_variants
from emgctl.training.presets import Preset


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        type=lambda text: [name.strip() for name in text.split(",")],
        action="extend",
        metavar="lda,svm-rbf",
        help="only these (default: the preset's methods and every classifier)",
    )
    flags.add_shared(parser)


def run(args: argparse.Namespace) -> int:
    flags.check_shared(args)
    preset = flags.preset(args)
    methods = {name: preset.choose(name) for name in args.method or _every_method(preset)}
    given = flags.read(args.recordings, args)
    people = given if args.people else [list(chain(*given))]

    from emgctl.cli.scoring import document, sections  # Slow to import, so mistakes above are reported first.
    from emgctl.cli.scoring.progress import progress
    from emgctl.evaluation.compare import compare
    from emgctl.evaluation.parallel import Workers
    from emgctl.evaluation.study import by_folds, by_people

    across = by_people(dict(zip(args.recordings, people, strict=True)), args.channels) if args.people else None
    within = [by_folds(own, args.folds or flags.FOLDS, args.channels) for own in people]
    with progress("Comparing") as show:
        figures = compare(within, across, methods, Workers(args.jobs, show))
    for row in figures["rows"]:
        # A profile is for one person, so of several it names the first.
        row["train"] = _train_command(args, [recording.name for recording in people[0]], row["method"])
    result = {"recordings": args.recordings, "people": args.people, "preset": preset.name or None, **figures}
    document.publish(args, result, sections.comparison(result))
    return 0


def _every_method(preset: Preset) -> list[str]:
    return [*preset.methods, *classifier_variants(preset.published)]


def _train_command(args: argparse.Namespace, files: Sequence[str], method: str) -> str:
    words = ["emgctl", "train", *(f"./{name}" if name.startswith("-") else name for name in files)]
    options = {
        "--preset": args.preset,
        "--rate": args.rate and repr(args.rate).removesuffix(".0"),
        "--label-column": args.label_column,
        "--channels": args.channels and ",".join(map(str, args.channels)),
        "--columns": args.columns and ",".join(map(str, args.columns)),
        "--relabel": args.relabel and ",".join(f"{old}={new}" for old, new in args.relabel.items()),
        "--samples-per-row": args.samples_per_row > 1 and str(args.samples_per_row),
        "--sheet": args.part,
        "--method": method,
    }
    for flag, value in options.items():
        if value:
            words += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    words += ["-o", "chosen"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
