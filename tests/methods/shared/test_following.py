"""Following the wearing, on the simulated arm."""

from dataclasses import replace
from pathlib import Path

import pytest

from emgctl import EmgctlError, Profile, Recognizer
from emgctl.options import LockRule, Tuning
from emgctl.simulation.arm import GESTURES, Arm
from support.arm import scripted, trained
from support.events import of_type, recognise, started, story

ROUND = "".join(f"{gesture} 0.7s; rest 1.6s; " for gesture in GESTURES)
UNLOCK = "rest 3s; double flexion; rest 2s; "
DOUBLE = LockRule("flexion", double=True, idle_s=None)
FROZEN = Tuning(frozen=True)
RELEASED = Path(__file__).parents[2] / "storage" / "released" / "format-1-synced.emgctl"


def after(recognizer, arm, script):
    return recognizer.feed(arm.record(script).samples)


@pytest.mark.parametrize(("turn", "flip"), [(0, False), (2, False), (3.5, False), (-2.5, False), (2, True), (4, True)])
def test_one_double_flexion_unlocks_a_band_at_any_place(turn, flip):
    events = recognise(trained(), scripted(UNLOCK + ROUND * 3, turn=turn, flip=flip), lock=DOUBLE)
    assert story(events)[0] == "unlock"
    assert started(events)[-8:] == [*GESTURES] * 2


def test_a_reversal_that_leaves_most_gestures_in_place_fires_no_wrong_one():
    events = recognise(trained(), scripted(UNLOCK + ROUND * 3, turn=1, flip=True), lock=DOUBLE)
    assert [gesture for gesture in started(events) if gesture != "open"] == ["flexion", "extension", "close"] * 3


def test_frozen_it_stays_as_calibrated():
    events = recognise(trained(), scripted(UNLOCK + ROUND * 3, turn=2), lock=DOUBLE, tuning=FROZEN)
    assert not story(events)
    assert not of_type(events, "band")


def test_it_says_where_the_band_is_and_only_when_that_is_news():
    assert not of_type(recognise(trained(), scripted(UNLOCK + ROUND * 3), lock=DOUBLE), "band")
    last = of_type(recognise(trained(), scripted(UNLOCK + ROUND * 3, turn=2), lock=DOUBLE), "band")[-1]
    assert last.state == "found"
    assert last.detail.startswith("The band is turned by -2 of its 8 channels")
    assert last.to_dict()["detail"] == last.detail


def test_what_is_learnt_does_not_depend_on_the_blocks():
    signal = scripted(UNLOCK + ROUND * 2 + "typing 3s", turn=2.5, drift=0.3)
    whole, *others = (recognise(trained(), signal, block, lock=DOUBLE) for block in (None, 1, 37))
    for events in others:
        assert [event.to_dict() for event in events] == [pytest.approx(e.to_dict(), abs=2e-4) for e in whole]


@pytest.mark.parametrize("stalls", [False, True])
def test_a_band_that_is_put_on_again_in_mid_run_is_found_by_the_next_unlock(stalls):
    arm, recognizer = Arm(seed=2), Recognizer(trained(), lock=replace(DOUBLE, idle_s=10))
    after(recognizer, arm, UNLOCK + ROUND * 2 + ("rest 1s" if stalls else "rest 15s"))
    if stalls:
        recognizer.stall()
    assert recognizer.locked
    arm.put_on(3, flip=True, contact=0.15)
    events = after(recognizer, arm, UNLOCK + ROUND * 3)
    assert started(events)[-8:] == [*GESTURES] * 2
    assert "other way round" in of_type(events, "band")[-1].detail


def test_another_double_does_not_unlock_a_band_whose_place_is_known():
    arm, recognizer = Arm(seed=2), Recognizer(trained(), lock=replace(DOUBLE, idle_s=10))
    after(recognizer, arm, UNLOCK + ROUND * 3 + "rest 60s")
    assert not story(after(recognizer, arm, "double extension; rest 4s; double close; rest 4s; double open; rest 4s"))


def test_nothing_is_learnt_behind_the_lock():
    recognizer = Recognizer(trained(), lock=DOUBLE)
    after(recognizer, Arm(seed=2, turn=3), "rest 1s;" + ROUND * 3)
    with pytest.raises(EmgctlError, match="nothing has been learnt"):
        recognizer.followed_profile()


@pytest.mark.parametrize("script", ["typing 200s; writing 200s; free 200s", "extension 0.7s; rest 1.5s;" * 40])
def test_work_or_one_gesture_over_and_over_spoils_nothing(script):
    arm, recognizer = Arm(seed=3), Recognizer(trained())
    after(recognizer, arm, f"rest 1s; {script}; rest 2s")
    assert started(after(recognizer, arm, ROUND * 2)) == [*GESTURES] * 2


def test_an_untaught_movement_is_not_taken_for_a_turned_gesture():
    script = "rest 1s;" + "extension 0.7s; rest 1.6s;" * 8 + "flexion 0.7s; rest 1s"
    assert started(recognise(trained(("flexion", "close")), scripted(script))) == ["flexion"]


def test_a_dead_channel_teaches_nothing():
    arm, recognizer = Arm(seed=3), Recognizer(trained())
    samples = arm.record("rest 1s;" + ROUND * 5).samples
    samples[:, 0] = 0
    recognizer.feed(samples)
    assert started(after(recognizer, arm, "rest 2s;" + ROUND * 2)) == [*GESTURES] * 2


def test_the_wearer_gets_it_back_from_another_arm():
    recognizer = Recognizer(trained())
    other = Arm(seed=4, gain=1.8)
    other.put_on(1, contact=0.4)
    after(recognizer, other, "rest 1s;" + ROUND * 5)
    assert started(after(recognizer, Arm(seed=5), "rest 3s;" + ROUND * 3))[-8:] == [*GESTURES] * 2


def test_it_keeps_up_with_an_arm_that_drifts_and_tires():
    arm, recognizers = Arm(seed=6, drift=0.5, tire=400), [Recognizer(trained(), tuning=t) for t in (None, FROZEN)]
    for _ in range(20):
        samples = arm.record(f"typing 4s; rest 6s; {ROUND * 2}").samples
        following, frozen = (started(recognizer.feed(samples)) for recognizer in recognizers)
    assert following == [*GESTURES] * 2 != frozen


def test_a_gesture_that_was_held_in_calibration_may_be_brief_and_the_other_way_round():
    for hold_s, now_s in ((4.0, 0.3), (0.5, 3.0)):
        script = "rest 1s;" + "".join(f"{gesture} {now_s}s; rest 2s;" for gesture in GESTURES) * 4
        assert started(recognise(trained(hold_s=hold_s, repeats=3), scripted(script)))[-8:] == [*GESTURES] * 2


def test_two_loose_sensors_follow_their_gains():
    pair, script = ("flexion", "extension"), "rest 1s;" + "flexion 1s; rest 2s; extension 1s; rest 2s;" * 5
    samples = scripted(script, channels=2, rate=50).samples * [0.5, 1.6]
    assert started(recognise(trained(pair, channels=2, rate=50), samples))[-6:] == [*pair] * 3


def test_following_can_be_turned_off_and_on_while_running():
    arm, recognizer = Arm(seed=1, turn=2), Recognizer(trained(), lock=DOUBLE)
    after(recognizer, arm, UNLOCK + ROUND * 2)
    recognizer.retune(FROZEN)
    assert started(after(recognizer, arm, ROUND)) != [*GESTURES]
    recognizer.retune(Tuning())
    recognizer.set_locked(True)
    assert started(after(recognizer, arm, UNLOCK + ROUND * 2))[-4:] == [*GESTURES]


def test_a_released_profile_follows_too():
    profile = Profile.load(RELEASED)
    arm = Arm(seed=1, turn=3, channels=len(profile.stream.channels), rate=profile.stream.rate)
    script = "".join(f"{gesture} 0.7s; rest 1.6s; " for gesture in profile.gestures)
    events = recognise(profile, arm.record(UNLOCK + script * 3), lock=DOUBLE)
    assert started(events)[-len(profile.gestures) :] == [*profile.gestures]


def test_what_was_learnt_can_be_kept_as_a_profile(tmp_path):
    recognizer = Recognizer(trained(), lock=DOUBLE)
    recognizer.feed(scripted(UNLOCK + ROUND * 3, turn=3).samples)
    recognizer.followed_profile().save(tmp_path / "turned.emgctl")
    kept = Profile.load(tmp_path / "turned.emgctl")
    assert started(recognise(kept, scripted("rest 1s;" + ROUND, seed=7, turn=3), tuning=FROZEN)) == [*GESTURES]


def test_holds_find_a_turned_band_with_no_lock():
    script = "rest 2s;" + "".join(f"{gesture} 3s; rest 2s;" * 3 for gesture in GESTURES)
    events = recognise(trained(hold_s=4.0, repeats=3), scripted(script, turn=2))
    made = [gesture for gesture in GESTURES for _ in range(3)]
    assert len(started(events)) >= 8  # It takes two different gestures to show where the band is.
    assert started(events) == made[-len(started(events)) :]
