import numpy as np
import pytest
from sklearn import metrics

from emgctl.evaluation.bands import band_anova
from emgctl.evaluation.classifying import Answer, live_answers
from emgctl.evaluation.effort import motion_efforts, muscle_efforts, onset
from emgctl.evaluation.figures import accuracy_figures, event_figures
from emgctl.evaluation.study import by_folds
from emgctl.events import Event, Stream
from emgctl.storage.recording import Recording
from emgctl.training.trials import Outcome, cut_into_folds

RATE = 1000


def noise(*runs, seed=0):
    """Each run is a label, its seconds and its amplitude."""
    counts = [round(seconds * RATE) for _, seconds, _ in runs]
    labels = np.repeat(np.array([label for label, _, _ in runs], dtype=object), counts)
    samples = np.random.default_rng(seed).normal(size=len(labels)) * np.repeat([size for *_, size in runs], counts)
    return Recording(samples[:, None], Stream.numbered(RATE, 1), labels)


def test_accuracies_and_the_confusion_matrix_agree_with_scikit_learn():
    random = np.random.default_rng(0)
    cued = random.choice(list("abc"), 200, p=[0.7, 0.2, 0.1]).tolist()
    named = [name if random.random() < 0.5 else "a" for name in cued]
    figures = accuracy_figures([[Answer(c, n, {n: 1.0}) for c, n in zip(cued, named, strict=True)]], [{}])
    assert figures["accuracy"] == pytest.approx(metrics.accuracy_score(cued, named))
    assert figures["balanced_accuracy"] == pytest.approx(metrics.balanced_accuracy_score(cued, named))
    assert figures["confusion"]["counts"] == metrics.confusion_matrix(cued, named).tolist()


def test_no_choice_is_an_error_and_a_pair_prefers_its_own_classifier():
    answers = [Answer("a", "a", {"a": 0.9, "b": 0.1}), Answer("b", None, {"a": 0.0, "b": 0.0})]
    refitted = {("a", "b"): [answers[0], Answer("b", "b", {"a": 0.2, "b": 0.8})]}
    figures = accuracy_figures([answers, answers], [{}, refitted])
    assert figures["accuracy"] == 0.5
    assert figures["confusion"]["undecided"] == [0, 2]
    assert figures["pairwise"][0]["by_split"] == [0.75, 1.0]
    assert figures["pairwise"][0]["sd"] == pytest.approx(0.25 / 2**0.5)


def test_event_figures_count_as_documented():
    study = by_folds([noise(*[("rest", 1, 1), ("a", 1, 9), ("rest", 1, 1), ("b", 1, 9)] * 2, ("free", 18, 3))], 2)
    segments = cut_into_folds(study.recordings, 1)
    fired = [["a"], ["a", "b"], ["a", "a"], [], ["a", "b"]]
    outcomes = [
        Outcome(segment, [Event(0.1 * n, "start", name) for n, name in enumerate(names, 1)], {"a": 0.1, "b": 0.2})
        for segment, names in zip(segments, fired, strict=True)
    ]
    figures = event_figures(outcomes, study, dict.fromkeys(segments, 0.04))
    assert [figures[kind] for kind in ("clean", "wrong", "repeated", "missed")] == [0.25] * 4
    assert figures["delay_ms"] == pytest.approx(60)
    assert figures["false_per_hour"] == 400
    assert [answer.named for answer in live_answers(outcomes)] == ["a", "a", "a", "b"]


@pytest.mark.parametrize("late_s", [-0.3, 0.4])
def test_the_onset_is_where_the_muscle_began_and_not_the_cue(late_s):
    made = noise(("rest", 2 + late_s, 1), ("a", 1.5 - late_s, 20), ("rest", 2, 1))
    cued = Recording(made.samples + 512, made.stream, noise(("rest", 2, 1), ("a", 1.5, 1), ("rest", 2, 1)).labels)
    for efforts in (muscle_efforts, motion_efforts):
        assert onset(efforts([cued])[0], cut_into_folds([cued], 1)[0]) / RATE == pytest.approx(2 + late_s, abs=0.05)


def test_the_anova_finds_the_band_that_differs_and_its_f_is_the_textbook_one():
    recording = noise(*[("rest", 0.5, 0.1), ("a", 1, 1), ("rest", 0.5, 0.1), ("b", 1, 1)] * 8)
    recording.samples[:, 0] += (recording.labels == "b") * np.sin(2 * np.pi * 130 * np.arange(24 * RATE) / RATE)
    study = by_folds([recording], 2)
    bands = {band["hz"]: band["channels"][0] for band in band_anova(study)}
    assert list(bands) == list(range(10, 260, 10))
    assert [hz for hz, band in bands.items() if band["p"] < 1e-4] == [120, 130, 140]

    segments = np.lib.stride_tricks.sliding_window_view(study.windows[..., 0], 100, axis=1)[:, ::50]
    spectra = np.fft.rfft((segments - segments.mean(axis=2, keepdims=True)) * np.hamming(101)[:-1])
    a, b = np.log(np.mean(np.abs(spectra[..., 13]) ** 2, axis=1)).reshape(8, 2).T
    assert bands[130]["f"] == pytest.approx(8 * (a.mean() - b.mean()) ** 2 / (a.var(ddof=1) + b.var(ddof=1)))
