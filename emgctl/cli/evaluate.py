"""`emgctl evaluate`: score a method, or a profile, on trials that it was not fitted on."""

import argparse
from itertools import chain

from emgctl.cli import arguments
from emgctl.cli.scoring import flags
from emgctl.storage.profile import Profile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", help="default, paper, another of the preset's, or a classifier such as lda")
    parser.add_argument(
        "--test", nargs="+", action="extend", metavar="RECORDING", help="test on these instead of folds"
    )
    parser.add_argument("--profile", help="test this profile, as it is, on the recordings")
    flags.add_shared(parser)
    arguments.add_tuning(parser)


def run(args: argparse.Namespace) -> int:
    if len(given := [flag for flag in ("folds", "test", "profile", "people") if getattr(args, flag)]) > 1:
        args.usage_error(f"--{given[0]} and --{given[1]} are different ways to split; give one")
    if args.profile and (args.preset or args.method):
        args.usage_error("--profile has its own method, so leave out --preset and --method")
    flags.check_shared(args)
    profile, preset = Profile.load(args.profile) if args.profile else None, flags.preset(args)
    method = preset.choose(args.method)
    people = flags.read(args.recordings, args, profile.stream if profile else None)
    recordings, test = list(chain(*people)), list(chain(*flags.read(args.test or [], args)))

    from emgctl.cli.scoring import document, sections  # Slow to import, so mistakes above are reported first.
    from emgctl.cli.scoring.progress import progress
    from emgctl.evaluation.evaluate import evaluate_method, evaluate_profile
    from emgctl.evaluation.parallel import Workers
    from emgctl.evaluation.study import by_folds, by_people, by_profile, by_test

    if profile:
        figures = evaluate_profile(by_profile(profile, recordings, args.channels), profile, arguments.tuning(args))
    else:
        if args.people:
            study = by_people(dict(zip(args.recordings, people, strict=True)), args.channels)
        elif test:
            study = by_test(recordings, test, args.channels)
        else:
            study = by_folds(recordings, args.folds or flags.FOLDS, args.channels)
        with progress("Evaluating") as show:
            figures = evaluate_method(study, method, arguments.tuning(args), Workers(args.jobs, show))
    usual = "default" if "default" in preset.methods else next(iter(preset.methods))
    result = {
        "recordings": args.recordings,
        "test": args.test or [],
        "profile": args.profile,
        "preset": profile.preset if profile else preset.name or None,
        "method": None if profile else args.method or usual,
        **figures,
    }
    document.publish(args, result, sections.evaluation(result))
    return 0
