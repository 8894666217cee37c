import numpy as np
import pytest
from sklearn.svm import SVC

from emgctl.methods.shared.svm import Readout, Svm
from emgctl.methods.shared.svm_fit import fit_svm


@pytest.mark.parametrize("n_classes", [2, 3, 6])
def test_the_exported_svm_agrees_with_scikit_learn(n_classes):
    random = np.random.default_rng(0)
    classes = np.arange(240) % n_classes
    points = 0.3 * random.normal(size=(240, 4)) + 0.4 * random.normal(size=(n_classes, 4))[classes]
    probes = points[:60] + 0.1
    theirs = SVC(C=3, gamma=1.0, decision_function_shape="ovo").fit(points, classes)
    ours = Svm(fit_svm(points, classes, 3))

    expected = theirs.decision_function(probes).reshape(60, -1) * (-1 if n_classes == 2 else 1)
    np.testing.assert_allclose(ours.pairwise(probes), expected, atol=1e-9)
    margins = ours.margins(probes)
    decided = margins.max(axis=1) > 0
    assert decided.mean() > 0.9
    assert (margins.argmax(axis=1) == theirs.predict(probes))[decided].all()


def test_a_readout_is_the_weighted_sum_of_the_kernel():
    random = np.random.default_rng(0)
    shapes = [(5,), (5, 3), (7, 3), (7, 2, 4), (2, 4)]
    point, projection, vectors, weights, intercepts = (0.5 * random.normal(size=shape) for shape in shapes)
    kernel = np.exp(-np.square(point @ projection - vectors).sum(axis=1))
    sums = Readout(projection, vectors, weights, intercepts).at(point)
    np.testing.assert_allclose(sums, np.tensordot(kernel, weights, 1) + intercepts)
