"""Telling the efforts that were meant for emgctl from work."""

import numpy as np
import pytest

from emgctl.methods.shared.following.past import EVERY_S, Past

NOW = 20.0


def meant(*efforts):
    """Each effort is its start, its end and its size, where the double's is 1. The result has their starts."""
    past = Past()
    for t in np.arange(0, NOW, EVERY_S):
        past.note(t, np.array([sum(size for start, end, size in efforts if start <= t < end), 0.0]))
    return [round(began) for began, _ in past.meant_efforts(NOW, np.zeros(2), 1.0)]


def test_strong_brief_efforts_from_a_still_arm_were_meant():
    assert meant((10, 11, 1), (14, 14.5, 0.8), (15, 15.5, 0.3)) == [10, 14]


@pytest.mark.parametrize("effort", [(14, 15, 0.5), (12, 16, 1), (18.5, 19.5, 1)], ids=["weak", "long", "no pause"])
def test_any_other_is_work_and_so_is_all_before_it(effort):
    assert not meant((5, 6, 1), effort)


def test_an_effort_soon_after_work_is_work_too():
    assert meant((2, 10, 0.5), (12, 13, 1), (16, 17, 1)) == [16]


def test_a_still_arm_has_none():
    assert not meant()
