import numpy as np
import pytest
from scipy import linalg, signal, stats

from emgctl.methods.windows.features import FEATURES, Feature, describe
from emgctl.signal import window_features as features

RATE = 1000
NOISE = np.random.default_rng(0).standard_normal((3, 2, 1000))
SINE = 2 * np.sin(2 * np.pi * 10 * (np.arange(1000) + 0.5) / RATE)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (features.rms, 2 / np.sqrt(2)),
        (features.mean_amplitude, 4 / np.pi),
        (features.integrated_amplitude, 1000 * 4 / np.pi),
        (lambda x: features.mean_deviation(x + 7), 4 / np.pi),
        (features.waveform_length, 10 * 4 * 2),
        (features.zero_crossings, 19 / 999),
        (lambda x: features.slope_changes(np.sin(2 * np.pi * 10 * (np.arange(1000) + 0.2) / RATE)), 20 / 998),
        (features.moments, np.sqrt(2) * (2 * np.sin(np.pi * 10 / RATE)) ** np.arange(3)),
        (features.spikiness, [np.log(np.pi / np.sqrt(8))] * 2),
    ],
)
def test_closed_forms_for_a_sine(function, expected):
    assert function(SINE) == pytest.approx(expected, rel=0.015)


def test_order_statistics_of_a_ramp():
    ramp = np.random.default_rng(0).permutation(101).astype(float)
    assert features.percentiles(ramp) == pytest.approx([2.5, 25, 50, 75, 97.5])
    assert features.interquartile_range(NOISE) == pytest.approx(stats.iqr(NOISE, axis=-1))


def test_mode_and_skewness_match_scipy():
    assert features.mode(NOISE, 0.1) == pytest.approx(0.1 * stats.mode(np.round(NOISE / 0.1), axis=-1).mode)
    lopsided = 10 * np.exp(NOISE)
    expected = np.stack([stats.skew(lopsided, axis=-1), stats.skew(np.diff(lopsided), axis=-1)], axis=-1)
    assert features.skewness(lopsided) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("length", [64, 65])
def test_welch_matches_scipy(length):
    x = NOISE[..., : length + 20 * (length - length // 2)]
    hz, expected = signal.welch(x, RATE, "hamming", nperseg=length)
    assert features.welch(x, RATE, length / RATE, 500) == pytest.approx(expected[..., 1:])
    assert features.welch(x, RATE, length / RATE, 250).shape[-1] == np.count_nonzero((hz > 0) & (hz <= 250))


def test_a_tone_falls_in_one_band_with_its_own_rms():
    levels = features.bands(2 * np.sin(2 * np.pi * 200 * np.arange(1000) / RATE), RATE, count=4)
    assert levels == pytest.approx([0, 0, np.sqrt(2), 0], abs=0.03)


def test_autoregression_recovers_a_process_and_matches_levinson():
    x = signal.lfilter([1], [1, -0.9, 0.5], np.random.default_rng(1).standard_normal(50_000))
    assert features.autoregression(x, 3) == pytest.approx([-0.9, 0.5, 0], abs=0.02)
    x = x[:300] - x[:300].mean()
    lags = np.correlate(x, x, "full")[299:]
    assert features.autoregression(x, 4) == pytest.approx(-linalg.solve_toeplitz(lags[:4], lags[1:5]), abs=1e-5)


def test_cepstrum_of_one_echo():
    """For 1 + a/z, coefficient n is (-1)^(n + 1) a^n / 2n."""
    x = np.zeros(128)
    x[60:62] = 100, 50
    expected = [np.log(100), 0.5 / 2, -(0.5**2) / 4, 0.5**3 / 6]
    assert features.cepstrum(x / np.hamming(128), 4) == pytest.approx(expected, abs=1e-4)


def test_wavelet_entropies_from_haar_details_by_hand():
    x = np.array([4.0, 0, 1, 3])  # Squared details: 8 and 2 at the first scale, and 0 at the second.
    assert features.shannon_entropy(x, "haar", 2) == pytest.approx([-8 * np.log(8) - 2 * np.log(2), 0], abs=1e-4)
    assert features.log_energy_entropy(x, "haar", 1) == pytest.approx([np.log(16)])


def test_coupling_is_the_correlation_with_the_next_channel():
    x = NOISE[:, 0] + NOISE[0, 1]
    matrix = np.corrcoef(x)
    assert features.coupling(x) == pytest.approx([matrix[0, 1], matrix[1, 2], matrix[2, 0]], rel=1e-4)


def test_frames_parts_and_logs():
    window = np.array([9.0, *[1] * 4, *[3] * 4, *[5] * 4, *[7] * 4])[None, :, None]  # The oldest sample is spare.
    feature = Feature.read({"mean_amplitude": {"parts": 2, "frame": "4ms", "step": "4ms", "log": True}})
    assert describe([feature], window, RATE)[0] == pytest.approx(np.log([2, 6]), abs=1e-3)


@pytest.mark.parametrize("name", FEATURES)
@pytest.mark.parametrize("length", [4, 150])
def test_a_constant_window_gives_finite_values(name, length):
    windows = np.array([0.0, 3.0])[:, None, None] * np.ones((2, length, 2))
    with np.errstate(all="raise"):
        assert np.isfinite(describe([Feature(name), Feature(name, log=True, parts=3)], windows, 100)).all()
