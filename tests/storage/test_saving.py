import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from emgctl import EmgctlError, Profile
from emgctl.options import Tuning
from emgctl.storage import earlier, home
from emgctl.storage.atomic import replacing
from emgctl.storage.earlier import Earlier
from emgctl.storage.saving import restore_profile, save_change, save_profile
from support.arm import trained


def marked(mark):
    return replace(trained(), calibrations=(), preset=mark)


def marks(paths):
    return [Profile.load(path).preset for path in paths]


def with_threshold(gesture):
    return lambda profile: replace(profile, tuning=Tuning(thresholds={gesture: 0.9}).over(profile.tuning))


@pytest.fixture
def path(tmp_path):
    marked("first").save(tmp_path / "me.emgctl")
    return tmp_path / "me.emgctl"


FILES = {
    "day1.csv": ("recording", b"a;b\n1;2\n"),
    "misnamed.emgctl": ("recording", b"time,emg1\n0,1\n"),
    "damaged.emgctl": ("profile", b"PK\3\4 cut"),
    "game.yaml": ("mapping", b"bindings: {}"),
    "report": ("report", b"<!doctype html>"),
    "shot": ("picture", b"\x89PNG"),
    "thesis.docx": (None, b"PK\3\4 words"),
}


@pytest.mark.parametrize("kind", ["profile", "recording", "report", "picture"])
@pytest.mark.parametrize("name", FILES)
def test_a_file_gives_way_only_to_its_own_kind(tmp_path, name, kind):
    found, data = FILES[name]
    (path := tmp_path / name).write_bytes(data)
    try:
        with replacing(path, kind) as file:
            file.write(b"new")
    except EmgctlError as error:
        assert "would overwrite" in error.message
    assert path.read_bytes() == (b"new" if found == kind else data)


def test_a_profile_is_known_under_any_name_and_a_link_by_its_target(path, tmp_path):
    with pytest.raises(EmgctlError, match="is a profile"), replacing(path.rename(tmp_path / "me.yaml"), "mapping"):
        pass
    (tmp_path / "day1.csv").write_text("1,2")
    path.symlink_to(tmp_path / "day1.csv")
    with pytest.raises(EmgctlError, match="is a recording"):
        marked("x").save(path)


def test_restoring_loses_neither_profile(path):
    marked("second").save(path)
    marked("third").save(path)
    restore_profile(path, 2)
    assert marks([path, *Earlier(path).copies()]) == ["first", "third", "second"]
    restore_profile(path)
    assert marks([path, *Earlier(path).copies()]) == ["third", "first", "second"]


def test_the_copies_are_bounded_in_number_and_in_size(path, tmp_path, monkeypatch):
    for n in range(12):
        marked(str(n)).save(path)
    assert marks(Earlier(path).copies()) == [str(n) for n in range(10, 0, -1)]
    monkeypatch.setattr(earlier, "MOST_BYTES", 1)
    for mark in "ab":
        marked(mark).save(tmp_path / "other.emgctl")
    assert marks(home.home().glob("earlier/*/*")) == ["a"]


def test_with_no_folder_of_its_own_the_copy_lies_beside_the_profile(path, monkeypatch):
    monkeypatch.setenv("EMGCTL_HOME", os.devnull)
    kept = save_profile(marked("second"), path).kept
    assert (kept.parents[2], marks([kept])) == (path.parent, ["first"])


def test_a_stale_copy_is_refused_but_ones_own_saves_are_not(path):
    mine, stale = Profile.load(path), Profile.load(path)
    replace(mine, preset="once").save(path)
    replace(mine, preset="twice").save(path)
    with pytest.raises(EmgctlError, match="has changed since"):
        stale.save(path)
    assert marks([path]) == ["twice"]


def test_changes_made_at_once_all_hold(path):
    gestures = trained().gestures
    opened = [Profile.load(path) for _ in gestures]
    with ThreadPoolExecutor(len(gestures)) as pool:
        list(pool.map(save_change, opened, map(with_threshold, gestures)))
    assert Profile.load(path).tuning.thresholds == dict.fromkeys(gestures, 0.9)


def test_a_saver_that_hangs_is_reported(path, monkeypatch):
    monkeypatch.setattr(earlier, "PATIENCE_S", 0)
    with Earlier(path).locked(), pytest.raises(EmgctlError, match="another emgctl"):
        marked("second").save(path)
    assert marks([path]) == ["first"]


@pytest.mark.parametrize("name", ["me", "desk.v2"])
def test_a_bare_name_is_a_file_here_and_a_name_elsewhere(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    marked("here").save(name)
    monkeypatch.chdir(home.home())
    assert Profile.load(name).path == tmp_path / name
    (tmp_path / name).unlink()
    assert home.named_profiles() == {}


def test_a_file_here_hides_a_name_only_if_it_is_a_profile_and_says_so(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    marked("named").save(home.profile_path("me"))
    Path("me").touch()
    assert (marks(["me"]), caplog.text) == (["named"], "")
    marked("here").save("me")
    assert marks(["me"]) == ["here"]
    assert "not your profile" in caplog.text
    assert "means another profile" in save_profile(marked("new"), home.profile_path("me")).lines()[1]


def test_a_name_from_a_dialog_may_have_dots():
    marked("dotted").save(home.profile_path("desk.v2", dots_in_names=True))
    assert Profile.load("desk.v2").path == home.home() / "profiles" / "desk.v2.emgctl"
