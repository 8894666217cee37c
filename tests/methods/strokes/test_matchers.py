import numpy as np
import pytest
from scipy.linalg import eigh
from sklearn.decomposition import PCA
from sklearn.linear_model import LinearRegression, Ridge

from emgctl.methods.strokes.frames import Sensors, despiked, resample
from emgctl.methods.strokes.matchers import warped_distances
from emgctl.methods.strokes.matchers_fit import fit_matcher, principal_axes
from emgctl.methods.strokes.segments import Bursts, Span

SENSORS = Sensors(("acc_x", "acc_y", "acc_z"), np.zeros(3), np.ones(3))


def walks(count, seed=0):
    return np.random.default_rng(seed).normal(size=(count, 32, 3)).cumsum(axis=1)


def cheapest_path(query, template, band, i=0, j=0):
    """By trying every path."""
    if max(i, j) == len(query) or abs(i - j) > band:
        return np.inf
    cost = ((query[i] - template[j]) ** 2).sum()
    if i == j == len(query) - 1:
        return cost
    return cost + min(cheapest_path(query, template, band, i + a, j + b) for a, b in ((1, 0), (0, 1), (1, 1)))


@pytest.mark.parametrize("band", [0, 1, 2, 9])
def test_warping_finds_the_cheapest_of_all_paths(band):
    queries, templates = walks(2)[:, :6], walks(3, seed=1)[:, :6]
    expected = [[cheapest_path(query, template, band) / 6 for template in templates] for query in queries]
    assert warped_distances(queries, templates, band) == pytest.approx(np.array(expected))


def test_resampling_takes_the_means_of_equal_parts():
    frames = walks(1)[0, :30]
    assert resample(frames, 10) == pytest.approx(frames.reshape(10, 3, 3).mean(axis=1))
    assert resample(frames, 60) == pytest.approx(frames.repeat(2, axis=0))


def test_the_slope_of_a_ramp_is_its_rise_whatever_the_gravity():
    ramp = np.arange(30)[:, None] * (0.1, 0, -0.2) + (0, 0, 9.8)
    assert SENSORS.slopes(ramp)[-1] == pytest.approx((0.5, 0, -1))


def test_a_knock_is_removed():
    frames = np.ones((9, 1))
    frames[[0, 5]] = 50
    assert (despiked(frames) == 1).all()


def test_2dpca_keeps_the_eigenvectors_of_the_image_covariance_up_to_99_percent():
    centred = walks(40) - walks(40).mean(axis=0)
    values, vectors = eigh(sum(matrix @ matrix.T for matrix in centred))
    count = np.argmax(values[::-1].cumsum() >= 0.99 * values.sum()) + 1
    assert np.abs(principal_axes(centred) @ vectors[:, ::-1][:, :count]) == pytest.approx(np.eye(count), abs=1e-6)


def test_the_pca_baseline_projects_as_scikit_learn_does():
    strokes, query = walks(40), walks(1, seed=1)
    matcher = fit_matcher("pca-cca", SENSORS, list(strokes), [0, 1] * 20)
    expected = PCA(0.99).fit(strokes.reshape(40, -1)).transform(query.reshape(1, -1))[0]
    assert np.abs(matcher.project(query[0])) == pytest.approx(np.abs(expected))


def test_the_canonical_correlation_of_one_vector_is_its_multiple_correlation():
    strokes, query = walks(8), walks(1, seed=1)[0]
    matcher = fit_matcher("2dpca-cca", SENSORS, list(strokes), [0, 1] * 4)
    examples, features = np.array([matcher.project(stroke) for stroke in strokes]).T, matcher.project(query)
    squared = [LinearRegression().fit(examples[:, n::2], features).score(examples[:, n::2], features) for n in (0, 1)]
    assert 1 - matcher.distances(query) == pytest.approx(squared)


def test_more_examples_than_dimensions_do_not_correlate_with_everything():
    matcher = fit_matcher("2dpca-cca", SENSORS, list(walks(400)), [0, 1] * 200)
    assert matcher.distances(walks(1, seed=1)[0]).min() > 0.01


@pytest.mark.parametrize(
    ("classifier", "distance"),
    [
        ("2dpca-nn", lambda a, b: np.linalg.norm(a - b) ** 2),
        ("2dpca-correlation", lambda a, b: 1 - np.corrcoef(a, b)[0, 1]),
    ],
)
def test_the_nearest_example_baselines(classifier, distance):
    strokes, query = walks(6), walks(1, seed=1)[0]
    matcher = fit_matcher(classifier, SENSORS, list(strokes), [0, 1] * 3)
    each = [distance(matcher.project(stroke), matcher.project(query)) for stroke in strokes]
    assert matcher.distances(query) == pytest.approx([min(each[::2]), min(each[1::2])])


def test_the_votes_are_a_ridge_regression():
    strokes, classes = list(walks(12)), [0, 1, 2] * 4
    matcher = fit_matcher("dtw", SENSORS, strokes, classes)
    likeness = np.exp(-matcher.to_examples(strokes) / matcher.arrays["reach"])
    ridge = Ridge(0.1, fit_intercept=False).fit(likeness, np.eye(3)[classes])
    assert matcher.arrays["votes"] == pytest.approx(ridge.coef_.T, abs=1e-4)


def test_a_burst_bridges_a_short_pause_and_ends_after_a_long_one():
    bursts = Bursts(threshold=1, gap=4)
    activity = [0] * 10 + [2] * 5 + [0] * 3 + [2] * 5 + [0] * 10
    assert [(n, span) for n, value in enumerate(activity) if (span := bursts.step(n, value))] == [(26, Span(5, 23))]
