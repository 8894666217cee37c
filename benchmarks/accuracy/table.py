"""The means over people as Markdown tables, and their places in the manual."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

from emgctl.errors import EmgctlError

from .scores import Score
from .systems import Emgctl, LibEmg

HEADER = ["", "People", "New people", "Worst", "LibEMG", "Tuned people", "Worst", "LibEMG"]


def markdown(scores: Sequence[Score]) -> str:
    """One protocol's table, with a row for each of emgctl's figures."""
    lines = [HEADER, ["---", *["--:"] * (len(HEADER) - 1)]]
    for figure in dict.fromkeys(score.figure for score in scores if score.system == Emgctl.name):
        counts, cells = [], []
        for tuned_on in (False, True):
            group = [score for score in scores if (score.figure, score.tuned_on) == (figure, tuned_on)]
            ours, peers = (_values(group, system) for system in (Emgctl.name, LibEmg.name))
            worst = max if any(score.lower_is_better for score in group) else min
            counts.append(str(len(ours)))
            cells += [_number(pick(of)) if of else "" for pick, of in ((fmean, ours), (worst, ours), (fmean, peers))]
        lines.append([figure, " + ".join(counts), cells[0] and f"**{cells[0]}**", *cells[1:]])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def write_tables(page: Path, tables: Mapping[str, str]) -> None:
    """Put each protocol's table between its markers. The rest of the page stays as it is."""
    text = page.read_text(encoding="utf-8")
    for protocol, table in tables.items():
        opening, closing = f"<!-- accuracy: {protocol} -->", f"<!-- end: {protocol} -->"
        if not (place := re.search(f"{opening}(.*?){closing}", text, re.DOTALL)):
            raise EmgctlError(f"{page} has no place for a table", fix=f"add the lines {opening} and {closing}.")
        text = f"{text[: place.start(1)]}\n\n{table}\n\n{text[place.end(1) :]}"
    page.write_text(text, encoding="utf-8")


def _values(scores: Sequence[Score], system: str) -> list[float]:
    """A person with no right start has no delay."""
    return [score.value for score in scores if score.system == system and not math.isnan(score.value)]


def _number(value: float) -> str:
    """Whole, unless it is so small that a tenth matters."""
    return f"{value:.1f}" if 0 < value < 9.95 else f"{value:.0f}"
