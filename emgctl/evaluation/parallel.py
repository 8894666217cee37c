"""Running independent fits side by side."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from joblib import Parallel, cpu_count, delayed

Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    jobs: int | None = None  # None is one for each core
    progress: Callable[[int, int], None] = lambda done, total: None

    def run(self, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
        """The results in the order of the tasks."""
        n_jobs = min(len(tasks), self.jobs or cpu_count())
        results: list[Result] = []
        self.progress(0, len(tasks))
        with _ignoring_ctrl_c():
            pending = Parallel(n_jobs, return_as="generator", batch_size=1)(delayed(task)() for task in tasks)
        for result in pending:
            results.append(result)
            self.progress(len(results), len(tasks))
        return results


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """Workers started now inherit this. Ctrl-C then stops them through us, instead of with a traceback each."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
