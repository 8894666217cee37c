from dataclasses import replace

import pytest

from emgctl import EmgctlError, Stream
from emgctl.recognition.channels import match_profile
from emgctl.storage.profile import Model, Profile
from emgctl.training.preparing import in_one_order
from support.arm import scripted

EIGHT = " ".join(Stream.numbered(200, 8).channels)


def read(ours, theirs, channels=None, picked=None):
    """The signal's channel for each that the profile uses, and the notice."""
    ours, theirs = (Stream(200, tuple(names.split())) for names in (ours, theirs))
    picked = picked or tuple(range(len(ours.channels)))
    columns, notice = match_profile(Profile(ours, picked, Model((), picked, 5), "spans"), theirs, channels)
    return " ".join(theirs.channels[columns[n]] for n in picked), notice


@pytest.mark.parametrize(
    ("ours", "theirs", "options", "expected"),
    [
        ("flexor extensor", "Extensor FLEXOR", {}, "FLEXOR Extensor"),
        ("flexor extensor", "thumb extensor acc_x flexor", {}, "flexor extensor"),
        ("flexor extensor", "extensor thumb flexor", {"channels": [1, 3]}, "flexor extensor"),
        ("emg1 emg2 emg3", "emg3 emg1 emg2", {}, "emg1 emg2 emg3"),
        ("emg2 emg5", EIGHT, {}, "emg2 emg5"),
        (EIGHT, "emg5 emg2", {"picked": (1, 4)}, "emg2 emg5"),
        ("a b c", "c b x", {"picked": (1, 2)}, "b c"),
        # Numbers that only count the columns are no names.
        ("emg1 emg2", EIGHT, {"channels": [3, 5]}, "emg3 emg5"),
        ("emg1 emg2", EIGHT, {"channels": [2, 3]}, "emg2 emg3"),
        ("emg1 emg2", "emg1 emg2", {"channels": [2, 1]}, "emg2 emg1"),
        (EIGHT, "emg1 emg2", {"picked": (1, 4)}, "emg1 emg2"),
        (EIGHT, EIGHT, {"picked": (1, 4), "channels": [3, 6]}, "emg3 emg6"),
        ("ch0 ch1 ch2", "ch1 ch2 ch3", {}, "ch1 ch2 ch3"),
        ("flexor extensor", "emg1 emg2", {}, "emg1 emg2"),
        ("emg emg", "emg emg", {}, "emg emg"),
    ],
)
def test_channels_that_match_without_doubt(ours, theirs, options, expected):
    assert read(ours, theirs, **options) == (expected, "")


@pytest.mark.parametrize(
    ("ours", "theirs", "channels", "expected", "words"),
    [
        ("a b thumb", "b aux a", None, "a b aux", "only in part, so emgctl reads aux as thumb."),
        ("emg1 emg2", "emg2 emg5", None, "emg2 emg5", "emg2 as emg1 and emg5 as emg2."),
        ("a b", "x y", None, "x y", "do not match"),
        ("a b", "a b", [2, 1], "b a", "b as a and a as b."),
    ],
)
def test_a_doubtful_match_is_told(ours, theirs, channels, expected, words):
    found, notice = read(ours, theirs, channels)
    assert found == expected
    assert words in notice


@pytest.mark.parametrize(
    ("ours", "theirs", "words"), [("emg1 emg2", EIGHT, "the signal has 8."), ("a b", "b x y", "3, with no a.")]
)
def test_a_signal_that_does_not_fit(ours, theirs, words):
    with pytest.raises(EmgctlError, match=words):
        read(ours, theirs)


def test_recordings_take_the_order_of_the_first():
    first = scripted("rest 1s", channels=3, motion=("acc_x", "acc_y"))
    _, second = in_one_order([first, replace(first.columns([4, 2, 0, 3, 1]), name="shuffled")])
    assert second.stream == first.stream
    assert (second.samples == first.samples).all()
