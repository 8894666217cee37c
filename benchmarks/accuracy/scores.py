"""Each person's figures, and the CSV file that keeps them between runs."""

import csv
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from emgctl.errors import EmgctlError


@dataclass(frozen=True)
class Score:
    """One figure of one system for one person."""

    protocol: str
    repository: str
    figure: str
    system: str
    person: str
    tuned_on: bool
    lower_is_better: bool
    value: float


_HEADER = [field.name for field in fields(Score)]


def read_scores(path: Path) -> list[Score]:
    if not path.exists():
        return []
    try:
        with path.open(newline="", encoding="utf-8") as file:
            header, *lines = csv.reader(file)
        if header != _HEADER:
            raise ValueError("its columns are not this benchmark's.")
        return [
            Score(protocol, repository, figure, system, person, tuned == "True", lower == "True", float(value))
            for protocol, repository, figure, system, person, tuned, lower, value in lines
        ]
    except (ValueError, csv.Error) as error:
        raise EmgctlError(f"cannot use {path}", cause=str(error), fix="give --csv another file.") from error


def write_scores(path: Path, scores: Iterable[Score]) -> None:
    """In one step, so that a run that is stopped loses nothing."""
    draft = path.with_name(f"{path.name}.part")
    with draft.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([_HEADER, *map(astuple, scores)])
    draft.replace(path)
