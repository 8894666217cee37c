"""What each bar on the network's outputs trades, for the tuned people: `python -m benchmarks.accuracy.bars ../data`.

A bar of 0 is where the training's own costs put it. Run this after `make model`, to see whether the others still fit.
It also tries the least effort on an envelope that the network gets to see.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from types import ModuleType
from typing import NamedTuple
from unittest.mock import patch

from emgctl.methods.shared import conditioning, decisions
from emgctl.methods.shared.intent import judge
from model.repositories import DISCO, READINGS, UNIBO, Person, Repository

from . import armband, sensors
from .scoring import Figures
from .systems import Emgctl, System


class Trial(NamedTuple):
    module: ModuleType
    measure: Callable[[System, Person], Figures]
    repository: Repository
    step: float = 1.0


TRIALS = {
    "START_BAR": Trial(decisions, armband.work, DISCO),
    "END_BAR": Trial(decisions, armband.holds, READINGS),
    "YIELD_BAR": Trial(decisions, armband.holds, READINGS),
    "MADE_BAR": Trial(judge, armband.lock, DISCO),
    "DOUBLED_BAR": Trial(judge, armband.lock, DISCO),
    "DELIBERATE_BAR": Trial(judge, armband.next_day, DISCO),
    "TRUST_LIFT": Trial(judge, armband.next_day, DISCO),
    "LEAST_OF_ENVELOPE": Trial(conditioning, sensors.board, UNIBO, 0.05),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the clones")
    parser.add_argument("--bars", nargs="+", choices=TRIALS, default=TRIALS)
    parser.add_argument("--people", type=int, help="only the first so many")
    args = parser.parse_args()
    for name in args.bars:
        module, measure, repository, step = TRIALS[name]
        people = [person for person in repository.people(args.folder) if person.tuned_on][: args.people]
        values, columns = [getattr(module, name) + n * step for n in (-1, 0, 1)], []
        for value in values:
            with patch.object(module, name, value):
                columns.append([measure(Emgctl(), person) for person in people])
        print(f"\n{name:<50}", *(f"{value:7.3g}" for value in values))
        for figure in columns[0][0]:
            print(f"  {figure:<48}", *(f"{fmean(each[figure] for each in column):7.1f}" for column in columns))


if __name__ == "__main__":
    main()
