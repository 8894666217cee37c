"""From columns of any origin to a recording: which are the signal, which the labels, and what is the rate."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError, listed
from emgctl.events import Stream, is_motion
from emgctl.options import ReadOptions
from emgctl.readers.columns import roles
from emgctl.readers.columns.clock import timing_of, unit_of
from emgctl.readers.contents import Column, Contents, Role

_GIVE_RATE = "give the samples a second with --rate."
_SAME_RATE = 0.01
_CLOCK_DOUBT = 0.1
# BrainFlow writes no header. By the number of columns: the channels after its counter, and the board's rate.
_BRAINFLOW = {15: (4, 200.0), 24: (8, 250.0), 32: (16, 125.0)}


@dataclass
class Table:
    kind: str
    name: str
    titles: list[str]
    columns: list[NDArray[Any]]  # floats, or strings for labels and other text
    label: int | None = None
    hints: list[str] = field(default_factory=list)  # each title with its unit and its device, if there are such
    stamps: set[int] = field(default_factory=set)  # the columns that were times of day, and are now seconds
    ours: bool = False
    left_out: dict[int, Role] = field(default_factory=dict)  # the columns that are known to be no channels
    keeps_motion: bool = False
    clock_rate: float | None = None  # by a clock that is no single column
    stated_rate: Callable[[int], float | None] = lambda _: None  # of a column
    rates: dict[int, float] = field(default_factory=dict)  # of the columns that state their own
    padded: bool = False  # whether some columns end early
    restarts: bool = False  # whether the clock is known to begin again, with each block
    from_laboratory: bool = False  # by a recorder that takes any kind of sensor
    line_of: Callable[[int], int] = lambda row: row + 1
    warnings: list[str] = field(default_factory=list)

    def hint(self, column: int) -> str:
        return (self.hints or self.titles)[column]

    def called(self, column: int) -> str:
        return f'{column + 1} ("{self.titles[column][:40]}")' if self.titles[column] else str(column + 1)


def contents_of(table: Table, options: ReadOptions) -> Contents:
    found = [_role(table, n) for n in range(len(table.columns))]
    board_rate = _brainflow(table, found)
    chosen = _asked(table, options.columns, found) if options.columns else _chosen(table, found)
    clock = _clock_for(table, found, chosen[0])
    if _has_many_clocks(found):
        chosen = _at_one_rate(table, found, chosen)
        _trim(table, clock)
    elif table.rates:
        rates = [table.rates.get(n, 0) for n in chosen]
        chosen = _at_pace(table, chosen, rates, max(rates, key=rates.count))
    if table.padded:
        _trim_padding(table, chosen)
    _note_doubts(table, found)
    rate, rate_from = (options.rate, "--rate") if options.rate else _rate(table, chosen[0], clock, board_rate)
    numbered = Stream.numbered(1, len(chosen)).channels
    return Contents(
        kind=table.kind,
        samples=np.column_stack([table.columns[n] for n in chosen]),
        channels=tuple(_channel(table, n, found[n]) or plain for n, plain in zip(chosen, numbered, strict=True)),
        columns=[
            Column(title, role, chosen.index(n) + 1 if n in chosen else None, table.hint(n))
            for n, (title, role) in enumerate(zip(table.titles, found, strict=True))
        ],
        labels=None if table.label is None else table.columns[table.label],
        rate=rate,
        rate_from=rate_from,
        ours=table.ours and table.label is not None and table.titles[table.label].casefold() == "label",
        ours_layout=table.ours,
        warnings=table.warnings,
    )


def _role(table: Table, n: int) -> Role:
    if n == table.label:
        return "label"
    if n in table.left_out:
        return table.left_out[n]
    if n in table.stamps or (table.ours and n == 0):
        return "clock"
    if table.columns[n].dtype == object:
        return "other"
    if table.titles[n].startswith("Analog Channel") and "EXG Channel 0" in table.titles:
        return "other"  # OpenBCI's spare pins
    return roles.role_of(table.hint(n), table.columns[n], ours=table.ours)


def _brainflow(table: Table, found: list[Role]) -> float | None:
    """Mark the columns if this is BrainFlow's layout, and give the board's usual rate."""
    if any(table.titles) or len(found) < 8 or found[-2] != "clock" or not table.columns[-2][0] >= roles.UNIX_S:
        return None
    if len(found) not in _BRAINFLOW:
        table.warnings.append("if BrainFlow wrote this, not every column is EMG; pick the signal with --columns.")
        return None
    count, rate = _BRAINFLOW[len(found)]
    table.kind = "BrainFlow table"
    for n in set(range(len(found))) - {table.label, len(found) - 2}:
        found[n] = "counter" if n == 0 else "signal" if n <= count else "motion" if n <= count + 3 else "other"
    return rate


def _asked(table: Table, numbers: tuple[int, ...], found: list[Role]) -> list[int]:
    for number in numbers:
        if number > len(found) or table.columns[number - 1].dtype == object:
            fix = "give --columns the numbers that `emgctl info` shows."
            raise EmgctlError(f"there is no column {number} of numbers", place=table.name, fix=fix)
        if found[number - 1] != "motion":
            found[number - 1] = "signal"
    return [number - 1 for number in numbers]


def _chosen(table: Table, found: list[Role]) -> list[int]:
    signal = [n for n, role in enumerate(found) if role == "signal"]
    motion = [n for n, role in enumerate(found) if role == "motion"]
    if table.keeps_motion or "time" in map(str.casefold, table.titles):  # if it is named in our way
        signal = sorted(
            signal + [n for n in motion if (is_motion if table.ours else roles.is_own_motion)(table.titles[n])]
        )
    if table.from_laboratory:
        muscles = roles.muscles_among({n: table.hint(n) for n in signal}, table.warnings)
        for n in set(signal) - set(muscles):
            found[n] = "other"
        signal = muscles
    if chosen := signal or motion:
        return chosen
    others = [n for n, role in enumerate(found) if role == "other" and table.columns[n].dtype != object]
    if not others:
        fix = "pick the signal's columns with --columns."
        cause = f"they look like {listed(sorted(set(found)))} columns."
        raise EmgctlError("no column looks like a signal", cause=cause, place=table.name, fix=fix)
    table.warnings.append("no column looks like EMG, so those with other readings are used; pick some with --columns.")
    for n in others:
        found[n] = "signal"
    return others


def _channel(table: Table, n: int, role: Role) -> str:
    return roles.motion_name(table.titles[n]) if role == "motion" else table.titles[n]


def _has_many_clocks(found: list[Role]) -> bool:
    """Whether each signal comes after a clock of its own."""
    return found.count("clock") > 1 and found[0] == found[2 % len(found)] == "clock" != found[1] and len(found) > 3


def _clock_for(table: Table, found: list[Role], signal: int) -> int | None:
    clocks = [n for n, role in enumerate(found) if role == "clock"]
    if _has_many_clocks(found):
        return max((n for n in clocks if n < signal), default=clocks[0])
    if len(clocks) < 2 or table.ours:
        return clocks[0] if clocks else None

    def merit(n: int) -> tuple[bool, int]:
        """A known unit first, and then the finest."""
        values = table.columns[n]
        ticks = np.count_nonzero(np.diff(values) > 0)
        return bool(ticks) and (n in table.stamps or not unit_of(table.hint(n), values)[1]), int(ticks)

    return max(clocks, key=merit)


def _at_one_rate(table: Table, found: list[Role], chosen: list[int]) -> list[int]:
    steps = [np.diff(table.columns[_clock_for(table, found, n) or 0][:200]) for n in chosen]
    periods = [float(np.mean(step[step > 0])) if (step > 0).any() else 0.0 for step in steps]
    return _at_pace(table, chosen, periods, periods[0])


def _at_pace(table: Table, chosen: list[int], paces: list[float], wanted: float) -> list[int]:
    kept = [n for n, pace in zip(chosen, paces, strict=True) if abs(pace - wanted) <= _SAME_RATE * pace]
    if left := [n + 1 for n in chosen if n not in kept]:
        table.warnings.append(f"columns at another rate are left out ({listed(left)}); read them with --columns.")
    return kept or chosen[:1]


def _trim(table: Table, clock: int | None) -> None:
    """Drop the rows that only longer columns fill."""
    if clock is not None and len(timed := np.flatnonzero(table.columns[clock] > 0)):
        table.columns = [column[: timed[-1] + 1] for column in table.columns]


def _trim_padding(table: Table, chosen: list[int]) -> None:
    """Under a column that ends early, text has empty cells and a matrix has zeros."""
    is_slower = table.rates.get(chosen[0], np.inf) < max(table.rates.values(), default=0)
    filled = np.any([np.isfinite(values := table.columns[n]) & ((values != 0) | (not is_slower)) for n in chosen], 0)
    if filled.any():
        table.columns = [column[: np.flatnonzero(filled)[-1] + 1] for column in table.columns]


def _note_doubts(table: Table, found: list[Role]) -> None:
    for n, column in enumerate(table.columns):
        if table.label is None and found[n] == "other" and _may_be_labels(table.titles[n], column):
            table.warnings.append(
                f"column {table.called(n)} is text and is left out; if it holds labels, give --label-column {n + 1}."
            )


def _may_be_labels(title: str, column: NDArray[Any]) -> bool:
    if column.dtype != object or roles.names_clock(title) or np.mean(column != "") <= 0.5:
        return False
    return bool(title or (column != column[0]).any())  # One word on every line is a unit or a caption.


def _rate(table: Table, signal: int, clock: int | None, board: float | None) -> tuple[float | None, str | None]:
    stated = table.rates.get(signal) or table.stated_rate(signal)
    if clock is None or (stated and table.restarts):
        return stated or table.clock_rate, "the header" if stated else "the clock" if table.clock_rate else None
    times = table.columns[clock]
    unit, guessed = (1.0, False) if table.ours or clock in table.stamps else unit_of(table.hint(clock), times)
    timing = timing_of(times if table.ours else (times - times[np.isfinite(times).argmax()]) * unit)
    if timing.jump is not None:
        line = table.line_of(timing.jump)
        if not (stated or timing.rate):
            cause = "rows are missing or out of order, so the sample rate is uncertain."
            raise EmgctlError("the time jumps here", cause=cause, place=f"{table.name}:{line}", fix=_GIVE_RATE)
        table.warnings.append(f"the time jumps at line {line}; the rows are read as if they followed without a gap.")
    if stated:
        if timing.rate and not guessed and abs(timing.rate / stated - 1) > _CLOCK_DOUBT:
            table.warnings.append(
                f"the header says {stated:g} Hz, which is used, but the clock says {timing.rate:g}; --rate settles it."
            )
        return stated, "the header"
    if board and timing.rate and abs(timing.rate / board - 1) < 2 * _CLOCK_DOUBT:
        return board, "the board"
    if timing.rate and guessed:
        spelt = {1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}[unit]
        table.warnings.append(
            f"column {table.called(clock)} has no unit and is taken as {spelt}, which gives {timing.rate:g} Hz; "
            f"if that is wrong, {_GIVE_RATE}"
        )
    return timing.rate, "the clock" if timing.rate else None
