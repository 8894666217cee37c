"""What flows through emgctl: blocks of samples in, events out."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# (time, channels). A sample that was lost on the way is a row of NaN, so that counting rows keeps time true.
Samples: TypeAlias = "NDArray[np.float64]"
EventType = Literal["start", "update", "end", "value", "rejected", "unlock", "lock", "signal", "band"]

REST = "rest"
FREE = "free"
NOT_GESTURES = ("", REST, FREE)
POINTING = ("point_x", "point_y")  # the values that say how fast the arm swings to the right, and up
_MOTION_PREFIXES = ("acc_", "gyro_", "quat_", "mag_")


def is_motion(channel: str) -> bool:
    """Whether a channel's name, such as `acc_x` or `gyro_z2`, marks it as motion rather than muscle."""
    return channel.lower().startswith(_MOTION_PREFIXES)


@dataclass(frozen=True)
class Stream:
    """The shape of a signal: samples a second, and a name for each column."""

    rate: float
    channels: tuple[str, ...]

    @classmethod
    def numbered(cls, rate: float, count: int) -> Stream:
        """A stream of `count` muscle channels, named emg1, emg2 and so on."""
        return cls(rate, tuple(f"emg{n + 1}" for n in range(count)))

    @property
    def emg(self) -> list[int]:
        """The columns, from 0, that carry muscle signal."""
        return [n for n, name in enumerate(self.channels) if not is_motion(name)]

    @property
    def motion(self) -> list[int]:
        """The columns, from 0, that carry motion."""
        return [n for n, name in enumerate(self.channels) if is_motion(name)]


@dataclass(frozen=True, slots=True)
class Event:
    """One thing the recogniser saw. `t` is the time in seconds of the newest sample behind it.

    Fields that do not apply to the type are None. `channel` counts from 1. `detail` is a sentence for the user.
    `taken_at` is when that sample was taken, by `time.perf_counter`, if the source is live.
    """

    t: float
    type: EventType
    gesture: str | None = None
    confidence: float | None = None
    strength: float | None = None
    name: str | None = None
    value: float | None = None
    reason: str | None = None
    state: str | None = None
    channel: int | None = None
    detail: str | None = field(default=None, kw_only=True)
    taken_at: float | None = field(default=None, compare=False, repr=False, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """The event as it is written in JSON Lines."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        kept = {key: round(v, 4) if isinstance(v, float) else v for key, v in values.items() if v is not None}
        return {**kept, "channel": self.channel} if self.type == "signal" else kept
