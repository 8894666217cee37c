"""Following envelope sensors with the `fingers` and `thumb` presets' recipes, on the simulated arm."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from emgctl import EmgctlError, Profile, Recognizer
from emgctl.methods.windows.clusters.gains import Gains, Levels
from emgctl.methods.windows.clusters.movements import MovementFinder
from emgctl.options import LockRule, Tuning
from emgctl.simulation.arm import GESTURES
from emgctl.training.fit import train
from emgctl.training.presets import load_preset
from support.arm import calibration, scripted
from support.events import recognise, started

RIG = {"channels": 6, "rate": 100, "envelope": True}
ROUND = "".join(f"{gesture} 1.2s; rest 2s; " for gesture in GESTURES)
GAINS = np.array([1.8, 0.45, 1.8, 0.4, 1.7, 0.5])
FROZEN = Tuning(frozen=True)
USUAL = Levels(np.array([[1.0, 0, 0], [0, 1, 0], [0, 0, 1]]), 0.01 * np.eye(3), np.full((1, 3), -1.5))


@cache
def profile_of(preset="fingers"):
    method, recipe = load_preset(preset).choose(None)
    return train([calibration(GESTURES, repeats=4, free_s=10, **RIG)], method=method, recipe=recipe, report=False)


def stuck_on_again(script):
    signal, zero = scripted("rest 2s;" + script, **RIG), profile_of().model.arrays["zero"]
    return replace(signal, samples=zero + (signal.samples - zero) * GAINS)


@pytest.mark.parametrize("preset", ["fingers", "thumb"])
def test_sensors_with_new_gains_are_followed(preset):
    signal = stuck_on_again(ROUND * 4)
    assert started(recognise(profile_of(preset), signal))[-8:] == [*GESTURES] * 2
    assert started(recognise(profile_of(preset), signal, tuning=FROZEN))[-8:] != [*GESTURES] * 2


def test_the_same_wearing_gives_the_same_events_as_frozen():
    signal = scripted("rest 2s;" + ROUND * 2 + "free 20s; rest 2s;" + ROUND, **RIG)
    events = recognise(profile_of(), signal)
    assert started(events)[:8] == [*GESTURES] * 2
    assert events == recognise(profile_of(), signal, tuning=FROZEN)


def test_what_is_learnt_does_not_depend_on_the_blocks():
    whole, cut = (recognise(profile_of(), stuck_on_again(ROUND * 3), block) for block in (None, 7))
    assert started(whole)
    assert [event.to_dict() for event in cut] == [pytest.approx(e.to_dict(), abs=2e-4) for e in whole]


def test_what_was_learnt_can_be_kept_and_freezing_forgets_it(tmp_path):
    recognizer, later = Recognizer(profile_of()), stuck_on_again(ROUND).samples
    recognizer.feed(stuck_on_again(ROUND * 4).samples)
    recognizer.followed_profile().save(tmp_path / "today.emgctl")
    for tuning in (FROZEN, None):
        assert started(recognise(Profile.load(tmp_path / "today.emgctl"), later, tuning=tuning)) == [*GESTURES]
    recognizer.retune(FROZEN)
    assert started(recognizer.feed(later)) != [*GESTURES]


def test_nothing_is_learnt_behind_the_lock():
    recognizer = Recognizer(profile_of(), lock=LockRule("flexion", double=True, idle_s=None))
    recognizer.feed(stuck_on_again(ROUND * 2).samples)
    with pytest.raises(EmgctlError, match="nothing has been learnt"):
        recognizer.followed_profile()


def test_a_busy_arm_is_read_as_calibrated_and_what_was_learnt_then_returns():
    recognizer = Recognizer(profile_of())
    recognizer.feed(stuck_on_again(ROUND * 4).samples)
    loose = recognizer._detector._loose
    learnt = loose.model
    recognizer.feed(stuck_on_again("free 6s").samples)
    assert np.array_equal(loose.model.levels.means, profile_of().model.arrays["level_means"])
    assert not np.array_equal(loose.model.levels.means, learnt.levels.means)
    assert started(recognizer.feed(stuck_on_again("rest 3s;" + ROUND).samples))[-4:] == [*GESTURES]


def test_a_gesture_that_has_not_been_made_takes_the_gains_of_the_others():
    gains, change = Gains(USUAL), np.array([0.5, -0.5, 0.4])
    for n in (0, 1, 0, 1):
        gains.observe(USUAL.means[n] + change)
    assert gains.offsets[2] == pytest.approx(change, abs=0.12)


def test_many_of_one_gesture_do_not_push_out_another():
    gains, changes = Gains(USUAL), np.array([[0.5, -0.5, 0.4], [0.1, -0.2, 0.0]])
    for n in [1] * 4 + [0] * 50:
        gains.observe(USUAL.means[n] + changes[n])
    assert gains.offsets[:2] == pytest.approx(changes, abs=0.06)


def test_an_untaught_movement_and_a_raised_rest_move_nothing():
    gains = Gains(USUAL)
    for levels in [*USUAL.means, np.array([2.5, 2.5, -1]), USUAL.idle[0] + 0.1] * 3:
        gains.observe(levels)
    assert not gains.offsets.any()


@pytest.mark.parametrize(("before", "expected"), [(0.2, [[2.2, 1.2]]), (0.7, [])], ids=["from rest", "amid work"])
def test_a_slow_press_is_one_movement_and_is_known_by_its_top(before, expected):
    finder, rise = MovementFinder(np.full(2, 0.2), 1.0, 0.025), np.linspace([before, before], [2.2, 1.2], 40)
    levels = np.vstack([[rise[0]] * 80, rise, [rise[-1]] * 80, rise[::-1], [rise[0]] * 40])
    steps = [finder.step(0.025 * n, np.log(level), held=False, wanted=True) for n, level in enumerate(levels)]
    assert [np.exp(body).tolist() for body in steps if body is not None] == [
        pytest.approx(e, rel=0.1) for e in expected
    ]
