from dataclasses import replace

import numpy as np
import pytest

from emgctl import EmgctlError, Recognizer
from emgctl.options import Tuning
from support.arm import scripted, trained
from support.events import of_type, recognise, started


def holder():
    return trained(repeats=3, hold_s=5)


def run(script, profile=None, **tuning):
    return recognise(profile or trained(), scripted(script), tuning=Tuning(**tuning))


@pytest.mark.parametrize("profile", [trained, holder])
@pytest.mark.parametrize("seconds", [5, 90])
def test_a_hold_is_one_start_and_one_end(profile, seconds):
    start, end = of_type(run(f"rest 1s; open {seconds}s; rest 2s", profile()), "start", "end", "rejected")
    assert start.t < 1.35
    assert 1 + seconds < end.t < 1.45 + seconds


def test_one_hold_goes_straight_into_another():
    events = of_type(run("rest 1s; flexion 2s; extension 2s; close 2s; rest 1s", holder()), "start", "end")
    assert [event.type for event in events] == ["start", "end"] * 3
    assert started(events) == ["flexion", "extension", "close"]


def test_a_gesture_can_be_repeated_quickly():
    assert started(run("rest 1s;" + "extension 400ms; rest 400ms;" * 4 + "rest 1s")) == ["extension"] * 4


def test_strength_follows_the_effort_smoothly():
    samples = scripted("rest 1s; close 6s").samples.copy()
    samples[800:] *= 0.55
    updates = of_type(recognise(holder(), samples), "update")
    strengths, times = np.array([(event.strength, event.t) for event in updates]).T
    assert 0 <= strengths.min() <= strengths.max() <= 1
    assert np.diff(times).max() < 0.06
    assert np.abs(np.diff(strengths[times > 2])).max() < 0.1
    assert strengths[times > 5].mean() < 0.7 * strengths[(times > 2) & (times < 4)].mean()


def test_typing_and_writing_do_not_fire_though_calibration_held_neither():
    assert started(run("typing 30s; writing 30s", trained(free_s=0))) == []


def test_a_minimum_hold_ignores_twitches():
    events = run("rest 1s; close 300ms; rest 2s; open 1.5s; rest 1s", min_hold_s=0.7)
    (rejected,), (start,) = of_type(events, "rejected"), of_type(events, "start")
    assert (rejected.gesture, rejected.reason, start.gesture) == ("close", "brief", "open")
    assert 3.3 + 0.7 <= start.t <= 3.3 + 1


def test_a_threshold_applies_to_its_own_gesture():
    events = run("rest 1s; close; rest 2s; open; rest 1s", thresholds={"close": 1.0})
    assert started(events) == ["open"]
    assert [(event.gesture, event.reason) for event in of_type(events, "rejected")] == [("close", "confidence")]
    with pytest.raises(EmgctlError, match='did you mean "close"'):
        run("rest 1s", thresholds={"clsoe": 0.9})


def test_a_higher_sensitivity_takes_gentler_gestures():
    def fired(sensitivity):
        samples = scripted("rest 1.5s; open 400ms; rest 1s").samples
        tries = [gain * samples for gain in np.geomspace(0.15, 1, 12)]
        return sum(len(started(recognise(trained(), x, tuning=Tuning(sensitivity)))) for x in tries)

    assert 0 < fired(1) < fired(5) < fired(10)


def test_retuning_takes_effect_while_running():
    samples = scripted("rest 1s; close; rest 1s").samples
    recognizer = Recognizer(trained())
    recognizer.retune(Tuning(thresholds={"": 1.0}))
    assert started(recognizer.feed(samples)) == []
    recognizer.retune(Tuning())
    assert started(recognizer.feed(samples)) == ["close"]


def test_a_resting_level_that_creeps_up_fires_nothing_and_hides_nothing():
    sitting = scripted("rest 150s; flexion; rest 2s; open; rest 2s")
    creep = np.linspace(0, 25, len(sitting.samples))[:, None] * [0.3, 0.3, 0.5, 1, 1, 1, 0.5, 0.3]
    noise = creep * np.random.default_rng(0).normal(size=sitting.samples.shape)
    events = recognise(trained(), replace(sitting, samples=sitting.samples + noise))
    assert [event.gesture for event in of_type(events, "start", "rejected")] == ["flexion", "open"]


@pytest.mark.parametrize("frozen", [True, False])
def test_sync_is_suggested_while_efforts_keep_being_ignored(frozen):
    profile, tries = trained(("flexion", "extension")), "rest 2s; flexion; rest 2s; extension;" * 4 + "rest 1s"
    recognizer = Recognizer(profile, tuning=Tuning(frozen=frozen))
    recognizer.feed(scripted("free 60s").samples)
    assert recognizer.advice == ""
    moved = scripted(tries, turn=2).samples
    recognizer.feed(moved if frozen else moved[:, [0, 4, 1, 5, 2, 6, 3, 7]])  # No turn explains mixed-up leads.
    assert "emgctl sync" in recognizer.advice
    recognizer.feed(scripted(tries).samples)
    assert recognizer.advice == ""
