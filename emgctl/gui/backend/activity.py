"""Recording an activity that is to fire nothing. The run goes on, locked, and so keeps the band's place."""

import math

import numpy as np

from emgctl.app.engine import Engine
from emgctl.diagnosis.finding import Finding
from emgctl.events import FREE, Event, Samples
from emgctl.gui.backend.session import Session
from emgctl.gui.backend.teaching import Teaching
from emgctl.gui.commands import Cancel
from emgctl.gui.messages import Taught
from emgctl.recognition.recognizer import wearing_of
from emgctl.storage.history import Clip
from emgctl.storage.lessons import Lesson

ACTIVITY_S = 30.0
_READY_S = 4.0  # to let go of the mouse, and pick up the guitar


class Activity:
    def __init__(self, session: Session, teaching: Teaching) -> None:
        self._session, self._teaching = session, teaching
        self._engine: Engine | None = None  # while it records
        self._blocks: list[Samples] = []
        self._rows, self._was_locked = 0, False

    @property
    def recording(self) -> bool:
        return self._engine is not None

    def begin(self, engine: Engine | None) -> None:
        state = self._session.state
        if not (engine and state.has_arm):
            self._refuse("there is no arm to record", fix="connect your sensor.")
        elif not engine.profile.calibrations:
            self._refuse("this profile cannot learn an activity", "it holds no recordings.", "calibrate your own.")
        elif not self._engine:
            self._engine, self._blocks, self._rows, self._was_locked = engine, [], 0, engine.recognizer.locked
            engine.set_locked(True)
            engine.source.cue(FREE)
            self._session.update(activity_s=math.ceil(_READY_S + ACTIVITY_S))

    def event(self, event: Event) -> None:
        if not self._engine:
            return
        if event.type == "unlock" and event.reason == "gesture":  # Just the kind of mistake that it is to learn.
            self._engine.set_locked(True)
        elif event.type == "unlock":
            self.end()
            self._refuse("the activity was not learnt", "unlocking broke off the recording.", "begin again.")

    def block(self, samples: Samples) -> None:
        """The count waits while the signal is bad."""
        if not (engine := self._engine) or engine.signal_is_bad:
            return
        stream = engine.source.stream
        self._blocks.append(samples)
        self._rows += len(samples)
        if (left_s := math.ceil(_READY_S + ACTIVITY_S - self._rows / stream.rate)) <= 0:
            kept = np.concatenate(self._blocks)[round(_READY_S * stream.rate) :][: round(ACTIVITY_S * stream.rate)]
            clip = Clip(kept, stream, 0, 0, None, wearing_of(engine.recognizer), engine.profile.aligned)
            self._teaching.begin(lambda: Lesson(activity=clip))
            # Whoever is still cooking must not find it open, if they have a gesture to open it by.
            self._was_locked |= engine.lock.gesture is not None
            self.end()
        elif left_s != self._session.state.activity_s:
            self._session.update(activity_s=left_s)

    def end(self) -> None:
        """Stop recording. What has not been handed over is dropped."""
        if engine := self._engine:
            self._engine, self._blocks = None, []
            if not self._was_locked:
                engine.set_locked(False)
            if self._session.state.simulated:  # Once cued, it waits for more cues.
                self._session.submit(Cancel())
            self._session.update(activity_s=0)

    def _refuse(self, title: str, cause: str = "", fix: str = "") -> None:
        self._session.post(Taught(Finding("warning", title, cause, fix)))
