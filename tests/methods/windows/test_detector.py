from dataclasses import replace

import numpy as np
import pytest

from emgctl import EmgctlError, Profile, Recognizer
from emgctl.methods.windows.classifiers import CLASSIFIERS
from emgctl.options import Tuning
from emgctl.training.fit import train
from emgctl.training.presets import load_preset
from support.arm import calibration, scripted
from support.events import of_type, recognise, started, story
from support.presets import performed, preset_profile

both = pytest.mark.parametrize("method", ["default", "paper"])


def seen(name, method, script, lock="none", **options):
    return recognise(preset_profile(name, method, lock), performed(name, script), **options)


@both
def test_passing_through_a_level_fires_nothing(method):
    script = "8cm 1.5s; 4cm 0.3s; 0cm 1.5s; 4cm 0.25s; 8cm 0.25s; rest 1s; 8cm 0.2s; 4cm 0.2s; 0cm 1.5s"
    events = seen("pinch", method, script)
    assert [(event.type, event.gesture) for event in of_type(events, "start", "end")] == [
        (kind, level) for level in ("8cm", "0cm", "0cm") for kind in ("start", "end")
    ]


@both
def test_a_tap_is_a_click_and_a_hold_is_not(method):
    assert started(seen("pinch", method, "tap; rest 0.2s; tap; rest 1s; 0cm 1.5s")) == ["tap", "tap", "0cm"]


def test_the_distance_is_continuous_and_letting_go_does_not_sweep_it():
    recording = performed("pinch", "0cm 8s")
    opening = np.interp(np.arange(len(recording.samples)) / 1000, [3, 8], [0, np.log(0.2)])
    events = recognise(preset_profile("pinch"), recording.samples * np.exp(opening)[:, None])
    assert {event.name for event in of_type(events, "value")} == {"distance"}
    values = [event.value for event in of_type(events, "value") if event.t < 9]
    assert (values[0], values[-1]) == pytest.approx((0, 8), abs=2)
    assert np.abs(np.diff(values)).max() < 1

    values = [event.value for event in of_type(seen("pinch", None, "0cm 2s"), "value")]
    assert values[-1] == 6
    assert max(value for value in values if value != 6) < 2


def test_the_thumb_passes_through_a_direction_in_silence():
    script = "forward 0.15s; left 1.5s; back 0.2s; right 2s; rest 1s; forward 1.5s; back 1.5s"
    assert started(seen("thumb", None, script)) == ["left", "right", "forward", "back"]


def test_two_flicks_of_the_thumb_are_two():
    assert started(seen("thumb", None, "back 0.3s; rest 0.3s; back 0.3s")) == ["back", "back"]


def test_a_faint_state_is_learnt_from_its_texture_but_a_cue_that_was_never_followed_is_not():
    recording = calibration(("forward",), hold_s=2, free_s=0, channels=1, rate=1000)
    idle = scripted("rest 2s;" * 16, channels=1, rate=1000).samples
    labels = np.array(["rest", "faint", "rest", "never"] * 4, dtype=object).repeat(2000)
    signal = np.where(labels[:, None] == "faint", idle.std() * np.sign(idle) * 0.9, idle)
    method, recipe = load_preset("thumb").choose()
    profile = train([recording, replace(recording, samples=signal, labels=labels)], method=method, recipe=recipe)
    assert (sorted(profile.gestures), profile.report["left_out"]) == (["faint", "forward"], ["never"])


@both
def test_short_quick_taps_are_not_lost_to_rest(method):
    fingers = ["index", "index", "little", "thumb", "ring", "middle", "middle"]
    assert started(seen("fingers", method, "; ".join(f"{name} 0.15s; rest 0.3s" for name in fingers))) == fingers


def test_all_31_chords():
    chords = list(load_preset("chords").gestures)
    starts = of_type(seen("chords", None, "; ".join(f"{name} 0.3s; rest 0.7s" for name in chords)), "start")
    heard = [[event.gesture for event in starts if int(event.t) == n + 1] for n in range(31)]
    assert sum(names == [chord] for names, chord in zip(heard, chords, strict=True)) >= 28


@both
def test_the_wrist_unlocks_by_a_double_flexion_and_answers_within_300_ms(method):
    script = "close; rest 1s; flexion; rest 2s; double flexion; rest 1.5s; extension; rest 1.5s; double flexion"
    events = seen("wrist", method, script, "double flexion")
    assert story(events) == ["unlock", "extension", "lock"]
    assert of_type(events, "rejected")[0].reason == "locked"
    assert 0 < of_type(events, "start")[0].t - 7.7 < 0.3


def test_a_double_tap_can_be_the_lock():
    script = "0cm 1.5s; rest 0.5s; 0cm 1.5s; rest 2s; double tap; rest 1.5s; 4cm 1.5s"
    assert story(seen("pinch", None, script, "double tap")) == ["unlock", "4cm"]


def test_strength_follows_the_effort():
    profile, samples = preset_profile("wrist", "paper"), performed("wrist", "flexion 2s").samples
    firm, gentle = (of_type(recognise(profile, gain * samples), "update") for gain in (1, 0.7))
    assert 0.4 < gentle[20].strength < 0.8 * firm[20].strength


def test_tuning_rejects_and_can_change_while_running():
    profile, samples = preset_profile("wrist", "paper"), performed("wrist", "open 0.6s").samples
    recognizer = Recognizer(profile)
    for tuning, reason in [(Tuning(thresholds={"open": 1}), "confidence"), (Tuning(min_hold_s=1), "brief")]:
        recognizer.retune(tuning)
        assert [(event.type, event.reason) for event in recognizer.feed(samples)] == [("rejected", reason)]
    eager, strict = (recognise(profile, samples, tuning=Tuning(sensitivity))[0].t for sensitivity in (10, 3))
    assert eager < strict


def test_the_recipes_threshold_applies_until_the_user_sets_one():
    profile, samples = preset_profile("wrist", "paper"), performed("wrist", "open").samples
    settings = {**profile.model.settings, "recipe": {**profile.model.settings["recipe"], "threshold": 1}}
    profile = replace(profile, model=replace(profile.model, settings=settings))
    assert started(recognise(profile, samples)) == []
    assert started(recognise(profile, samples, tuning=Tuning(thresholds={"": 0.7}))) == ["open"]


@pytest.mark.parametrize("name", ["pinch", "fingers", "wrist"])
def test_everyday_movement_hardly_fires(name):
    assert len(started(seen(name, "paper", "free 20s"))) <= 1


def test_everyday_movement_seldom_holds_a_pinch():
    minutes = [scripted("rest 1s; free 60s", seed=seed, channels=1, rate=1000) for seed in range(1, 7)]
    assert np.mean([len(started(recognise(preset_profile("pinch"), minute))) for minute in minutes]) <= 2


def test_the_gentlest_pinch_starts_once_from_rest_and_again_after_work():
    events = seen("pinch", None, "12cm 3s; rest 1s;" * 5 + "free 10s; rest 5s; 12cm 3s")
    assert started([event for event in events if not 21 < event.t < 36]) == ["12cm"] * 6


@pytest.mark.parametrize("gesture", ["tap", "12cm"])
def test_a_run_that_begins_in_an_effort_does_not_take_it_for_rest(gesture):
    samples = scripted(f"4cm 0.9s; rest 0.7s; {gesture} 1.5s; rest 1s", channels=1, rate=1000).samples
    assert started(recognise(preset_profile("pinch"), samples[300:])) == [gesture]


def test_events_do_not_depend_on_the_blocks():
    whole, pieces = ([e.to_dict() for e in seen("pinch", None, "tap; 4cm 1.5s", block=n)] for n in (None, 7))
    assert whole == pieces != []


@pytest.mark.parametrize("classifier", CLASSIFIERS)
def test_every_classifier_trains_saves_and_runs(classifier, tmp_path):
    engine, recipe = load_preset("thumb").choose(classifier)
    rig = {"channels": 3, "rate": 200}
    recording = calibration(("forward", "right"), repeats=4, hold_s=1.5, free_s=0, **rig)
    train([recording], method=engine, recipe=recipe, report=False).save(tmp_path / "p.emgctl")
    later = scripted("rest 1s; right 1.5s; rest 1s; forward 1.5s; rest 1s", **rig)
    assert started(recognise(Profile.load(tmp_path / "p.emgctl"), later)) == ["right", "forward"]


@pytest.mark.parametrize("rig", [{"rate": 20}, {"rate": 500, "envelope": True}, {"rate": 500, "gain": 1e-6, "hum": 60}])
def test_other_rigs(rig):
    profile = train([calibration(free_s=0, channels=4, **rig)], method="windows", report=False)
    later = scripted("rest 1s; open 1s; rest 1s; flexion 1s; rest 1s", channels=4, **rig)
    assert started(recognise(profile, later)) == ["open", "flexion"]


def test_a_damaged_model_is_refused():
    profile = preset_profile("wrist", "paper")
    arrays = {**profile.model.arrays, "centre": np.zeros(3)}
    with pytest.raises(EmgctlError):
        Recognizer(replace(profile, model=replace(profile.model, arrays=arrays)))


def test_training_needs_a_gesture_that_shows():
    quiet = scripted("rest 6s", channels=2)
    labels = np.array(["rest", "nod"] * 3, dtype=object).repeat(200)
    with pytest.raises(EmgctlError, match="no gesture stands out"):
        train([replace(quiet, labels=labels)], method="windows")


def test_the_sensitivity_moves_a_recipes_own_threshold():
    thresholds = Recognizer(preset_profile("wrist", "paper"), tuning=Tuning(1)).thresholds
    assert thresholds == pytest.approx(dict.fromkeys(thresholds, 0.95))
