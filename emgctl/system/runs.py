"""How a run is found and asked things by other processes of the same user.

Each run has an entry in a folder that only this user may open. The entry is a socket, or on Windows an empty file that
bears the name of a pipe, which only its maker and administrators may write to. A request is a word, and an answer JSON.
"""

import json
import os
import stat
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import Any

from emgctl.errors import EmgctlError

Answer = dict[str, Any]

_REQUEST_S = 5.0
_LONGEST_MESSAGE = 1 << 20
_BACKLOG = 128
_NEW_S = 10.0  # An entry this young may be that of a run that is just about to listen.


@contextmanager
def answering(answer: Callable[[str], Answer]) -> Iterator[None]:
    """Be a run that others can find. `answer` is called on a thread for each request, and leaving waits for those."""
    entry = _folder() / f"{_prefix()}{os.getpid()}-{os.urandom(4).hex()}"
    listener = Listener(_address(entry), backlog=_BACKLOG)
    closed = threading.Event()
    replies: list[threading.Thread] = []

    def reply(connection: Any) -> None:
        with suppress(OSError, EOFError), connection:
            if connection.poll(_REQUEST_S):
                request = connection.recv_bytes(_LONGEST_MESSAGE).decode(errors="replace")
                connection.send_bytes(json.dumps(answer(request)).encode())

    def accept() -> None:
        with suppress(OSError), listener:
            while not closed.is_set():
                thread = threading.Thread(target=reply, args=(listener.accept(),), name="control reply", daemon=True)
                thread.start()
                replies[:] = [*filter(threading.Thread.is_alive, replies), thread]

    acceptor = threading.Thread(target=accept, name="control", daemon=True)
    acceptor.start()
    try:
        if sys.platform == "win32":
            entry.touch()
        yield
    finally:
        closed.set()
        with suppress(OSError):
            Client(_address(entry)).close()  # Nothing else ends a wait for a caller on every system.
            acceptor.join(_REQUEST_S)
        deadline = time.monotonic() + 1
        for thread in replies:
            thread.join(max(0.0, deadline - time.monotonic()))
        with suppress(OSError):
            entry.unlink()


def ask_runs(request: str, patience_s: float, process: int | None = None) -> dict[str, Answer | None]:
    """The answer of each run, or None from one that gave none in time. A run's name begins with its process id."""
    asked = {}
    for entry in sorted(_folder().glob(f"{_prefix()}{process or '*'}-*")):
        try:
            connection = Client(_address(entry))
            connection.send_bytes(request.encode())
            asked[entry.name.removeprefix(_prefix())] = connection
        except (FileNotFoundError, ConnectionError):  # It was killed.
            with suppress(OSError):
                if time.time() - entry.stat().st_mtime > _NEW_S:
                    entry.unlink()
    deadline = time.monotonic() + patience_s
    answers: dict[str, Answer | None] = {}
    for name, connection in asked.items():
        with suppress(OSError, EOFError), connection:  # It has ended meanwhile.
            in_time = connection.poll(max(0.0, deadline - time.monotonic()))
            answers[name] = json.loads(connection.recv_bytes(_LONGEST_MESSAGE)) if in_time else None
    return answers


def _prefix() -> str:
    """Runs with different homes belong to different set-ups, and do not see each other."""
    home = os.environ.get("EMGCTL_HOME")
    return f"{zlib.crc32(os.fsencode(Path(home).resolve())) if home else 0:x}-"


def _address(entry: Path) -> str:
    return rf"\\.\pipe\emgctl-{entry.name}" if sys.platform == "win32" else str(entry)


def _folder() -> Path:
    if sys.platform == "win32":
        folder = Path(os.environ.get("LOCALAPPDATA") or Path.home(), "emgctl", "runs")
        folder.mkdir(parents=True, exist_ok=True)
        return folder
    # Not by the environment, which differs between a terminal, a desktop shortcut and a login over SSH.
    user = os.geteuid()
    session = Path(f"/run/user/{user}")
    folder = session / "emgctl" if os.access(session, os.W_OK) else Path(f"/tmp/emgctl-{user}")
    folder.mkdir(0o700, exist_ok=True)
    check_private(folder)
    return folder


def check_private(folder: Path) -> None:
    found = folder.lstat()
    if sys.platform != "win32" and (
        not stat.S_ISDIR(found.st_mode) or found.st_uid != os.geteuid() or found.st_mode & 0o077
    ):
        raise EmgctlError(
            f"{folder} is not a folder of yours alone",
            cause="other users could control your runs through it.",
            fix="remove it, or have its owner do so.",
        )
