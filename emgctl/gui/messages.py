"""What the backend tells the window, besides events, action calls, prompts and findings. All of it can be pickled."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from emgctl.diagnosis.finding import Finding
from emgctl.events import Samples, Stream
from emgctl.mapping.review import Remark
from emgctl.signal.filters import Array

Task = Literal["", "calibration", "practice"]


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
    results: tuple[GestureInfo, ...]
    advice: tuple[str, ...]


@dataclass(frozen=True)
class MappingInfo:
    path: Path
    layers: Mapping[str, Sequence[tuple[str, str]]] = field(default_factory=dict)  # triggers and actions, in words
    remarks: tuple[Remark, ...] = ()
    error: Finding | None = None
    error_line: int | None = None


@dataclass(frozen=True, eq=False)
class State:
    """All that changes seldom."""

    source: str = ""  # empty while nothing is connected
    stream: Stream | None = None
    sos: Array | None = None  # the filter for the muscle channels
    profile: ProfileInfo | None = None
    mapping: MappingInfo | None = None
    running: bool = False  # gestures are being recognised
    lock: str = ""  # the lock gesture in force
    thresholds: Mapping[str, float] = field(default_factory=dict)
    output: bool = False
    task: Task = ""  # what cues are being shown for
    busy: str = ""  # what is being waited for
    resumable: bool = False
    check_failed: bool = False  # the signal check stopped the last calibration
    has_trials: bool = False  # a practice is over, and can be added to the profile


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


@dataclass(frozen=True)
class Devices:
    found: Sequence[tuple[str, str]]  # a source, and its description


@dataclass(frozen=True)
class Score:
    hits: int = 0
    wrong: int = 0
    misses: int = 0
    delay_s: float | None = None
    last: str = ""  # the latest attempt, in words
