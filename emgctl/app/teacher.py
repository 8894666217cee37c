"""Having lessons learnt in the background, one after another."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from emgctl.errors import EmgctlError
from emgctl.events import FREE
from emgctl.storage import history
from emgctl.storage.history import Entry
from emgctl.storage.lessons import Learnt, Lesson, Undo, latest
from emgctl.storage.profile import Profile

Outcome = Learnt | EmgctlError

LATELY_S = 120.0  # A key that is pressed by accident must not teach something long past.
_WRITTEN_S = 20.0
_POLL_S = 0.1


class Teacher:
    """`on_outcome` is called on another thread, once for each job."""

    def __init__(self, on_outcome: Callable[[Outcome], object]) -> None:
        self._on_outcome = on_outcome
        self._last: threading.Thread | None = None

    def begin(self, job: Callable[[], Learnt]) -> None:
        """It never waits."""
        before = self._last

        def work() -> None:
            if before:
                before.join()
            outcome: Outcome
            try:
                outcome = job()
            except EmgctlError as error:
                outcome = error
            except Exception as error:
                outcome = _failed(f"{type(error).__name__}: {error}")
            self._on_outcome(outcome)

        self._last = threading.Thread(target=work, name="teacher", daemon=True)
        self._last.start()


def learn_apart(profile: Path, lesson: Lesson | Undo) -> Learnt:
    """Teach the file, and hand it to its runs. On a thread, fitting would share Python's lock with the gestures."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", "emgctl.training.taught"],
        input=pickle.dumps((profile.absolute(), lesson)),
        capture_output=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Stopping the run with Ctrl-C does not lose the lesson.
        check=False,
    )
    if done.returncode or not done.stdout:
        raise _failed(done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "it was ended")
    outcome: Outcome = pickle.loads(done.stdout)
    if isinstance(outcome, EmgctlError):
        raise outcome
    return outcome


def latest_lesson(profile: Profile, recent: Sequence[Entry] | None, meant: str) -> Lesson:
    """About the last of a run's entries. It waits until that is written."""
    if recent is None or not history.is_kept():
        fix = "" if recent is None else "turn it on."
        raise EmgctlError("nothing can be corrected", cause="no history is being kept.", fix=fix)
    entry = latest(recent, missed=meant != FREE)
    if entry is None or time.time() - entry.time > LATELY_S:
        cause = f"nothing has happened in the last {LATELY_S / 60:g} minutes."
        raise EmgctlError("there is nothing to correct", cause=cause, fix="choose an older entry in the history.")
    deadline = time.monotonic() + _WRITTEN_S
    while time.monotonic() < deadline:
        for each in history.entries(profile.path):
            if (each.time, each.t, each.type) == (entry.time, entry.t, entry.type):
                return Lesson({each.id: meant})
        time.sleep(_POLL_S)
    raise EmgctlError("the movement has not reached the history", fix="correct it there once it shows.")


def _failed(why: str) -> EmgctlError:
    return EmgctlError("the correction could not be learnt", cause=f"{why}.", fix="try again, or report it.")
