import numpy as np
import pytest
from sklearn.svm import SVC

from emgctl.methods.shared.svm import Svm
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
