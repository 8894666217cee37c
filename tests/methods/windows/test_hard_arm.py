"""The finger, thumb and pinch presets on the simulated arm's harder setting, which is fitted to real recordings."""

from functools import cache

import numpy as np
import pytest

from emgctl.training.fit import train
from emgctl.training.presets import load_preset
from support.arm import calibration, scripted
from support.events import of_type, recognise, started

ENVELOPES = (("channels", 10), ("rate", 100), ("envelope", True), ("hard", True))
ARMBAND = (("channels", 8), ("rate", 200), ("hard", True))
ONE_RAW = (("channels", 1), ("rate", 500), ("hard", True))


def gestures_of(preset):
    return [name for name in load_preset(preset).gestures if name != "tap"]


@cache
def profile_of(preset, rig, method=None):
    method, recipe = load_preset(preset).choose(method)
    cued = calibration(tuple(gestures_of(preset)), hold_s=3, free_s=0, **dict(rig))
    return train([cued], method=method, recipe=recipe, report=method == "windows" and rig == ENVELOPES)


def answers(preset, rig, hold_s, method=None):
    """Each of twenty gestures or more, with the starts and ends that came before the next."""
    names, each_s = gestures_of(preset) * 5, hold_s + 2
    later = scripted("rest 2s;" + "".join(f"{name} {hold_s}s; rest 2s;" for name in names), **dict(rig))
    events = of_type(recognise(profile_of(preset, rig, method), later), "start", "end")
    return [(name, [e for e in events if (e.t - 2) // each_s == n]) for n, name in enumerate(names)]


def share_clean(*arguments):
    return np.mean([started(seen) == [name] for name, seen in answers(*arguments)])


@pytest.mark.parametrize(("rig", "least"), [(ENVELOPES, 0.8), (ARMBAND, 0.6)], ids=["envelopes", "raw"])
@pytest.mark.parametrize("hold_s", [0.25, 3])
def test_one_press_gives_one_finger_however_long_it_lasts(rig, least, hold_s):
    assert share_clean("fingers", rig, hold_s) >= least


def test_a_direction_starts_once_and_lasts_as_long_as_the_push():
    clean = [seen for name, seen in answers("thumb", ENVELOPES, 3) if started(seen) == [name]]
    assert len(clean) >= 16
    assert np.percentile([(end.t - 2) % 5 for _, end in clean], [10, 90]) == pytest.approx([3.4, 3.4], abs=0.4)


def test_a_level_starts_once_within_a_second_and_its_distance_is_in_order():
    seen = answers("pinch", ONE_RAW, 3)
    # The widest level is no louder than this arm's rest, and is often missed.
    assert sum(started(own) == [name] and (own[0].t - 2) % 5 < 1 for name, own in seen if name != "12cm") >= 12
    means = []
    for name in ("0cm", "4cm", "8cm"):
        events = recognise(profile_of("pinch", ONE_RAW), scripted(f"rest 2s; {name} 4s", **dict(ONE_RAW)))
        means.append(np.mean([event.value for event in of_type(events, "value") if event.t > 4]))
    assert means == sorted(means)
    assert means == pytest.approx([0, 4, 8], abs=2)


@pytest.mark.parametrize("preset", ["fingers", "thumb"])
def test_the_report_foretells_live_use(preset):
    rows = profile_of(preset, ENVELOPES).report["gestures"].values()
    foretold = sum(row["clean"] for row in rows) / sum(row["tested"] for row in rows)
    assert foretold == pytest.approx(share_clean(preset, ENVELOPES, 3), abs=0.2)
