import pytest

from emgctl.storage.profile import Profile
from emgctl.storage.writer import write_recording
from support.arm import scripted, trained
from support.events import recognise
from support.system import emgctl

SAMPLE = "rest 2s; flexion 2s; rest 2s; extension 2s; rest 1s"


@pytest.fixture
def path(tmp_path):
    trained().save(tmp_path / "me.emgctl")
    return tmp_path / "me.emgctl"


def test_live_it_finds_the_turn_and_saves_over_the_profile(path):
    assert "of its 8 channels" in emgctl("sync", "--profile", path, "--source", "sim:turn=3", "--fast").stdout
    events = recognise(Profile.load(path), scripted("rest 1s; open; rest 1.5s; close; rest 1s", turn=3))
    assert [event.gesture for event in events if event.type == "start"] == ["open", "close"]


def test_with_an_output_the_profile_is_untouched(path, tmp_path):
    before = path.read_bytes()
    write_recording(scripted(SAMPLE, turn=2), tmp_path / "today.csv")
    emgctl("sync", "--profile", path, "--from", tmp_path / "today.csv", "-o", tmp_path / "new.emgctl")
    assert path.read_bytes() == before
    assert Profile.load(tmp_path / "new.emgctl").calibrations[-1].sync


def test_a_sample_that_does_not_fit_writes_nothing(path, tmp_path):
    before = path.read_bytes()
    write_recording(scripted("rest 3s"), tmp_path / "today.csv")
    assert "unchanged" in emgctl("sync", "--profile", path, "--from", tmp_path / "today.csv", status=1).stderr
    assert path.read_bytes() == before


def test_live_loose_sensors_are_asked_for_every_gesture(tmp_path):
    trained(channels=4, rate=50).save(path := tmp_path / "me.emgctl")
    shown = emgctl("sync", "--profile", path, "--source", "sim:channels=4,rate=50,turn=1.3", "--fast").stdout
    assert "close, extension, flexion and open" in shown
    talk = scripted("rest 1s; open; rest 1.5s; close; rest 1s", channels=4, rate=50, turn=1.3)
    assert [event.gesture for event in recognise(Profile.load(path), talk) if event.type == "start"] == [
        "open",
        "close",
    ]
