"""Syncing sensors that are not in a band: a few electrodes of the simulated arm, stuck on elsewhere the next day."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from emgctl import EmgctlError, Profile, Stream
from emgctl.calibration.guide import sync_steps
from emgctl.options import LockRule
from emgctl.simulation.arm import GESTURES, Arm
from emgctl.training.adding import add
from emgctl.training.fit import train
from emgctl.training.gestures import redone
from emgctl.training.sync import sync
from support.arm import calibration, scripted, trained
from support.events import recognise, started, story

YESTERDAY, TODAY = (0, 2, 4, 6), (5, 0, 7, 3)
TALK = "rest 1s;" + "".join(f"{gesture}; rest 2s;" for gesture in GESTURES)


def worn(recording, places):
    stream = Stream.numbered(recording.stream.rate, len(places))
    return replace(recording, samples=recording.samples[:, list(places)], stream=stream)


@cache
def profile_of(method="spans", rate=50):
    return train([worn(calibration(rate=rate, repeats=3, free_s=15), YESTERDAY)], method=method, report=False)


def cues(places=TODAY, rate=50, gestures=GESTURES):
    return worn(Arm(seed=7, rate=rate).calibration(gestures, repeats=1, free_s=0), places)


def heard(profile, places=TODAY, script=TALK):
    return started(recognise(profile, worn(scripted(script, rate=profile.stream.rate), places)))


@pytest.mark.parametrize(("method", "rate"), [("spans", 50), ("spans", 200), ("windows", 200)])
def test_one_cue_of_each_gesture_brings_them_all_back(method, rate):
    profile = profile_of(method, rate)
    assert heard(profile) != list(GESTURES)
    synced = sync(profile, cues(rate=rate))
    assert "looks like" not in synced.summary
    assert heard(synced.profile) == list(GESTURES)


def test_it_asks_for_every_gesture_of_loose_sensors_and_two_of_a_band():
    def asked(profile, **options):
        return [(step.label, step.seconds) for step in sync_steps(profile, **options) if step.is_gesture]

    assert asked(profile_of()) == asked(trained(), loose=True) == [(gesture, 1) for gesture in sorted(GESTURES)]
    assert asked(trained()) == [("flexion", 2), ("extension", 2)]


def test_everyday_movement_stays_ignored_and_the_lock_still_opens():
    synced = sync(replace(profile_of(), lock=LockRule.parse("double flexion")), cues()).profile
    script = "rest 2s; double flexion; rest 2s; free 15s; rest 2s; open; rest 1s"
    assert story(recognise(synced, worn(scripted(script, rate=50), TODAY))) == ["unlock", "open"]


def test_day_after_day_and_through_later_refits_the_newest_cues_count(tmp_path):
    profile = profile_of()
    for places in ((3, 1, 6, 4), TODAY):
        sync(profile, cues(places)).profile.save(tmp_path / "me.emgctl")
        profile = Profile.load(tmp_path / "me.emgctl")
    assert [kept.sync for kept in profile.calibrations] == [False, True]
    again = worn(calibration(("open",), seed=3, rate=50, repeats=2, free_s=0), TODAY)
    two = cues(gestures=("flexion", "extension"))
    for refitted in (profile, redone(profile, "open", again), add(profile, [again]), sync(profile, two).profile):
        assert heard(refitted) == list(GESTURES)


def test_eight_raw_sensors_can_be_said_to_be_loose():
    places = (3, 0, 6, 1, 7, 4, 2, 5)
    with pytest.raises(EmgctlError, match="--loose"):
        sync(trained(), cues(places, 200))
    assert heard(sync(trained(), cues(places, 200), loose=True).profile, places) == list(GESTURES)
    with pytest.raises(EmgctlError, match="rest and 4 of"):
        sync(trained(), cues(places, 200, GESTURES[:2]), loose=True)


def test_a_cue_that_was_not_followed_is_refused():
    sample = worn(scripted(TALK.replace("open", "rest 1s"), rate=50), TODAY)
    labels = sample.labels.copy()
    labels[-150:-100] = "open"
    with pytest.raises(EmgctlError, match="open did not stand out"):
        sync(profile_of(), replace(sample, labels=labels))


def test_it_says_which_gestures_have_come_to_look_alike():
    sample = worn(scripted(TALK, rate=50), TODAY)
    close, spread = (np.flatnonzero(sample.labels == gesture)[0] for gesture in ("close", "open"))
    sample.samples[spread : spread + 100] = sample.samples[close : close + 100]
    assert "close looks like open" in sync(profile_of(), sample).summary
