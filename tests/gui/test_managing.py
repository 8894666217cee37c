import subprocess
import sys
from pathlib import Path

import pytest

from emgctl.storage.home import profile_path
from emgctl.storage.profile import Profile
from support.arm import trained
from support.system import ROOT, emgctl, need
from support.x11 import running, x_server


def play(scenario, folder):
    for program in ("openbox", "xdotool"):
        need(program, program)
    trained(("flexion", "extension", "close"), lock="double flexion", repeats=3, free_s=0).save(profile_path("me"))
    with x_server("1366x768") as screen, running(["openbox"], env=screen.env):
        variables = {"PYTHONPATH": str(ROOT / "tests"), "OPENBLAS_NUM_THREADS": "1", "QT_QPA_PLATFORM": "xcb"}
        variables |= dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(folder))
        command = [sys.executable, Path(__file__).with_name("managing.py"), scenario, "--profile=me", "--source=sim"]
        done = subprocess.run(command, env=screen.env | variables, capture_output=True, text=True)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stdout + done.stderr


@pytest.mark.timeout(600)
def test_a_gesture_is_added_and_bound_and_other_changes_are_taken_back(tmp_path):
    play("adding_and_binding", tmp_path)
    profile = Profile.load("me")
    assert (profile.gestures, str(profile.lock)) == (("click", "close", "extension", "flexion"), "double flexion")
    assert 'It presses "x"' in emgctl("check", "presentation", "--profile", "me").stdout


@pytest.mark.timeout(600)
def test_a_rehearsal_is_reviewed_and_the_overlay_shows_a_hold(tmp_path):
    play("rehearsing", tmp_path)
