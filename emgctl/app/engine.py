"""One run, from opening the source to releasing the last key. Every front end goes through it."""

from __future__ import annotations

import time
from contextlib import ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Self

from emgctl.app.controls import Controls
from emgctl.app.efforts import muscle_columns
from emgctl.app.plain import NO_PROFILE, PlainChannels, checked_for_no_profile
from emgctl.app.remote import Remote, naming_the_holder
from emgctl.app.runtime import Runtime
from emgctl.app.settings import RunSettings, lock_in_force, source_request, tuning_in_force
from emgctl.app.succession import OUTDATED, Succession
from emgctl.bus import Bus
from emgctl.errors import EmgctlError
from emgctl.events import FREE
from emgctl.mapping.loader import load_mapping
from emgctl.mapping.model import Teach
from emgctl.mapping.review import surprises
from emgctl.recognition.recognizer import Recognizer, next_decision_t, wearing_of
from emgctl.signal.pointing import can_point, cannot_point
from emgctl.sources.registry import BUILT_IN, NOT_DEVICES, open_source
from emgctl.storage.home import remember, source_to_keep, usual_source

if TYPE_CHECKING:
    from collections.abc import Callable, Collection
    from pathlib import Path

    from emgctl.app.desktop import Desktop
    from emgctl.app.history import HistoryKeeper
    from emgctl.app.pipeline import Pipeline
    from emgctl.app.teacher import Outcome, Teacher
    from emgctl.events import Event, Samples
    from emgctl.mapping.calls import ActionCall
    from emgctl.mapping.model import Binding, Mapping
    from emgctl.options import Tuning
    from emgctl.sources.base import Source
    from emgctl.storage.lessons import Learnt, Lesson
    from emgctl.storage.profile import Profile

_RETRY_S = 1.0


class StoppedWaitingError(Exception):
    """Entering was told to stop while it waited for a device."""


class Observer:
    """How a front end hears about a run. It overrides what it shows.

    `problem`, `taught` and `outdated` are called on any thread. The rest are called on the engine's, where waiting
    would keep a key down.
    """

    def event(self, event: Event) -> None:
        """The recogniser has seen something. The mapping hears of it next."""

    def action(self, call: ActionCall) -> None:
        """An action has gone to its plugin, or would have in a dry run."""

    def fired(self, binding: Binding) -> None:
        """A trigger has been made. Its actions follow."""

    def problem(self, problem: str) -> None:
        """Something is wrong, and the run goes on."""

    def reloaded(self, mapping: Mapping) -> None:
        """This is now in force, because the mapping's file was saved or the run has changed to another."""

    def corrected(self, engine: Engine, find: Callable[[], Lesson]) -> None:
        """The user has said what a movement was, by the hotkey or an action. `find` waits for its entry."""
        engine.learn(find)

    def taught(self, outcome: Outcome) -> None:
        """What `Engine.learn` has come to."""
        if isinstance(outcome, EmgctlError):
            self.problem(str(outcome))

    def relearnt(self, profile: Profile) -> None:
        """The run has taken up this profile, which has other corrections."""

    def outdated(self) -> None:
        """The profile's file has changed in more than its corrections, so the run cannot take it up."""
        self.problem("the profile has changed too much for this run to take it up. Start it again to use it.")

    def block(self, samples: Samples) -> None:
        """These samples have been recognised. While none come, it is an empty block."""

    def after_block(self, engine: Engine) -> None:
        """Called after each block's events, and also while no samples come. Raising ends the run."""


class Engine:
    """Entering starts the plugins and opens the source, `run` does the work, and leaving releases everything.

    Do those three on one thread. `stop`, `set_locked` and `toggle_lock` may be called from any, and `stop` at any time.
    While it is entered, the user's other processes can call them too, as `emgctl lock` does.

    `spec` names the source, and None is the profile's usual one. A front end that keeps a source between runs lends it
    as `opened`: the engine leaves that open, and refuses at once if the profile does not fit it. With no mapping there
    are only events, and no plugin starts. With NO_PROFILE, the mapping may only follow channels.
    """

    def __init__(
        self,
        spec: str | None,
        profile: Profile,
        mapping: str | Mapping | None,
        settings: RunSettings,
        observer: Observer,
        *,
        desktop: Desktop | None = None,
        bus: Bus | None = None,
        opened: Source | None = None,
    ) -> None:
        self.profile = profile
        self._settings = settings
        self._observer = observer
        self._desktop = desktop
        self._bus = bus
        self._recognizer: Recognizer | None = None
        self._values: Collection[str] | None = profile.followable
        self._new_runtime = self._runtime_for_gestures
        if profile is NO_PROFILE:  # Only the source can say which channels there are.
            mapping, self._values = checked_for_no_profile(self._loaded(mapping), spec), None
            self._settings, self._new_runtime = replace(settings, history=False), self._runtime_for_channels
        self.spec = spec or usual_source(profile)
        self._stopped = False
        self._history: HistoryKeeper | None = None
        self._exits = ExitStack()
        self._remote = Remote(self._about, self.stop, self._offered)
        self._teacher: Teacher | None = None
        self._controls = None if mapping is None else self._controls_for(mapping)
        self.lock = lock_in_force(profile, self.mapping)  # A reload does not change it.
        self._succession = Succession(profile, self.lock)
        self._runtime = self._runtime_on(opened) if opened else None

    @property
    def mapping(self) -> Mapping | None:
        return self._controls.mapping if self._controls else None

    @property
    def layer(self) -> str:
        return self._controls.layer if self._controls else ""

    @property
    def failed(self) -> bool:
        """Whether a plugin has been cut off, or has failed to release or to stop."""
        return bool(self._controls and self._controls.failed)

    @property
    def stopped(self) -> bool:
        """Whether it was told to stop, rather than the source ending."""
        return self._stopped

    @property
    def source(self) -> Source:
        return self._entered.source

    @property
    def pipeline(self) -> Pipeline:
        return self._entered.recognizer

    @property
    def recognizer(self) -> Recognizer:
        """The pipeline of a run that has a profile."""
        if not self._recognizer:
            raise EmgctlError("a run with no profile has no gestures", fix="make one with `emgctl calibrate`.")
        return self._recognizer

    @property
    def signal_is_bad(self) -> bool:
        return self._entered.signal_is_bad

    @property
    def advice(self) -> str:
        """As the recogniser's, unless the source knows why the signal is bad."""
        return self._entered.fault or self.pipeline.advice

    def __enter__(self) -> Self:
        with ExitStack() as exits:
            exits.enter_context(self._remote.listening(self._observer.problem))
            # The plugins start first, so that no samples pile up meanwhile. They also stop first: a device that is
            # slow to let go must not keep a key down.
            device = exits.enter_context(ExitStack())
            writing = exits.enter_context(ExitStack())  # Nor must a slow disk.
            if self._controls:
                exits.enter_context(self._controls)
            self._runtime = self._runtime or self._runtime_on(device.enter_context(self._open_source()))
            self._remote.runtime = self._runtime
            if self._settings.history:
                self._history = writing.enter_context(self._history_keeper())
            if self._settings.remember:
                remember(self.profile.path, source_to_keep(self.profile, self.spec))
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def run(self) -> None:
        """Run until the source ends or `stop` is called."""
        if not self._stopped:
            with self._desktop.serving(self._entered, self.correct) if self._desktop else nullcontext():
                self._entered.run()

    def stop(self) -> None:
        self._stopped = True
        if self._runtime:
            self._runtime.stop()

    def set_locked(self, locked: bool) -> None:
        self._entered.set_locked(locked)

    def toggle_lock(self) -> None:
        self._entered.toggle_lock()

    def retune(self, tuning: Tuning) -> None:
        """Put this in the place of the settings' tuning. Call it on the engine's thread."""
        self.pipeline.retune(tuning_in_force(self.profile, self.mapping, tuning))
        self._entered.overrides = tuning

    def correct(self, meant: str = FREE) -> None:
        """Say that the last gesture was nothing, or the last movement `meant`. Call it on the engine's thread."""
        from emgctl.app.teacher import latest_lesson  # Few runs need it, and start-up is timed.

        recent = self._history.recent if self._history else None
        self._observer.corrected(self, partial(latest_lesson, self.profile, recent, meant))

    def learn(self, find: Callable[[], Lesson]) -> None:
        """Teach the profile's file in the background, and take it up."""
        from emgctl.app.teacher import Teacher, learn_apart

        def job() -> Learnt:
            lesson = find()
            assert self.profile.path  # Without one, no history is kept.
            learnt = learn_apart(self.profile.path, lesson)
            self.take_up()
            return learnt

        self._teacher = self._teacher or Teacher(self._observer.taught)
        self._teacher.begin(job)

    def take_up(self, profile: Profile | None = None) -> str:
        """Go on with this profile, or its file as it is now. Call it on any thread but the engine's.

        Returns "taken", "waiting" while a gesture is held or the run has yet to begin, or "outdated".
        """
        if (answer := self._succession.offer(profile)) == OUTDATED:
            self._observer.outdated()
        return answer

    def withhold(self, actions: frozenset[str]) -> None:
        """Report these actions, and do not send them. Call it on the engine's thread."""
        if self._controls:
            self._controls.withhold(actions)

    def change_mapping(self, path: Path) -> None:
        """Go on with another mapping. The lock and the band's place stay. Call it on the engine's thread."""
        if self._controls:
            self._controls.change_mapping(path)

    def sends(self, binding: Binding) -> bool:
        """Whether its actions go out just now, and are not only reported."""
        return bool(self._controls and self._controls.sends(binding))

    @property
    def _entered(self) -> Runtime:
        assert self._runtime, "the engine has not been entered"
        return self._runtime

    def _about(self) -> dict[str, object]:
        return {
            "mapping": self.mapping.name if self.mapping else "",
            "layer": self.layer if self.mapping and len(self.mapping.layers) > 1 else "",
            "source": self.spec,
            "profile": self.profile.path.stem if self.profile.path else "",
            "dry_run": self._settings.dry_run,
        }

    def _offered(self, path: str) -> str:
        if not self.profile.path or str(self.profile.path.resolve()) != path:
            return ""
        try:
            return self.take_up()
        except (EmgctlError, OSError) as error:
            self._observer.problem(f"{error}\nThe run goes on with the profile as it was.")
            return OUTDATED

    def _relearnt(self, profile: Profile) -> None:
        self.profile = profile
        self._observer.relearnt(profile)

    def _plugins(self) -> Bus:
        self._bus = self._bus or Bus.discover(self._observer.problem)
        return self._bus

    def _loaded(self, mapping: str | Mapping | None) -> Mapping | None:
        if isinstance(mapping, str):
            mapping = load_mapping(mapping, self._plugins().catalogue)
            for remark in surprises(mapping):
                self._observer.problem(str(remark))
        return mapping

    def _controls_for(self, mapping: str | Mapping) -> Controls:
        return Controls(
            mapping,
            self._plugins(),
            gestures=self.profile.gestures,
            values=self._values,
            profile_lock=self.profile.lock,
            dry_run=self._settings.dry_run,
            paced=not self._settings.fast,
            on_action=self._observer.action,
            on_problem=self._observer.problem,
            on_reload=self._reloaded,
            on_fire=self._on_fire,
        )

    def _reloaded(self, mapping: Mapping) -> None:
        self._observer.reloaded(mapping)
        if mapping.points and not can_point(self.source.stream):
            self._observer.problem(str(cannot_point()))

    def _open_source(self) -> Source:
        name = self.spec.partition(":")[0]
        extra = {} if name in BUILT_IN else self._plugins().sources
        may_come = self._settings.wait and name in {*BUILT_IN, *extra} - NOT_DEVICES
        told = ""
        while True:
            try:
                with naming_the_holder(self.spec):
                    return open_source(self.spec, source_request(self.profile, self.mapping, self._settings), extra)
            except EmgctlError as error:
                if not may_come:
                    raise
                if self._stopped:
                    raise StoppedWaitingError from error
                if error.message != told:
                    told = error.message
                    self._observer.problem(f"Waiting for {self.spec}, because {told}. {error.fix}".strip())
            time.sleep(_RETRY_S)

    def _runtime_on(self, source: Source) -> Runtime:
        if self.mapping and self.mapping.points and not can_point(source.stream):
            raise cannot_point()
        return self._new_runtime(source)

    def _runtime_for_channels(self, source: Source) -> Runtime:
        channels = PlainChannels(source.stream, self._settings.channels, self.mapping.followed if self.mapping else ())
        return Runtime(
            source,
            channels,
            self._controls,
            on_event=self._on_event,
            on_block=self._on_block,
            next_decision_t=channels.next_decision_t,
        )

    def _runtime_for_gestures(self, source: Source) -> Runtime:
        own = self._settings.tuning
        recognizer = self._recognizer = Recognizer(
            self.profile,
            stream=source.stream,
            channels=self._settings.channels,
            lock=self.lock,
            tuning=tuning_in_force(self.profile, self.mapping, own),
        )
        for notice in recognizer.notices:
            self._observer.problem(f"warning: {notice}")
        return Runtime(
            source,
            recognizer,
            self._controls,
            on_event=self._on_event,
            on_block=self._on_block,
            overrides=own,
            muscles=muscle_columns(recognizer, self.profile, source.stream, self._settings.channels),
            next_decision_t=partial(next_decision_t, recognizer),
        )

    def _history_keeper(self) -> HistoryKeeper:
        from emgctl.app.history import HistoryKeeper  # Not every run keeps one, and start-up is timed.

        stream, channels = self.source.stream, self._settings.channels
        profile, worn, problem = self.profile, partial(wearing_of, self.recognizer), self._observer.problem
        return HistoryKeeper(profile.path, stream, channels, self.lock, problem, wearing=worn, aligned=profile.aligned)

    def _on_block(self, samples: Samples) -> None:
        if self._history:
            self._history.block(samples)
        if self._recognizer:
            self._succession.settle(self._recognizer, self._relearnt)
        self._observer.block(samples)
        self._observer.after_block(self)

    def _on_fire(self, binding: Binding) -> None:
        if self._history:
            self._history.fired(binding, sent=self.sends(binding))
        self._observer.fired(binding)
        for step in binding.steps:
            if isinstance(step, Teach) and not self._settings.dry_run:
                if self._history:
                    self._history.pass_over(len(binding.trigger.moves))
                self.correct(step.meant)
                break

    def _on_event(self, event: Event) -> None:
        if self._history:
            self._history.event(event, self.mapping.name if self.mapping else "")
        if self._desktop:
            self._desktop.sounds.hear(event)
        self._observer.event(event)
