"""A resting level that drifts or jumps, under spans and both ways of weighing windows."""

from functools import cache

import numpy as np
import pytest

from emgctl.training.fit import train
from emgctl.training.presets import load_preset
from support.arm import calibration, scripted
from support.events import of_type, recognise, started

GESTURES = ["flexion", "extension"]
BOTH = "flexion 1s; rest 2s; extension 1s; rest 2s"
RAW_HZ, ENVELOPE_HZ = 200, 50
WAYS = {"spans": ("wrist", "default"), "odds": ("fingers", "default"), "votes": ("wrist", "paper")}
each_way = pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)


@cache
def profile_of(way, rate):
    method, recipe = load_preset(way[0]).choose(way[1])
    cued = calibration(tuple(GESTURES), hold_s=1.5, free_s=0, channels=2, rate=rate)
    return train([cued], method=method, recipe=recipe, report=False)


def raised(script, rate, share):
    """With `share(t)` of a flexion added throughout: as an offset to an envelope, or as noise to a raw signal."""
    samples = scripted(script, channels=2, rate=rate).samples
    level = np.sqrt(np.mean(scripted("flexion 2s", channels=2, rate=rate).samples ** 2, axis=0))
    noise = np.random.default_rng(0).standard_normal(samples.shape) if rate == RAW_HZ else 1
    return samples + share(np.arange(len(samples))[:, None] / rate) * level * noise


@each_way
@pytest.mark.parametrize("rate", [RAW_HZ, ENVELOPE_HZ])
def test_a_drifting_rest_fires_nothing_and_gestures_still_do(way, rate):
    events = recognise(profile_of(way, rate), raised(f"rest 100s; {BOTH}", rate, lambda t: np.minimum(t / 300, 0.35)))
    assert started(events) == GESTURES
    assert not of_type(events, "signal")


@each_way
@pytest.mark.parametrize(("rate", "within_s"), [(RAW_HZ, 125), (ENVELOPE_HZ, 4)])
def test_after_a_jump_it_lets_go_says_so_and_carries_on(way, rate, within_s):
    events = recognise(profile_of(way, rate), raised(f"rest {within_s + 4}s; {BOTH}", rate, lambda t: 0.7 * (t > 2)))
    jumped, ok = of_type(events, "signal")
    assert (jumped.state, ok.state) == ("jumped", "ok")
    assert jumped.t < 2 + within_s
    before = [event for event in events if event.t <= jumped.t]
    # The network may see from the first that a jump is no gesture.
    mistaken = len(started(before)) if way == WAYS["spans"] else 1
    assert [event.reason for event in of_type(before, "end")] == ["signal"] * mistaken
    later = started([event for event in events if event.t > jumped.t])
    # Raw noise that looks like a flexion, and is nearly as loud, can hide one from spans.
    assert later == GESTURES or ((way, rate) == (WAYS["spans"], RAW_HZ) and later == ["extension"])


@each_way
def test_a_jump_that_goes_again_leaves_nothing_behind_whatever_the_blocks(way):
    samples = raised(f"rest 10s; {BOTH}", ENVELOPE_HZ, lambda t: 0.7 * (t > 2) * (t < 8))
    events, in_pieces = (recognise(profile_of(way, ENVELOPE_HZ), samples, block) for block in (None, 7))
    assert started([event for event in events if event.t > 7]) == GESTURES
    assert [event.to_dict() for event in events] == [event.to_dict() for event in in_pieces]


@each_way
@pytest.mark.parametrize("rate", [RAW_HZ, ENVELOPE_HZ])
def test_a_long_hold_is_no_new_rest(way, rate):
    events = recognise(profile_of(way, rate), scripted("rest 1s; flexion 60s; rest 1s", channels=2, rate=rate))
    assert [(event.type, round(event.t)) for event in of_type(events, "start", "end", "signal")] == [
        ("start", 1),
        ("end", 61),
    ]
