from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgctl.simulation.arm import GESTURES, Arm
from emgctl.simulation.script import Step, parse_script
from support.arm import calibration, scripted


def rms(samples):
    return np.sqrt((samples**2).mean(axis=0))


def pattern(gesture, **arm):
    levels = np.log(rms(scripted(f"{gesture} 3s", **arm).samples))
    return levels - levels.mean()


@settings(max_examples=20, deadline=None)
@given(st.lists(st.integers(0, 1200), max_size=12), st.sampled_from([20, 200, 333.3]))
def test_the_samples_do_not_depend_on_the_block_size(cuts, rate):
    whole, pieces = Arm(rate=rate), Arm(rate=rate)
    for arm in (whole, pieces):
        arm.perform("free 2s; double flexion; typing 1s; wave; free 60s")
    blocks = [pieces.read(rows) for rows in np.diff([0, *sorted(cuts), 1200])]
    np.testing.assert_array_equal(np.concatenate(blocks), whole.read(1200))


def test_the_harder_arm_is_slower_less_steady_and_coarser_whatever_the_blocks():
    rig = {"channels": 4, "rate": 100, "envelope": True}
    easy, hard = (Arm(hard=hard, **rig).record("index 4s").samples for hard in (False, True))
    rise, waver = (
        [measure(samples.sum(axis=1)) for samples in (easy, hard)]
        for measure in (lambda level: np.argmax(level > 0.6 * level.max()), lambda level: np.log(level[200:]).std())
    )
    assert rise[1] > 3 * rise[0]
    assert waver[1] > 2 * waver[0]
    assert not (hard % 4).any()
    (arm := Arm(hard=True, **rig)).perform("index 4s")
    np.testing.assert_array_equal(np.concatenate([arm.read(rows) for rows in (1, 150, 249)]), hard)


def test_another_seed_is_another_signal_with_the_same_patterns():
    assert not np.array_equal(Arm(seed=1).read(9), Arm(seed=2).read(9))
    names = [*GESTURES, "snap", "thumb up", "сжать"]
    for name in names:
        today = pattern(name, seed=1)
        assert min(names, key=lambda other: np.linalg.norm(pattern(other, seed=2) - today)) == name


def test_the_four_wrist_gestures_differ_on_two_channels():
    balance = {gesture: pattern(gesture, channels=2)[0] for gesture in GESTURES}
    assert balance["flexion"] > 0 > balance["extension"]
    assert all(abs(a - b) > 0.3 for a, b in combinations(balance.values(), 2))


@pytest.mark.parametrize("rate", [20, 100, 1000, 10_000])
def test_levels_are_alike_at_every_rate(rate):
    rest, flexion = (rms(scripted(f"{step} 2s", rate=rate, channels=1).samples) for step in ("rest", "flexion"))
    assert 2 < rest < 8
    assert 100 < flexion < 300


def test_an_envelope_is_never_negative():
    assert scripted("rest; close", rate=500, envelope=True).samples.min() > 0


def test_a_cue_is_followed_after_a_reaction_time_and_for_as_long_as_it_shows():
    arm = Arm(channels=1, rate=1000)
    arm.cue("flexion")
    cued = arm.read(4000)
    arm.cue("rest")
    after = arm.read(1000)
    assert rms(cued[:150]) < 10 < 80 < rms(cued[-500:])
    assert rms(after[500:]) < 10 < 80 < rms(after[:150])


@pytest.mark.parametrize("fidget", ["free", "typing", "writing"])
def test_fidgeting_is_between_rest_and_a_gesture(fidget):
    rest, fidgeting, fist = (rms(scripted(f"{step} 9s").samples).mean() for step in ("rest", fidget, "close"))
    assert 2 * rest < fidgeting < fist / 2


def test_the_band_can_be_turned_flipped_and_amplified():
    usual = rms(scripted("open 3s").samples)
    np.testing.assert_allclose(rms(scripted("open 3s", turn=2).samples), np.roll(usual, -2), rtol=0.05)
    np.testing.assert_allclose(rms(scripted("open 3s", flip=True).samples), usual[::-1], rtol=0.05)
    np.testing.assert_allclose(rms(scripted("open 3s", gain=1e-6).samples), usual * 1e-6)


def test_hum_is_at_the_mains_frequency():
    second = Arm(channels=1, rate=1000, hum=20, mains=60).read(1000)[:, 0]
    assert np.abs(np.fft.rfft(second)).argmax() == 60


def test_a_calibration_cues_each_gesture_and_free_movement():
    recording = calibration()
    assert sorted(cue.label for cue in recording.cues()) == sorted(GESTURES * 5)
    assert (recording.labels == "free").sum() == 30 * 200


def test_scripts():
    assert parse_script("rest 1s; digit 3; thumb up 300ms;; double snap 0.2s") == [
        Step("rest", 1),
        Step("digit 3"),
        Step("thumb up", 0.3),
        Step("snap", 0.2),
        Step("rest", 0.3),
        Step("snap", 0.2),
    ]
