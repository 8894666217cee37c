"""From samples to frames, and from a run of frames to the shape that classifiers compare."""

from collections.abc import Sequence

import numpy as np

from emgctl.errors import EmgctlError, listed
from emgctl.events import is_motion
from emgctl.methods.strokes.gravity import bands_of
from emgctl.signal.filters import Array

FRAME_HZ = 50.0
POINTS = 32  # in a resampled stroke
SENSORS = ("acc", "gyro", "emg")
SLOPE_FRAMES = 5  # A mean over 100 ms cancels the hand's tremor, near 10 Hz.
PAUSE_FRAMES = 20  # A longer stillness is not inside a stroke.
MARGIN_FRAMES = 7  # kept on either side of a stroke, where it gathers and loses speed
_EDGE = 0.25  # of the peak activity
_MUSCLE_WEIGHT = 0.3  # Muscle levels vary far more between tries than motion does.
_LEAST_SIZE = 0.25  # A sensor that hardly moved must not have its noise blown up.


def sensor_of(channel: str) -> str:
    return channel.lower().partition("_")[0] if is_motion(channel) else "emg"


def usable_columns(channels: Sequence[str], sensors: Sequence[str]) -> list[int]:
    columns = [n for n, name in enumerate(channels) if sensor_of(name) in sensors]
    if all(sensor_of(channels[n]) == "emg" for n in columns):
        wanted = [f"{sensor}_x" for sensor in sensors if sensor != "emg"]
        raise EmgctlError(
            "strokes need motion channels",
            cause=f"the channels are {listed(channels)}, and none is named like {listed(wanted, 'or')}.",
            fix="record with an accelerometer, as in a Myo, or use a preset for muscles alone.",
        )
    return columns


def hop_at(rate: float) -> int:
    return max(1, round(rate / FRAME_HZ))


def resample(frames: Array, count: int = POINTS) -> Array:
    """The means of `count` equal parts of the frames, so that shrinking does not alias."""
    sums = np.vstack([np.zeros(frames.shape[1]), frames.cumsum(axis=0)])
    edges = np.linspace(0, len(frames), count + 1)
    whole = np.minimum(edges.astype(int), len(frames) - 1)
    means: Array = np.diff(sums[whole] + (edges - whole)[:, None] * frames[whole], axis=0) * count / len(frames)
    return means


def window(frames: Array, first: int, last: int) -> Array:
    """Frames `first` to `last`. Beyond the end the arm is taken to stay where it is."""
    return frames[np.minimum(np.arange(first, last), len(frames) - 1)]


def despiked(frames: Array) -> Array:
    """A running median of five frames, against knocks and a sensor's first wild readings."""
    padded = np.pad(frames, ((2, 2), (0, 0)), "reflect")
    ordered: Array = np.sort([padded[n : n + len(frames)] for n in range(5)], axis=0)
    return ordered[2, :]


class Sensors:
    """The channels in use. `zero` is a muscle's resting reading, and `unit` a sensor's usual swing in a stroke.

    `ups` has gravity's direction in calibration. If `upright`, a stroke's shape does not depend on its tilt.
    """

    def __init__(
        self, channels: Sequence[str], zero: Array, unit: Array, ups: Array | None = None, upright: bool = False
    ) -> None:
        self.upright = upright
        self.ups, self.bands = ups, [] if ups is None else bands_of(channels, ups)
        kinds = np.array([sensor_of(name) for name in channels])
        self.zero, self.unit = zero, unit
        self._muscle = kinds == "emg"
        # Both arms share a group, so that a move of one arm differs from the same move of both.
        self._groups = np.array([kinds == kind for kind in SENSORS if kind in kinds], dtype=float).T
        importance = np.where(self._muscle, _MUSCLE_WEIGHT**2, 1.0)
        self._weights = np.sqrt(importance / (importance / (self._groups @ self._groups.sum(axis=0))).sum())
        self._n_motion_groups = len(set(kinds) - {"emg"})

    def frames(self, hops: Array) -> Array:
        """A frame for each of (hops, hop, channels): the mean motion, and the root of each muscle's amplitude."""
        frames: Array = hops.mean(axis=1)
        frames[:, self._muscle] = np.sqrt(np.abs(hops - self.zero).mean(axis=1)[:, self._muscle])
        return frames / self.unit

    def cut_frames(self, samples: Array, hop: int) -> Array:
        hop = min(hop, len(samples))
        return self.frames(samples[: len(samples) // hop * hop].reshape(-1, hop, samples.shape[1]))

    def slopes(self, frames: Array) -> Array:
        """How the motion changed over the 200 ms up to each frame. Gravity and a steady tilt drop out."""
        n, motion = SLOPE_FRAMES, frames[:, ~self._muscle]
        sums = np.vstack([np.zeros((2 * n, motion.shape[1])), (motion - motion[0]).cumsum(axis=0)])
        slopes: Array = (sums[2 * n :] - 2 * sums[n:-n] + sums[: -2 * n]) / (n * self._n_motion_groups**0.5)
        return slopes

    def activity(self, frames: Array) -> Array:
        activity: Array = np.linalg.norm(self.slopes(frames), axis=1)
        return activity

    def active_part(self, frames: Array, margin: int = MARGIN_FRAMES, pause: float = PAUSE_FRAMES) -> slice:
        """The main burst of movement, without the waiting before and after."""
        activity = self.activity(np.pad(despiked(frames), ((0, SLOPE_FRAMES), (0, 0)), "edge"))[SLOPE_FRAMES:]
        active = np.flatnonzero(activity >= _EDGE * activity.max())
        bursts = np.split(active, np.flatnonzero(np.diff(active) > pause) + 1)
        main = max(bursts, key=lambda burst: (activity[burst] ** 2).sum())
        return slice(max(0, int(main[0]) - margin), min(len(frames), int(main[-1]) + 1 + margin))

    def swings(self, frames: Array) -> Array:
        """For each channel, the RMS distance of its sensor from the sensor's mean."""
        swings: Array = np.sqrt(self._groups @ (frames.var(axis=0) @ self._groups))
        return swings

    def size(self, frames: Array) -> float:
        """How large a movement is; about 1 for a usual stroke."""
        return float(self.swings(frames)[~self._muscle].mean()) + 1e-9

    def levelled(self, frames: Array, by: Array) -> Array:
        """The frames, tilted so that the mean gravity of the frames `by` is the calibration's."""
        for band in self.bands:
            frames = band.turned(frames, band.levelling(band.gravity(by)))
        return frames

    def shape(self, frames: Array) -> Array:
        """The frames resampled, then centred and scaled sensor by sensor, to a mean square of about 1."""
        points = resample(despiked(frames))
        if self.upright:
            points = self.levelled(points, points)
        floor = _LEAST_SIZE * self.size(points)
        shape: Array = (points - points.mean(axis=0)) * self._weights / np.maximum(self.swings(points), floor)
        return shape
