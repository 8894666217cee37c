"""A run on a simulated arm that moves only when the test tells it to."""

import threading
from contextlib import contextmanager
from queue import Empty, SimpleQueue

import numpy as np

from emgctl import Profile
from emgctl.app.engine import Engine, Observer
from emgctl.app.settings import RunSettings
from emgctl.simulation import movements
from emgctl.simulation.arm import Arm
from emgctl.sources.base import Source
from emgctl.storage import history
from emgctl.storage.home import profile_path
from support.arm import trained
from support.x11 import wait_for

# A flexion with one more muscle. It fires until it is taught, and is just too unlike a flexion to be refused.
movements._KNOWN["stir"] = tuple(movements.muscle_pattern("flexion") + 0.23 * (np.arange(movements.MUSCLES) == 8))
MISTAKE = "stir 1s"


def mistaking(**options):
    """A profile that is soon refitted."""
    return trained(repeats=3, free_s=8, **options)


def saved(name="me", **options):
    mistaking(**options).save(profile_path(name))
    return Profile.load(name)


def entry_ids(profile, count=1, kind="start"):
    """Waits until the history has so many."""

    def found():
        return [entry.id for entry in history.entries(profile.path) if entry.type == kind]

    wait_for(lambda: len(found()) >= count)
    return found()


class Puppet(Source):
    live = False

    def __init__(self, **arm):
        self.arm, self.rows = Arm(**{"seed": 1, **arm}), 0
        self.stream = self.arm.stream
        self._blocks = SimpleQueue()

    def begin(self, script, on_done):
        samples = self.arm.record(script).samples
        self.rows += len(samples)
        for block in [*np.array_split(samples, len(samples) // 20), on_done]:
            self._blocks.put(block)

    def do(self, script):
        """Returns once all of it has been recognised."""
        self.begin(script, (done := threading.Event()).set)
        wait_for(done.is_set, patience_s=120)

    def read(self, timeout_s):
        try:
            if not callable(block := self._blocks.get(timeout=timeout_s)):
                return block
            block()
        except Empty:
            pass
        return np.empty((0, len(self.stream.channels)))


class Run(Observer):
    def __init__(self, **arm):
        self.source, self.events, self.calls, self.outcomes, self.problems = Puppet(**arm), [], [], [], []
        self.event, self.action = self.events.append, self.calls.append
        self.taught, self.problem = self.outcomes.append, self.problems.append

    def do(self, script):
        """The gestures that it starts."""
        before = len(self.events)
        self.source.do(script)
        return [event.gesture for event in self.events[before:] if event.type == "start"]


@contextmanager
def live(profile, mapping=None, desktop=None, *, dry_run=False, **arm):
    run = Run(**arm)
    settings = RunSettings(history=True, dry_run=dry_run)
    with Engine("sim", profile, mapping, settings, run, desktop=desktop, opened=run.source) as run.engine:
        thread = threading.Thread(target=run.engine.run)
        thread.start()
        try:
            yield run
        finally:
            run.engine.stop()
            thread.join()
