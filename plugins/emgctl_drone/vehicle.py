"""What the pilot needs of a drone, whichever protocol it speaks."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

# A task that takes time. It yields wherever it would wait, so that the pilot can drop it at any step.
Procedure = Iterator[None]
Say = Callable[[str], None]

FRESH_S = 2.0  # Telemetry older than this is unknown.
MOST_PACKETS_A_STEP = 200  # A flood must not hold the setpoints up.


class Velocity(NamedTuple):
    """Metres and degrees a second, as the drone sees them."""

    forward: float = 0.0
    right: float = 0.0
    up: float = 0.0
    clockwise: float = 0.0


class LastPackets(NamedTuple):
    """What stops and lands the drone, for `rescue.send_last_packets`."""

    kind: str
    place: object
    packets: list[str]  # in hexadecimal


class TakeOffError(Exception):
    """The take-off was refused or never confirmed. The drone may be in the air all the same."""


class Vehicle(ABC):
    """No method waits or reads a clock: time comes in through `poll`."""

    def __init__(self, say: Say) -> None:
        self.heard_at = -math.inf
        self.battery_percent: float | None = None
        self.height_m: float | None = None  # above the place of take-off; None unless fresh
        self._say = say
        self._now = 0.0

    @property
    @abstractmethod
    def airborne(self) -> bool | None:
        """What fresh telemetry says, or None if there is none."""

    @property
    def obeys(self) -> bool:
        """False while somebody else, or the vehicle's own failsafe, has control."""
        return True

    @abstractmethod
    def poll(self, now: float) -> None:
        """Read what has arrived, and send the keep-alives that are due."""

    @abstractmethod
    def steer(self, velocity: Velocity) -> None:
        """Send one setpoint, if this stage of the flight takes them."""

    @abstractmethod
    def connect(self) -> Procedure:
        """Make contact, or raise EmgctlError."""

    @abstractmethod
    def take_off(self) -> Procedure:
        """End in a hover, or raise TakeOffError."""

    @abstractmethod
    def land(self) -> Procedure:
        """End on the ground. It never gives up, and is harmless if the drone is already there."""

    @abstractmethod
    def last_packets(self) -> LastPackets: ...

    @abstractmethod
    def close(self) -> None: ...

    def _wait(self, limit_s: float, until: Callable[[], object] = lambda: False) -> Generator[None, None, bool]:
        """Whether the condition came true in time."""
        deadline = self._now + limit_s
        while not until():
            if self._now >= deadline:
                return False
            yield
        return True
