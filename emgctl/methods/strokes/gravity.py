"""Turning motion so that gravity points where it did in calibration."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emgctl.signal.filters import Array

_LEAST_GRAVITY = 1.0  # in units of a stroke's usual swing. Some sensors take gravity off themselves.
_ONE_POSTURE = np.radians(5)


class Band(NamedTuple):
    """One arm's motion sensor."""

    triples: list[list[int]]  # the columns of the accelerometer, and of any gyroscope
    up: Array  # gravity's direction during the calibration's strokes

    def gravity(self, frames: Array) -> Array:
        return np.asarray(frames[:, self.triples[0]].mean(axis=0))

    def turned(self, frames: Array, rotation: Array) -> Array:
        frames = frames.copy()
        for columns in self.triples:
            frames[:, columns] = frames[:, columns] @ rotation.T
        return frames

    def levelling(self, gravity: Array) -> Array:
        """The smallest rotation that takes this gravity to `up`."""
        length = float(np.linalg.norm(gravity))
        if not length:
            return np.eye(3)
        half = self.up + gravity / length
        if half.dot(half) < 1e-9:  # Upside down, any axis across `up` will do.
            half = np.cross(self.up, np.eye(3)[np.abs(self.up).argmin()])
        return _mirror(self.up) @ _mirror(half)

    def swivel(self, angle: float) -> Array:
        """The rotation about `up`, of which gravity says nothing."""
        across = np.cross(np.eye(3), self.up)
        return np.asarray(np.eye(3) + np.sin(angle) * across + (1 - np.cos(angle)) * across @ across)


def bands_of(channels: Sequence[str], ups: Array) -> list[Band]:
    """`ups` is as `find_ups` gives it."""
    return [Band(triples, up) for triples, up in zip(_triples(channels), ups, strict=False) if up.any()]


def find_ups(channels: Sequence[str], strokes: Sequence[Array]) -> Array:
    """(arms, 3): gravity's direction for each accelerometer with three axes, or zeros where it feels none."""
    means = np.array([stroke.mean(axis=0) for stroke in strokes])
    ups = np.zeros((len(arms := _triples(channels)), 3))
    for up, triples in zip(ups, arms, strict=True):
        gravities = means[:, triples[0]]
        if np.median(np.linalg.norm(gravities, axis=1)) >= _LEAST_GRAVITY:
            up[:] = gravities.mean(axis=0) / (np.linalg.norm(gravities.mean(axis=0)) or 1.0)
    return ups


def share_one_posture(bands: Sequence[Band], strokes: Sequence[Array], labels: Sequence[object]) -> bool:
    """Whether all classes are made at one tilt, as digits are. If not, as in game moves, the tilt tells them apart."""
    classes = np.unique(np.array(labels), return_inverse=True)[1]
    for band in bands:
        gravities = np.array([band.gravity(stroke) for stroke in strokes])
        means = np.array([gravities[classes == n].mean(axis=0) for n in range(classes.max() + 1)])
        if (means @ band.up / (np.linalg.norm(means, axis=1) + 1e-12)).mean() < np.cos(_ONE_POSTURE):
            return False
    return bool(bands)


def fitting_turns(paths: Array, target: Array, stiffness: float) -> Array:
    """For each of (count, points, 3), the R with which `path @ R` is most like `target`, whatever their sizes.

    R is a rotation or a reflection, since a stroke may bulge to either side of its plane.
    """
    sizes = np.linalg.norm(paths, axis=(1, 2), keepdims=True) * np.linalg.norm(target) + 1e-12
    left, _, right = np.linalg.svd(paths.swapaxes(1, 2) @ target / sizes + stiffness * np.eye(3))
    return np.asarray(left @ right)


def _triples(channels: Sequence[str]) -> list[list[list[int]]]:
    names = [name.lower() for name in channels]

    def triple(sensor: str, arm: str) -> list[int]:
        wanted = [f"{sensor}_{axis}{arm}" for axis in "xyz"]
        return [names.index(name) for name in wanted] if set(wanted) <= set(names) else []

    arms = [name.removeprefix("acc_x") for name in names if name.startswith("acc_x")]
    return [list(filter(None, (triple("acc", arm), triple("gyro", arm)))) for arm in arms if triple("acc", arm)]


def _mirror(normal: Array) -> Array:
    return np.asarray(np.eye(3) - 2 * np.outer(normal, normal) / normal.dot(normal))
