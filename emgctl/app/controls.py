"""A mapping joined to the plugins: events in, real actions out."""

import threading
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from emgctl.bus import Bus
from emgctl.bus.dispatcher import Dispatcher
from emgctl.bus.plugin import Plugin
from emgctl.bus.worker import Lockable
from emgctl.errors import EmgctlError
from emgctl.events import Event
from emgctl.mapping.calls import ActionCall
from emgctl.mapping.loader import load_mapping
from emgctl.mapping.mapper import Mapper
from emgctl.mapping.model import LAYER, LOCK, MAPPING, TEACH, Binding, Layer, Mapping, Teach, commands_in
from emgctl.mapping.review import surprises
from emgctl.mapping.watch import FileWatch
from emgctl.options import LockRule
from emgctl.system.focus import UNKNOWN, Focus


class Controls:
    """Entering starts the plugins; leaving releases all that is held and stops them.

    Use it from one thread. `on_problem` is called on any thread, and the other listeners on that one.
    `mapping` is a path, a name, or one that is loaded already. `gestures` and `values`, if given, are the names that it
    may use. A lock drops the calls that are still queued, unless events are not `paced` by the clock: in a replay at
    full speed, every call is queued.
    """

    def __init__(
        self,
        mapping: str | Mapping,
        bus: Bus,
        *,
        gestures: Collection[str] | None = None,
        values: Collection[str] | None = None,
        profile_lock: LockRule | None = None,
        dry_run: bool = False,
        paced: bool = True,
        on_action: Callable[[ActionCall], None],
        on_problem: Callable[[str], None],
        on_reload: Callable[[Mapping], object] = lambda _: None,
        on_fire: Callable[[Binding], object] = lambda _: None,
    ) -> None:
        self._bus = bus
        self._names = gestures, values
        self._profile_lock = profile_lock
        self._dry_run = dry_run
        self._paced = paced
        self._locking_chain: int | None = None  # the action list that has asked for the lock
        self._catalogue = bus.catalogue
        self._on_action = on_action
        self._on_problem = on_problem
        self._on_reload = on_reload
        self._on_fire = on_fire
        self._withheld: frozenset[str] = frozenset()
        self.mapping = self._load(mapping) if isinstance(mapping, str) else mapping
        self._mapper = Mapper(self._suited(), on_fire)
        rule = self.mapping.lock_over(profile_lock) if profile_lock else LockRule()
        self._dispatcher = Dispatcher(on_problem, Lockable(self._ask_for_lock, str(rule)) if rule.gesture else None)
        self._lost_a_plugin = self._wants_lock = False
        self._first = self.mapping  # Its lock stays in force for the whole run.
        self._asked_for: Path | None = None  # the mapping to change to
        self._at_lock: Path | None = None  # the mapping to go back to
        self._file = FileWatch(self.mapping.path)
        self._focus: Focus | None = None
        self._reloading: Iterator[threading.Event] = iter(())
        self._awaited: threading.Event | None = None  # set while a reload waits for a plugin to start or stop

    @property
    def layer(self) -> str:
        return self._mapper.layer

    @property
    def next_due(self) -> float:
        """The event time at which `advance` next has work to do, or infinity."""
        return self._mapper.next_due

    @property
    def failed(self) -> bool:
        """Whether a plugin has been cut off, or has failed to release or to stop."""
        return self._lost_a_plugin or self._dispatcher.failed

    def handle(self, event: Event) -> None:
        if event.type == "lock" and self._paced:
            self._dispatcher.drop_queued(but_chain=self._locking_chain)
        elif event.type == "unlock":
            self._locking_chain = None
        self._dispatcher.publish(event)
        if not self._awaited or event.type in ("lock", "unlock"):  # Nothing may queue up, and fire late.
            self._perform(self._mapper.handle(event))
        if event.type == "lock":
            self._go_back()
        self._change_if_asked()

    def refresh(self) -> None:
        """Follow the focused window, and reload the mapping if it has been saved. Call it often; it never waits."""
        before = self.mapping
        if not self._awaited and self._file.saved():
            self._reloading = self._reload(self._file.path)
        if not self._awaited or self._awaited.is_set():
            self._awaited = next(self._reloading, None)
        self._change_if_asked()
        if self.mapping.windows and not self._focus:
            self._focus = Focus(self._on_problem)
        if self._focus or self.mapping is not before:
            self._perform(self._mapper.focus(*(self._focus.window if self._focus else UNKNOWN)))

    def change_mapping(self, path: Path) -> None:
        """Have `refresh` load this mapping in the place of the present one. The lock in force stays."""
        self._asked_for, self._at_lock = path.absolute(), None

    def sends(self, binding: Binding) -> bool:
        """Whether its actions go out just now, and are not only reported."""
        actions = {command.action.name for command in commands_in({"": Layer([binding])})}
        if any(isinstance(step, Teach) for step in binding.steps) and not actions:
            return not self._dry_run
        return not actions or not (self._dry_run or actions <= self._withheld)

    def advance(self, t: float) -> None:
        """Let event time pass, for holds, repeats and waits."""
        self._perform(self._mapper.advance(t))
        self._change_if_asked()

    def take_lock_request(self) -> bool:
        """Whether a `lock` action has fired since the last call. The mapping is deaf from then until an `unlock`."""
        if wanted := self._wants_lock:  # A plugin may set it at any moment.
            self._wants_lock = False
        return wanted

    def restart(self) -> None:
        """Release everything, and begin again in the first layer with a new clock."""
        self._perform(self._mapper.release_all())
        self._mapper = Mapper(self._suited(), self._on_fire)

    def withhold(self, actions: frozenset[str]) -> None:
        """From now on, only report these actions. A change releases everything, so no hold is half sent."""
        if actions != self._withheld:
            self._perform(self._mapper.release_all())
            self._withheld = actions

    def __enter__(self) -> Self:
        try:
            self._dispatcher.start(self._plugins_of(self.mapping))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._dispatcher.stopping():
            if self._focus:
                self._focus.close()
            self._perform(self._mapper.release_all())

    def _ask_for_lock(self) -> None:
        self._wants_lock = True

    def _suited(self) -> Mapping:
        return self.mapping.suited_to(self._profile_lock) if self._profile_lock else self.mapping

    def _plugins_of(self, mapping: Mapping) -> list[tuple[Plugin, dict[str, Any]]]:
        return [] if self._dry_run else self._bus.needed(mapping.plugins)

    def _load(self, path_or_name: str) -> Mapping:
        mapping = load_mapping(path_or_name, self._catalogue, *self._names)
        for remark in surprises(mapping):
            self._on_problem(str(remark))
        return mapping

    def _go_back(self) -> None:
        self._asked_for, self._at_lock = self._at_lock or self._asked_for, None

    def _change_if_asked(self) -> None:
        if self._asked_for and not self._awaited:
            self._reloading, self._asked_for = self._reload(self._asked_for), None
            self._awaited = next(self._reloading, None)
            while self._awaited and not self._paced:
                self._awaited.wait()  # The rest of a replay would be over before the plugin had started.
                self._awaited = next(self._reloading, None)

    def _reload(self, path: Path) -> Iterator[threading.Event]:
        try:
            mapping = self._load(str(path))
            self._perform(self._mapper.release_all())
            yield from self._dispatcher.change_to(self._plugins_of(mapping))
        except EmgctlError as error:
            undone = "reloaded" if path == self._file.path else "changed"
            self._on_problem(f"{error}\nThe mapping was not {undone}, and runs on as it was.")
            if self._awaited:  # It got as far as the plugins.
                yield from self._restore_plugins()
            return
        first = self._first
        if path != first.path.absolute():
            mapping = replace(mapping, lock=first.lock, spare_lock=first.spare_lock)
        if path != self._file.path:
            self._file = FileWatch(path)
        self.mapping = mapping
        self._perform(self._mapper.replace(self._suited()))
        self._on_reload(mapping)
        if (mapping.lock, mapping.spare_lock) != (first.lock, first.spare_lock):
            self._on_problem('the change to "lock" takes effect when the mapping is next started.')

    def _restore_plugins(self) -> Iterator[threading.Event]:
        try:
            yield from self._dispatcher.change_to(self._plugins_of(self.mapping))
        except EmgctlError as error:
            self._lost_a_plugin = True
            self._on_problem(f"{error}\nThat plugin is cut off; save the mapping to try again.")

    def _perform(self, calls: list[ActionCall]) -> None:
        # The plugins come first, so that a slow or closed terminal delays no release.
        for call in calls:
            if call.action == LOCK and LOCK not in self._catalogue.actions:
                self._wants_lock, self._locking_chain = True, call.chain
                self._go_back()
            elif call.action == MAPPING and MAPPING not in self._catalogue.actions:
                self._asked_for = Path(call.arguments["path"])
                self._at_lock = (self._at_lock or self._file.path) if call.arguments["until_lock"] else None
            elif call.action == TEACH and TEACH not in self._catalogue.actions:
                pass  # `on_fire` has heard of it.
            elif not self._dry_run and call.action != LAYER and call.action not in self._withheld:
                plugin, action = self._catalogue.owners[call.action], self._catalogue.actions[call.action]
                self._dispatcher.call(plugin, action, call.phase, call.arguments, call.value, call.chain)
        for call in calls:
            self._on_action(call)
