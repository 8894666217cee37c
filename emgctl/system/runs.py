"""How a run is found and asked things by other processes of the same user.

Each run has an entry in a folder that only this user may open. The entry is a socket, or on Windows an empty file that
bears the name of a pipe, which only its maker and administrators may write to. A request is a word, and an answer JSON.
Hanging up withdraws a request, so one that was given up on cannot take effect later.
"""

import json
import os
import socket
import stat
import sys
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Listener
from pathlib import Path
from typing import Any, Self

from emgctl.errors import EmgctlError

if sys.platform == "win32":
    import _winapi
    from multiprocessing.connection import Client
else:
    from multiprocessing.connection import Connection

Answer = dict[str, Any]
FORBIDDEN = "forbidden"  # the state, and all the answer, of a run that we may not ask
OFFER = "profile "  # and its path: the file has been corrected, so go on with it

_OFFER_S = 20.0
_REQUEST_S = 5.0
_RETRY_S = 0.05
_BUSY_MS = 3000
_LONGEST_MESSAGE = 1 << 20
_BACKLOG = 128
_NEW_S = 10.0  # An entry this young may be that of a run that is just about to listen.


class Request:
    """What another process asks for. Any thread may use it."""

    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self._lock = threading.Lock()
        self.word = ""

    def is_awaited(self) -> bool:
        """Whether the asker is still there. It sends nothing more, so anything to read is its hanging up."""
        with self._lock, suppress(OSError):
            return not self._connection.poll()
        return False

    def serve(self, answer: Callable[[Self], Answer]) -> None:
        try:
            with suppress(OSError, EOFError):
                if self._connection.poll(_REQUEST_S):
                    self.word = self._connection.recv_bytes(_LONGEST_MESSAGE).decode(errors="replace")
                    if self.is_awaited():
                        self._connection.send_bytes(json.dumps(answer(self)).encode())
        finally:
            with self._lock:
                self._connection.close()


@contextmanager
def answering(answer: Callable[[Request], Answer]) -> Iterator[None]:
    """Be a run that others can find. `answer` is called on a thread for each request, and leaving waits for those."""
    entry = _folder() / f"{_prefix()}{os.getpid()}-{os.urandom(4).hex()}"
    listener = Listener(_address(entry), backlog=_BACKLOG)
    closed = threading.Event()
    replies: list[threading.Thread] = []

    def accept() -> None:
        with suppress(OSError), listener:
            while not closed.is_set():
                try:
                    request = Request(listener.accept())
                except OSError:  # Such as running out of files, which passes. The caller stays in the queue.
                    closed.wait(_RETRY_S)
                    continue
                thread = threading.Thread(target=request.serve, args=(answer,), name="control reply", daemon=True)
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
            _connect(entry).close()  # Nothing else ends a wait for a caller on every system.
            acceptor.join(_REQUEST_S)
        deadline = time.monotonic() + 1
        for thread in replies:
            thread.join(max(0.0, deadline - time.monotonic()))
        with suppress(OSError):
            entry.unlink()


def ask_runs(request: str, patience_s: float, process: int | None = None) -> dict[str, Answer | None]:
    """The answer of each run, or None from one that gave none in time. A run's name begins with its process id."""
    asked = {}
    answers: dict[str, Answer | None] = {}
    for entry in sorted(_folder().glob(f"{_prefix()}{process or '*'}-*")):
        name = entry.name.removeprefix(_prefix())
        try:
            connection = _connect(entry)
            connection.send_bytes(request.encode())
            asked[name] = connection
        except (FileNotFoundError, ConnectionError):  # It was killed.
            with suppress(OSError):
                if time.time() - entry.stat().st_mtime > _NEW_S:
                    entry.unlink()
        except BlockingIOError:
            answers[name] = None
        except PermissionError:  # On Windows, it runs as administrator and we do not.
            answers[name] = {"state": FORBIDDEN}
    deadline = time.monotonic() + patience_s
    for name, connection in asked.items():
        with suppress(OSError, EOFError), connection:  # It has ended meanwhile.
            in_time = connection.poll(max(0.0, deadline - time.monotonic()))
            answers[name] = json.loads(connection.recv_bytes(_LONGEST_MESSAGE)) if in_time else None
    return answers


def offer_profile(path: Path) -> list[str]:
    """Have the runs that use this profile take up its file. For each of them: "taken", "waiting" or "outdated"."""
    try:
        answers = ask_runs(OFFER + json.dumps(str(path.resolve())), _OFFER_S)
    except (OSError, EmgctlError):  # No run could be listening either.
        return []
    return [answer["offer"] for answer in answers.values() if answer and answer.get("offer")]


def _connect(entry: Path) -> Any:
    """Raises BlockingIOError if the run's queue of callers is full, where `Client` alone would wait on and on."""
    if sys.platform == "win32":
        try:
            _winapi.WaitNamedPipe(_address(entry), _BUSY_MS)
        except OSError as error:
            if error.winerror == _winapi.ERROR_SEM_TIMEOUT:
                raise BlockingIOError from error
        return Client(_address(entry))
    with socket.socket(socket.AF_UNIX) as link:
        link.setblocking(False)
        link.connect(_address(entry))
        link.setblocking(True)
        return Connection(link.detach())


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
