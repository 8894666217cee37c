import numpy as np
import pytest

from emgctl import SourceRequest, Stream
from emgctl.simulation.arm import Arm
from emgctl.simulation.motion import STROKES, motion_channels
from emgctl.sources.sim import SimSource
from emgctl.training.presets import load_preset

ONE, TWO = motion_channels(1), motion_channels(2)


def test_both_presets_have_their_strokes():
    assert set(STROKES) == {*load_preset("moves").gestures, *load_preset("air-digits").gestures}


def test_motion_does_not_depend_on_the_block_size():
    arms = Arm(motion=TWO), Arm(motion=TWO)
    for arm in arms:
        arm.perform("3; free 1s; jump")
    assert np.array_equal(arms[0].read(700), np.vstack([arms[1].read(7) for _ in range(100)]))


def test_a_resting_arm_reads_gravity_held_at_50_hz_beside_the_same_muscles():
    samples = Arm(motion=ONE).read(400)
    assert samples[:, 8:].mean(axis=0) == pytest.approx((0, 0, 1, 0, 0, 0), abs=0.2)
    assert np.array_equal(samples[:, 8:], samples[::4, 8:].repeat(4, axis=0))
    assert np.array_equal(samples[:, :8], Arm().read(400))


def test_a_punch_moves_one_arm_and_a_jump_both():
    punch, jump = (Arm(motion=TWO, channels=0).record(move).samples.std(axis=0) for move in ("strong-punch", "jump"))
    assert punch[6] < 0.1 * punch[0]
    assert jump[8] == pytest.approx(jump[2], rel=0.1)


@pytest.mark.parametrize(
    ("asked", "motion"),
    [
        (SourceRequest(), ()),
        (SourceRequest("motion"), ONE),
        (SourceRequest("motion=2"), TWO),
        (SourceRequest(gestures=("1", "2")), ONE),
        (SourceRequest("motion=no", gestures=("1", "2")), ()),
        (SourceRequest(gestures=("1", "2"), expected=Stream.numbered(200, 8)), ()),
        (SourceRequest(expected=Stream(98.2, ONE[:3])), ONE[:3]),
    ],
)
def test_when_the_source_has_motion(asked, motion):
    stream = SimSource(asked).stream
    assert tuple(stream.channels[n] for n in stream.motion) == motion
