from dataclasses import replace

import numpy as np

from emgctl.training.trials import Split, cut_into_folds, k_folds, replay, without
from support.arm import calibration, scripted, trained
from support.events import of_type, recognise


def test_folds_test_every_trial_once_and_never_train_on_it():
    recording = calibration()
    tested = []
    for split in k_folds([recording], 5):
        (training,) = split.training()
        for segment in split.held_out:
            assert set(training.labels[segment.span.start : segment.span.end]) == {""}
        tested += [segment.cue for segment in split.held_out if segment.cue.label != "free"]
    assert sorted(tested, key=lambda cue: cue.start) == recording.cues()


def test_replaying_a_whole_recording_gives_its_live_starts_even_in_a_long_rest():
    recording = scripted("rest 1s; flexion 1s; rest 5s; open 1s; rest 3s; close 1s; rest 1s")
    live = of_type(recognise(trained(), recording), "start")
    labels = recording.labels.copy()
    labels[labels == "open"] = "rest"
    relabelled = [replace(recording, labels=labels)]
    outcomes = replay(trained(), Split("all", relabelled, cut_into_folds(relabelled, 1)), confidences=True)
    assert [outcome.started for outcome in outcomes] == [["flexion", "open"], ["close"]]
    assert [event.t for outcome in outcomes for event in outcome.starts] == [event.t for event in live]


def test_a_dropped_trial_is_no_part_of_the_one_before():
    labels = np.repeat(["rest", "close", "rest", "open", "rest"], 200).astype(object)
    recording = replace(calibration(), samples=calibration().samples[:1000], labels=labels)
    kept, dropped = cut_into_folds([recording], 1)
    assert cut_into_folds(without([recording], [dropped]), 1) == [kept]
