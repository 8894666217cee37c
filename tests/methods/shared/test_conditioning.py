from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from emgctl import EmgctlError, Stream
from emgctl.methods.shared.conditioning import find_conditioning
from support.arm import calibration


def gain(conditioning, hz):
    return abs(signal.sosfreqz(conditioning.sos, [hz], fs=conditioning.rate)[1][0])


@pytest.mark.parametrize(("rate", "mains", "other"), [(1000, 50, 60), (1000, 60, 50), (250, 60, 50), (200, 50, 60)])
def test_the_notch_goes_where_the_hum_is(rate, mains, other):
    conditioning = find_conditioning([calibration(rate=rate, channels=2, hum=30, mains=mains)])
    assert gain(conditioning, mains) < 0.05
    assert gain(conditioning, other) > 0.9
    assert gain(conditioning, 0) < 1e-9


def test_hum_that_a_slow_rate_has_folded_is_found():
    assert gain(find_conditioning([calibration(rate=100, channels=2, hum=30, mains=60)]), 40) < 0.05


def test_no_hum_means_no_notch():
    conditioning = find_conditioning([calibration(channels=2, hum=0)])
    assert min(gain(conditioning, 50), gain(conditioning, 60)) > 0.95


def test_an_envelope_is_told_from_a_raw_signal_that_drifts():
    raw = calibration(rate=500, channels=2)
    drift = np.linspace(0, 20_000, len(raw.samples))[:, None]
    assert find_conditioning([replace(raw, samples=raw.samples + drift)]).zero is None
    assert find_conditioning([replace(raw, samples=np.abs(raw.samples))]).zero is not None
    assert find_conditioning([calibration(rate=500, channels=2, envelope=True)]).zero is not None


def test_a_rate_too_slow_for_anything_is_refused():
    with pytest.raises(EmgctlError, match="too few"):
        find_conditioning([replace(calibration(), stream=Stream.numbered(10, 8))])
