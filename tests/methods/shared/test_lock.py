import pytest

from emgctl import EmgctlError, Recognizer
from emgctl.options import LockRule
from support.arm import scripted, trained
from support.events import of_type, recognise, story

DOUBLE = LockRule("flexion", double=True)
UNLOCK = "rest 1s; double flexion; rest 1.5s; "


def run(script, lock=DOUBLE):
    return recognise(trained(), scripted(script), lock=lock)


def test_gestures_are_rejected_until_the_unlock_and_after_the_relock():
    events = run("rest 1s; extension; rest 1s; " + UNLOCK + "extension; rest 1s; " + UNLOCK + "close; rest 1s")
    assert story(events) == ["unlock", "extension", "lock"]
    assert [(e.gesture, e.reason) for e in of_type(events, "rejected")] == [
        ("extension", "locked"),
        ("close", "locked"),
    ]


def test_a_single_lock_gesture_toggles_and_never_starts():
    events = run("rest 1s; close; rest 1.5s; flexion; rest 1.5s; close; rest 1s", LockRule("close"))
    assert story(events) == ["unlock", "flexion", "lock"]


def test_half_of_the_double_does_not_unlock():
    assert story(run("rest 1s; flexion; rest 2s; flexion; rest 2s; flexion 350ms; rest 300ms; close; rest 1s")) == []


def test_half_of_the_double_fires_once_no_second_can_follow():
    events = run(UNLOCK + "flexion 400ms; rest 2s")
    assert story(events) == ["unlock", "flexion"]
    start, end = of_type(events, "start", "end")
    assert 3.45 + 0.4 + 0.5 < start.t <= end.t < 3.45 + 0.4 + 1.1


def test_a_hold_of_the_lock_gesture_starts_while_it_lasts():
    start, end = of_type(run(UNLOCK + "flexion 4s; rest 1s"), "start", "end")
    assert start.t < 3.45 + 1.6
    assert end.t > 3.45 + 4


def test_idling_locks_again_but_a_hold_is_not_idling():
    events = run(UNLOCK + "close 5s; rest 5s", LockRule("flexion", True, idle_s=3))
    (end,), (lock,) = of_type(events, "end"), of_type(events, "lock")
    assert (end.reason, lock.reason) == (None, "idle")
    assert lock.t - end.t == pytest.approx(3, abs=0.1)


def test_locking_by_hand_ends_the_hold_and_the_rest_of_it_fires_nothing():
    samples = scripted("rest 1s; close 3s; rest 1s").samples
    recognizer = Recognizer(trained())
    assert story(recognizer.feed(samples[:400])) == ["close"]
    assert [(e.type, e.reason) for e in recognizer.set_locked(True)] == [("end", "manual"), ("lock", "manual")]
    assert story(recognizer.set_locked(False)) == ["unlock"]
    assert recognizer.feed(samples[400:]) == []


def test_an_unknown_lock_gesture_is_refused_with_a_suggestion():
    with pytest.raises(EmgctlError, match='did you mean "flexion"'):
        Recognizer(trained(), lock=LockRule.parse("double flexoin"))
