from dataclasses import replace

import numpy as np
import pytest

from emgctl import EmgctlError, Profile
from emgctl.signal.ring import turned
from emgctl.storage.profile import Placement
from emgctl.training.adding import add
from emgctl.training.placement import composed
from emgctl.training.sync import sync, sync_gestures
from support.arm import calibration, scripted, trained
from support.events import recognise, started

SAMPLE = "rest 2s; flexion 2s; extension 2s"
TALK = "rest 1s; flexion; rest 2s; extension; rest 2s; close; rest 2s; open; rest 1s"
GESTURES = ["flexion", "extension", "close", "open"]


def heard(profile, **arm):
    return started(recognise(profile, scripted(TALK, seed=2, **arm)))


@pytest.mark.parametrize(
    ("arm", "said"),
    [
        ({"turn": 2}, "is turned by -2 of its 8 channels (-90 degrees)"),
        ({"turn": -1.5, "gain": 0.4}, "is turned by +1.5 "),
        ({"flip": True, "turn": 3}, "the other way round"),
    ],
)
def test_sync_finds_how_the_band_sits(arm, said):
    synced = sync(trained(), scripted(SAMPLE, **arm))
    assert said in synced.summary
    assert heard(trained(), **arm) != GESTURES
    assert heard(synced.profile, **arm) == GESTURES


@pytest.mark.parametrize("rig", [{"channels": 3, "rate": 500}, {"rate": 50}])
def test_sync_follows_a_change_of_gain_and_offset(rig):
    def moved(recording):
        return replace(recording, samples=recording.samples + 300)

    synced = sync(trained(**rig), moved(scripted(SAMPLE, gain=4, **rig))).profile
    assert started(recognise(synced, moved(scripted(TALK, gain=4, **rig)))) == GESTURES


def test_syncing_day_after_day_keeps_the_calibration_as_recorded(tmp_path):
    profile = trained()
    for arm in ({"turn": 1.5}, {"flip": True, "gain": 2}, {"turn": -3}):
        sync(profile, scripted(SAMPLE, **arm)).profile.save(tmp_path / "me.emgctl")
        profile = Profile.load(tmp_path / "me.emgctl")
    assert heard(profile, turn=-3) == GESTURES
    assert [kept.sync for kept in profile.calibrations] == [False, True]
    np.testing.assert_array_equal(profile.calibrations[0].recording().samples, calibration().samples)


def test_wearings_compose():
    pattern = np.random.default_rng(0).normal(size=8)
    first, then = Placement(3, True, tuple(range(1, 9))), Placement(2, True, tuple(range(9, 1, -1)))

    def worn(values, placement):
        return turned(values, placement.turn, placement.flipped) * placement.gains

    np.testing.assert_allclose(worn(pattern, composed(first, then)), worn(worn(pattern, first), then))


@pytest.mark.parametrize(
    ("performed", "spoil", "cause"),
    [
        ("rest 6s", lambda r: r, "do not stand out"),
        ("rest 2s; flexion 2s; flexion 2s", lambda r: r, "no turn or flip"),
        ("rest 2s; close 2s; flexion 2s", lambda r: r, "no turn or flip"),
        (SAMPLE, lambda r: r.cut(0, 800), "its labels are flexion and rest"),
        (SAMPLE, lambda r: r.columns([0, 1]), "has 2"),
        (SAMPLE, lambda r: replace(r, samples=r.samples * (np.arange(8) != 4)), "channel 5 is flat"),
    ],
)
def test_a_sample_that_does_not_fit_is_refused(performed, spoil, cause):
    with pytest.raises(EmgctlError, match=cause):
        sync(trained(), spoil(replace(scripted(performed), labels=scripted(SAMPLE).labels)))


def test_the_most_unlike_gestures_are_asked_for():
    assert sync_gestures(trained()) == ("flexion", "extension")
    assert set(sync_gestures(trained(("flexion", "close", "open")))) == {"flexion", "open"}


def test_a_new_days_recording_joins_the_old_one_and_may_bring_a_gesture():
    today = calibration(("flexion", "extension", "close"), seed=5, repeats=3, free_s=0, turn=2)
    profile = add(trained(("flexion", "extension", "open")), [today])
    assert len(profile.calibrations) == 2
    assert profile.report["gestures"]["flexion"]["trials"] == 8
    assert heard(profile, turn=2) == GESTURES
