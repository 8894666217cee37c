import numpy as np
import pytest

import emgctl
from emgctl.storage.home import home
from emgctl.storage.writer import write_recording
from support.arm import calibration, scripted
from support.events import recognise

CUES = calibration(("flexion", "extension"), repeats=3, free_s=0)


def heard(profile, script="rest 1s; extension; rest 1.5s; flexion; rest 1s"):
    return [event.gesture for event in recognise(profile, scripted(script)) if event.type == "start"]


def test_arrays_make_a_profile_that_keeps_its_own_copy_of_them(tmp_path):
    samples = CUES.samples.copy()
    profile = emgctl.train(samples, list(CUES.labels), rate=200, lock="double flexion")
    samples[:] = 0
    profile.save(tmp_path / "me.emgctl")
    profile = emgctl.Profile.load(tmp_path / "me.emgctl")
    assert heard(profile, "rest 1s; extension; rest 1s; double flexion; rest 1s; extension; rest 1s") == ["extension"]
    np.testing.assert_array_equal(profile.calibrations[0].recording().samples, CUES.samples)


def test_numbers_are_labels_and_zero_is_rest(caplog):
    labels = 1.0 * (CUES.labels == "flexion") + 2 * (CUES.labels == "extension")
    assert heard(emgctl.train(CUES.samples, labels, rate=200)) == ["2", "1"]
    assert "0 is taken as rest" in caplog.text


def test_files_train_with_a_preset_and_nothing_is_saved(tmp_path):
    write_recording(CUES, path := tmp_path / "cues.csv")
    profile = emgctl.train([path, str(path)], preset="wrist", lock="none", channels=range(1, 7))
    assert (heard(profile), profile.preset, len(profile.picked)) == (["extension", "flexion"], "wrist", 6)
    assert (len(profile.calibrations), home().exists()) == (2, False)


@pytest.mark.parametrize(
    ("given", "keywords", "words"),
    [
        ((CUES.samples,), {}, "no labels"),
        ((CUES.samples, CUES.labels), {"rate": None}, "rate=200"),
        ((CUES.samples, CUES.labels), {"rate": float("nan")}, "not a sample rate"),
        ((CUES.samples.T, CUES.labels), {}, "samples.T"),
        ((CUES.samples, CUES.labels[1:]), {}, "one label for each row"),
        ((np.zeros((4, 50, 8)), "abcd"), {}, "shape"),
        (([[1, 2], [3]], ["a", "b"]), {}, "not an array of numbers"),
        ((np.zeros((0, 8)), []), {}, "no samples"),
        ((CUES.samples, CUES.labels), {"lock": "flexoin"}, 'did you mean "flexion"'),
        ((CUES.samples, CUES.labels), {"method": "svn"}, "no method"),
        ((CUES.samples, CUES.labels), {"channels": [9]}, "no channel 9"),
        (([],), {}, "nothing to train on"),
        (("a.csv", "b.csv"), {}, "as a list"),
        (("absent.csv",), {}, "cannot read"),
    ],
)
def test_bad_input_is_explained(given, keywords, words):
    with pytest.raises(emgctl.EmgctlError, match=words):
        emgctl.train(*given, **{"rate": 200, **keywords})
