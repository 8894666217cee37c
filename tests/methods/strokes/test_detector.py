import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from emgctl import EmgctlError, Profile
from emgctl.options import LockRule, Tuning
from emgctl.simulation.motion import motion_channels
from emgctl.training.fit import train
from emgctl.training.presets import load_preset
from support.arm import calibration, scripted
from support.events import of_type, recognise, started, story
from support.strokes import MYO, cued, performed, stroke_profile
from support.system import emgctl

PRESETS = ("moves", "air-digits")
DIGITS = list("7395162840")


@pytest.mark.parametrize(("preset", "method"), [(p, m) for p in PRESETS for m in load_preset(p).methods])
def test_every_method_gives_each_stroke_one_start_and_one_end(preset, method):
    gestures = list(load_preset(preset).gestures)
    events = recognise(stroke_profile(preset, method), performed(gestures))
    assert [(event.type, event.gesture) for event in events] == [(t, g) for g in gestures for t in ("start", "end")]


def test_digits_need_no_pause_between_them():
    assert started(recognise(stroke_profile("air-digits"), performed(DIGITS, "20ms"))) == DIGITS


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("angles", [(90, 0, 0), (180, 0, 0), (0, 0, 180), (130, 0, 180)], ids=str)
def test_a_turned_or_reversed_band_costs_at_most_the_first_stroke(preset, angles):
    gestures = list(load_preset(preset).gestures)[2:8]
    samples = performed(gestures).samples.copy()
    samples[:, -6:] = samples[:, -6:] @ np.kron(np.eye(2), Rotation.from_euler("xyz", angles, degrees=True).as_matrix())
    assert started(recognise(stroke_profile(preset), samples)) in (gestures, gestures[1:])


def test_a_band_that_is_reversed_in_mid_run_is_found_again():
    samples = performed("235").samples
    reversed_band = samples * [*[1] * 8, -1, -1, 1, -1, -1, 1]
    read = started(recognise(stroke_profile("air-digits"), np.vstack([samples, reversed_band, reversed_band])))
    assert (read[:3], read[-3:]) == (list("235"), list("235"))


def test_a_number_learnt_whole_is_typed_digit_by_digit():
    samples = performed("2", "10ms").samples[: -round(1.15 * 200)], performed("1").samples[200:]
    assert started(recognise(stroke_profile("air-digits", "paper-numbers"), np.vstack(samples))) == ["2", "1"]


def test_a_move_starts_before_it_is_over_and_ends_with_it():
    start, end = recognise(stroke_profile("moves"), performed(["hadouken"]))
    assert 1 < start.t < 1.7
    assert 2 < end.t < 2.6


@pytest.mark.parametrize("arm", [{"motion": motion_channels(2), "channels": 16}, {"channels": 0, "rate": 50}])
def test_two_arms_and_motion_alone(arm):
    gestures = list(load_preset("moves").gestures)
    assert started(recognise(stroke_profile("moves", **arm), performed(gestures, **arm))) == gestures


@pytest.mark.parametrize("preset", PRESETS)
def test_events_depend_on_neither_block_size_nor_later_samples(preset):
    profile = stroke_profile(preset)
    samples = performed(profile.gestures[:3]).samples
    whole = recognise(profile, samples)
    assert recognise(profile, samples, block=7) == whole
    assert recognise(profile, samples[: round(whole[2].t * 200) + 1])[:3] == whole[:3]


@pytest.mark.parametrize("preset", PRESETS)
def test_everyday_movement_is_rejected(preset):
    events = recognise(stroke_profile(preset), scripted("free 40s; typing 5s; rest 2s", motion=MYO))
    assert {event.type for event in events} == {"rejected"}


def test_a_stroke_that_was_never_taught_is_rejected():
    events = recognise(stroke_profile("air-digits"), performed(["strong-punch"]))
    assert [event.type for event in events] == ["rejected"]


@pytest.mark.parametrize(
    ("preset", "lock", "script", "expected"),
    [
        ("air-digits", "8", "3; rest 1s; 8; rest 1s; 3; rest 1s; 8", ["unlock", "3", "lock"]),
        ("air-digits", "double 8", "8; rest 3s; double 8; rest 1s; 8; rest 3s; double 8", ["unlock", "8", "lock"]),
        ("moves", "double jump", "jump; rest 3s; double jump; rest 1s; squat", ["unlock", "squat"]),
    ],
)
def test_a_stroke_can_be_the_lock(preset, lock, script, expected):
    recording = scripted(f"rest 1s; {script}; rest 1s", motion=MYO)
    assert story(recognise(stroke_profile(preset), recording, lock=LockRule.parse(lock))) == expected


@pytest.mark.parametrize(
    ("tuning", "reason"), [(Tuning(thresholds={"1": 1.0}), "confidence"), (Tuning(min_hold_s=1.35), "brief")]
)
def test_tuning_turns_a_stroke_down_with_its_reason(tuning, reason):
    events = recognise(stroke_profile("air-digits"), performed("1"), tuning=tuning)
    assert [(event.type, event.gesture, event.reason) for event in events] == [("rejected", "1", reason)]


def test_losing_the_signal_ends_a_move():
    samples = performed(["hadouken"]).samples.copy()
    samples[360:] = np.nan
    assert [event.reason for event in of_type(recognise(stroke_profile("moves"), samples), "end")] == ["signal"]


@pytest.mark.parametrize("preset", PRESETS)
def test_the_held_out_report_finds_the_trials_clean(preset):
    recording = calibration(tuple(load_preset(preset).gestures)[-3:], hold_s=1.5, free_s=10, motion=MYO)
    engine, recipe = load_preset(preset).choose()
    report = train([recording], method=engine, recipe=recipe).report
    assert [row["clean"] for row in report["gestures"].values()] == [5, 5, 5]
    assert not report["false_starts"]


def test_a_gesture_with_no_movement_is_left_out():
    recording = cued("air-digits")
    labels = recording.labels.copy()
    labels[100:300] = "still"
    profile = train([replace(recording, labels=labels)], method="strokes", report=False)
    assert "still" not in profile.gestures
    assert "looks just like rest" in profile.report["warnings"][0]


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"clasifier": "dtw"}, "unknown setting"),
        ({"classifier": "svm"}, "unknown classifier"),
        ({"sensors": "emg"}, "need a motion sensor"),
        ({"segments": "threshold", "numbers": ["1x"]}, "cannot make the number"),
    ],
)
def test_a_bad_recipe_is_explained(recipe, message):
    with pytest.raises(EmgctlError, match=message):
        train([cued("air-digits")], method="strokes", recipe=recipe)


def test_muscles_alone_are_refused():
    with pytest.raises(EmgctlError, match="need motion channels"):
        train([calibration()], method="strokes")


@pytest.mark.parametrize(
    ("preset", "script", "expected"),
    [("air-digits", "4; 2", ["4", "2"]), ("moves", "hadouken", ["down", "down+right", "right+place_s"])],
)
def test_a_preset_runs_into_its_mapping_on_the_simulated_arm(tmp_path, preset, script, expected):
    stroke_profile(preset).save(path := tmp_path / "me.emgctl")
    assert Profile.load(path).gestures == stroke_profile(preset).gestures
    source, mapping = f"sim:script=rest 1s; {script}", load_preset(preset).mapping
    shown = emgctl("run", mapping, "--source", source, "--profile", path, "--dry-run", "--fast", "--json").stdout
    actions = [line for line in map(json.loads, shown.splitlines()) if line["type"] == "action"]
    assert [next(iter(action["arguments"].values())) for action in actions] == expected
