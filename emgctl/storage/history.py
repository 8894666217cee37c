"""The history: what was recognised or nearly so, with the signal round it. It is one SQLite file for all profiles.

Muscle signals can reveal typing. So the file is this user's alone, it is bounded, and what is deleted is overwritten.
"""

from __future__ import annotations

import json
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.events import Samples, Stream
from emgctl.storage.folder import home
from emgctl.storage.profile_data import Placement

if TYPE_CHECKING:
    import sqlite3

MOST_ENTRIES = 500
MOST_BYTES = 64 << 20  # of signal
MOST_DAYS = 30
_PATIENCE_S = 10.0  # for another run that is writing
_SAMPLE = np.dtype("<f4")
_SET_UP = """
PRAGMA secure_delete = ON;
CREATE TABLE IF NOT EXISTS entries (
    id INTEGER PRIMARY KEY AUTOINCREMENT, profile TEXT, time REAL, facts TEXT, layout TEXT, samples BLOB
);
"""
_PRUNE = """
DELETE FROM entries WHERE time < ? OR id IN (
    SELECT id FROM (
        SELECT id, count(*) OVER newer AS number, sum(length(samples)) OVER newer AS size
        FROM entries WINDOW newer AS (ORDER BY id DESC)
    ) WHERE number > ? OR size > ?
)
"""

EntryType = Literal["start", "unlock", "miss"]


@dataclass(frozen=True)
class Entry:
    time: float  # of day, in seconds since 1970
    type: EntryType
    gesture: str | None
    confidence: float | None = None
    reason: str | None = None  # the event's: why it missed, or what unlocked
    did: tuple[str, ...] = ()  # in words
    sent: bool = True  # False if that was only shown
    mapping: str = ""
    t: float = 0.0  # the event's, in seconds of its run's signal
    id: int = 0  # given by the store, and never given again


@dataclass(frozen=True, eq=False)
class Clip:
    """An entry's signal as the sensor gave it, with every channel, unfiltered."""

    samples: Samples
    stream: Stream
    at: int  # the row at which the event came
    until: int  # the row at which the gesture ended; `at` for a miss or an unlock
    channels: tuple[int, ...] | None = None  # those of the stream that the run was told to use, from 1
    wearing: Placement | None = None  # how the run believed the channels in use to sit. Early entries do not say.
    aligned: Placement | None = None  # the profile's at that time, from which `wearing` is counted


def history_file() -> Path:
    return home() / "history" / "history.sqlite"


def is_kept() -> bool:
    return not _off_marker().exists()


def set_kept(kept: bool) -> None:
    """Turn the history on or off, for runs that are under way too."""
    with _explained():
        if kept:
            _off_marker().unlink(missing_ok=True)
        else:
            home().mkdir(parents=True, exist_ok=True)
            _off_marker().touch()


def add(profile: Path | None, news: Iterable[tuple[Entry, Clip]]) -> None:
    """Keep these, and drop the oldest entries that are over the limits. None is a profile that has no file."""
    with _opened() as database:
        for entry, clip in news:
            facts = {name: value for name, value in vars(entry).items() if name not in ("id", "time")}
            layout = {**vars(clip), "stream": vars(clip.stream), "samples": len(clip.samples)}
            with np.errstate(over="ignore"):
                samples = clip.samples.astype(_SAMPLE).tobytes()
            row = (_key(profile), entry.time, json.dumps(facts), json.dumps(layout), samples)
            database.execute("INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?)", row)
        _prune(database)


def entries(profile: Path | None) -> list[Entry]:
    """Those of one profile, oldest first."""
    if not history_file().exists():
        return []
    with _opened() as database:
        _prune(database)
        rows = database.execute("SELECT id, time, facts FROM entries WHERE profile = ? ORDER BY id", [_key(profile)])
        return [_entry(number, when, json.loads(facts)) for number, when, facts in rows]


def clip(entry_id: int) -> Clip:
    with _opened() as database:
        if row := database.execute("SELECT layout, samples FROM entries WHERE id = ?", [entry_id]).fetchone():
            layout = json.loads(row[0])
            stream = Stream(layout["stream"]["rate"], tuple(layout["stream"]["channels"]))
            samples = np.frombuffer(row[1], _SAMPLE).reshape(layout["samples"], len(stream.channels))
            channels = tuple(layout["channels"]) if layout["channels"] else None
            wearing, aligned = (_placement(layout.get(key)) for key in ("wearing", "aligned"))
            return Clip(samples.astype(np.float64), stream, layout["at"], layout["until"], channels, wearing, aligned)
    raise EmgctlError(f"the history has no entry {entry_id}", cause="old entries give way to new ones.")


def clear(profile: Path) -> None:
    """Delete the entries of one profile."""
    with _opened() as database:
        database.execute("DELETE FROM entries WHERE profile = ?", [_key(profile)])


def clear_all() -> None:
    """Delete every entry, even of a file that is damaged."""
    if history_file().exists():
        try:
            with _opened() as database:
                database.execute("DELETE FROM entries")
        except EmgctlError:
            with _explained():
                shutil.rmtree(history_file().parent)


def _entry(number: int, when: float, facts: dict[str, Any]) -> Entry:
    return Entry(when, **{**facts, "did": tuple(facts["did"])}, id=number)


def _placement(stored: list[Any] | None) -> Placement | None:
    return Placement(float(stored[0]), bool(stored[1]), tuple(map(float, stored[2]))) if stored else None


def _key(profile: Path | None) -> str:
    return json.dumps(str(profile.resolve()) if profile else "")  # A path need not be valid UTF-8.


def _off_marker() -> Path:
    return home() / "history-off"


def _prune(database: sqlite3.Connection) -> None:
    database.execute(_PRUNE, [time.time() - MOST_DAYS * 86_400, MOST_ENTRIES, MOST_BYTES])


@contextmanager
def _opened() -> Iterator[sqlite3.Connection]:
    """A connection for one transaction."""
    try:
        import sqlite3  # Start-up is timed, and some builds of Python lack it.
    except ImportError as error:
        raise EmgctlError("cannot keep a history", cause="this Python was built without SQLite.") from error
    with _explained(sqlite3.Error):
        path = history_file()
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        if not path.exists():
            path.touch(0o600)
        with closing(sqlite3.connect(path, _PATIENCE_S)) as database:
            if not path.stat().st_size:  # This writes to the file, so a file that is not empty may yet lack the table.
                database.execute("PRAGMA auto_vacuum = FULL")
            database.executescript(_SET_UP)
            with database:
                yield database


@contextmanager
def _explained(*others: type[Exception]) -> Iterator[None]:
    faults: tuple[type[Exception], ...] = (OSError, ValueError, TypeError, KeyError, *others)
    try:
        yield
    except faults as error:
        cause = f"{getattr(error, 'strerror', None) or error}."
        fix = "check that its disk has room and can be written to. If it is damaged, clear the history."
        raise EmgctlError(f"cannot use the history in {history_file().parent}", cause=cause, fix=fix) from error
