"""Rebuild the network's weights, following's numbers and the built-in profile from the public recordings."""

import argparse
import multiprocessing
import os
import subprocess
import sys
import time
from collections import deque
from collections.abc import Sequence
from itertools import chain
from math import ceil
from multiprocessing.pool import AsyncResult, Pool
from pathlib import Path

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.methods.shared.following import spreads
from emgctl.methods.shared.intent import network
from emgctl.methods.shared.intent.network import OUTPUTS, Weights
from emgctl.signal.filters import Single
from emgctl.storage.archive import pack_profile
from emgctl.storage.home import BUILT_IN
from emgctl.storage.recording import Recording
from model import anyone
from model.following import fit_following
from model.lessons import lessons
from model.repositories import WORK
from model.targets import Targets, targets
from model.wearers import N_FOLDS, SETS, Wearer, load_wearers

_CALIBRATIONS_A_JOB, _JOBS_A_TERM = 25, 12
# The finishing term, as shares of all the others. With few lessons, the weights would lean to whoever is in those.
_FINISHING_LESSONS, _FINISHING_STEPS = 0.3, 3 / 26
_TERMS_AHEAD = 2  # Lessons are made while earlier ones are studied.
_shared: list[tuple[Sequence[Wearer], Sequence[Recording]]] = []  # A forked worker inherits it, and needs no copy.


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m model", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the clones. Any that is missing is cloned into it.")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--calibrations", type=int, default=7800, help="how many to make up")
    parser.add_argument("--steps", type=int, default=78_000)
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


def _some_lessons(seed: int, job: int, weights: Weights | None, close_calls: bool) -> list[Targets]:
    return [*map(targets, lessons(*_shared[0], (seed, job), _CALIBRATIONS_A_JOB, weights, close_calls=close_calls))]


def trained(workers: Pool, n_terms: int, steps: int, seed: int) -> Weights:
    """Every term has new lessons. Given the same ones for long, the network learns them by heart."""
    if sys.platform == "linux":  # So small a network is quicker on one core, and its sums then keep one order.
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    from model.train import Training  # JAX must not be loaded before the workers are forked.

    def order(term: int, weights: Weights | None, *, finishing: bool = False) -> AsyncResult[list[list[Targets]]]:
        stop = term + (ceil(_FINISHING_LESSONS * n_terms) if finishing else 1)
        jobs = range(term * _JOBS_A_TERM, stop * _JOBS_A_TERM)
        return workers.starmap_async(_some_lessons, [(seed, job, weights, finishing) for job in jobs], 1)

    def report(stage: str, lost: Single) -> None:
        words = ", ".join(f"{name} {no:.3f} + {yes:.3f}" for name, (no, yes) in zip(OUTPUTS, lost, strict=True))
        print(f"{stage}, {time.monotonic() - began:.0f} s: {words}", flush=True)

    coming, began = deque(order(term, None) for term in range(min(_TERMS_AHEAD, n_terms))), time.monotonic()
    training = Training([*chain(*coming[0].get())], steps, seed)
    for term in range(n_terms):
        report(f"term {term + 1} of {n_terms}", training.study([*chain(*coming.popleft().get())], steps // n_terms))
        if term + _TERMS_AHEAD < n_terms:
            coming.append(order(term + _TERMS_AHEAD, training.weights))

    last, steps = [*chain(*order(n_terms, training.weights, finishing=True).get())], ceil(_FINISHING_STEPS * steps)
    training = Training(last, steps, seed, training.weights)
    report("finishing", training.study(last, steps))
    return training.weights


def rebuild(args: argparse.Namespace) -> None:
    clone_missing(args.folder)
    everybody = load_wearers(args.folder)
    wearers = [each for each in everybody if not {str(each.fold), each.source} & set(args.leave_out)]
    fit_following(wearers, spreads.PATH)
    pool, path = anyone.calibrations(wearers), BUILT_IN["anyone"]
    path.write_bytes(pack_profile(anyone.built(pool), path))

    _shared.append((wearers, pool))
    n_terms = ceil(args.calibrations / _CALIBRATIONS_A_JOB / _JOBS_A_TERM)
    with multiprocessing.get_context("fork").Pool(initializer=os.nice, initargs=(10,)) as workers:
        weights = trained(workers, n_terms, max(args.steps, n_terms), args.seed)
    np.savez_compressed(network.PATH, allow_pickle=False, **weights)


if __name__ == "__main__":
    try:
        rebuild(parse_arguments())
    except (EmgctlError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(str(error))
