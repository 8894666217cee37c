import re

import pytest

from emgctl.calibration import guide
from emgctl.cli import main
from emgctl.mapping import editing
from emgctl.mapping.loader import own_folder
from emgctl.storage.home import profile_path, remember
from emgctl.storage.profile import Profile
from support.arm import trained

MINE = """\
lock: {gesture: short long close}  # close the lock
thresholds: {close: 0.7}
bindings:
  while close: {gamepad.axis: left_x, range: [0.2, 0.9]}
  hold close 2s: {text: close}
  extension then close: {key: a}
"""


@pytest.fixture(autouse=True)
def me():
    profile = trained(("flexion", "extension", "close"), lock="double flexion", repeats=3, free_s=0)
    profile.save(profile_path("me"))
    remember(profile_path("me"), "sim")
    own_folder().mkdir()
    (own_folder() / "mine.yaml").write_text(MINE)
    return profile


def test_a_slow_user_adds_a_gesture_as_the_lock_and_later_cues_stay_slow(capsys):
    assert main(["calibrate", "--profile", "me", "--add", "open", "--slow", "2", "--lock", "open", "--fast"]) == 0
    said, profile = capsys.readouterr().out, Profile.load("me")
    assert said.count("open for 2 s") >= 5
    assert re.search("gain or lose actions: .*presentation", said)
    assert ("open" in profile.gestures, str(profile.lock)) == (True, "open")
    assert {step.seconds for step in guide.sync_steps(profile) if step.is_gesture} == {4}
    assert main(["gestures"]) == 0
    assert re.search(r'^open +\d of 5 clean; the lock is "open"$', capsys.readouterr().out, re.MULTILINE)


def test_a_new_name_reaches_the_users_mappings_and_restore_takes_it_back(capsys):
    assert main(["gestures", "--rename", "close=fist"]) == 0
    assert re.search("new name: mine.*presentation", capsys.readouterr().out, re.DOTALL)
    expected = re.sub(r"close(?! the lock|}\n  ext)", "fist", MINE)
    assert (own_folder() / "mine.yaml").read_text() == expected
    assert main(["check", "mine", "--profile", "me"]) == main(["restore"]) == 0
    assert (own_folder() / "mine.yaml").read_text() == MINE


def test_a_mapping_that_another_profile_needs_is_only_named(me, capsys):
    me.save(profile_path("other"))
    assert main(["gestures", "--profile", "me", "--rename", "close=fist"]) == 0
    assert "need editing to fit: mine" in capsys.readouterr().out
    assert (own_folder() / "mine.yaml").read_text() == MINE


def test_removing_names_the_mappings_that_break(capsys):
    assert main(["gestures", "--remove", "close"]) == 0
    assert "need editing to fit: mine" in capsys.readouterr().out
    assert Profile.load("me").gestures == ("extension", "flexion")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("gestures --remove flexion", '--lock "double close"'),
        ("gestures --remove clsoe", 'did you mean "close"'),
        ("gestures --remove close --lock close", "is the lock gesture"),
        ("gestures --rename close=flexion", "already"),
        ("gestures --rename close=rest", "cannot name"),
        ("gestures --rename close=emg1", "names a channel"),
        ("gestures --profile anyone --remove close", "built-in"),
        ("calibrate --add close", "already"),
        ("calibrate --redo snap", "no gesture"),
        ("calibrate --add snap --lock wave", "not one of"),
        ("calibrate --add snap --source sim:channels=2", "channels"),
    ],
)
def test_mistakes_are_named_at_once_and_change_nothing(words, said, capsys):
    before = profile_path("me").read_bytes()
    assert main(words.split()) == 1
    out, err = capsys.readouterr()
    assert said in err
    assert (out, profile_path("me").read_bytes()) == ("", before)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (
            "lock: double a\nbindings: {a then a: x, ba: x, a b: x}",
            "lock: double N\nbindings: {N then N: x, ba: x, a b: x}",
        ),
        ("layers:\n  p: &p\n    'hold \"a\" 1s': x\n  q: *p", "layers:\n  p: &p\n    hold N 1s: x\n  q: *p"),
        ("bindings: {b: {do: a, without: a}}", "bindings: {b: {do: a, without: N}}"),
        (
            "bindings: {b: {teach: a}, c: [key: a, teach: &t a], d: {teach: *t}}",
            "bindings: {b: {teach: N}, c: [key: a, teach: &t N], d: {teach: *t}}",
        ),
        ("roles: {go: [a, b]}\nbindings: {go: x}", "roles: {go: [N, b]}\nbindings: {go: x}"),
        ("roles: {a: b}\nbindings: {a: {teach: a}}", "roles: {a: [N, b]}\nbindings: {a: {teach: a}}"),
    ],
)
def test_only_the_gesture_is_renamed_in_a_mapping(old, new):
    assert editing.rename_gesture(old, "a", "N") == new
