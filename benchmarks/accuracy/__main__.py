"""Score emgctl on public recordings, beside LibEMG. benchmarks/README.md says what to clone."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from emgctl.errors import EmgctlError, listed, printable
from model.repositories import Person

from .protocols import PARTS, PROTOCOLS, Part
from .scores import Score, read_scores, write_scores
from .scoring import Cost
from .systems import Emgctl, LibEmg, PeerError, System, libemg
from .table import markdown, write_tables

SHORTEST_NUMERIC_ID = 5  # digits; a shorter number is a count


def parse_arguments(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the clones")
    parser.add_argument("--peer", metavar="PYTHON", help="the Python of an environment with libemg")
    parser.add_argument("--protocols", nargs="+", choices=PROTOCOLS, default=PROTOCOLS)
    parser.add_argument(
        "--people",
        nargs="+",
        default=[],
        metavar="ID_OR_COUNT",
        help="ids such as S3, 10101 and subject2, or a count: the first so many new people, and as many tuned on",
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="put each person's figures here as they come")
    parser.add_argument(
        "--keep",
        nargs="+",
        default=[],
        choices=[Emgctl.name, LibEmg.name],
        help="take these systems' figures from --csv, where it has them",
    )
    parser.add_argument("--write", type=Path, metavar="PAGE", help="rewrite the tables in docs/benchmarks.md")
    args = parser.parse_args(words)
    if args.keep and not args.csv:
        parser.error("--keep needs --csv")
    if args.write and (args.people or not args.peer):  # Whatever --keep does not find must be measured.
        parser.error("--write needs everybody and LibEMG, so give --peer and leave out --people")
    return args


def is_count(word: str) -> bool:
    return word.isdecimal() and len(word) < SHORTEST_NUMERIC_ID


def chosen(people: Sequence[Person], words: Sequence[str]) -> list[Person]:
    """Those that `--people` picks from one repository, the new ones first."""
    count = max((int(word) for word in words if is_count(word)), default=0) if words else len(people)
    groups = ([person for person in people if person.tuned_on == tuned_on] for tuned_on in (False, True))
    return [person for group in groups for n, person in enumerate(group) if n < count or person.name in words]


def report_skipped(what: str, error: EmgctlError) -> None:
    print(printable(f"Skipped {what}: {'; '.join(filter(None, (error.message, error.cause, error.fix)))}"), flush=True)


def plan(args: argparse.Namespace) -> list[tuple[Part, Person]]:
    """Who goes through what. A missing repository is skipped with a message, unless the manual would lose rows."""
    jobs = []
    for part in PARTS:
        if part.protocol in args.protocols:
            try:
                people = part.repository.people(args.folder)
                for other in part.also_reads:
                    other.people(args.folder)
            except EmgctlError as error:
                if args.write:
                    raise
                report_skipped(f"{part.protocol} on {part.repository.github}", error)
            else:
                jobs += [(part, person) for person in chosen(people, args.people)]
    found = {person.name for _, person in jobs}
    if unknown := [word for word in args.people if not is_count(word) and word not in found]:
        raise EmgctlError(
            f"these protocols have nobody called {listed(unknown, 'or')}",
            fix="name people as their files do, like S3, 10101 or subject2.",
        )
    return jobs


def measure(part: Part, person: Person, system: System) -> list[Score]:
    protocol, github = part.protocol, part.repository.github
    return [
        Score(protocol, github, figure, system.name, person.name, person.tuned_on, isinstance(value, Cost), value)
        for figure, value in part.measure(system, person).items()
    ]


def run(args: argparse.Namespace, systems: Sequence[System]) -> list[Score]:
    """The figures for the people and protocols asked for. Any others in the CSV file stay there."""
    jobs, stored, scores = plan(args), read_scores(args.csv) if args.csv else [], []
    for n, (part, person) in enumerate(jobs, 1):
        print(f"{n}/{len(jobs)} {part.protocol} {person.name}", file=sys.stderr, flush=True)
        job = (part.protocol, part.repository.github, person.name)
        earlier = [score for score in stored if (score.protocol, score.repository, score.person) == job]
        kept = [score for score in earlier if score.system in args.keep]
        due = [system for system in systems if all(score.system != system.name for score in kept)]
        try:
            fresh = [score for system in due for score in measure(part, person, system)]
        except PeerError:
            raise
        except EmgctlError as error:  # The files are at fault, so the person is left out for both systems.
            report_skipped(f"{part.protocol} for {person.name}", error)
            continue
        scores += kept + fresh
        if args.csv and fresh:
            outdated = {score for score in earlier if any(score.system == system.name for system in due)}
            stored = [score for score in stored if score not in outdated] + fresh
            write_scores(args.csv, stored)
    if not scores:
        raise EmgctlError("nothing was measured", fix="see what was skipped above, and check --people.")
    return scores


def main(words: Sequence[str] | None = None) -> int:
    args = parse_arguments(words)
    try:
        with ExitStack() as stack:
            scores = run(args, [Emgctl(), *([stack.enter_context(libemg(args.peer))] if args.peer else [])])
        measured = dict.fromkeys(score.protocol for score in scores)
        tables = {name: markdown([score for score in scores if score.protocol == name]) for name in measured}
        print("\n\n".join(f"## {protocol}\n\n{table}" for protocol, table in tables.items()))
        if args.write:
            write_tables(args.write, tables)
    except (EmgctlError, OSError) as error:
        print(error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
