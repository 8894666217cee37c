"""`sim`: the simulated arm as a source, with options such as `sim:seed=3,channels=2,script=flexion;rest 1s`."""

import math
from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np

from emgctl.events import FREE, REST, Samples
from emgctl.options import parse_duration
from emgctl.simulation.arm import GESTURES, Arm
from emgctl.simulation.motion import STROKES, motion_channels
from emgctl.simulation.script import Step, doubled
from emgctl.sources.base import Source, SourceRequest
from emgctl.sources.options import split_option, unusable
from emgctl.sources.pacing import Pacer

_TAIL_S = 1.0  # of rest after a script, so that its last gesture is seen to end
_AHEAD_S = 1.0
_SWITCH = {"": True, "yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_MOTION = {word: motion_channels(arms) for word, arms in {**_SWITCH, "2": 2}.items()}
_OPTIONS: dict[str, tuple[Callable[[str], Any], str]] = {
    "seed": (int, "3"),
    "channels": (int, "2"),
    "rate": (float, "1000"),
    "envelope": (_SWITCH.__getitem__, "yes"),
    "gain": (float, "0.5"),
    "turn": (float, "1.5"),
    "flip": (_SWITCH.__getitem__, "yes"),
    "hard": (_SWITCH.__getitem__, "yes"),
    "drift": (float, "0.3"),
    "tire": (parse_duration, "10min"),
    "hum": (float, "20"),
    "mains": (float, "60"),
    "motion": (_MOTION.__getitem__, "2"),
    "seconds": (parse_duration, "10"),
    "script": (str, "rest 1s; flexion 0.5s"),
}


class SimSource(Source):
    """Follows its script and then ends. With none, it shows off the request's gestures until it is given a cue."""

    status = "simulated signal"

    def __init__(self, request: SourceRequest) -> None:
        options = _parse_options(request.argument)
        script, seconds = options.pop("script", None), options.pop("seconds", None)
        shape: dict[str, Any] = {}
        if expected := request.expected:
            motion = [expected.channels[n] for n in expected.motion]
            shape = {"rate": expected.rate, "channels": len(expected.emg), "motion": motion}
        elif request.gestures and set(request.gestures) <= set(STROKES):
            shape = {"motion": motion_channels(1)}
        if request.motion and not shape.get("motion"):
            shape["motion"] = motion_channels(1)
        if request.rate:
            shape["rate"] = request.rate
        # Not Arm's own default seed, so that a run is never a replay of the calibration it was trained on.
        self._arm = Arm(**{"seed": int(request.expected is not None), **shape, **options})
        self.stream = self._arm.stream
        self.live = script is None and not request.fast
        self._pacer = Pacer(self.stream.rate, fast=request.fast)
        self._improvising = script is None
        self._ready = self._arm.read(0)
        self._arm.perform([Step(REST, 2.0)] if script is None else script)
        if seconds is None and script is not None:
            seconds = self._arm.busy_until + _TAIL_S
        self._last_row = math.inf if seconds is None else round(seconds * self.stream.rate)
        self._lock = request.lock
        self._locked = request.lock.gesture is not None
        taken = None if self._lock.double or self._lock.leaves_prompt else self._lock.gesture
        commands = [name for name in request.gestures or GESTURES if name != taken]
        self._repertoire = cycle([*(Step(name, 1.3) for name in commands), Step(FREE, 4.0)])

    def read(self, timeout_s: float) -> Samples:
        left = self._last_row - self._pacer.rows
        if left <= 0:
            raise EOFError
        rows = int(min(self._pacer.take(timeout_s), left))
        if rows > len(self._ready):
            self._ready = np.concatenate([self._ready, self._made(rows - len(self._ready))])
        samples, self._ready = self._ready[:rows], self._ready[rows:]
        return samples

    def cue(self, label: str) -> None:
        self._improvising, self._ready = False, self._ready[:0]
        self._arm.cue(label)

    def feedback(self, locked: bool) -> None:
        self._locked = locked

    def _made(self, rows: int) -> Samples:
        """At least so many rows. A second costs little more than a block, so what is settled is made ahead."""
        arm = self._arm
        if self._improvising and arm.time >= arm.busy_until:
            arm.perform([*self._next_steps(), Step(REST, 2.0)])
        ahead_s = min(_AHEAD_S, arm.busy_until - arm.time) if self._improvising and self.live else 0
        return arm.read(max(rows, math.ceil(ahead_s * self.stream.rate)))

    def _next_steps(self) -> list[Step]:
        if self._locked and self._lock.gesture and self._lock.pattern:
            lengths_s = [self._lock.long_s + 0.5 if long else 0.25 for long in self._lock.pattern]
            return [step for seconds in lengths_s for step in (Step(self._lock.gesture, seconds), Step(REST, 0.5))]
        if self._locked and self._lock.gesture:
            return doubled(self._lock.gesture) if self._lock.double else [Step(self._lock.gesture)]
        return [next(self._repertoire)]


def _parse_options(text: str) -> dict[str, Any]:
    options = {}
    for part in filter(str.strip, text.split(",")):
        name, value = split_option("sim", part, _OPTIONS)
        parse, example = _OPTIONS[name]
        try:
            options[name] = parse(value)
        except (KeyError, ValueError) as error:
            raise unusable("sim", part, name, example) from error
    return options
