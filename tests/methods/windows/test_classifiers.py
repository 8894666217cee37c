"""The exported classifiers, against scikit-learn and scipy on the same standardised points."""

import warnings

import numpy as np
import pytest
from scipy import spatial, stats
from scipy.special import softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from emgctl.methods.windows.classifiers import CLASSIFIERS, Choice, Classifier
from emgctl.methods.windows.classifiers_fit import fit_classifier


def blobs(n_classes=3, each=60):
    random = np.random.default_rng(0)
    classes = np.tile(np.arange(n_classes), each + 20)
    points = random.normal(size=(len(classes), 4)) * (1 + 0.3 * classes[:, None]) + 2 * np.eye(4)[classes]
    points[:, 1] += 0.5 * points[:, 0]
    n = each * n_classes
    points = (points - points[:n].mean(axis=0)) / points[:n].std(axis=0)
    return points[:n], classes[:n], points[n:]


def ours(name, points, classes, new):
    """In other units than the reference's, which standardising must undo."""
    choice = Choice.read(name)
    return Classifier(choice, fit_classifier(choice, 50 * points + 3, classes)).confidences(50 * new + 3)


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ({"lda": {"shrinkage": 0}}, LinearDiscriminantAnalysis(solver="lsqr")),
        ({"qda": {"shrinkage": 0}}, QuadraticDiscriminantAnalysis()),
        ("diagonal-qda", GaussianNB()),
        ("bayes-gaussian", GaussianNB()),
        ("neural", MLPClassifier((16,), "tanh", solver="lbfgs", alpha=1.0, random_state=0)),
        *(
            (f"knn-{metric}", KNeighborsClassifier(metric=metric, algorithm="brute"))
            for metric in ("euclidean", "cityblock", "cosine", "correlation")
        ),
    ],
)
def test_probabilities_match_scikit_learn(name, reference, n_classes):
    points, classes, new = blobs(n_classes)
    with warnings.catch_warnings(action="ignore"):
        expected = reference.fit(points, classes).predict_proba(new)
    assert ours(name, points, classes, new) == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("n_classes", [2, 3])
@pytest.mark.parametrize(("name", "degree"), [("linear", 1), ("quadratic", 2), ("polynomial", 3), ("rbf", 0)])
def test_svms_pick_what_scikit_learn_picks(name, degree, n_classes):
    points, classes, new = blobs(n_classes)
    reference = SVC(C=10, kernel="poly" if degree else "rbf", degree=degree, gamma=1 / 4, coef0=1).fit(points, classes)
    confidences = ours(f"svm-{name}", points, classes, new)
    beats_all = confidences.max(axis=1) > 0.51
    assert beats_all.mean() > 0.85
    assert (confidences.argmax(axis=1) == reference.predict(new))[beats_all].all()


def test_the_others_match_scipy():
    points, classes, new = blobs()
    groups = [points[classes == n] for n in range(3)]
    pooled = np.mean([group.var(axis=0) for group in groups], axis=0)

    def distance(group, *args, **options):
        return -0.5 * spatial.distance.cdist(new, [group.mean(axis=0)], *args, **options)[:, 0] ** 2

    scores = [
        ("diagonal-lda", lambda g: distance(g, "seuclidean", V=pooled)),
        ({"mahalanobis": {"shrinkage": 0}}, lambda g: distance(g, "mahalanobis", VI=np.linalg.inv(np.cov(g.T)))),
        ("bayes-kernel", lambda g: sum(stats.gaussian_kde(g[:, n], "silverman").logpdf(new[:, n]) for n in range(4))),
    ]
    for name, score in scores:
        expected = softmax(np.column_stack([score(group) for group in groups]), axis=1)
        assert ours(name, points, classes, new) == pytest.approx(expected, abs=0.02), name


def test_the_rules_differ_only_when_neighbours_disagree():
    points, classes = np.arange(40.0)[:, None], np.arange(40) % 2
    new = np.arange(39.0)[:, None] + 0.4
    nearest, drawn, consensus = (
        ours({f"knn-euclidean{rule}": {"k": 2}}, points, classes, new) for rule in ("", "-random", "-consensus")
    )
    assert (nearest.argmax(axis=1) == classes[:39]).all()
    assert 0.2 < (drawn.argmax(axis=1) == classes[:39]).mean() < 0.8
    assert not consensus.any()
    assert ours({"knn-euclidean-consensus": {"k": 2}}, points, np.arange(40) // 20, new[:1]).tolist() == [[1, 0]]


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_a_constant_feature_and_a_class_of_one_do_no_harm(name):
    points = np.array([[0.0, 1, 5], [0.1, 1, 5], [0.2, 1, 5], [3, 1, 0]])
    assert np.isfinite(ours(name, points, np.array([0, 0, 0, 1]), points + 1e6)).all()
