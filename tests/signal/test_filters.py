import numpy as np
import pytest
from scipy import signal

from emgctl.methods.shared.conditioning import band_pass, notch
from emgctl.signal.filters import Hops, Sliding, SosFilter


@pytest.mark.parametrize(("rate", "hop"), [(100, 2), (200, 5), (1000, 25), (10_000, 250)])
def test_the_filter_agrees_with_scipy(rate, hop):
    sos = np.vstack([band_pass(rate), notch(50, rate)])
    samples = np.random.default_rng(0).normal(500, 20, (hop * 80, 3))
    hops = samples.reshape(-1, hop, 3)
    ours = SosFilter(sos, hop)
    filtered = np.concatenate([ours.process(hops[:7]), ours.process(hops[:0]), ours.process(hops[7:])])
    np.testing.assert_allclose(filtered.reshape(-1, 3), signal.sosfilt(sos, samples - samples[0], axis=0), atol=1e-6)


def test_an_offset_does_not_ring_in_a_band_pass_and_passes_a_low_pass():
    steady = np.full((10, 5, 1), 512.0)
    assert not SosFilter(band_pass(200), 5).process(steady).any()
    np.testing.assert_allclose(SosFilter(signal.butter(2, 5, fs=200, output="sos"), 5).process(steady), 512)


def test_hops_keep_the_remainder_for_the_next_block():
    hops = Hops(4, 1)
    rows = np.arange(9.0)[:, None]
    assert hops.process(rows[:3]).shape == (0, 4, 1)
    assert hops.process(rows[3:])[:, :, 0].tolist() == [[0, 1, 2, 3], [4, 5, 6, 7]]


def test_sliding_windows_end_at_each_step():
    sliding = Sliding(3)
    rows = np.arange(6.0)[:, None]
    assert sliding.process(rows[:2], 2)[:, :, 0].tolist() == [[1, 0, 1]]
    assert sliding.process(rows[2:], 2)[:, :, 0].tolist() == [[1, 2, 3], [3, 4, 5]]


@pytest.mark.parametrize("step", [1, 4])
def test_sliding_windows_stay_true_over_blocks_of_any_size(step):
    sliding, rows = Sliding(6), np.random.default_rng(0).normal(size=(900 * step, 2))
    blocks = np.split(rows, step * np.array([*range(1, 300), 299, 302, 800]))
    windows = np.concatenate([sliding.process(block, step) for block in blocks])
    np.testing.assert_array_equal(windows[6:], [rows[end - 6 : end] for end in range(7 * step, len(rows) + 1, step)])
