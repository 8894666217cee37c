"""How fast the forearm swings to the right and up, from a gyroscope and an accelerometer on it."""

import math
from collections import deque

import numpy as np

from emgctl.errors import EmgctlError
from emgctl.events import Samples, Stream
from emgctl.signal.filters import Array, Hops

FULL_SPEED = 200.0  # degrees a second, which count as 1
_CHANNELS = ("acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z")
_HOP_S = 0.02
_DEAD_ZONE = 2.0  # degrees a second
_GRAVITY_S = 1.0  # how slowly the accelerometer corrects the gyroscope's idea of up

_STILL_S, _STILL_SPREAD = 1.0, 1.5  # A second of readings that vary by less than this is stillness.
_LONG_STILL_S, _MOST_OFFSET = 5.0, 25.0  # No arm turns evenly for so long. Cheap gyroscopes are this far off.
_FIRST_OFFSET, _SAME_READING = 6.0, 1.0

_SWING_S = 0.3
_LEAST_SWING, _SWING_KEPT = 2.0, 100.0  # the square of radians a second, summed over time; a brisk swing is about 1
_LEAST_LEVER_M = 0.05

_EFFORT_S, _EFFORT_RISE, _EFFORT_FALL = 0.25, 0.1, 0.7
_SETTLE_S = 0.2
_CLICK_S, _DRAG_DEGREES = 1.0, 4.0  # So early in a gesture, a smaller swing is no drag.


def can_point(stream: Stream) -> bool:
    return set(_CHANNELS) <= {name.lower() for name in stream.channels}


def cannot_point() -> EmgctlError:
    return EmgctlError(
        "this mapping points with the arm, and the sensor has no gyroscope",
        cause="pointing needs the channels acc_x to acc_z, and gyro_x to gyro_z in degrees a second.",
        fix='use a band that has them, or the mapping "mouse", which needs muscles alone.',
    )


class Swing:
    """Up is where gravity says, so it does not matter how the band is turned or the wrist is rolled."""

    def __init__(self, stream: Stream) -> None:
        names = [name.lower() for name in stream.channels]
        self._columns = [names.index(name) for name in _CHANNELS]
        hop = max(1, round(_HOP_S * stream.rate))
        self._hops, self._hop_s = Hops(hop, len(_CHANNELS)), hop / stream.rate
        self._offset, self._forearm = _Offset(self._hop_s), _Forearm(self._hop_s)
        self._gravity: Array | None = None

    def process(self, samples: Samples) -> complex | None:
        """The mean speed, 1 at most each way: right is real and up is imaginary. None if it is too soon to say."""
        hops = self._hops.process(samples[:, self._columns])
        if not len(hops):
            return None
        speeds = [self._step(each[:3], each[3:]) for each in hops.mean(axis=1) if np.isfinite(each).all()]
        speed = sum(speeds) / len(hops) / FULL_SPEED
        return complex(max(-1, min(1, speed.real)), max(-1, min(1, speed.imag)))

    def _step(self, force: Array, reading: Array) -> complex:
        turning = reading - self._offset.update(reading)
        radians = np.radians(turning)
        gravity = force if self._gravity is None else self._gravity - self._hop_s * _cross(radians, self._gravity)
        self._gravity = gravity = gravity + self._hop_s / _GRAVITY_S * (force - gravity)
        if not (one_g := math.hypot(*gravity)):
            return 0j
        up = gravity / one_g
        forward = self._forearm.update(radians, 9.81 * (force - gravity) / one_g, up)
        right = _cross(forward, up)
        level = max(math.hypot(*right), 0.2)  # An arm that hangs straight down points nowhere.
        across = turning - (turning @ forward) * forward  # Rolling the wrist moves nothing.
        speed = complex(-(across @ up), across @ right) / level * min(1.0, 2 * level) ** 2
        return speed * (1 - _DEAD_ZONE / abs(speed)) if abs(speed) > _DEAD_ZONE else 0j


class Steadier:
    """Keeps the pointer still through a click, since tensing and letting go both shake the arm.

    The shake comes before the gesture is recognised, so it goes by the muscles' effort.
    """

    def __init__(self) -> None:
        self._t = self._usual = self._still_until = self._pinned_until = 0.0
        self._holding, self._swung = False, 0j

    def steadied(self, t: float, speed: complex, effort: float, holding: bool) -> complex:
        """`effort` is from 0 to 1, and `holding` says whether a gesture is under way."""
        changing = effort < _EFFORT_FALL * self._usual if holding else effort > self._usual + _EFFORT_RISE
        if changing or holding != self._holding:
            self._still_until = t + _SETTLE_S
        if holding != self._holding:
            self._pinned_until, self._swung = t + _CLICK_S * holding, 0j
        step_s, self._t, self._holding = t - self._t, t, holding
        self._usual += (1 - math.exp(-step_s / _EFFORT_S)) * (effort - self._usual)
        if t < self._still_until:
            return 0j
        self._swung += speed * FULL_SPEED * step_s
        if abs(self._swung) > _DRAG_DEGREES:
            self._pinned_until = 0.0
        return 0j if t < self._pinned_until else speed


class _Offset:
    """What the gyroscope reads when it is not turning."""

    def __init__(self, hop_s: float) -> None:
        self._recent: deque[Array] = deque(maxlen=max(2, round(_STILL_S / hop_s)))
        self._still_s, self._still_at = 0.0, np.zeros(3)
        self._offset, self._allowed = np.zeros(3), _FIRST_OFFSET

    def update(self, reading: Array) -> Array:
        self._recent.append(reading)
        if len(self._recent) == self._recent.maxlen:
            mean, is_still = np.mean(self._recent, axis=0), np.std(self._recent, axis=0).max() < _STILL_SPREAD
            self._recent.clear()
            if not is_still or np.abs(mean - self._still_at).max() > _SAME_READING:
                self._still_s, self._still_at = 0.0, mean
            self._still_s += _STILL_S
            allowed = _MOST_OFFSET if self._still_s >= _LONG_STILL_S else self._allowed
            if is_still and np.abs(mean - self._offset).max() < allowed:
                self._offset, self._allowed = mean, _SAME_READING  # From now on, more than this is slow aiming.
        return self._offset


class _Forearm:
    """Which of the sensor's axes points to the hand. It is taken to be x until the arm has shown otherwise.

    The arm swings about the elbow or the shoulder, so the sensor's velocity is its turning crossed with that axis.
    """

    def __init__(self, hop_s: float) -> None:
        self._hop_s = hop_s
        self._velocity, self._slow_turning, self._lever = np.zeros((3, 3))
        self._swing = 0.0
        self._forward: Array = np.eye(3)[0]

    def update(self, turning: Array, acceleration: Array, up: Array) -> Array:
        leak = min(1.0, self._hop_s / _SWING_S)  # The same for both, which keeps them in step.
        self._velocity = (1 - leak) * (self._velocity + self._hop_s * acceleration)
        self._slow_turning = self._slow_turning + leak * (turning - self._slow_turning)
        quick = turning - self._slow_turning
        swing = float(quick @ quick) * self._hop_s
        kept = math.exp(-swing / _SWING_KEPT)
        lever = _cross(self._velocity, quick)
        lever -= (lever @ up) * up  # Any error in gravity looks like an upright arm.
        self._lever = kept * self._lever + self._hop_s * lever
        self._swing = kept * self._swing + swing
        axis = int(np.abs(self._lever).argmax())
        clear = abs(self._lever[axis]) > max(_LEAST_LEVER_M * self._swing, 2 * self._lever @ self._forward)
        if clear and self._swing > _LEAST_SWING:
            self._forward = np.sign(self._lever[axis]) * np.eye(3)[axis]
        return self._forward


def _cross(a: Array, b: Array) -> Array:
    """numpy's own takes ten times as long."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array((ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx))
