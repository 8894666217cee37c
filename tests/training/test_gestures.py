from collections import Counter
from dataclasses import replace

import pytest

from emgctl.calibration import guide
from emgctl.calibration.session import CueSession
from emgctl.errors import EmgctlError
from emgctl.options import LockRule, Tuning
from emgctl.recognition.recognizer import Recognizer, can_succeed
from emgctl.simulation.arm import Arm
from emgctl.storage.profile import Profile
from emgctl.training import gestures
from emgctl.training.adding import stored_recordings
from emgctl.training.fit import fitted, train
from emgctl.training.presets import load_preset
from support.arm import calibration, scripted, trained

THREE = ("flexion", "extension", "close")


def small(**arm):
    return trained(THREE, lock="double flexion", repeats=3, free_s=0, **arm)


def cued(profile, gesture, instead=None, **arm):
    """The arm follows the cues for one gesture, but makes other movements for some."""
    arm = Arm(seed=4, **arm)
    session = CueSession(arm.stream, guide.gesture_steps(profile, gesture), profile.model.columns, judged=False)
    while not session.done:
        label = session.prompt.step.label
        arm.cue((instead or {}).get(label, label))
        session.feed(arm.read(round(arm.stream.rate / 10)))
    return session.recording()


def trials(profile):
    return Counter(cue.label for kept in profile.calibrations for cue in kept.recording().cues())


def started(profile, names, **arm):
    recognizer = Recognizer(profile, lock=LockRule(), tuning=Tuning(frozen=True))
    sitting = scripted("rest 2s; " + "".join(f"{name} 0.8s; rest 2s; " for name in names), **arm)
    return [event.gesture for event in recognizer.feed(sitting.samples) if event.type == "start"]


def test_a_gesture_is_added_on_a_day_when_the_band_sits_otherwise():
    wearing = {"turn": 3, "flip": True}
    profile = gestures.added(small(), "snap", cued(small(), "snap", **wearing))
    assert started(profile, [*THREE, "snap"], **wearing) == [*THREE, "snap"]
    assert guide.likeness(profile, "snap") is None


def test_a_new_gesture_that_is_an_old_one_is_said_to_be_too_like_it():
    profile = gestures.added(small(), "grip", cued(small(), "grip", {"grip": "close"}))
    assert guide.likeness(profile, "grip").title == '"grip" is too like "close"'


@pytest.mark.parametrize(
    ("instead", "cause"), [({"snap": "rest"}, "like rest"), (dict.fromkeys(THREE, "open"), "did not look like")]
)
def test_cues_that_were_not_followed_change_nothing(instead, cause):
    with pytest.raises(EmgctlError, match=cause):
        gestures.added(small(), "snap", cued(small(), "snap", instead))


def test_redoing_replaces_the_trials_and_removing_takes_them_away():
    redone = gestures.redone(small(), "close", cued(small(), "close", {"close": "open"}, turn=2))
    assert trials(redone) == {"flexion": 4, "extension": 4, "close": 5}
    assert started(redone, ["open", "flexion"], turn=2) == ["close", "flexion"]
    with pytest.raises(EmgctlError, match="lock gesture"):
        gestures.removed(small(), "flexion")
    tuned = replace(small(), tuning=Tuning(thresholds={"flexion": 0.9}))
    removed = gestures.removed(tuned, "flexion", LockRule.parse("double close"))
    assert (trials(removed), str(removed.lock)) == ({"extension": 3, "close": 3}, "double close")


def test_a_new_name_is_carried_everywhere_and_outlasts_a_refit(tmp_path):
    tuned = replace(small(), tuning=Tuning(thresholds={"flexion": 0.6}), slow=2.0)
    gestures.renamed(tuned, "flexion", 'a, "b"').save(tmp_path / "p.emgctl")
    profile = Profile.load(tmp_path / "p.emgctl")
    assert started(profile, THREE) == ['a, "b"', "extension", "close"]
    refitted = gestures.removed(profile, "close")
    assert (refitted.gestures, refitted.lock.gesture) == (('a, "b"', "extension"), 'a, "b"')
    assert (refitted.tuning.thresholds, refitted.slow) == ({'a, "b"': 0.6}, 2)


def test_a_run_can_take_up_a_refit_after_a_name_has_moved_in_the_alphabet():
    profile = gestures.renamed(small(), "close", "grip")
    refitted = fitted(profile, stored_recordings(profile), report=False)
    assert can_succeed(refitted, profile)
    assert started(refitted, THREE) == ["flexion", "extension", "grip"]


def test_the_levels_of_a_switch_do_not_become_the_confidence_of_a_gesture():
    switch = replace(trained(("press",), channels=1), tuning=Tuning(7, {"press": 0.2}, off_level=0.1))
    assert gestures.for_several_gestures(switch).tuning == Tuning(7)


def test_a_profile_with_no_recordings_can_be_renamed_and_says_why_it_cannot_learn():
    anyone = Profile.load("anyone")
    assert gestures.renamed(anyone, "flexion", "in").lock.gesture == "in"
    with pytest.raises(EmgctlError, match="no recordings"):
        guide.gesture_steps(anyone, "snap")


def test_a_pinch_keeps_its_tap_and_its_range_under_new_names():
    preset, rig = load_preset("pinch"), {"channels": 1, "rate": 500}
    method, recipe = preset.choose()
    cues = calibration(tuple(preset.gestures), repeats=3, hold_s=1.5, free_s=0, **rig)
    profile = train([cues], method=method, recipe=recipe, report=False)
    names = {"tap": "click", "0cm": "shut"}
    renamed = gestures.renamed(gestures.renamed(profile, "tap", "click"), "0cm", "shut")
    samples = scripted("rest 2s; 0cm 2s; rest 2s; tap; rest 2s", **rig).samples
    events = Recognizer(profile).feed(samples)
    assert {"start", "value"} <= {event.type for event in events}
    assert Recognizer(renamed).feed(samples) == [replace(e, gesture=names.get(e.gesture, e.gesture)) for e in events]
    assert "shut" in renamed.recipe["value"]["levels"]
