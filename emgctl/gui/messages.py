"""What the backend tells the window, besides events, action calls, prompts and findings. All of it can be pickled."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from emgctl.diagnosis.finding import Finding
from emgctl.events import Samples, Stream
from emgctl.mapping.model import Trigger
from emgctl.mapping.review import Remark
from emgctl.methods.contract import SwitchLevels
from emgctl.options import LockRule
from emgctl.signal.filters import Array

Task = Literal["", "calibration", "practice"]
# Any other command ends what is going on.
QUICK_COMMANDS = (
    "toggle_lock",
    "set_threshold",
    "set_off_level",
    "find_devices",
    "attend",
    "mapping_saved",
    "keep_followed",
)


@dataclass(frozen=True)
class GestureInfo:
    name: str
    clean: int
    tested: int
    verdict: str
    weak: bool
    droppable: bool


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


@dataclass(frozen=True)
class BindingInfo:
    text: str  # the trigger as it is written in the file
    trigger: Trigger
    how: str  # how the gesture is made, in words
    does: str


@dataclass(frozen=True)
class MappingInfo:
    path: Path
    layers: Mapping[str, Sequence[BindingInfo]] = field(default_factory=dict)
    plugins: tuple[str, ...] = ()  # that it uses or names
    locked_by: str = ""  # the trigger of a binding that locks
    remarks: tuple[Remark, ...] = ()
    error: Finding | None = None
    error_line: int | None = None
    loaded_at: float = field(default_factory=time.monotonic)  # so that a change to a comment counts too


@dataclass(frozen=True, eq=False)
class State:
    """All that changes seldom."""

    source: str = ""  # empty while nothing is connected
    stream: Stream | None = None
    sos: Array | None = None  # the filter for the muscle channels
    profile: ProfileInfo | None = None
    mapping: MappingInfo | None = None
    running: bool = False  # gestures are being recognised
    lock: LockRule = field(default_factory=LockRule)  # in force
    awaited: str = ""  # the source that will be connected once it is there
    thresholds: Mapping[str, float] = field(default_factory=dict)
    output: bool = False
    withheld: frozenset[str] = frozenset()  # the actions that are only shown, because the window has the focus
    task: Task = ""  # what cues are being shown for
    busy: str = ""  # what is being waited for
    built_in_fits: bool = False  # the built-in profile can read this sensor
    resumable: bool = False
    check_failed: bool = False  # the signal check stopped the last calibration
    has_trials: bool = False  # a practice is over, and can be added to the profile

    @property
    def simulated(self) -> bool:
        return self.source.partition(":")[0] == "sim"

    @property
    def can_output(self) -> bool:
        return bool(self.source and self.profile and self.mapping and not self.mapping.error)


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
