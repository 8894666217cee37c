"""A small log of what went wrong, for when no terminal shows it. Several processes may write to it."""

import io
import os
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from emgctl.errors import printable
from emgctl.storage.folder import home

MOST_BYTES = 200_000


def log_path() -> Path:
    return home() / "log.txt"


def read_log() -> str:
    try:
        return log_path().read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def note(text: str) -> None:
    """Add these lines. A log that is full loses its older half, and one that cannot be written is done without."""
    now = time.strftime("%Y-%m-%d %H:%M:%S")
    lines = "".join(f"{now}  {printable(line)}{os.linesep}" for line in text.splitlines())
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        with open(log_path(), "a+b", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(lines.encode())
            if file.tell() > MOST_BYTES:  # In place, since Windows cannot replace a file that another has open.
                file.seek(-MOST_BYTES // 2, os.SEEK_END)
                newer = file.read().partition(b"\n")[2]
                file.truncate(0)
                file.write(newer)


def keep_log() -> None:
    """Copy stderr to the log, and stand in for the standard streams that are None, as under `pythonw`.

    Stdout is not logged, since it tells what a mapping has typed.
    """
    if sys.stdout is None:
        sys.stdout = _Nowhere()
    if not isinstance(sys.stderr, _Logged):
        sys.stderr = _Logged(sys.stderr or _Nowhere())


class _Nowhere(io.TextIOWrapper):
    def __init__(self) -> None:
        super().__init__(Path(os.devnull).open("wb"), encoding="utf-8", errors="replace")  # noqa: SIM115

    def isatty(self) -> bool:
        return False  # On Windows, the null device passes for a terminal.


class _Logged:
    """Whatever else a stream can do is left to the one that it wraps."""

    def __init__(self, shown: TextIO) -> None:
        self._shown, self._unfinished = shown, ""

    def write(self, text: str) -> int:
        lines, _, self._unfinished = (self._unfinished[-MOST_BYTES:] + text).rpartition("\n")
        if lines:
            note(lines)
        with suppress(OSError):  # The terminal that started the window may be gone.
            self._shown.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._shown.flush()

    def __getattr__(self, name: str) -> object:
        return getattr(self._shown, name)
