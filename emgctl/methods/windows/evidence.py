"""What the detector asks of a way to weigh windows. `votes` and `clusters` are the two ways."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol, TypeVar

from emgctl.methods.windows.effort import Efforts
from emgctl.methods.windows.gathering import Gatherer, Timing
from emgctl.signal.filters import Array

BACKGROUND_S = 0.7
RELEASE_S = 0.3

MomentT = TypeVar("MomentT")


class Weighed(NamedTuple):
    """One hop. Sizes are distances from rest over all channels."""

    confidences: list[float]  # by gesture
    holding: Sequence[float]  # the same, as they count for a gesture that is held
    evidence: dict[int, float]
    size_now: float
    size: float
    let_go: bool = False
    finished: tuple[int, float] | None = None  # a gesture that was over before it started, and its best confidence


class Evidence(Protocol[MomentT]):
    timing: Timing
    background: float
    """How active the arm has lately been outside of gestures, as a size."""

    def moments(self, points: Array, efforts: Efforts) -> Iterable[MomentT]:
        """What can be worked out for many hops at once, from their features."""

    def weigh(self, t: float, moment: MomentT, decider: Gatherer) -> Weighed: ...

    def settle(self, size: float, *, explained: bool, began: bool) -> None:
        """After the decision: whether a gesture accounts for this hop, and whether one began with it."""
