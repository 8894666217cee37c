import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from emgctl import EmgctlError, Recognizer, Stream
from emgctl.training.fit import train
from support.arm import calibration, scripted, trained
from support.events import of_type, recognise, started

SCRIPT = "rest 2s; flexion; rest 2s; extension; rest 2s; close; rest 2s; open; rest 2s"
GESTURES = ["flexion", "extension", "close", "open"]
examples = settings(max_examples=12, deadline=None, derandomize=True)


def written(events):
    return [event.to_dict() for event in events]


@cache
def eventful():
    """Fidgeting, an unlock, gestures, a fault and a second unlock, so that every stage has state to carry."""
    script = (
        "free 2s; rest 1s; double flexion; rest 1s; close 1s; open; rest 2s; double flexion; rest 1s; flexion; rest 2s"
    )
    samples = scripted(script).samples.copy()
    samples[1420:1490] = np.nan
    events = written(recognise(trained(lock="double flexion"), samples))
    assert {"start", "update", "end", "unlock", "lock", "signal"} <= {event["type"] for event in events}
    return samples, events


@examples
@given(st.lists(st.integers(0, 700), min_size=1, max_size=12).filter(any))
def test_events_do_not_depend_on_the_size_of_the_blocks(sizes):
    samples, expected = eventful()
    recognizer = Recognizer(trained(lock="double flexion"))
    blocks = np.split(samples, np.cumsum(sizes * (len(samples) // sum(sizes))))
    assert written([event for block in blocks for event in recognizer.feed(block)]) == expected


@examples
@given(st.integers(1, 2400), st.integers(0, 2**32 - 1))
def test_events_do_not_depend_on_later_samples(cut, seed):
    samples, expected = eventful()
    other_future = np.vstack([samples[:cut], np.random.default_rng(seed).normal(0, 300, (400, 8))])
    events = written(recognise(trained(lock="double flexion"), other_future))
    assert [e for e in events if e["t"] < cut / 200] == [e for e in expected if e["t"] < cut / 200]


@settings(examples, max_examples=8)
@given(
    unit=st.sampled_from([(1e-6, 0.0, None), (1e-6, 1.65, None), (0.7, 512, 0), (40, 32768, 0), (1e3, -5e7, None)]),
    rate=st.sampled_from([250, 500, 1000, 2000]),
    seed=st.integers(1, 100),
)
def test_the_same_signal_in_another_unit_or_at_another_rate_gives_the_same_gestures(unit, rate, seed):
    scale, offset, digits = unit

    def converted(recording):
        samples = resample_poly(recording.samples, rate, 1000, axis=0) * scale + offset
        labels = recording.labels[np.arange(len(samples)) * 1000 // rate]
        samples = samples if digits is None else samples.round(digits)
        return replace(recording, samples=samples, labels=labels, stream=Stream.numbered(rate, 4))

    sitting = scripted(SCRIPT, seed=seed, rate=1000, channels=4)
    original = of_type(recognise(trained(rate=1000, channels=4), sitting), "start")
    profile = train([converted(calibration(rate=1000, channels=4))], report=False)
    events = of_type(recognise(profile, converted(sitting)), "start")
    assert started(events) == started(original) == GESTURES
    np.testing.assert_allclose([event.t for event in events], [event.t for event in original], atol=0.11)


@pytest.mark.parametrize(
    "arm",
    [
        {"rate": 100},
        {"rate": 10_000, "channels": 2},
        {"channels": 16},
        {"rate": 20},
        {"rate": 500, "envelope": True, "channels": 3},
        {"rate": 1000, "channels": 3, "hum": 300, "mains": 60},
        {"rate": 200, "hum": 100, "mains": 50.2},
    ],
    ids=str,
)
def test_every_kind_of_rig_is_served(arm):
    events = recognise(trained(**arm), scripted(SCRIPT, **arm))
    assert started(events) == GESTURES
    assert not of_type(events, "signal")


def test_one_channel_and_one_gesture_of_the_users_own_naming():
    profile = trained(("Faust, fest ✊",), channels=1)
    sitting = scripted("rest 1s; Faust, fest ✊; rest 2s; Faust, fest ✊; rest 1s", channels=1)
    assert started(recognise(profile, sitting.samples[:, 0])) == ["Faust, fest ✊"] * 2


def test_a_gesture_cut_off_by_the_end_of_the_input_still_ends():
    events = recognise(trained(), scripted("rest 1s; close 1s"))
    assert [(e.type, e.reason) for e in of_type(events, "start", "end")] == [("start", None), ("end", "exit")]


def test_an_unknown_movement_is_rejected_once():
    events = recognise(trained(("flexion", "close")), scripted("rest 1s; extension 1s; rest 2s"))
    assert [(event.type, event.reason) for event in events] == [("rejected", "confidence")]


@pytest.mark.parametrize(
    ("stream", "reason"),
    [(Stream.numbered(200, 2), "8 EMG channels.* has 2"), (Stream.numbered(500, 8), "200 Hz.*500")],
)
def test_a_signal_that_does_not_fit_is_refused_with_the_reason(stream, reason):
    with pytest.raises(EmgctlError, match=reason):
        Recognizer(trained(), stream=stream)


def test_samples_of_the_wrong_shape_are_refused():
    with pytest.raises(EmgctlError, match=r"\(40,\)"):
        Recognizer(trained()).feed(np.zeros(40))


def test_picked_channels_are_found_in_the_whole_signal_and_alone():
    profile = train([calibration()], channels=[5, 1, 3], report=False)
    samples = scripted(SCRIPT).samples
    assert started(recognise(profile, samples)) == GESTURES
    assert started(recognise(profile, samples[:, [4, 0, 2]])) == GESTURES
    assert started(recognise(profile, samples, channels=[5, 1, 3])) == GESTURES


def test_the_live_path_needs_numpy_alone(tmp_path):
    trained().save(tmp_path / "me.emgctl")
    program = f"""
import sys, numpy
from emgctl import Profile, Recognizer
Recognizer(Profile.load({str(tmp_path / "me.emgctl")!r})).feed(numpy.ones((400, 8)))
print(*sorted({{"scipy", "sklearn", "numpy.ma"}} & set(sys.modules)), "done")
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "done\n"
