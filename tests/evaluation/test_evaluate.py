import json
from dataclasses import replace

import numpy as np
import pytest

from emgctl.errors import EmgctlError
from emgctl.evaluation.compare import compare
from emgctl.evaluation.evaluate import evaluate_method, evaluate_profile
from emgctl.evaluation.parallel import Workers
from emgctl.evaluation.study import by_folds, by_people, by_profile, by_test
from emgctl.events import Stream
from emgctl.options import Tuning
from emgctl.storage.recording import Recording
from emgctl.training.fit import train
from emgctl.training.presets import Preset, load_preset
from support.arm import calibration

PAIR = ("flexion", "extension")
DEFAULT, LDA = Preset("").choose(), Preset("").choose("lda")


def person(gestures=PAIR, **arm):
    return calibration(gestures, **{"repeats": 4, "free_s": 0, "channels": 4, **arm})


def relabelled(recording, **names):
    return replace(recording, labels=np.array([names.get(label, label) for label in recording.labels], dtype=object))


def evaluated(study, method=LDA):
    return json.loads(json.dumps(evaluate_method(study, method, Tuning(), Workers(1)), allow_nan=False))


def test_labels_that_mean_nothing_score_near_chance_though_each_trial_is_unmistakable():
    random = np.random.default_rng(0)
    samples = (random.normal(size=(60, 400, 6)) * random.lognormal(0, 1, (60, 1, 6))).reshape(-1, 6)
    labels = np.repeat(np.array(["a", "b"] * 30, dtype=object), 400)
    study = by_folds([Recording(samples, Stream.numbered(200, 6), labels)], 3)
    result = evaluated(study, Preset("").choose("knn-euclidean"))
    assert result["trials"] == 60
    assert result["accuracy"] < 0.7
    assert result["events"] is None
    assert 'Nothing is labelled "rest"' in result["notes"][0]


@pytest.mark.parametrize("method", [DEFAULT, LDA], ids=["default", "lda"])
def test_the_test_recording_teaches_nothing(method):
    swapped = relabelled(person(seed=1, repeats=6), flexion="extension", extension="flexion")
    result = evaluated(by_test([person()], [swapped]), method)
    assert result["confusion"]["counts"] == [[0, 6], [6, 0]]
    assert result["pairwise"][0]["accuracy"] == 0
    assert result["events"]["wrong"] == 1
    assert result["events"]["false_per_hour"] is None


def test_each_person_is_left_out_and_a_gesture_of_one_alone_is_not_tested():
    study = by_people({"one": [person()], "two": [person((*PAIR, "close"), seed=1)]})
    for split, other in zip(study.splits, reversed(study.recordings), strict=True):
        assert [recording.samples is other.samples for recording in split.training()] == [True]
    result = evaluated(study)
    assert [(split["name"], split["trials"]) for split in result["splits"]] == [("one", 8), ("two", 8)]
    assert '"close" is not tested' in result["notes"][0]


def test_strokes_are_scored_like_any_other_method():
    recording = person(channels=0, rate=50, motion=("acc_x", "acc_y", "acc_z", "gyro_x"), hold_s=1.5)
    study = by_folds([recording], 2)
    result = evaluated(study, load_preset("moves").choose())
    assert result["accuracy"] == 1
    assert result["events"]["clean"] >= 0.75
    assert result["events"]["delay_ms"] > 0
    assert result["bands"] == []
    with pytest.raises(EmgctlError, match="needs a muscle channel"):
        evaluated(study)


def test_one_gesture_has_events_but_no_accuracy():
    result = evaluated(by_folds([person(("close",))], 2))
    assert result["accuracy"] is None
    assert result["events"]["gestures"]["close"]["tested"] == 4


def test_lost_samples_do_not_make_two_trials_of_one():
    recording = person()
    samples, cue = recording.samples.copy(), recording.cues()[2]
    samples[cue.start + 60 : cue.start + 100] = np.nan
    assert evaluated(by_folds([replace(recording, samples=samples)], 2))["trials"] == 8


def test_a_profile_is_tested_as_tuned_and_its_own_recording_is_noticed():
    profile = train([person()], channels=[1, 3], report=False)
    fresh = by_profile(profile, [person(seed=1)])
    assert not fresh.notes
    assert evaluate_profile(fresh, profile, Tuning())["events"]["clean"] >= 0.75
    assert evaluate_profile(fresh, profile, Tuning(min_hold_s=5))["events"]["missed"] == 1
    assert "flatter" in by_profile(profile, [person()]).notes[0]


def test_studies_that_could_not_be_honest_are_refused():
    with pytest.raises(EmgctlError, match="same signal"):
        by_test([person()], [replace(person(), name="copy")])
    with pytest.raises(EmgctlError, match="no trial to hold out"):
        by_folds([person(repeats=1)], 5)
    with pytest.raises(EmgctlError, match="nothing to test"):
        by_test([person()], [person(("open",))])


def test_compare_agrees_with_evaluate_and_outlives_a_method_that_cannot_be_fitted():
    study = by_folds([person((*PAIR, "open", "close"), channels=1)], 2)
    methods = {"strokes": load_preset("moves").choose(), "lda": LDA}
    lda, strokes = compare([study], None, methods, Workers(1))["rows"]
    assert lda["within"]["each"] == [split["accuracy"] for split in evaluated(study)["splits"]]
    assert strokes["within"] is None
    assert "motion" in strokes["error"]
