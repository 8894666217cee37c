"""What a profile holds: what was learnt about one person and one rig, with the recordings it was learnt from."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from emgctl.events import Stream
from emgctl.options import LockRule, Tuning
from emgctl.storage.recording import Recording


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted detector as plain data. Only the profile's method knows what its settings and arrays mean."""

    gestures: tuple[str, ...]
    columns: tuple[int, ...]  # of the profile's stream, from 0
    hop: int  # samples between decisions
    settings: Mapping[str, Any] = field(default_factory=dict)  # JSON values
    arrays: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    values: tuple[str, ...] = ()  # the names of its `value` events


class Placement(NamedTuple):
    """How the band sits now, compared with how it sat in a recording."""

    turn: float = 0.0  # in channels, after any flip
    flipped: bool = False
    gains: tuple[float, ...] = ()  # for each muscle channel, after the turn; empty for no change


class Correction(NamedTuple):
    """What the user said of a piece of signal. Its recording labels the movement, and nothing round it."""

    meant: str  # a gesture, or FREE for nothing
    taught_at: float  # in seconds since 1970, and the same for all that were taught together
    entry: tuple[int, float] | None = None  # its id and time in the history; None for an activity


@dataclass(frozen=True, eq=False)
class Calibration:
    """A stored recording, kept as it was recorded. It is parsed only when something refits."""

    name: str
    csv: Callable[[], bytes]
    placement: Placement = field(default_factory=Placement)
    sync: bool = False  # a short sample for realigning, which the next such sample replaces
    loose: bool = False  # such a sample of every gesture, which overrules how they look in earlier recordings
    correction: Correction | None = None  # It then says nothing of rest, the filters or how the band sits.

    @classmethod
    def of(cls, recording: Recording, *, sync: bool = False, loose: bool = False) -> Calibration:
        from emgctl.storage.writer import recording_bytes

        return cls(Path(recording.name).name, lambda: recording_bytes(recording), sync=sync, loose=loose)

    def recording(self) -> Recording:
        from emgctl.storage.reader import parse_recording

        return parse_recording(self.csv(), self.name)


@dataclass(eq=False, repr=False)
class Revision:
    """A profile's file as it was last read or written, by which a save can tell that another has changed it."""

    file: Path | None = None  # resolved
    packed: bytes = b""


@dataclass(frozen=True, eq=False, repr=False)
class ProfileData:
    stream: Stream  # the source as calibrated, with all of its channels
    picked: tuple[int, ...]  # the columns, from 0, that the user chose of those
    model: Model
    method: str
    preset: str | None = None
    recipe: Mapping[str, Any] = field(default_factory=dict)  # JSON values that the method needs to fit again
    lock: LockRule = field(default_factory=LockRule)
    tuning: Tuning = field(default_factory=Tuning)
    source: str | None = None
    limits: Mapping[str, NDArray[Any]] = field(default_factory=dict)  # what a healthy signal looks like
    report: Mapping[str, Any] = field(default_factory=dict)
    calibrations: tuple[Calibration, ...] = ()
    path: Path | None = None
    revision: Revision = field(default_factory=Revision)
    slow: float = 1.0  # how many times as long as usual its user's cues last

    @property
    def gestures(self) -> tuple[str, ...]:
        return self.model.gestures

    @property
    def values(self) -> tuple[str, ...]:
        return self.model.values

    @property
    def corrections(self) -> tuple[Correction, ...]:
        return tuple(kept.correction for kept in self.calibrations if kept.correction)

    @property
    def aligned(self) -> Placement:
        """How far syncing has moved the model from its first recording."""
        return self.calibrations[0].placement if self.calibrations else Placement()

    @property
    def channels_in_use(self) -> tuple[str, ...]:
        return tuple(self.stream.channels[n] for n in self.model.columns)

    @property
    def followable(self) -> tuple[str, ...]:
        """What a mapping can `follow`: the values, and the level of each channel."""
        return (*self.values, *self.channels_in_use)

    def __repr__(self) -> str:
        return f"<Profile of {', '.join(self.gestures)}: {len(self.picked)} channels at {self.stream.rate:g} Hz>"
