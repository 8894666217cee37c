"""A run as other processes see it: what `emgctl status`, `lock`, `unlock` and `stop` do, and who has a sensor."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from emgctl.errors import EmgctlError
from emgctl.sources.registry import NOT_DEVICES
from emgctl.system.runs import Answer, answering, ask_runs

if TYPE_CHECKING:
    from emgctl.app.runtime import Runtime

_POLL_S = 0.02
_HOLDER_S = 3.0


class Remote:
    """Answers requests for as long as `listening` lasts. `about` gives the facts that the runtime does not know."""

    def __init__(self, about: Callable[[], Answer], stop: Callable[[], None]) -> None:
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

    def _answer(self, request: str) -> Answer:
        """The state once the request has taken effect."""
        if request == "stop":
            self._stop()
            self._ended.wait()
        elif request in ("lock", "unlock", "toggle"):
            self._change_lock(request)
        answer = {"process": os.getpid(), "state": "starting", **self._about()}
        if self._ended.is_set():
            answer["state"] = "stopped"
        elif runtime := self.runtime:
            answer["state"] = "locked" if runtime.recognizer.locked else "unlocked"
            answer["signal"] = "bad" if runtime.signal_is_bad else "ok"
        return answer

    def _change_lock(self, request: str) -> None:
        while not (runtime := self.runtime):
            if self._ended.wait(_POLL_S):
                return
        if request == "toggle":
            runtime.toggle_lock()
        else:
            runtime.set_locked(request == "lock")
        done = threading.Event()
        runtime.call(done.set)
        while not (done.wait(_POLL_S) or self._ended.is_set()):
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
