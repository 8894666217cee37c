"""Never stranded: a change that could leave the arm with no way in is on trial, and is undone unless confirmed.

Turning off is always on trial. So is any change to what the arm works with, if the arm may have made it. An arm that
can still press Keep afterwards has shown that it is not stranded.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import NamedTuple

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui.backend.mappings import Mappings
from emgctl.gui.backend.profiles import Profiles
from emgctl.gui.backend.running import Runner
from emgctl.gui.backend.sensor import Sensor
from emgctl.gui.backend.session import Session
from emgctl.gui.commands import Command, Confirm, Quick, SetOutput, TakeBack
from emgctl.gui.messages import Settled, Trial
from emgctl.mapping.document import read_text
from emgctl.mapping.loader import original_of
from emgctl.mapping.saving import unused_path, write
from emgctl.options import Tuning
from emgctl.storage.profile import Profile

OFF_TRIAL_S = 15.0
ARM_TRIAL_S = 45.0  # One muscle has to unlock, point at Keep, and perhaps try again.


class _ProfileInUse(NamedTuple):
    profile: Profile
    dragged: Tuning


class _MappingInUse(NamedTuple):
    path: Path
    text: str


@dataclass(frozen=True)
class _Setup:
    """What the arm works with. In the setup to go back to, None is a part that is not on trial."""

    source: str | None = None
    profile: _ProfileInUse | None = None
    mapping: _MappingInUse | None = None
    output: bool | None = None
    shut: bool | None = None


class WayBack:
    def __init__(
        self, session: Session, sensor: Sensor, profiles: Profiles, mappings: Mappings, runner: Runner
    ) -> None:
        self._session, self._sensor, self._profiles = session, sensor, profiles
        self._mappings, self._runner = mappings, runner
        self._before, self._ends_at = _Setup(), 0.0
        self._settled: Settled | None = None

    @contextmanager
    def watching(self, command: Command) -> Iterator[None]:
        """Put what this command changes on trial, even if it fails half way."""
        by_arm, before = self._session.state.by_arm, self._setup()
        try:
            yield
        finally:
            if not isinstance(command, Confirm | TakeBack):
                self._judge(command, before, by_arm=by_arm)

    def confirm(self) -> None:
        self._before = _Setup()
        self._session.update(trial=None)

    def take_back(self) -> None:
        before, self._before = self._before, _Setup()
        if before == _Setup():
            return
        self._session.post(Finding("ok", "it is back as it was"))
        with self._told():
            if before.profile:
                self._profiles.put_back(*before.profile)
        with self._told():
            if before.mapping:
                self._put_back(before.mapping)
        if before.source:
            self._sensor.connect_when_there(before.source)
        if before.shut is not None:
            self._runner.shut = before.shut
        self._session.update(trial=None, output=self._session.state.output or bool(before.output))

    def tend(self) -> None:
        """End a trial whose time is up, and tell the window what is settled enough to remember."""
        state = self._session.state
        if state.trial:
            if time.monotonic() > self._ends_at and not state.task:
                self._session.submit(TakeBack())
        elif (settled := Settled(self._sensor.wanted, state.output, self._mappings.chosen)) != self._settled:
            self._settled = settled
            self._session.post(settled)

    def _judge(self, command: Command, before: _Setup, *, by_arm: bool) -> None:
        now, old, changed = self._setup(), self._before, False
        risky = by_arm or (isinstance(command, SetOutput) and not command.on and not command.sure)
        for name in (each.name for each in fields(_Setup)):
            was, first = getattr(before, name), getattr(old, name)
            if getattr(now, name) != was:
                first, changed = was if first is None else first, True
                # A change by hand needs no way back, and nor does one that has returned to where it began.
                old = replace(old, **{name: first if risky and first != getattr(now, name) else None})
        self._before = old = replace(old, output=old.output or None)  # Turning on strands nobody.
        if old == _Setup():
            if self._session.state.trial:
                self._session.update(trial=None)
        elif changed or not isinstance(command, Quick):  # Time spent on cues or training does not count.
            only_off = old == _Setup(output=True)
            seconds = OFF_TRIAL_S if only_off else ARM_TRIAL_S
            self._ends_at = time.monotonic() + seconds
            self._session.update(trial=Trial(seconds, only_off))

    def _setup(self) -> _Setup:
        state, profile, path = self._session.state, self._profiles.profile, self._mappings.chosen
        return _Setup(
            state.source or state.awaited,
            _ProfileInUse(profile, self._profiles.dragged) if profile else None,
            _MappingInUse(path, self._mappings.text) if path else None,
            state.output,
            self._runner.shut,
        )

    def _put_back(self, old: _MappingInUse) -> None:
        """An edit that is taken back is kept as a mapping of its own."""
        now = self._mappings.chosen
        if not old.path.exists():
            write(old.path, old.text)
        elif now and old.path in (now, original_of(now)) and (edited := read_text(now)) != old.text:
            write(unused_path(f"{now.stem}-taken-back"), edited)
            old = old._replace(path=write(now, old.text))
        self._mappings.use(str(old.path))

    @contextmanager
    def _told(self) -> Iterator[None]:
        """One part that cannot go back must not keep the others from it."""
        try:
            yield
        except EmgctlError as error:
            self._session.post(Finding.of(error))
