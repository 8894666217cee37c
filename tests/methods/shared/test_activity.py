from dataclasses import replace

import numpy as np
import pytest

from emgctl.methods.shared.activity import find_activity
from emgctl.methods.shared.conditioning import find_conditioning, hop_powers
from support.arm import scripted


def activity(script, cues):
    """The arm follows the script while the screen shows "flexion" during `cues`."""
    recording = scripted(script)
    labels = np.full(len(recording.samples), "rest", dtype=object)
    for start, end in cues:
        labels[round(200 * start) : round(200 * end)] = "flexion"
    recording = replace(recording, labels=labels)
    conditioning = find_conditioning([recording])
    (found,) = find_activity([recording], [hop_powers(recording, conditioning)[:, :8]], conditioning.hop)
    return found


@pytest.mark.parametrize("cue", [(2.2, 4.2), (3.3, 5.3)], ids=["late", "early"])
def test_the_burst_is_found_whenever_it_came(cue):
    (trial,) = activity("rest 3s; flexion 700ms; rest 3s", [cue]).trials
    assert (trial.start / 40, trial.end / 40) == pytest.approx((3, 3.7), abs=0.2)


def test_the_movement_back_counts_as_rest():
    found = activity("rest 3s; flexion 500ms; rest 300ms; extension 300ms; rest 3s", [(2.8, 4.8)])
    assert set(found.labels[156:164]) == {"rest"}


def test_a_hold_lasts_to_the_end_of_its_cue_and_its_release_is_left_out():
    found = activity("rest 3s; flexion 5s; rest 3s", [(2.7, 7.7)])
    assert set(found.labels[130:308]) == {"flexion"}
    assert set(found.labels[308:330]) == {""}


def test_a_cue_that_was_not_followed_teaches_nothing():
    found = activity("rest 3s; flexion; rest 2.4s; flexion; rest 6s", [(3, 4), (6, 7), (9, 10)])
    assert len(found.trials) == 2
    assert "flexion" not in found.labels[340:]
