import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from emgctl import EmgctlError, TrajectoryClassifier
from support.strokes import cued, performed

METHODS = ("default", "2dpca-cca", "pca-cca", "2dpca-nn", "2dpca-correlation")


def examples(preset):
    recording = cued(preset)
    cues = recording.cues()
    sequences = [recording.samples[cue.start - 7 * n : cue.end + 50] for n, cue in enumerate(cues)]
    return sequences, np.array([cue.label for cue in cues]), {"rate": 200, "channels": recording.stream.channels}


@pytest.mark.parametrize("method", METHODS)
def test_it_works_in_a_cloned_pipeline_under_cross_validation(method):
    sequences, labels, settings = examples("air-digits")
    doubled = FunctionTransformer(lambda sequences: [2 * sequence for sequence in sequences])
    model = clone(make_pipeline(doubled, TrajectoryClassifier(method=method, **settings)))
    assert cross_val_score(model, sequences, labels, cv=4, error_score="raise").mean() >= 0.95


def test_a_writer_may_hold_the_sensor_tilted_and_face_another_way():
    sequences, labels, _ = examples("air-digits")
    motions = [sequence[:, -6:-3] for sequence in sequences]
    model = TrajectoryClassifier(200, ["acc_x", "acc_y", "acc_z"]).fit(motions[:30], labels[:30])
    grip = Rotation.from_euler("zx", [45, 80], degrees=True)
    assert model.score([grip.apply(motion.copy()) for motion in motions[30:]], labels[30:]) >= 0.9


@pytest.mark.parametrize(("lean", "n_sensors"), [(-90, 1), (90, 1), (90, 2)])
def test_a_writer_may_write_in_another_plane(lean, n_sensors):
    sequences, labels, settings = examples("air-digits")
    columns = slice(-6, -3 if n_sensors == 1 else None)
    motions = [sequence[:, columns] for sequence in sequences]
    model = TrajectoryClassifier(200, settings["channels"][columns]).fit(motions[:30], labels[:30])
    turn = np.kron(np.eye(n_sensors), Rotation.from_euler("y", lean, degrees=True).as_matrix())
    leant = [motion.mean(axis=0) + (motion - motion.mean(axis=0)) @ turn for motion in motions[30:]]
    assert model.score(leant, labels[30:]) >= 0.9


@pytest.mark.parametrize("method", METHODS[:2])
def test_early_recognition_tells_weak_moves_from_strong(method):
    sequences, labels, settings = examples("moves")
    model = TrajectoryClassifier(method=method, early=True, **settings)
    assert cross_val_score(model, sequences, labels, cv=4).mean() >= 0.9


@pytest.mark.parametrize("method", METHODS)
def test_constant_and_tiny_sequences_give_finite_confidences(method):
    sequences = [np.ones((20, 2)), np.zeros((1, 2)), np.arange(6).reshape(3, 2)]
    confidences = TrajectoryClassifier(method=method).fit(sequences, [5, 7, 9]).predict_proba(sequences)
    assert confidences.sum(axis=1) == pytest.approx(np.ones(3))


@pytest.mark.parametrize(
    ("settings", "sequences", "message"),
    [
        ({"method": "2dpca"}, [np.ones((9, 3))], "no method"),
        ({"rate": 0}, [np.ones((9, 3))], "rate"),
        ({"channels": ["acc_x"]}, [np.ones((9, 3))], "shape"),
        ({"channels": ["emg1"]}, [np.ones((9, 1))], "motion"),
        ({}, [np.full((9, 3), np.nan)], "not numbers"),
        ({}, [], "0 sequences"),
    ],
)
def test_bad_input_is_explained(settings, sequences, message):
    with pytest.raises(EmgctlError, match=message):
        TrajectoryClassifier(**settings).fit(sequences, ["a"])


def test_a_longer_pause_keeps_the_digits_of_a_number_together():
    numbers = ["8", "18", "81", "88"]
    taught, tried = ([performed(number, "0.7s", seed=seed) for number in numbers] for seed in (1, 2))
    model = TrajectoryClassifier(200, taught[0].stream.channels, pause_s=1.2).fit([r.samples for r in taught], numbers)
    assert model.predict([r.samples for r in tried]).tolist() == numbers


def test_it_must_be_fitted_first():
    with pytest.raises(NotFittedError):
        TrajectoryClassifier().predict([np.ones((9, 3))])
