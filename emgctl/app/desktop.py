"""The hotkeys and the sounds that go with a run."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Self

from emgctl.app.runtime import Runtime
from emgctl.system.hotkeys import LOCK_KEY, STOP_KEY, WRONG_KEY, Hotkey, Hotkeys
from emgctl.system.sounds import Sounds


class Desktop:
    """It may serve one engine after another, so that no hotkey is missed in between and no warning comes twice.

    The stop key stops the run, unless `on_stop` gives it another meaning.
    """

    def __init__(
        self,
        on_problem: Callable[[str], None],
        *,
        lock_key: Hotkey | None = LOCK_KEY,
        stop_key: Hotkey | None = STOP_KEY,
        wrong_key: Hotkey | None = WRONG_KEY,
        sound: bool = True,
        on_stop: Callable[[], object] | None = None,
    ) -> None:
        self.sounds = Sounds(on_problem)
        self.sounds.enabled = sound
        keys = ((wrong_key, self._say_wrong), (lock_key, self._toggle_lock), (stop_key, on_stop or self._stop))
        self._unstarted: Hotkeys | None = Hotkeys({key: callback for key, callback in keys if key}, on_problem)
        self._runtime: Runtime | None = None
        self._on_wrong: Callable[[], object] = lambda: None
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        self._exits.enter_context(self.sounds)
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    @contextmanager
    def serving(self, runtime: Runtime, on_wrong: Callable[[], object] = lambda: None) -> Iterator[None]:
        """Let the hotkeys act on this run. `on_wrong` is called on its thread."""
        self._runtime, self._on_wrong = runtime, on_wrong
        if self._unstarted:  # No sooner, since importing their libraries would slow the start.
            self._exits.enter_context(self._unstarted)
            self._unstarted = None
        try:
            yield
        finally:
            self._runtime = None

    def _toggle_lock(self) -> None:
        if runtime := self._runtime:
            runtime.toggle_lock()

    def _say_wrong(self) -> None:
        if runtime := self._runtime:
            runtime.call(self._on_wrong)

    def _stop(self) -> None:
        if runtime := self._runtime:
            runtime.stop()
