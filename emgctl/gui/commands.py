"""What the window can ask of the backend. All of it can be pickled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from emgctl.calibration.choices import Choices
from emgctl.options import LockRule
from emgctl.storage.lessons import Undo


class Quick:
    """A command that is obeyed between two blocks of signal. Any other ends the run or the cues that are going on."""


@dataclass(frozen=True)
class Cancel:
    """Nothing more: by arriving, it has ended what was going on."""


@dataclass(frozen=True)
class Attend(Quick):
    """How the window stands. While it has the focus actions would land in it, and while hidden it needs no signal."""

    focused: bool
    visible: bool


@dataclass(frozen=True)
class FindDevices(Quick):
    """List the sensors that are plugged in."""


@dataclass(frozen=True)
class Connect:
    source: str


@dataclass(frozen=True)
class Disconnect:
    """Give the sensor back, and do not look for it again."""


@dataclass(frozen=True)
class CarryOn:
    """Take up where the last window left off. With `connect`, open that source as soon as it is there."""

    source: str
    output: bool
    connect: bool = True


@dataclass(frozen=True)
class Simulate:
    """Connect the simulated arm, with a profile that is trained on the spot."""

    source: str = "sim"


@dataclass(frozen=True)
class UseProfile:
    name: str


@dataclass(frozen=True)
class UndoProfileChange:
    """Put back the profile that the last change replaced."""


@dataclass(frozen=True)
class RestoreProfile:
    copy: Path  # one of its earlier ones


@dataclass(frozen=True)
class DropGesture:
    gesture: str
    lock: LockRule | None = None  # in the place of one that is made with it


@dataclass(frozen=True)
class RenameGesture:
    old: str
    new: str


@dataclass(frozen=True)
class SetLock:
    lock: LockRule


@dataclass(frozen=True)
class SetSlow:
    """Make the profile's cues so many times as long as usual."""

    slow: float


@dataclass(frozen=True)
class KeepFollowed(Quick):
    """Make what the run has learnt about this arm a profile of the user's own."""


@dataclass(frozen=True)
class Teach(Quick):
    """Say what entries of the history really were: by id, a gesture or FREE for nothing. `Taught` is the answer."""

    entries: Mapping[int, str]


@dataclass(frozen=True)
class Unteach(Quick):
    undo: Undo


@dataclass(frozen=True)
class IgnoreActivity(Quick):
    """Record half a minute that is to fire nothing, and learn it. Not `begin` drops such a recording."""

    begin: bool = True


@dataclass(frozen=True)
class SetThreshold(Quick):
    gesture: str
    threshold: float


@dataclass(frozen=True)
class SetOffLevel(Quick):
    share: float


@dataclass(frozen=True)
class UseMapping:
    name: str


@dataclass(frozen=True)
class MappingSaved(Quick):
    """The window has changed the mapping at `was`. It is at `path` now: a ready one becomes the user's copy."""

    was: Path
    path: Path


@dataclass(frozen=True)
class UseForPrograms(Quick):
    """The mapping for each of these programs, while that has the focus."""

    mappings: Mapping[str, str]


@dataclass(frozen=True)
class SetOutput:
    """Off is taken back unless `Confirm` follows. The stop key is `sure`, and needs that only if the arm pressed it."""

    on: bool
    sure: bool = False


@dataclass(frozen=True)
class ToggleLock(Quick):
    """Lock or unlock by hand."""


@dataclass(frozen=True)
class Confirm(Quick):
    """Keep the changes that are on trial."""


@dataclass(frozen=True)
class TakeBack:
    """Undo the changes that are on trial."""


@dataclass(frozen=True)
class Calibrate:
    choices: Choices
    checked: bool = True  # False goes on whatever the signal is like


@dataclass(frozen=True)
class ResumeCalibration:
    checked: bool = True


@dataclass(frozen=True)
class Sync:
    """Realign the profile with the sensors as they sit now."""


@dataclass(frozen=True)
class AddGesture:
    gesture: str


@dataclass(frozen=True)
class RedoGesture:
    gesture: str


@dataclass(frozen=True)
class Practise:
    """Play a round of random prompts."""


@dataclass(frozen=True)
class Rehearse:
    """Go through the unlock, the mapping in use and some talking."""


@dataclass(frozen=True)
class LearnFromRehearsal(Quick):
    """`Taught` is the answer."""

    slips: frozenset[int]  # by their places in the last `Rehearsed`


@dataclass(frozen=True)
class ShowEffort(Quick):
    """Whether a form wants to see the efforts, and of which kind."""

    wanted: bool
    steady: bool = False


@dataclass(frozen=True)
class FindRange:
    """Ask for the lightest and the firmest effort of this gesture or channel."""

    name: str
    steady: bool


@dataclass(frozen=True)
class PlayTargets:
    """Play a round of the target game, with the axes of the chosen mapping."""


@dataclass(frozen=True)
class AddPractice:
    """Add the last round's tries to the profile."""


SensorCommand = FindDevices | Connect | Disconnect | CarryOn | Simulate
GestureCommand = AddGesture | RedoGesture | DropGesture | RenameGesture
ProfileCommand = UseProfile | UndoProfileChange | RestoreProfile | SetLock | SetSlow | KeepFollowed | GestureCommand
TeachCommand = IgnoreActivity | LearnFromRehearsal | Teach | Unteach
MappingCommand = UseMapping | MappingSaved | UseForPrograms
RunCommand = Attend | SetOutput | ToggleLock | SetThreshold | SetOffLevel | ShowEffort
CueCommand = Calibrate | ResumeCalibration | Sync | Rehearse | Practise | AddPractice | FindRange | PlayTargets
PlainCommand = Cancel | Confirm | TakeBack
Command = PlainCommand | SensorCommand | ProfileCommand | TeachCommand | MappingCommand | RunCommand | CueCommand
Send = Callable[[Command], None]
