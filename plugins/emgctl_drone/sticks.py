"""From what the gestures ask for to a velocity that is capped and ramped."""

import math
from collections.abc import Mapping
from typing import Any

from emgctl_drone.vehicle import Velocity

_AXES = (("forward", "back"), ("right", "left"), ("up", "down"), ("turn right", "turn left"))
_LONGEST_STEP_S = 0.1  # A late step must not jump up the ramp.


class Sticks:
    """Speed builds up gradually, and falls at once."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._tops = [settings[name] for name in ("speed_m_s", "speed_m_s", "climb_m_s", "turn_deg_s")]
        self._ramp_s: float = settings["ramp_s"]
        self._asked: dict[str, float] = {}
        self._positions = [0.0] * len(_AXES)

    @property
    def pushed(self) -> bool:
        return any(self._asked.values())

    def push(self, direction: str, value: float) -> None:
        self._asked[direction] = value if math.isfinite(value) else 0.0

    def centre(self) -> None:
        self._asked.clear()
        self._positions = [0.0] * len(_AXES)

    def advance(self, step_s: float, *, may_move: bool, most_up_m_s: float) -> Velocity:
        wanted = [max(-1.0, min(1.0, self._asked.get(a, 0.0) - self._asked.get(b, 0.0))) * may_move for a, b in _AXES]
        wanted[2] = min(wanted[2], most_up_m_s / self._tops[2])
        most = min(step_s, _LONGEST_STEP_S) / self._ramp_s
        self._positions = [
            max(min(position, 0.0) - most, min(max(position, 0.0) + most, want))
            for position, want in zip(self._positions, wanted, strict=True)
        ]
        forward, right, up, clockwise = (p * top for p, top in zip(self._positions, self._tops, strict=True))
        diagonal = max(1.0, math.hypot(*self._positions[:2]))
        return Velocity(forward / diagonal, right / diagonal, up, clockwise)
