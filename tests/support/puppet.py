"""A run on a simulated arm that moves only when the test tells it to."""

import threading
from contextlib import contextmanager
from queue import Empty, SimpleQueue

import numpy as np

from emgctl.app.engine import Engine, Observer
from emgctl.app.settings import RunSettings
from emgctl.simulation.arm import Arm
from emgctl.sources.base import Source
from support.x11 import wait_for

# No gesture of the usual four, but near enough to flexion to fire it, and far enough to be told from it.
MISTAKE = "point"


class Puppet(Source):
    live = False

    def __init__(self, **arm):
        self.arm, self.rows = Arm(**{"seed": 1, **arm}), 0
        self.stream = self.arm.stream
        self._blocks = SimpleQueue()

    def do(self, script):
        """Returns once all of it has been recognised."""
        samples, done = self.arm.record(script).samples, threading.Event()
        self.rows += len(samples)
        for block in [*np.array_split(samples, len(samples) // 20), done]:
            self._blocks.put(block)
        wait_for(done.is_set, patience_s=120)

    def read(self, timeout_s):
        try:
            if not isinstance(block := self._blocks.get(timeout=timeout_s), threading.Event):
                return block
            block.set()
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
def live(profile, mapping=None, desktop=None, **arm):
    run = Run(**arm)
    settings = RunSettings(history=True, dry_run=True)
    with Engine("sim", profile, mapping, settings, run, desktop=desktop, opened=run.source) as run.engine:
        thread = threading.Thread(target=run.engine.run)
        thread.start()
        try:
            yield run
        finally:
            run.engine.stop()
            thread.join()
