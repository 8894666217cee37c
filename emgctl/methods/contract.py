"""What every method provides. Nothing outside a method's package knows its model's arrays."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, Self, TypeVar, runtime_checkable

from emgctl.errors import EmgctlError
from emgctl.events import Event, Stream
from emgctl.methods.shared.decisions import thresholds
from emgctl.options import LockRule, Tuning
from emgctl.signal.filters import Array
from emgctl.signal.spans import Conditioning
from emgctl.storage.profile import Model, Placement
from emgctl.storage.recording import Recording

RecipeT = TypeVar("RecipeT")


class Step(NamedTuple):
    """What a detector made of one hop. It knows nothing of whether the lock is open."""

    events: Sequence[Event] = ()  # start, update, end, value and rejected
    toggle: bool = False  # the lock gesture has just been completed
    claimed: bool = False  # the movement under way may yet turn out to be the lock gesture


class SwitchLevels(NamedTuple):
    """What a detector that is a switch offers as its `switch_levels`, for drawing."""

    channel: int  # of the model's columns
    level: float  # This and the next four are in the signal's own unit.
    rest: float
    off: float
    on: float
    full: float  # a usual press
    off_share: float  # the settings, as shares of the way from rest to full
    on_share: float
    pressed: bool


class Detector(Protocol):
    def steps(self, hops: Array, times: Sequence[float]) -> Iterator[Step]:
        """One step for each of (hops, hop, channels), which are finite. `times` has each hop's last sample's time."""

    def restart(self) -> None:
        """Forget the recent signal and any gesture under way; the next hop does not follow the last."""

    def retune(self, tuning: Tuning) -> None: ...

    @property
    def levels(self) -> Sequence[float]:
        """Each channel's activity now, from 0 to 1."""

    @property
    def confidences(self) -> Sequence[float]:
        """Each gesture's confidence now."""

    @property
    def advice(self) -> str:
        """What the user should do about a standing problem, or nothing."""


@runtime_checkable
class Following(Protocol):
    """A detector that follows the wearing, unless its tuning is `frozen`."""

    def watch_lock(self, is_locked: Callable[[], bool]) -> None:
        """It is asked at each step, since what happens behind the lock is not to be learnt from."""

    def followed(self, columns: tuple[int, ...]) -> Model | None:
        """A model of today's wearing, or None if nothing has been learnt."""

    @property
    def wearing(self) -> Placement:
        """How the model's channels are believed to sit today."""

    def inherit(self, old: Self) -> None:
        """Go on from a detector of the same calibration with other corrections, which is not used again."""


@dataclass(frozen=True)
class Job:
    """What a method is fitted on.

    The recordings are labelled and finite, share one stream, and hold just the channels that the method asked for.
    Every gesture has a cue.
    """

    recordings: Sequence[Recording]
    gestures: tuple[str, ...]
    realigned: bool = False  # some of the recordings were made with the band worn differently
    memo: dict[Hashable, Any] = field(default_factory=dict)  # shared by the jobs that differ only in their labels
    corrections: Sequence[Recording] = ()  # for a method that `weighs_corrections`; only their movements are labelled

    @property
    def columns(self) -> tuple[int, ...]:
        return tuple(range(len(self.recordings[0].stream.channels)))


def nothing_stands_out(what: str = "gesture") -> EmgctlError:
    """What `fit` raises when it finds nothing to learn."""
    return EmgctlError(
        f"no {what} stands out from rest",
        cause="the signal is the same during the cues as between them.",
        fix="check that the electrodes are on the muscle and the labels line up with the signal, and record again.",
    )


class Method(ABC, Generic[RecipeT]):
    """Importing a method and running its detector needs numpy alone, so `fit` and `estimator` import on first use."""

    reads_motion: ClassVar[bool] = False
    classifiers: ClassVar[Collection[str]] = ()
    """The values of the recipe's `classifier` that `--method` and `compare` offer by name."""
    learns_from_one_cue: ClassVar[bool] = False
    """If not, a sync of loose sensors also fits it on the old trials, moved to look like the new."""
    weighs_corrections: ClassVar[bool] = False
    """If not, the user's corrections come among the job's recordings."""
    needs_free: ClassVar[bool] = True
    """Whether a calibration with no everyday movement deserves a warning."""
    has_estimator: ClassVar[bool] = True
    """If not, `evaluate` asks the detector about each trial."""

    @abstractmethod
    def recipe(self, values: Mapping[str, Any], gestures: Collection[str] | None = None) -> RecipeT:
        """Read the settings that a preset wrote, or raise RecipeError. With `gestures`, they may name no others."""

    def channels(self, recipe: RecipeT, stream: Stream) -> list[int]:
        """The columns that it reads, from 0. Raises EmgctlError if the stream lacks what it needs."""
        if not stream.emg:
            raise EmgctlError(
                "this method needs a muscle channel",
                cause="there are only motion channels.",
                fix="use --preset moves or --preset air-digits.",
            )
        return stream.emg

    @abstractmethod
    def fit(self, recipe: RecipeT, job: Job) -> Model: ...

    @abstractmethod
    def detector(self, model: Model, lock: LockRule, tuning: Tuning) -> Detector: ...

    def thresholds(self, model: Model, tuning: Tuning) -> list[float]:
        """The confidence that each gesture needs in order to start."""
        return thresholds(model.gestures, tuning)

    def conditioning(self, model: Model) -> Conditioning | None:
        """How the detector filters the muscle channels, if it does."""
        return None

    def gesture_like(self, model: Model, recording: Recording) -> str | None:
        """The gesture from which the recording's one labelled movement cannot be told, if the method can say."""
        return None

    def estimator(self, recipe: RecipeT, signals: Sequence[Recording], windows: Array | None) -> tuple[Any, Any]:
        """A scikit-learn estimator for cut trials, and each cue of `signals` in the form that it takes.

        `windows` has each cue's busiest stretch of the muscle channels, as (trials, time, channels).
        """
        raise NotImplementedError
