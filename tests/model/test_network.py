"""A tiny training on the simulated arm, from made-up sittings to the step that runs live."""

import numpy as np
import pytest

from emgctl.methods.shared.intent.inputs import NAMES
from emgctl.methods.shared.intent.network import HELD, Network, pretrained
from model.lessons import lessons
from model.network import N_STATE, forward
from model.targets import targets
from model.train import Course, Training


@pytest.fixture(scope="module")
def course():
    return lessons([], [], [2], 1, None)


@pytest.fixture(scope="module")
def weights(course):
    taught = [*map(targets, course[1:])]
    training = Training(taught, steps=60, seed=0)
    for _ in range(2):
        training.study(taught, 30)
    return training.weights


def outputs_of(weights, inputs):
    network = Network(inputs.shape[1], weights)
    return np.array([network.step(hop) for hop in inputs.astype("f")])


def test_lessons_are_the_same_for_the_same_seed(course):
    assert all(np.array_equal(a.inputs, b.inputs) for a, b in zip(course, lessons([], [], [2], 1, None), strict=True))


def test_it_learns_when_a_gesture_is_held_in_a_sitting_that_it_has_not_seen(course, weights):
    odds, wanted = outputs_of(weights, course[0].inputs)[:, :, HELD], targets(course[0])
    assert np.median(odds[wanted.held > 0]) > np.percentile(odds[wanted.costs[:, :, HELD] > 0], 95)


def test_finishing_goes_on_from_the_earlier_weights_whatever_its_lessons(course, weights):
    inputs, finishing = course[0].inputs[:300], Training([targets(course[0])], steps=1, seed=1, weights=weights)
    np.testing.assert_allclose(outputs_of(finishing.weights, inputs), outputs_of(weights, inputs), atol=2e-3)


def test_with_a_network_following_learns_the_gestures_in_a_lesson(course):
    def least_unseen(made):
        return min(each.inputs[-1, :, NAMES.index("unseen")].mean() for each in made)

    assert least_unseen(lessons([], [], [2], 1, pretrained())) < 0.7 < least_unseen(course)


def test_a_lesson_that_is_under_way_is_finished_in_the_next_term(course):
    old, new = map(targets, course[:2])
    reading = Course(np.random.default_rng(0))
    reading.begin_term([old])
    reading.draw()
    reading.begin_term([new])
    assert all(mark.lesson is old for mark in reading.draw())
    for _ in range(400):
        for mark in reading.draw():
            mark.first = mark.span.stop
    assert all(mark.lesson is new for mark in reading.draw())


@pytest.mark.parametrize("n_gestures", [1, 9])
def test_the_numpy_step_equals_the_frameworks(weights, n_gestures):
    inputs = np.random.default_rng(0).normal(size=(60, n_gestures, len(NAMES))).astype("f")
    theirs, _ = forward(weights, inputs[:, None], np.zeros((1, n_gestures, N_STATE), "f"))
    np.testing.assert_allclose(outputs_of(weights, inputs), theirs[:, 0], atol=2e-3)


def test_the_order_of_the_gestures_does_not_matter(course, weights):
    inputs = course[0].inputs[:300]
    np.testing.assert_allclose(outputs_of(weights, inputs[:, ::-1])[:, ::-1], outputs_of(weights, inputs), atol=2e-3)
