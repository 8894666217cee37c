"""The built-in profile, and following as the commands offer it."""

import json
import signal
import subprocess
from itertools import islice

import pytest

from emgctl import EmgctlError, Profile
from emgctl.options import LockRule
from emgctl.storage.home import BUILT_IN
from emgctl.storage.writer import write_recording
from support.arm import scripted, trained
from support.events import of_type, recognise, started, story
from support.system import EMGCTL, emgctl

THREE = ["flexion", "extension", "close"]
SCRIPT = (
    "rest 3s; double flexion; rest 2s;" + "flexion 0.7s; rest 2s; extension 0.7s; rest 2s; close 0.7s; rest 2s;" * 3
)
AS_A_MYO = 0.4  # The simulated arm gives microvolts.


def events_in(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_it_holds_statistics_and_their_credit_but_no_recording():
    profile = Profile.load("anyone")
    assert (sorted(profile.gestures), str(profile.lock)) == (sorted(THREE), "double flexion")
    assert not profile.calibrations
    assert "Apache-2.0" in profile.report["credit"]


@pytest.mark.parametrize("turn", [0, 3])
def test_it_serves_an_arm_that_it_has_never_seen(turn):
    events = recognise(Profile.load("anyone"), scripted(SCRIPT, gain=AS_A_MYO, turn=turn))
    assert story(events)[0] == "unlock"
    assert [gesture for gesture in started(events) if gesture != "close"][-4:] == THREE[:2] * 2


def test_it_offers_calibration_to_an_arm_that_it_does_not_fit():
    mixed_up = scripted(SCRIPT * 2, gain=AS_A_MYO).samples[:, [0, 4, 1, 5, 2, 6, 3, 7]]
    events = recognise(Profile.load("anyone"), mixed_up, lock=LockRule())
    assert any("emgctl calibrate" in event.detail for event in of_type(events, "band") if event.state == "lost")


def test_it_offers_calibration_to_an_arm_that_cannot_unlock_it():
    never_a_double = scripted("rest 3s; extension 0.7s;" * 8, gain=AS_A_MYO).samples[:, [0, 4, 1, 5, 2, 6, 3, 7]]
    events = recognise(Profile.load("anyone"), never_a_double)
    assert [(event.state, "emgctl calibrate" in event.detail) for event in of_type(events, "band")] == [("lost", True)]


def test_it_is_offered_when_there_is_no_profile():
    assert "--profile anyone" in emgctl("run", "presentation", "--source", "sim", status=1).stderr


def test_it_cannot_be_saved_over():
    before = BUILT_IN["anyone"].read_bytes()
    assert "cannot be changed" in emgctl("sync", "--profile", "anyone", "--source", "sim", "--fast", status=1).stderr
    with pytest.raises(EmgctlError, match="cannot be changed"):
        trained().save(BUILT_IN["anyone"])
    assert BUILT_IN["anyone"].read_bytes() == before


def test_what_it_learns_is_saved_as_the_users_own_but_never_over_a_calibration(tmp_path):
    write_recording(scripted(SCRIPT, gain=AS_A_MYO), tmp_path / "today.csv")
    run = ("run", "--json", "--fast", "--source", f"file:{tmp_path / 'today.csv'}")
    assert "Its name is me" in emgctl(*run, "--profile", "anyone", "--save-as", "me").stderr
    assert [e["gesture"] for e in events_in(emgctl(*run)) if e["type"] == "start"][:2] == THREE[:2]
    trained().save(tmp_path / "own.emgctl")
    assert "holds a calibration" in emgctl(*run, "--save-as", tmp_path / "own.emgctl", status=1).stderr


def test_what_it_learns_is_saved_when_a_signal_stops_it(tmp_path):
    write_recording(scripted(SCRIPT + "rest 5min", gain=AS_A_MYO), tmp_path / "today.csv")
    command = [EMGCTL, "run", "--json", f"--source=file:{tmp_path}/today.csv", "--profile", "anyone", "--no-sound"]
    with subprocess.Popen([*command, "--save-as", tmp_path / "me.emgctl"], stdout=subprocess.PIPE) as process:
        ends = (line for line in process.stdout if json.loads(line)["type"] == "end")
        assert len(list(islice(ends, 3))) == 3
        process.terminate()
        process.communicate(timeout=60)
    assert process.returncode == 128 + signal.SIGTERM
    assert sorted(Profile.load(tmp_path / "me.emgctl").gestures) == sorted(THREE)


def test_a_flag_or_a_mapping_key_turns_following_off(tmp_path):
    trained(lock="double flexion").save(tmp_path / "me.emgctl")
    write_recording(scripted(SCRIPT, turn=2), tmp_path / "turned.csv")
    (tmp_path / "frozen.yaml").write_text("frozen: true\nbindings: {close: {key: a}}")
    run = ("run", "--dry-run", "--fast", "--profile", tmp_path / "me.emgctl", f"--source=file:{tmp_path}/turned.csv")
    assert "band" in {event["type"] for event in events_in(emgctl(*run, "--json"))}
    assert "The band is turned by -2" in emgctl(*run, "presentation").stdout
    for words in (["--frozen"], [tmp_path / "frozen.yaml"]):
        assert not {"band", "unlock"} & {event["type"] for event in events_in(emgctl(*run, "--json", *words))}
