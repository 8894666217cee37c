"""A run as other processes see it: what `emgctl status`, `lock`, `unlock` and `stop` do, and who has a sensor."""

from __future__ import annotations

import json
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from emgctl.errors import EmgctlError
from emgctl.sources.registry import NOT_DEVICES
from emgctl.system.runs import OFFER, Answer, Request, answering, ask_runs

if TYPE_CHECKING:
    from emgctl.app.runtime import Runtime

_POLL_S = 0.02
_HOLDER_S = 3.0
_START_S = 20.0  # how long a change of the lock waits for a run that is starting; less than its asker does


class Remote:
    """Answers requests for as long as `listening` lasts. `about` gives the facts that the runtime does not know.

    `offer` is given the path of a profile that has been corrected, and says what became of it.
    """

    def __init__(self, about: Callable[[], Answer], stop: Callable[[], None], offer: Callable[[str], str]) -> None:
        self._offer = offer
        self.runtime: Runtime | None = None  # None while the run is starting
        self._about = about
        self._stop = stop
        self._ended = threading.Event()

    @contextmanager
    def listening(self, on_problem: Callable[[str], None]) -> Iterator[None]:
        with ExitStack() as exits:
            try:
                exits.enter_context(answering(self._answer))
            except (OSError, EmgctlError) as error:
                why = f"{error.message}; {error.fix}" if isinstance(error, EmgctlError) else f"{error}."
                on_problem(f"emgctl status, lock and stop cannot reach this run: {why}")
            exits.callback(self._ended.set)
            yield

    def _answer(self, request: Request) -> Answer:
        """The state once the request has taken effect."""
        runtime = self.runtime
        if request.word.startswith(OFFER):
            return {"offer": self._offer(json.loads(request.word.removeprefix(OFFER)))}
        if request.word == "stop":
            self._stop()
            self._wait_until(lambda: False, request)
        elif request.word in ("lock", "unlock", "toggle"):
            deadline = time.monotonic() + _START_S
            self._wait_until(lambda: bool(self.runtime) or time.monotonic() > deadline, request)
            if runtime := self.runtime:
                self._change_lock(runtime, request)
        answer = {"process": os.getpid(), "state": "starting", **self._about()}
        if self._ended.is_set():
            answer["state"] = "stopped"
        elif runtime:
            answer["state"] = "locked" if runtime.recognizer.locked else "unlocked"
            answer["signal"] = "bad" if runtime.signal_is_bad else "ok"
        return answer

    def _change_lock(self, runtime: Runtime, request: Request) -> None:
        done = threading.Event()

        def change() -> None:
            if request.is_awaited():  # The run's thread may have been held up for any length of time.
                if request.word == "toggle":
                    runtime.toggle_lock()
                else:
                    runtime.set_locked(request.word == "lock")
            runtime.call(done.set)

        runtime.call(change)
        self._wait_until(done.is_set, request)

    def _wait_until(self, condition: Callable[[], bool], request: Request) -> None:
        """Or until the run has ended, or the asker has gone."""
        while not condition() and request.is_awaited() and not self._ended.wait(_POLL_S):
            pass


@contextmanager
def naming_the_holder(spec: str) -> Iterator[None]:
    """If opening a sensor fails while a run has it, say so: a band that is taken just seems not to be there."""
    try:
        yield
    except EmgctlError as error:
        with suppress(OSError, EmgctlError):
            for run in filter(None, ask_runs("status", _HOLDER_S).values()):
                if run["state"] in ("locked", "unlocked") and _may_be_the_same(spec, run["source"]):
                    mapping = f" with {run['mapping']}" if run["mapping"] else ""
                    held = f"another emgctl, process {run['process']}, is running{mapping} on {run['source']}."
                    error.cause = f"{held} {error.cause[:1].upper()}{error.cause[1:]}".strip()
                    error.fix = f"if that is the same sensor, free it with `emgctl stop {run['process']}`." + (
                        f" Otherwise, {error.fix}" if error.fix else ""
                    )
                    break
        raise


def _may_be_the_same(*specs: str) -> bool:
    kinds = {spec.partition(":")[0] for spec in specs}
    firsts = [spec.partition(":")[2].partition(",")[0] for spec in specs]
    places = [os.path.realpath(first) for first in firsts if first and "=" not in first]
    if kinds & NOT_DEVICES:
        return False
    return len(set(places)) == 1 if len(places) == len(specs) else len(kinds) == 1
