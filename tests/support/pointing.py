"""A forearm that swings about its elbow as a rigid body, and what a band on it reads."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from emgctl import Stream
from emgctl.simulation.motion import motion_channels

RATE = 200


def path(seconds, *moves):
    """Degrees over time. Each move is (start, end, degrees), and is smooth."""
    t = np.arange(round(seconds * RATE)) / RATE
    shares = ((degrees, np.clip((t - start) / (end - start), 0, 1)) for start, end, degrees in moves)
    return sum((degrees * (x - np.sin(2 * np.pi * x) / (2 * np.pi)) for degrees, x in shares), np.zeros(len(t)))


def readings(right, up=0, roll=0, *, worn=(0, 0, 0), offset=0):
    """`worn` turns the band on the arm about x, y and z, and `offset` is the gyroscope's error."""
    angles = np.column_stack(np.broadcast_arrays(-right, -np.asarray(up), roll))
    arm = Rotation.from_euler("ZYX", angles, degrees=True)
    band = arm * Rotation.from_euler("xyz", worn, degrees=True)
    acceleration = np.gradient(np.gradient(arm.apply((0.15, 0, 0.04)), axis=0), axis=0) * RATE**2
    force = band.inv().apply(acceleration / 9.81 + (0, 0, 1))
    turning = np.vstack([np.zeros(3), (band[:-1].inv() * band[1:]).as_rotvec(degrees=True) * RATE]) + offset
    noise = np.random.default_rng(0).normal(0, (0.006,) * 3 + (0.6,) * 3, (len(force) // 4 + 1, 6))
    return np.hstack([force, turning]) + noise.repeat(4, axis=0)[: len(force)]


def with_motion(recording, motion):
    stream = Stream(RATE, (*recording.stream.channels, *motion_channels(1)))
    return replace(recording, stream=stream, samples=np.hstack([recording.samples, motion[: len(recording.samples)]]))
