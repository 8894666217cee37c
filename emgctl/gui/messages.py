"""What the backend tells the window, besides events, prompts and findings. All of it can be pickled."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, Self

from emgctl.calibration.analogue import Axis, EffortRange, effort_axes
from emgctl.calibration.session import Prompt
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.events import POINTING, Event, Samples, Stream
from emgctl.mapping import model
from emgctl.mapping.model import Binding, Lock, Trigger
from emgctl.mapping.review import review
from emgctl.mapping.wording import what_it_does
from emgctl.methods.contract import SwitchLevels
from emgctl.options import LockRule
from emgctl.signal.filters import Array
from emgctl.storage.lessons import Undo
from emgctl.storage.profile_data import Correction

Task = Literal["", "calibration", "practice", "rehearsal", "range", "targets"]


@dataclass(frozen=True)
class GestureInfo:
    name: str
    clean: int
    tested: int
    verdict: str
    weak: bool


@dataclass(frozen=True)
class ProfileInfo:
    name: str
    path: Path | None  # None for the simulated arm's ready profile, which is never saved
    gestures: tuple[str, ...]
    values: tuple[str, ...]
    followable: tuple[str, ...]
    results: tuple[GestureInfo, ...]
    advice: tuple[str, ...]
    built_in: bool = False
    has_recordings: bool = True  # Syncing and redoing need them.
    lock: LockRule = field(default_factory=LockRule)
    corrections: tuple[Correction, ...] = ()
    slow: float = 1.0

    @property
    def efforts(self) -> set[str]:
        """The gestures and the channels."""
        return {*self.gestures, *self.followable} - {*self.values, *POINTING}


@dataclass(frozen=True)
class BindingInfo:
    text: str  # the trigger as it is written in the file
    trigger: Trigger
    does: str
    lacking: bool  # the profile does not have its gesture
    let_go_by_s: float  # of a hold. Any later, it is taken for a try at locking.


@dataclass(frozen=True)
class MappingInfo:
    path: Path
    name: str
    layers: Mapping[str, Sequence[BindingInfo]] = field(default_factory=dict)
    plugins: tuple[str, ...] = ()  # that it uses or names
    locked_by: Trigger | None = None  # of a binding that locks
    warnings: tuple[str, ...] = ()
    error: Finding | None = None
    error_line: int | None = None
    axes: tuple[str, ...] = ()  # the gestures and the values that move one

    @classmethod
    def of(cls, mapping: model.Mapping, lock: LockRule) -> Self:
        def lacking(binding: Binding) -> bool:
            return not binding.trigger.gestures.isdisjoint(mapping.lacking)

        def info(binding: Binding, layer: model.Layer) -> BindingInfo:
            let_go_by_s = layer.let_go_by_s(binding.trigger.name, binding.trigger.time_s)
            return BindingInfo(binding.text, binding.trigger, what_it_does(binding), lacking(binding), let_go_by_s)

        layers = {name: [info(each, layer) for each in layer.bindings] for name, layer in mapping.layers.items()}
        locking = (each.trigger for each in mapping.bindings if Lock() in each.steps and not lacking(each))
        warnings = dict.fromkeys(remark.text for remark in review(mapping, lock) if remark.level == "warning")
        axes = tuple(axis.name for axis in effort_axes(mapping, mapping.gestures | mapping.followed))
        locked_by = next(locking, None)
        return cls(mapping.path, mapping.name, layers, tuple(mapping.plugins), locked_by, tuple(warnings), axes=axes)

    @classmethod
    def broken(cls, path: Path, error: EmgctlError) -> Self:
        place = re.search(r":(\d+)(:\d+)?$", error.place)
        line = int(place[1]) if place else None
        title = f"Line {line}: {error.message}" if line else error.message
        return cls(path, path.stem, error=Finding("problem", title, error.cause, error.fix), error_line=line)


@dataclass(frozen=True)
class Trial:
    """Changes that are taken back after so many seconds, unless they are confirmed."""

    seconds: float
    only_off: bool  # nothing but turning off is on trial
    began: float = field(default_factory=time.monotonic)  # which tells one trial from the next


@dataclass(frozen=True, eq=False)
class State:
    """All that changes seldom."""

    source: str = ""  # empty while nothing is connected
    stream: Stream | None = None
    sos: Array | None = None  # the filter for the muscle channels
    profile: ProfileInfo | None = None
    mapping: MappingInfo | None = None  # in force
    chosen: Path | None = None  # the mapping that is in force unless a program or a gesture has asked for another
    running: bool = False  # gestures are being recognised
    lock: LockRule = field(default_factory=LockRule)  # in force
    awaited: str = ""  # the source that will be connected once it is there
    thresholds: Mapping[str, float] = field(default_factory=dict)
    output: bool = False  # the user's choice, which no fault changes
    obstacle: str = ""  # what keeps gestures from acting all the same
    by_arm: bool = False  # the arm can work the window just now, and so may be behind the next command
    trial: Trial | None = None
    withheld: frozenset[str] = frozenset()  # the actions that are only shown, because the window has the focus
    task: Task = ""  # what cues are being shown for
    busy: str = ""  # what is being waited for
    learning: int = 0  # how many lessons are being learnt in the background
    activity_s: int = 0  # what is left of recording an activity
    built_in_fits: bool = False  # the built-in profile can read this sensor
    resumable: bool = False
    check_failed: bool = False  # the signal check stopped the last calibration
    has_trials: bool = False  # a practice is over, and can be added to the profile

    @property
    def simulated(self) -> bool:
        return self.source.partition(":")[0] == "sim"

    @property
    def has_arm(self) -> bool:
        """Whether anybody could follow cues."""
        return bool(self.source) and not self.source.startswith("file:")

    @property
    def can_output(self) -> bool:
        return bool(self.source and self.profile and self.mapping and not self.mapping.error)

    def layer(self, name: str) -> tuple[str, Sequence[BindingInfo]]:
        """That layer of the mapping in force, or else its first: the name and the bindings."""
        layers = self.mapping.layers if self.mapping else {}
        name = name if name in layers else next(iter(layers), "")
        return name, layers.get(name, ())


@dataclass(frozen=True, eq=False)
class Block:
    samples: Samples


@dataclass(frozen=True)
class Reading:
    """The recogniser after a block."""

    locked: bool
    confidences: Mapping[str, float]
    layer: str
    advice: str
    switch: SwitchLevels | None = None


@dataclass(frozen=True)
class Fired:
    layer: str
    text: str  # of the binding's trigger
    does: str  # empty for one that follows a value
    sent: bool


@dataclass(frozen=True)
class Devices:
    found: Sequence[tuple[str, str]]  # a source, and its description
    plugged_in: bool = True  # False for the profile's usual source, which may not be there


@dataclass(frozen=True)
class Score:
    hits: int = 0
    wrong: int = 0
    misses: int = 0
    delay_s: float | None = None
    last: str = ""  # the latest attempt, in words


@dataclass(frozen=True)
class Slip:
    finding: Finding
    teachable: bool


@dataclass(frozen=True)
class Rehearsed:
    worked: int  # of the cues
    failed: int
    stray: int  # how often talking did something
    slips: tuple[Slip, ...] = ()  # once it is over
    limit: str = ""  # why some cannot be learnt from
    over: bool = False


@dataclass(frozen=True)
class EffortNow:
    t: float
    efforts: Mapping[str, float]  # by channel, and of the gesture that is held


@dataclass(frozen=True)
class RangeFound:
    found: EffortRange | Finding


@dataclass(frozen=True)
class Aim:
    """The target game's stick, and its ring if there is one just now."""

    axis: Axis
    tilt: float
    target: float | None


@dataclass(frozen=True)
class TargetScore:
    hits: int = 0
    misses: int = 0
    time_s: float | None = None  # the median, from a cue to its hit
    on_target: float | None = None  # the share of the time, once a ring has been reached
    last: str = ""


@dataclass(frozen=True)
class ProfileChanged:
    finding: Finding
    undoable: bool


@dataclass(frozen=True)
class Taught:
    """A lesson has been learnt, or refused with a warning."""

    finding: Finding
    undo: Undo | None = None


@dataclass(frozen=True)
class Settled:
    """What the next window should carry on with. A change that is on trial is not in it."""

    source: str | None  # empty after Disconnect, and None until the user has chosen
    output: bool
    mapping: Path | None


Cued = Prompt | Score | Rehearsed | RangeFound | Aim | TargetScore
Notice = Finding | ProfileChanged | Taught
Message = State | Block | Reading | EffortNow | Event | Fired | Cued | Devices | Notice | Settled
Post = Callable[[Message], None]
