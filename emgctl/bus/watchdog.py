"""Has another process let go of things if this one dies without doing so."""

import itertools
import json
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from subprocess import Popen

_PROGRAM = Path(__file__).with_name("watchdog_process.py")
_DETACHED_PROCESS = 0x8  # On Windows, closing our console then does not end it.
_LEAVING_S = 5.0

_lock = threading.Lock()
_numbers = itertools.count(1)
_users = 0
_process: "Popen[bytes] | None" = None


def if_killed(function: Callable[..., object], *arguments: Any) -> Callable[[], None]:
    """Have `function(*arguments)` called if the run dies, as by SIGKILL. Returns a function that calls that off.

    The call is made in another process. So the function must be at the top of a module, and the arguments must fit in
    JSON. The calls into one module are made in turn, the newest first. Outside a run this does nothing.
    """
    if function.__module__ == "__main__" or not function.__qualname__.isidentifier():
        raise TypeError(f"if_killed needs a function at the top of a module, but got {function.__qualname__}")
    number = next(_numbers)
    _tell(f"{number} {json.dumps([function.__module__, function.__qualname__, arguments])}")
    return lambda: _tell(f"{number} ")


@contextmanager
def watching(on_problem: Callable[[str], None]) -> Iterator[None]:
    """Keep the watchdog running. The engines of one process share it."""
    global _users, _process
    with _lock:
        _users += 1
        if not _process:
            try:
                _process = _start()
            except OSError as error:
                on_problem(f"the watchdog did not start, so killing emgctl could leave a key down: {error}.")
    _tell(f"0 {json.dumps([str(Path(entry).absolute()) for entry in sys.path])}")
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            leaving, _process = (None, _process) if _users else (_process, None)
        if leaving:
            _dismiss(leaving)


def _start() -> "Popen[bytes]":
    import subprocess

    # Its command line does not say "emgctl", or killing emgctl by name would take the watchdog too.
    python = Path(getattr(sys, "_base_executable", sys.executable)).resolve()
    return subprocess.Popen(
        [python, "-I", "-S", _PROGRAM.name],
        cwd=_PROGRAM.parent,
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        creationflags=_DETACHED_PROCESS if sys.platform == "win32" else 0,
    )


def _dismiss(process: "Popen[bytes]") -> None:
    """It still sees to whatever a plugin that hung has not let go of."""
    import subprocess

    with suppress(OSError, subprocess.TimeoutExpired):
        process.communicate(timeout=_LEAVING_S)


def _tell(line: str) -> None:
    with _lock, suppress(OSError):
        if _process and _process.stdin:
            _process.stdin.write(f"{line}\n".encode())


def _forget_in_child() -> None:
    """A forked child that kept the pipe open would hide its parent's death."""
    global _lock, _process
    if _process and _process.stdin:
        _process.stdin.close()
    _lock, _process = threading.Lock(), None


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget_in_child)
