"""How the simulated arm moves through space: what a band's accelerometer (in g) and gyroscope (in °/s) read."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from emgctl.signal.filters import Array

MOTION_HZ = 50  # Readings are held in between, as a Myo's are.
_AXES = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")
_NOISE = np.array((0.006, 0.006, 0.006, 0.6, 0.6, 0.6))
_FOREARM_M = 0.3
_GRAVITY = 9.81
_KNOTS = 240

# The hand's path through points (right, up), in units of 10 cm. It goes back to the first point at the end.
_DIGITS = {
    "0": ((0, 1), (-0.7, 0.4), (-0.6, -0.6), (0, -1), (0.6, -0.5), (0.6, 0.5)),
    "1": ((0, 1), (0, 0.2), (0, -1), (0, -0.9)),
    "2": ((-0.6, 0.6), (0, 1), (0.6, 0.5), (-0.7, -1), (0.8, -1)),
    "3": ((-0.6, 0.9), (0.6, 0.6), (-0.3, 0), (0.7, -0.5), (-0.6, -1)),
    "4": ((0.2, 1), (-0.8, -0.3), (0.8, -0.3), (0.3, 0.8), (0.3, -1)),
    "5": ((0.7, 1), (-0.5, 1), (-0.6, 0.1), (0.7, -0.2), (0.3, -1), (-0.7, -0.8)),
    "6": ((0.5, 1), (-0.6, 0), (-0.4, -1), (0.7, -0.7), (0.4, 0), (-0.6, -0.3)),
    "7": ((-0.7, 1), (0.8, 1), (0.3, 0), (-0.2, -1)),
    "8": ((0.5, 0.9), (-0.6, 0.6), (0.6, -0.5), (0, -1), (-0.6, -0.5)),
    "9": ((0.6, 0.6), (0, 1), (-0.7, 0.5), (0, 0), (0.6, 0.8), (0.5, -1)),
}
_PUNCH = ((0, 0, 0), (0, 0.1, 1), (-0.2, 0.2, 2), (0, 0.1, 1))
_UPPERCUT = ((0, 0, 0), (0.3, -0.6, 0.4), (0, 0.6, 1.2), (-0.3, 2, 0.6), (0, 1, 0))
# Seconds, size, whether both arms take part, and the points (right, up, forward).
_MOVES = {
    "guard": (0.9, 1.0, True, ((0, 0, 0), (-1.2, 0.8, 0), (-1.6, 1.4, -0.3), (-1, 0.8, 0))),
    "hadouken": (1.2, 1.0, True, ((0, 0, 0), (1, -0.5, -1), (0.5, 0, 0), (-0.5, 0.3, 2), (0, 0, 1))),
    "jump": (0.9, 1.0, True, ((0, 0, 0), (0, 1.5, 0), (0, 2.4, 0), (0, 1, 0))),
    "squat": (1.0, 1.0, True, ((0, 0, 0), (0, -1.5, 0.2), (0, -2.4, 0.4), (0, -1, 0.2))),
    "power-up": (1.2, 1.0, True, ((0, 0, 0), (1.8, 0, 0), (1.8, 1.5, 0), (0.6, -1, -0.8))),
    "weak-punch": (0.7, 0.55, False, _PUNCH),
    "strong-punch": (0.7, 1.4, False, _PUNCH),
    "weak-shoryuken": (1.0, 0.6, False, _UPPERCUT),
    "strong-shoryuken": (1.0, 1.4, False, _UPPERCUT),
}
STROKES = (*_DIGITS, *_MOVES)


def motion_channels(arms: int) -> tuple[str, ...]:
    return tuple(name + suffix for suffix in ("", "2")[:arms] for name in _AXES)


def stroke_seconds(name: str) -> float:
    return _MOVES[name][0] if name in _MOVES else 0.5 + 0.12 * len(_DIGITS.get(name, range(4)))


@dataclass
class Sweep:
    """Readings of both arms, (knots, 12), less those at rest, spread evenly from `start_s` over `seconds`."""

    start_s: float
    seconds: float
    readings: Array

    def at(self, times: Array) -> Array:
        knots = self.start_s + np.linspace(0, self.seconds, len(self.readings))
        return np.column_stack([np.interp(times, knots, column, 0, 0) for column in self.readings.T])


class Motion:
    """The motion channels named, which may be any of one or two arms'. Those it does not know read zero."""

    def __init__(self, channels: Sequence[str], random: np.random.Generator) -> None:
        known = motion_channels(2)
        self._picks = np.array([[name.lower() == other for name in channels] for other in known], dtype=float)
        self._random = random
        self._noise = np.tile(_NOISE, 2) * random.standard_normal((4099, len(known))) + np.tile(np.eye(6)[2], 2)
        self._sweeps: list[Sweep] = []
        self._fidgets: list[tuple[float, float, float, Array]] = []

    def stroke(self, name: str, start_s: float) -> None:
        """One attempt at a stroke. A name that is not in STROKES has a path of its own too."""
        if name in _MOVES:
            _, size, both, path = _MOVES[name]
            points = np.array(path, dtype=float)
        elif name in _DIGITS:
            size, both, points = 1.0, False, np.pad(np.array(_DIGITS[name], dtype=float), ((0, 0), (0, 1)))
        else:
            digest = hashlib.sha256(name.encode(errors="replace")).digest()
            size, both, points = 1.0, False, np.reshape(list(digest[:12]), (4, 3)) / 128 - 1
        points = 0.1 * size * self._random.lognormal(0, 0.07) * (points + self._random.normal(0, 0.06, points.shape))
        seconds = stroke_seconds(name) * self._random.uniform(0.88, 1.0)
        other = _readings(points * (-1, 1, 1) * (1.0 if both else 0.05), seconds)
        self._sweeps.append(Sweep(start_s, seconds, np.hstack([_readings(points, seconds), other])))

    def fidget(self, start_s: float, end_s: float, size: float) -> None:
        """Aimless swaying and reaching, which comes and goes."""
        self._fidgets.append((start_s, end_s, size, self._random.random((2, 6, 1, 12))))

    def stop(self, at_s: float) -> None:
        """Drop the fidgeting, and the strokes that have not begun. One under way is completed."""
        self._sweeps = [sweep for sweep in self._sweeps if sweep.start_s < at_s]
        self._fidgets = [(start, min(end, at_s), size, waves) for start, end, size, waves in self._fidgets]

    def read(self, times: Array) -> Array:
        ticks = np.floor(times * MOTION_HZ + 1e-9).astype(int)
        held = ticks / MOTION_HZ
        readings = self._noise[ticks % len(self._noise)]
        self._sweeps = [sweep for sweep in self._sweeps if sweep.start_s + sweep.seconds >= held[0]]
        self._fidgets = [fidget for fidget in self._fidgets if fidget[1] >= held[0]]
        for sweep in self._sweeps:
            if sweep.start_s <= held[-1]:
                readings += sweep.at(held)
        for start_s, end_s, size, (pace, phase) in self._fidgets:
            waves = np.sin(2 * np.pi * ((0.2 + 2 * pace**2) * held[:, None] + phase)).sum(axis=0)
            spells = np.clip(0.4 + np.sin(2.1 * held + 6 * phase[0, 0, 0]) * np.sin(0.53 * held), 0, 1)
            gate = np.clip(np.minimum(held - start_s, end_s - held) / 0.3, 0, 1)
            readings += size * (gate * spells)[:, None] * waves * np.tile((0.1, 0.1, 0.1, 15, 15, 15), 2)
        picked: Array = readings.round(4) @ self._picks
        return picked


def _readings(points: Array, seconds: float) -> Array:
    """For a smooth loop through the points, by a forearm that swings from the elbow. x is forward, y left, z up."""
    loop = np.vstack([points[:1], points, points[:1], points[:1]]) - points[0]
    along = np.linspace(0, len(loop) - 1, _KNOTS)
    corners = np.column_stack([np.interp(along, np.arange(len(loop)), axis) for axis in loop.T])
    blur = np.hanning(round(1.6 * _KNOTS / (len(loop) - 1)))
    path = np.column_stack([np.convolve(axis, blur / blur.sum(), "same") for axis in corners.T])
    speed = np.gradient(path, seconds / _KNOTS, axis=0)
    right, up, forward = np.gradient(speed, seconds / _KNOTS, axis=0).T / (2 * _GRAVITY)  # The band is halfway along.
    pitch = path[:, 1] / _FOREARM_M
    turns = np.degrees(speed / _FOREARM_M)
    return np.column_stack(
        [forward + np.sin(pitch), -right, up + np.cos(pitch) - 1, turns[:, 2], -turns[:, 1], -turns[:, 0]]
    )
