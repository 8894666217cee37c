import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from emgctl import EmgctlError, Profile, Recognizer
from emgctl.options import Tuning
from emgctl.storage import home
from emgctl.storage.profile import open_profile
from support.arm import calibration, scripted, trained
from support.events import recognise


@pytest.fixture
def saved(tmp_path):
    trained(lock="double flexion").save(tmp_path / "me.emgctl")
    return tmp_path / "me.emgctl"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in members.items():
            archive.writestr(member, data)


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


def test_a_saved_profile_gives_the_same_events_and_keeps_its_recording(saved):
    loaded, sitting = Profile.load(saved), scripted("rest 1s; double flexion; rest 1s; open; rest 1s")
    assert recognise(loaded, sitting) == recognise(trained(lock="double flexion"), sitting) != []
    replace(loaded, tuning=Tuning(7, {"open": 0.9}, 0.3)).save(saved)
    again = Profile.load(saved)
    assert again.tuning == Tuning(7, {"open": 0.9}, 0.3)
    np.testing.assert_array_equal(again.calibrations[0].recording().samples, calibration().samples)


def test_an_off_level_of_zero_is_saved(saved):
    replace(Profile.load(saved), tuning=Tuning(off_level=0.0)).save(saved)
    assert Profile.load(saved).tuning.off_level == 0


def test_the_file_is_json_arrays_and_recordings(saved):
    with zipfile.ZipFile(saved) as archive:
        assert json.loads(archive.read("profile.json"))["format"] == 1
        assert {name.rpartition(".")[2] for name in archive.namelist()} == {"json", "npy", "csv"}


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("profile.json", lambda data: data.replace(b'"format": 1', b'"format": 2'), "upgrade emgctl"),
        ("profile.json", lambda data: data[:50], "damaged"),
        ("model/vectors.npy", lambda _: npy(np.array([{"a": "pickle"}])), "damaged"),
        ("model/vectors.npy", lambda _: npy(np.zeros((3, 3))), "damaged"),
    ],
)
def test_a_damaged_or_newer_profile_is_refused(saved, name, change, message):
    rewrite(saved, name, change)
    with pytest.raises(EmgctlError, match=message):
        Recognizer(Profile.load(saved))


def test_profiles_are_found_by_name_and_the_last_is_remembered():
    with pytest.raises(EmgctlError, match="no profile yet"):
        open_profile(None)
    trained().save(path := home.profile_path("talks"))
    home.remember(path, "serial:COM3")
    home.remember(path)
    assert open_profile(None).path == Profile.load("talks").path == path
    assert home.last_source(open_profile(None)) == "serial:COM3"
    with pytest.raises(EmgctlError, match='did you mean "talks"'):
        Profile.load("talsk")
