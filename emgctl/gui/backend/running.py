"""Running the engine on the open source, and telling the window what it sees."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from emgctl.app.desktop import Desktop
from emgctl.app.efforts import Efforts
from emgctl.app.engine import Engine, Observer
from emgctl.app.settings import RunSettings, tuning_in_force
from emgctl.bus import Bus
from emgctl.calibration.cueing import drain
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.events import Event, Samples
from emgctl.gui.backend.activity import Activity
from emgctl.gui.backend.mappings import Mappings
from emgctl.gui.backend.profiles import Profiles
from emgctl.gui.backend.sensor import Sensor
from emgctl.gui.backend.session import Interrupted, Session
from emgctl.gui.backend.teaching import Teaching
from emgctl.gui.commands import Cancel, ShowEffort
from emgctl.gui.messages import EffortNow, Fired, Reading
from emgctl.gui.reach import can_work_the_window, withheld_from_the_window
from emgctl.mapping.model import Binding, Mapping
from emgctl.mapping.wording import what_it_does
from emgctl.methods.registry import find_method
from emgctl.options import Tuning
from emgctl.recognition.recognizer import Recognizer, switch_levels
from emgctl.signal.pointing import can_point, cannot_point
from emgctl.sources.base import Source
from emgctl.storage.lessons import Lesson
from emgctl.storage.profile import Profile

_RELIT_S = 0.2  # A binding that follows a value, or repeats, fires many times a second.
_PLUGIN_RETRY_S = 10.0  # At login, the desktop may not be ready for it yet.


class Runner(Observer):
    def __init__(
        self,
        session: Session,
        sensor: Sensor,
        profiles: Profiles,
        mappings: Mappings,
        bus: Bus,
        desktop: Desktop | None,
    ) -> None:
        self.shut = False  # locked by hand, with no gesture that could unlock
        self._session, self._sensor, self._profiles, self._mappings = session, sensor, profiles, mappings
        self._bus, self._desktop = bus, desktop
        self.teaching = Teaching(session, profiles, self._offer)
        self._activity = Activity(session, self.teaching)
        self._engine: Engine | None = None
        self._reading: Reading | None = None
        self._lit_at: dict[Binding, float] = {}
        self._acting = self._works_the_window = False
        self._failure: Finding | None = None  # of the plugins' last start
        self._retry_at = math.inf
        self._shown = ShowEffort(False)
        self._efforts: Efforts | None = None

    @property
    def recognizer(self) -> Recognizer | None:
        return self._engine.recognizer if self._engine else None

    def run(self) -> None:
        """Show the signal, and recognise it if there is a profile, until a command comes or the source ends."""
        if self._session.state.by_arm:  # It has lasted until now, for the commands that ended the last run.
            self._session.update(by_arm=False)
        self._profiles.catch_up()
        if not (source := self._sensor.source):
            self._sensor.wait()
            return
        try:
            if self._session.state.simulated:  # Once cued, it waits for more cues. A new one shows off the gestures.
                source = self._sensor.open(self._session.state.source, self._sensor.request())
            drain(source)
            stopped = self._recognise(source)
        except Interrupted:
            raise
        except Exception:
            self._sensor.lose()
            raise
        self._sensor.close() if stopped else self._sensor.lose()
        self._session.post(Finding("ok", "another program has stopped it" if stopped else "the signal has ended"))

    def attend(self, focused: bool, visible: bool) -> None:
        self._session.focused, self._session.visible = focused, visible
        self._withhold()

    def toggle_lock(self) -> None:
        if self._engine:
            self.shut = not (self._engine.lock.gesture or self._engine.recognizer.locked)
            self._engine.toggle_lock()

    def ignore_activity(self, *, begin: bool) -> None:
        self._activity.begin(self._engine) if begin else self._activity.end()

    def set_threshold(self, gesture: str, threshold: float) -> None:
        if gesture in self._session.state.thresholds:
            self._retune(Tuning(thresholds={gesture: threshold}).over(self._profiles.dragged))

    def set_off_level(self, share: float) -> None:
        self._retune(replace(self._profiles.dragged, off_level=share))

    def show_effort(self, shown: ShowEffort) -> None:
        if shown != self._shown:
            self._shown, self._efforts = shown, None

    def block(self, samples: Samples) -> None:
        self._activity.block(samples)
        if (engine := self._engine) and self._shown.wanted and len(samples):
            if not self._efforts:
                tuning = tuning_in_force(engine.profile, engine.mapping, self._profiles.dragged)
                self._efforts = Efforts(engine.profile, engine.source.stream, tuning, steady=self._shown.steady)
            efforts = self._efforts.feed(samples)
            self._session.post(EffortNow(self._efforts.time, efforts))

    def event(self, event: Event) -> None:
        if event.state == "stalled" and self._shown.wanted:
            self._session.post(EffortNow(event.t, {}))
        self._activity.event(event)
        if self._engine and event.type in ("lock", "unlock") and not self._activity.recording:
            self.shut = event.type == "lock" and event.reason == "manual" and not self._engine.lock.gesture
        self._session.post(event)

    def fired(self, binding: Binding) -> None:
        if binding.trigger.kind in ("follow", "repeat"):
            if not self._session.visible or time.monotonic() - self._lit_at.get(binding, 0.0) < _RELIT_S:
                return
            self._lit_at[binding] = time.monotonic()
        if engine := self._engine:
            does = what_it_does(binding) if binding.trigger.kind != "follow" else ""
            self._session.post(Fired(engine.layer, binding.text, does, engine.sends(binding)))

    def problem(self, problem: str) -> None:
        self._session.problem(problem)

    def reloaded(self, mapping: Mapping) -> None:
        self._mappings.show(mapping)
        self._take_up(mapping)

    def corrected(self, engine: Engine, find: Callable[[], Lesson]) -> None:
        self.teaching.begin(find)

    def relearnt(self, profile: Profile) -> None:
        self._profiles.corrected(profile)

    def outdated(self) -> None:
        self._session.submit(Cancel())  # The next run begins with the file as it is.

    def after_block(self, engine: Engine) -> None:
        session, recognizer = self._session, engine.recognizer
        confidences, levels = (recognizer.confidences, switch_levels(recognizer)) if session.visible else ({}, None)
        reading = Reading(recognizer.locked, confidences, engine.layer, engine.advice, levels)
        if reading != self._reading:
            self._reading = reading
            session.post(reading)
        session.between_blocks()  # What waits was asked before this block, and is judged by how things stood then.
        if (by_arm := self._acting and self._works_the_window and not recognizer.locked) != session.state.by_arm:
            session.update(by_arm=by_arm)
        if engine.mapping and (path := self._mappings.change_for_focus(engine.mapping)):
            engine.change_mapping(path)
        if time.monotonic() > self._retry_at:
            raise Interrupted

    def _recognise(self, source: Source) -> bool:
        """Returns whether the run was told to stop."""
        mapping, obstacle = self._mappings.begin_run(), None
        if mapping and mapping.points and not can_point(source.stream):
            mapping, obstacle = None, Finding.of(cannot_point(), "warning")
        with ExitStack() as exits:
            exits.callback(self._profiles.save_dragged)
            exits.callback(self._session.update, running=False, obstacle="")
            exits.callback(setattr, self, "_engine", None)
            exits.callback(self._activity.end)
            try:
                engine = self._start(source, mapping, exits) if self._profiles.profile else None
            except EmgctlError as error:
                fix = "choose another profile, or calibrate."
                engine, obstacle = None, Finding("warning", error.message, error.cause, fix)
            if obstacle:
                self._session.post(obstacle)
            if obstacle := obstacle or self._failure:
                self._session.update(obstacle=obstacle.title)
            if not engine:
                self._sensor.watch(source)
                return False
            self._engine, self._reading, self._efforts = engine, None, None
            self._take_up(engine.mapping)
            if self.shut and not engine.lock.gesture:
                engine.set_locked(True)
            conditioning = find_method(engine.profile.method).conditioning(engine.profile.model)
            self._session.update(running=True, lock=engine.lock, sos=conditioning.sos if conditioning else None)
            engine.run()
            return engine.stopped

    def _start(self, source: Source, mapping: Mapping | None, exits: ExitStack) -> Engine:
        """If a plugin does not start, gestures are only shown until it is time to try again."""
        told, self._failure, self._retry_at = self._failure, None, math.inf
        self._acting = self._session.state.output
        engine = self._new_engine(source, mapping)
        try:
            return exits.enter_context(engine)
        except EmgctlError as error:
            self._failure, self._retry_at = Finding.of(error), time.monotonic() + _PLUGIN_RETRY_S
            if self._failure != told:
                self._session.post(self._failure)
        self._acting = False
        return exits.enter_context(self._new_engine(source, mapping))

    def _new_engine(self, source: Source, mapping: Mapping | None) -> Engine:
        keeps, tuning = not self._session.quiet, self._profiles.dragged
        settings = RunSettings(dry_run=not self._acting, remember=keeps, history=keeps, tuning=tuning)
        spec, profile = self._session.state.source, self._profiles.needed
        return Engine(spec, profile, mapping, settings, self, desktop=self._desktop, bus=self._bus, opened=source)

    def _offer(self, profile: Profile | None) -> None:
        if engine := self._engine:
            engine.take_up(profile)

    def _take_up(self, mapping: Mapping | None) -> None:
        gestures, self._lit_at = self._profiles.needed.gestures, {}
        self._works_the_window = mapping is not None and can_work_the_window(mapping, self._bus.catalogue, gestures)
        self._withhold()
        self._show_thresholds()

    def _withhold(self) -> None:
        if engine := self._engine:
            withheld = frozenset[str]()
            if self._session.focused and engine.mapping:
                withheld = withheld_from_the_window(engine.mapping, self._bus.catalogue, engine.profile.gestures)
            engine.withhold(withheld)
            if withheld != self._session.state.withheld:
                self._session.update(withheld=withheld)

    def _retune(self, dragged: Tuning) -> None:
        if self._engine:
            self._profiles.dragged = dragged
            self._engine.retune(dragged)
            self._show_thresholds()

    def _show_thresholds(self) -> None:
        if engine := self._engine:
            profile = engine.profile
            tuning = tuning_in_force(profile, engine.mapping, self._profiles.dragged)
            needed = find_method(profile.method).thresholds(profile.model, tuning)
            self._session.update(thresholds=dict(zip(profile.gestures, needed, strict=True)))
