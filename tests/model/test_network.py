"""A tiny training on the simulated arm, from made-up sittings to the step that runs live."""

import numpy as np
import pytest

from emgctl.methods.shared.intent.inputs import NAMES
from emgctl.methods.shared.intent.network import HELD, Network
from model.lessons import lessons
from model.network import N_STATE, forward
from model.sittings import Extras
from model.targets import targets
from model.train import train


@pytest.fixture(scope="module")
def course():
    return lessons([], [], [2], 1, Extras())


@pytest.fixture(scope="module")
def weights(course):
    return train(course[1:], steps=40, seed=0)


def outputs_of(weights, inputs):
    network = Network(inputs.shape[1], weights)
    return np.array([network.step(hop) for hop in inputs.astype("f")])


def test_lessons_are_the_same_for_the_same_seed(course):
    assert all(
        np.array_equal(a.inputs, b.inputs) for a, b in zip(course, lessons([], [], [2], 1, Extras()), strict=True)
    )


def test_it_learns_when_a_gesture_is_held_in_a_sitting_that_it_has_not_seen(course, weights):
    odds, wanted = outputs_of(weights, course[0].inputs)[:, :, HELD], targets(course[0])
    assert np.median(odds[wanted.held > 0]) > np.percentile(odds[wanted.costs[:, :, HELD] > 0], 95)


def test_a_second_course_has_long_holds_and_goes_on_from_the_first(course, weights):
    finishing = lessons([], [], [2], 1, Extras(long_holds=0.3, gentle_holds=0.3, runs=0.3))
    assert max(mark.end - mark.onset for each in finishing for mark in each.marks if mark.gesture >= 0) > 10
    inputs, unchanged = course[0].inputs[:300], train(finishing, steps=0, seed=0, known=weights)
    np.testing.assert_allclose(outputs_of(unchanged, inputs), outputs_of(weights, inputs), atol=2e-3)


@pytest.mark.parametrize("n_gestures", [1, 9])
def test_the_numpy_step_equals_the_frameworks(weights, n_gestures):
    inputs = np.random.default_rng(0).normal(size=(60, n_gestures, len(NAMES))).astype("f")
    theirs, _ = forward(weights, inputs[:, None], np.zeros((1, n_gestures, N_STATE), "f"))
    np.testing.assert_allclose(outputs_of(weights, inputs), theirs[:, 0], atol=2e-3)


def test_the_order_of_the_gestures_does_not_matter(course, weights):
    inputs = course[0].inputs[:300]
    np.testing.assert_allclose(outputs_of(weights, inputs[:, ::-1])[:, ::-1], outputs_of(weights, inputs), atol=2e-3)
