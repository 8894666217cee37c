"""Following the wearing with the `fingers` and `thumb` presets' recipes, on the simulated arm."""

from functools import cache

import numpy as np
import pytest

from emgctl import EmgctlError, Profile, Recognizer
from emgctl.methods.windows.features import FEATURES, Feature, by_channel, describe
from emgctl.options import LockRule, Tuning
from emgctl.signal.ring import Place
from emgctl.simulation.arm import GESTURES, Arm
from emgctl.training.fit import train
from emgctl.training.presets import load_preset
from support.arm import calibration, scripted
from support.events import of_type, recognise, started, story

ROUND = "".join(f"{gesture} 0.7s; rest 1.6s; " for gesture in GESTURES)
LEVELS = ("4cm", "8cm", "12cm")
UNLOCK = "rest 3s; double flexion; rest 2s; "
DOUBLE = LockRule("flexion", double=True, idle_s=None)
FROZEN = Tuning(frozen=True)


@cache
def profile_of(preset="fingers", method=None, gestures=GESTURES, **arm):
    method, recipe = load_preset(preset).choose(method)
    return train([calibration(gestures, repeats=3, free_s=10, **arm)], method=method, recipe=recipe, report=False)


@pytest.mark.parametrize(
    ("preset", "turn", "flip"),
    [("fingers", -2.5, False), ("fingers", 4, True), ("thumb", 3, False)],
)
def test_one_double_gesture_unlocks_a_band_at_any_place(preset, turn, flip):
    events = recognise(profile_of(preset), scripted(UNLOCK + ROUND * 2, turn=turn, flip=flip), lock=DOUBLE)
    assert story(events).count("unlock") == 1
    assert started(events)[-4:] == [*GESTURES]
    last = of_type(events, "band")[-1]
    assert (last.state, "other way round" in last.detail) == ("found", flip)


def test_a_band_in_its_place_is_no_news():
    events = recognise(profile_of(), scripted(UNLOCK + ROUND), lock=DOUBLE)
    assert story(events) == ["unlock", *GESTURES]
    assert not of_type(events, "band")


def test_frozen_it_stays_as_calibrated():
    signal = scripted(UNLOCK + ROUND * 2, turn=3, flip=False)
    events = recognise(profile_of(), signal, lock=DOUBLE, tuning=FROZEN)
    assert not story(events)
    assert not of_type(events, "band")


def test_what_is_learnt_does_not_depend_on_the_blocks():
    signal = scripted(UNLOCK + ROUND, turn=2.5)
    whole, cut = (recognise(profile_of(), signal, block, lock=DOUBLE) for block in (None, 37))
    assert started(whole)
    assert [event.to_dict() for event in cut] == [pytest.approx(e.to_dict(), abs=2e-4) for e in whole]


def test_what_was_learnt_can_be_kept_and_freezing_forgets_it(tmp_path):
    arm, recognizer = Arm(seed=1, turn=3), Recognizer(profile_of(), lock=DOUBLE)
    recognizer.feed(arm.record(UNLOCK + ROUND * 2).samples)
    recognizer.followed_profile().save(tmp_path / "turned.emgctl")
    later = arm.record("rest 1s;" + ROUND).samples
    for tuning in (FROZEN, None):
        assert started(recognise(Profile.load(tmp_path / "turned.emgctl"), later, tuning=tuning)) == [*GESTURES]
    recognizer.retune(FROZEN)
    assert started(recognizer.feed(later)) != [*GESTURES]


def test_nothing_is_learnt_behind_the_lock():
    recognizer = Recognizer(profile_of(), lock=DOUBLE)
    recognizer.feed(scripted("rest 1s;" + ROUND, turn=3).samples)
    with pytest.raises(EmgctlError, match="nothing has been learnt"):
        recognizer.followed_profile()


@pytest.mark.parametrize(
    "options",
    [
        {"method": "paper"},
        {"channels": 4},
        {"channels": 1, "rate": 100, "envelope": True},
        {"preset": "pinch", "gestures": LEVELS},
        {"preset": "pinch", "gestures": LEVELS, "channels": 4, "rate": 100, "envelope": True},
    ],
    ids=["paper", "a few raw sensors", "one envelope", "pinch", "pinch on envelopes"],
)
def test_the_rest_are_not_followed(options):
    assert "patterns" in profile_of().model.arrays
    assert not {"patterns", "level_means"} & profile_of(**options).model.arrays.keys()


@pytest.mark.parametrize("place", [Place(3), Place(2, flipped=True)])
def test_every_feature_turns_with_the_band(place):
    features = [Feature(name, parts=2) for name in FEATURES]
    window, (levels, couplings) = np.random.default_rng(0).normal(size=(1, 200, 6)), place.moves(6)
    rows, between = by_channel(features, 200, 6, 1000)
    before, after = (describe(features, each, 1000)[0][rows] for each in (window, window @ levels))
    assert after == pytest.approx(np.where(between[:, None], before @ couplings, before @ levels))
