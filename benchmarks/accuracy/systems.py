"""The recognisers under test, behind one interface."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from emgctl import Profile, Recognizer
from emgctl.errors import EmgctlError
from emgctl.events import Event
from emgctl.options import LockRule, Tuning
from emgctl.storage.recording import Recording
from emgctl.training.fit import train
from emgctl.training.presets import Preset, load_preset
from emgctl.training.sync import sync

from .peer import REJECTED
from .scoring import Replay


class System(Protocol):
    name: str

    def train(self, recording: Recording, lock: str = "none", preset: str | None = None) -> None:
        """Forget the last training and learn from this one."""

    def replay(self, recording: Recording) -> Replay:
        """Recognise the samples from a fresh start, without sight of their labels."""


class Emgctl:
    """With its default settings. It alone has a lock, a sync, a sensitivity and a built-in profile."""

    name = "emgctl"
    _trained: Profile | None = None
    _profile: Profile | None = None

    def train(self, recording: Recording, lock: str = "none", preset: str | None = None) -> None:
        """A wearer whose calibration is refused gets no events. Leaving that person out would flatter the mean."""
        method, recipe = (load_preset(preset) if preset else Preset("")).choose_to_train(None)
        try:
            self._trained = train([recording], lock=LockRule.parse(lock), method=method, recipe=recipe, report=False)
        except EmgctlError as error:
            print(f"emgctl refused a calibration, which is scored as silent: {error.message}", flush=True)
            self._trained = None
        self._profile = self._trained

    def load(self, name: str) -> None:
        self._trained = self._profile = Profile.load(name)

    def sync(self, sample: Recording) -> None:
        """Realign the last training to a new wearing. An earlier sample is forgotten."""
        self._profile = self._trained
        with suppress(EmgctlError):  # A user whose sample is refused is left with the old profile.
            self._profile = self._trained and sync(self._trained, sample).profile

    def replay(self, recording: Recording, sensitivity: float | None = None) -> Replay:
        if self._profile is None:
            return Replay(recording, [])
        recognizer = Recognizer(self._profile, tuning=Tuning(sensitivity))
        return Replay(recording, recognizer.feed(recording.samples) + recognizer.finish())


class PeerError(EmgctlError):
    """LibEMG's process has stopped, so the run cannot go on."""


class LibEmg:
    """LibEMG's random forest, in a process that runs `peer.py`."""

    name = "LibEMG"

    def __init__(self, process: "subprocess.Popen[str]", arrays_path: Path) -> None:
        self._process, self._arrays_path = process, arrays_path

    def train(self, recording: Recording, lock: str = "none", preset: str | None = None) -> None:
        self._gestures = sorted({cue.label for cue in recording.cues()})
        classes = np.zeros(len(recording.samples), dtype=int)  # Rest and free movement are both class 0.
        for cue in recording.cues():
            classes[cue.start : cue.end] = 1 + self._gestures.index(cue.label)
        self._ask("train", recording, classes=classes)

    def replay(self, recording: Recording) -> Replay:
        """A gesture lasts until the vote turns to rest or another. Ending it on a rejection would break up holds."""
        reply = self._ask("run", recording)
        times = [row / recording.stream.rate for row in (*reply["rows"], len(recording.samples) - 1)]
        standing: list[int] = reply["decisions"]
        for n in range(1, len(standing)):
            if standing[n] == REJECTED:
                standing[n] = standing[n - 1]
        events, done = [], 0
        for decision, run in groupby(standing):
            first, done = done, done + len(list(run))
            if decision > 0:
                gesture = self._gestures[decision - 1]
                events += [Event(times[first], "start", gesture), Event(times[done], "end", gesture)]
        return Replay(recording, events)

    def _ask(self, request: str, recording: Recording, **arrays: Any) -> Any:
        assert self._process.stdin and self._process.stdout
        np.savez(self._arrays_path, samples=recording.samples, rate=recording.stream.rate, **arrays)
        with suppress(BrokenPipeError):
            print(request, file=self._process.stdin, flush=True)
        if not (line := self._process.stdout.readline()):
            raise PeerError("LibEMG stopped", fix="give --peer the Python of an environment that has libemg.")
        return json.loads(line)


@contextmanager
def libemg(python: str) -> Iterator[LibEmg]:
    """LibEMG needs an older numpy than ours, so it runs under a Python of its own."""
    with tempfile.TemporaryDirectory() as scratch:
        arrays_path = Path(scratch, "arrays.npz")
        command = [python, str(Path(__file__).with_name("peer.py")), str(arrays_path)]
        try:
            process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        except OSError as error:
            raise PeerError(f"cannot run {python}", cause=str(error), fix="give --peer a Python.") from error
        try:
            yield LibEmg(process, arrays_path)
        finally:
            process.kill()
            process.communicate()
