import numpy as np

from emgctl.events import Stream
from emgctl.gui.history import History
from emgctl.methods.shared.conditioning import notch


def test_thinning_keeps_a_single_spike_and_a_gap():
    history, samples = History(Stream.numbered(1000, 1)), np.zeros((5000, 1))
    samples[3000], samples[1000:1100] = 7, np.nan
    history.add(samples)
    times, values = history.outline([0], 400, filtered=False)
    assert len(values) <= 400
    assert np.nanmax(values) == 7
    assert abs(times[np.nanargmax(values)] + 2) < 0.05
    assert np.isnan(values).any()


def test_hum_shows_in_the_raw_spectrum_and_is_filtered_out_even_after_a_gap():
    history = History(Stream.numbered(1000, 1))
    history.use_filter(notch(60, 1000))
    samples = 500 + np.sin(2 * np.pi * 60 * np.arange(5000) / 1000)[:, None]
    samples[500:520] = np.nan
    for block in np.array_split(samples, 77):
        history.add(block)
    hz, raw = history.spectrum(filtered=False)
    assert hz[raw.argmax()] == 60
    assert np.isfinite(history.latest(1, filtered=True)).all()
    assert history.spectrum(filtered=True)[1].max() < raw.max() - 30
