import time

import numpy as np
import pytest

from emgctl.errors import EmgctlError
from emgctl.events import Stream
from emgctl.options import LockRule
from emgctl.sources.base import SourceRequest
from emgctl.sources.registry import open_source
from support.sources import SourceContract, read_rows


class TestContract(SourceContract):
    @pytest.fixture(params=["sim", "sim:rate=20,channels=1,script=rest 60s"])
    def opened(self, request):
        return open_source(request.param)


def loud_channels(source, seconds):
    """Which channel stands out in each burst, on two channels: 0 for flexion and 1 for extension."""
    power = (read_rows(source, 200 * seconds).reshape(-1, 20, 2) ** 2).mean(axis=1)
    loud = power.max(axis=1) > 70**2
    return [int(power[n].argmax()) for n in np.flatnonzero(loud[1:] & ~loud[:-1]) + 1]


def test_it_takes_the_shape_of_the_profile_unless_told_otherwise():
    request = SourceRequest(expected=Stream.numbered(1000, 2))
    assert open_source("sim", request).stream == request.expected
    assert open_source("sim:channels=3, rate=500", request).stream == Stream.numbered(500, 3)


def test_the_input_ends_a_second_after_the_script():
    source = open_source("sim:script=rest 1s; flexion 0.5s", SourceRequest(fast=True))
    assert len(read_rows(source, np.inf)) == 500
    assert not source.live


def test_samples_never_come_sooner_than_real_time():
    started = time.monotonic()
    assert len(read_rows(open_source("sim:seconds=0.3"), np.inf)) == 60
    assert time.monotonic() - started >= 0.29


def test_with_no_script_it_unlocks_and_then_shows_the_gestures():
    lock = LockRule("flexion", double=True)
    source = open_source("sim:channels=2", SourceRequest(fast=True, gestures=("extension",), lock=lock))
    assert loud_channels(source, 4) == [0, 0]
    source.feedback(False)
    assert set(loud_channels(source, 4)) == {1}


def test_once_cued_it_does_nothing_of_its_own():
    source = open_source("sim:channels=2", SourceRequest(fast=True))
    source.cue("rest")
    assert loud_channels(source, 10) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("chanels=2", 'did you mean "channels"'),
        ("seed=x", "seed=3"),
        ("seed=-1", "from 0"),
        ("channels=17", "from 1 to 16"),
        ("rate=nan", "to 10000"),
        ("rate=50,envelope=no", "from 100"),
        ("flip=maybe", "flip=yes"),
        ("script=", "no steps"),
        ("script=rest 2", "rest 2s"),
        ("script=flexion -1s", "not a length of time"),
    ],
)
def test_a_bad_option_is_explained(options, words):
    with pytest.raises(EmgctlError, match=words):
        open_source(f"sim:{options}")


def test_a_live_run_has_the_samples_of_a_fast_one():
    live, fast = (open_source("sim:seconds=1.2", SourceRequest(fast=fast)) for fast in (False, True))
    np.testing.assert_array_equal(read_rows(live, np.inf), read_rows(fast, np.inf))
