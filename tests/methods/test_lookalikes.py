"""A gentle and a firm grip that work two envelope sensors in the same proportions."""

from functools import cache

import numpy as np

from emgctl import Stream
from emgctl.storage.recording import Recording
from emgctl.training.fit import train
from support.events import recognise, started

RATE = 100
GENTLE, FIRM = 150, 600


def signal(*corners):
    """Each corner is the seconds that it takes to get to a level, and that level."""
    times, levels = np.array([(0, 0), *corners]).T
    effort = np.interp(np.arange(0, times.sum() - 1e-9, 1 / RATE), times.cumsum(), levels)
    return (10 + np.outer(effort, (1, 0.5))) * np.random.default_rng(0).lognormal(0, 0.04, (len(effort), 2))


@cache
def profile():
    levels = [level * share for share in (1, 0.85, 1.15) for level in (GENTLE, FIRM)]
    samples = signal(*(corner for level in levels for corner in ((2, 0), (0.2, level), (2.6, level), (0.2, 0))), (2, 0))
    labels = np.repeat(np.array(["rest", "gentle", "rest", "firm"] * 3 + ["rest"], object), [200, 300] * 6 + [200])
    return train([Recording(samples, Stream.numbered(RATE, 2), labels, "grips")], report=False)


def test_a_firm_grip_does_not_fire_the_gentle_one_on_its_way_up():
    assert started(recognise(profile(), signal((2, 0), (0.3, GENTLE), (0.5, FIRM), (2, FIRM), (0.2, 0)))) == ["firm"]


def test_a_hold_that_wavers_into_the_other_stays_what_it_was():
    samples = signal((2, 0), (0.2, FIRM), (1, FIRM), (0.2, GENTLE), (0.3, GENTLE), (0.2, FIRM), (1, FIRM), (0.2, 0))
    assert started(recognise(profile(), samples)) == ["firm"]


def test_a_lasting_change_takes_over():
    samples = signal((2, 0), (0.2, GENTLE), (1, GENTLE), (0.2, FIRM), (3, FIRM), (0.2, 0))
    assert started(recognise(profile(), samples)) == ["gentle", "firm"]


def test_a_brief_one_still_fires():
    assert started(recognise(profile(), signal((2, 0), (0.15, FIRM), (0.4, FIRM), (0.15, 0), (1, 0)))) == ["firm"]
