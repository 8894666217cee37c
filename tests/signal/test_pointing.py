import numpy as np
import pytest

from emgctl import Stream
from emgctl.signal.pointing import FULL_SPEED, Swing
from emgctl.simulation.motion import motion_channels
from support.pointing import RATE, path, readings

WARM_UP = [(n, n + 0.5, 40 * (-1) ** n) for n in range(2, 6)]


def swung(samples, since_s):
    """Degrees to the right and up, and the length of the way."""
    swing = Swing(Stream(RATE, motion_channels(1)))
    speeds = np.array([swing.process(hop) for hop in samples.reshape(-1, 4, 6)])[round(50 * since_s) :]
    steps = speeds * FULL_SPEED / 50
    return steps.sum(), np.abs(steps).sum()


@pytest.mark.parametrize("worn", [(0, 0, 0), (90, 0, 0), (215, 0, 0), (30, 0, 180), (0, 0, 90), (0, 90, 0)])
def test_right_is_right_and_up_is_up_however_the_band_is_worn(worn):
    samples = readings(path(10, *WARM_UP, (7, 8, 30)), path(10, (8, 9, 15)), worn=worn)
    assert swung(samples, 6.5)[0] == pytest.approx(28 + 13.3j, abs=1.5)


def test_rolling_the_wrist_moves_nothing():
    rolls = [(n, n + 0.6, 80 * (-1) ** n) for n in range(2, 20)]
    assert swung(readings(path(22), 25, path(22, *rolls)), 0)[1] < 0.5


@pytest.mark.parametrize(("offset", "learnt_s"), [(0, 0), ((4, -3, 5), 1.1), ((-12, 18, 9), 5.1)])
def test_a_resting_arm_does_not_drift(offset, learnt_s):
    assert swung(readings(path(60), offset=np.array(offset)), learnt_s)[1] < 0.2


def test_slow_aiming_is_not_taken_for_the_gyroscopes_error():
    right = np.clip(np.arange(10 * RATE) / RATE - 2, 0, 3) * 5
    assert swung(readings(right), 0) == pytest.approx((9, 9), abs=0.7)


def test_lost_samples_and_a_dead_sensor_move_nothing():
    samples = readings(path(4))
    samples[:100], samples[300:350] = 0, np.nan
    assert swung(samples, 0)[1] < 0.2
