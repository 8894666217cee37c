"""Rebuild the network's weights, following's numbers and the built-in profile from the public recordings."""

import argparse
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Sequence
from math import ceil
from pathlib import Path

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.methods.shared.following import spreads
from emgctl.methods.shared.intent import network
from emgctl.storage.archive import pack_profile
from emgctl.storage.home import BUILT_IN
from emgctl.storage.recording import Recording
from model import anyone
from model.following import fit_following
from model.lessons import Lesson, lessons
from model.repositories import WORK
from model.sittings import Extras
from model.wearers import N_FOLDS, SETS, Wearer, load_wearers

_CALIBRATIONS_A_JOB = 50
# For a short second course. Taught from the start, they make it fire more on work, or miss more on envelopes.
_EXTRAS = Extras(long_holds=0.01, gentle_holds=0.06, runs=0.04)
_FEWER_CALIBRATIONS, _FEWER_STEPS = 6, 20
_shared: list[tuple[Sequence[Wearer], Sequence[Recording]]] = []  # A forked worker inherits it, and needs no copy.


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m model", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the clones. Any that is missing is cloned into it.")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--calibrations", type=int, default=1800, help="how many to make up")
    parser.add_argument("--steps", type=int, default=30_000)
    parser.add_argument(
        "--leave-out",
        nargs="+",
        default=[],
        choices=[*map(str, range(N_FOLDS)), *SETS],
        help="a third of the people of every set, by its number, or a whole set",
    )
    return parser.parse_args()


def clone_missing(folder: Path) -> None:
    for repository in (WORK, *(repository for repository, _ in SETS.values())):
        if not (clone := repository.clone(folder)).exists():
            subprocess.run(["git", "clone", f"https://github.com/{repository.github}", clone], check=True)
            if repository.revision:
                subprocess.run(["git", "-C", clone, "checkout", repository.revision], check=True)


def _some_lessons(seed: int, job: int, extras: Extras) -> list[Lesson]:
    return lessons(*_shared[0], (seed, job), _CALIBRATIONS_A_JOB, extras)


def _course(seed: int, jobs: range, extras: Extras) -> list[Lesson]:
    with multiprocessing.get_context("fork").Pool() as workers:
        parts = workers.starmap(_some_lessons, [(seed, job, extras) for job in jobs], 1)
    return [lesson for some in parts for lesson in some]


def rebuild(args: argparse.Namespace) -> None:
    clone_missing(args.folder)
    everybody = load_wearers(args.folder)
    wearers = [each for each in everybody if not {str(each.fold), each.source} & set(args.leave_out)]
    fit_following(wearers, spreads.PATH)
    pool, path = anyone.calibrations(wearers), BUILT_IN["anyone"]
    path.write_bytes(pack_profile(anyone.built(pool), path))

    _shared.append((wearers, pool))
    n_jobs = ceil(args.calibrations / _CALIBRATIONS_A_JOB)
    made = _course(args.seed, range(n_jobs), Extras())
    finishing = _course(args.seed, range(n_jobs, n_jobs + ceil(n_jobs / _FEWER_CALIBRATIONS)), _EXTRAS)
    print(f"{len(made)} lessons, of {sum(len(each.inputs) * each.hop_s for each in made) / 3600:.0f} hours", flush=True)

    if sys.platform == "linux":  # So small a network is quicker on one core, and its sums then keep one order.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    from model.train import train  # JAX must not be loaded before the fork.

    weights = train(made, args.steps, args.seed)
    weights = train(finishing, ceil(args.steps / _FEWER_STEPS), args.seed, weights)
    np.savez_compressed(network.PATH, allow_pickle=False, **weights)


if __name__ == "__main__":
    try:
        rebuild(parse_arguments())
    except (EmgctlError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
