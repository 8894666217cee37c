"""`status`, `lock`, `unlock` and `stop`, against real runs."""

import json
import os
import resource
import signal
import subprocess
import threading
from contextlib import contextmanager

import pytest

import emgctl as api
from emgctl import EmgctlError
from emgctl.app import remote
from emgctl.cli import control, main
from emgctl.system import runs
from support.arm import trained
from support.boards import Board, board_profile, board_signal, encode
from support.system import EMGCTL, emgctl
from support.x11 import running, wait_for


@pytest.fixture
def profile(tmp_path):
    trained().save(tmp_path / "me.emgctl")
    return tmp_path / "me.emgctl"


def states():
    return {answer["process"]: answer["state"] for answer in runs.ask_runs("status", 60).values()}


@contextmanager
def a_run(profile, source="sim:script=rest 5min"):
    with running(
        [EMGCTL, "run", "presentation", "--dry-run", "--no-sound", "--profile", profile, "--source", source]
    ) as run:
        wait_for(lambda: states().get(run.pid), "unlocked")
        yield run


def test_a_run_is_shown_locked_unlocked_and_stopped(profile):
    with a_run(profile) as run:
        expected = f"unlocked: Presentation on sim:script=rest 5min (profile me, dry run, process {run.pid})\n"
        assert emgctl("status").stdout == expected
        for words in (
            "lock locked",
            "lock locked",
            "unlock unlocked",
            "lock --toggle locked",
            "lock --toggle unlocked",
        ):
            *command, state = words.split()
            assert json.loads(emgctl(*command, "--json").stdout)["state"] == state
        assert emgctl("stop").stdout.startswith("stopped: ")
        assert run.wait(60) == 0
    assert "emgctl is not running" in emgctl("status", status=1).stderr


def test_one_run_of_two_can_be_chosen_and_a_killed_one_is_forgotten(profile, monkeypatch):
    with a_run(profile) as first, a_run(profile) as second:
        emgctl("lock", first.pid)
        assert states() == {first.pid: "locked", second.pid: "unlocked"}
        first.kill()
        first.wait()
        monkeypatch.setattr(runs, "_NEW_S", -1)
        assert states() == {second.pid: "unlocked"}
        assert not list(runs._folder().glob(f"{runs._prefix()}{first.pid}-*"))
        assert "not one of your runs" in emgctl("stop", first.pid, status=1).stderr
        assert "not a process number" in emgctl("stop", "*", status=2).stderr


def test_a_suspended_run_is_reported(profile, monkeypatch, capsys):
    monkeypatch.setitem(control._PATIENCE_S, "status", 0.2)
    with a_run(profile) as run:
        run.send_signal(signal.SIGSTOP)
        os.waitpid(run.pid, os.WUNTRACED)
        assert main(["status"]) == 1
        run.send_signal(signal.SIGCONT)
    assert f"process {run.pid} does not answer" in capsys.readouterr().err


@pytest.mark.parametrize(("before", "words"), [("lock", "unlock"), ("lock", "lock --toggle"), ("unlock", "stop")])
def test_what_a_suspended_run_did_not_answer_has_no_effect_when_it_resumes(profile, monkeypatch, capsys, before, words):
    with a_run(profile) as run:
        assert main([before]) == 0
        monkeypatch.setattr(control, "_PATIENCE_S", {})
        monkeypatch.setattr(control, "_USUAL_PATIENCE_S", 0.1)
        run.send_signal(signal.SIGSTOP)
        os.waitpid(run.pid, os.WUNTRACED)
        assert main(words.split()) == 1
        for _ in range(2 * runs._BACKLOG):  # as a status bar does
            assert list(runs.ask_runs("status", 0).values()) == [None]
        run.send_signal(signal.SIGCONT)
        wait_for(lambda: all(runs.ask_runs("status", 60).values()))
        other = "locked" if before == "unlock" else "unlocked"
        assert [answer["state"] for answer in runs.ask_runs("toggle", 60).values()] == [other]
    assert "withdrawn" in capsys.readouterr().err


def test_what_a_held_up_run_did_not_answer_has_no_effect_later(profile):
    held_up, free = threading.Event(), threading.Event()
    with api.Engine("sim:script=rest 5min", profile) as engine:
        engine._engine._entered.call(lambda: (held_up.set(), free.wait(60)))
        assert held_up.wait(60)
        assert list(runs.ask_runs("lock", 0.3).values()) == [None]
        free.set()
        assert [answer["state"] for answer in runs.ask_runs("toggle", 60).values()] == ["locked"]


def test_a_run_that_waits_for_its_sensor_says_so(monkeypatch, capsys):
    monkeypatch.setattr(remote, "_START_S", 0.05)
    about = {"mapping": "", "layer": "", "source": "myo", "profile": "", "dry_run": False}
    with remote.Remote(lambda: about, pytest.fail, pytest.fail).listening(pytest.fail):
        assert main(["unlock"]) == 1
    assert "is still starting" in capsys.readouterr().err


def test_a_run_that_has_been_out_of_files_still_answers(profile):
    with a_run(profile) as run:
        usual = resource.prlimit(run.pid, resource.RLIMIT_NOFILE)
        resource.prlimit(run.pid, resource.RLIMIT_NOFILE, (3, usual[1]))
        for _ in range(3):
            assert len(runs.ask_runs("status", 0.2)) == 1
        resource.prlimit(run.pid, resource.RLIMIT_NOFILE, usual)
        assert states() == {run.pid: "unlocked"}


def test_a_run_with_more_rights_is_explained_and_the_others_are_still_reached(monkeypatch, capsys):
    about = {
        "process": 7,
        "state": "stopped",
        "mapping": "Talk",
        "layer": "",
        "source": "sim",
        "profile": "",
        "dry_run": False,
    }
    connect, refusals = runs._connect, [PermissionError(13, "Access is denied")]

    def refusing_the_first(entry):
        if refusals:
            raise refusals.pop()
        return connect(entry)

    monkeypatch.setattr(runs, "_connect", refusing_the_first)
    with runs.answering(lambda *_: about), runs.answering(lambda *_: about):
        assert main(["stop"]) == 1
    said = capsys.readouterr()
    assert said.out == "stopped: Talk on sim (process 7)\n"
    assert "cannot be reached" in said.err
    assert "as administrator" in said.err


def test_a_script_hears_of_it_as_events(profile):
    with api.Engine("sim:script=rest 5min", profile) as engine:
        emgctl("lock")
        emgctl("stop")
        assert [event.type for event in engine] == ["lock"]


def test_the_folder_admits_nobody_else(tmp_path):
    assert runs._folder().stat().st_mode & 0o777 == 0o700
    (open_to_all := tmp_path / "open").mkdir()
    open_to_all.chmod(0o755)
    (link := tmp_path / "link").symlink_to(runs._folder())
    for folder in (open_to_all, link):
        with pytest.raises(EmgctlError, match="not a folder of yours alone"):
            runs.check_private(folder)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_another_user_cannot_reach_a_run(profile):
    with a_run(profile):
        (entry,) = runs._folder().glob(f"{runs._prefix()}*")
        done = subprocess.run(["stat", entry], user=65534, capture_output=True, text=True, env={"LC_ALL": "C"})
    assert "Permission denied" in done.stderr


def test_a_run_goes_on_if_it_cannot_be_reached(profile, monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(runs, "_folder", lambda: tmp_path / "missing")
    with api.Engine("sim:script=rest 1s; close", profile, fast=True) as engine:
        assert "start" in [event.type for event in engine]
    assert "cannot reach this run" in caplog.text


def test_a_second_run_on_the_same_board_says_who_has_it(tmp_path):
    board_profile().save(profile := tmp_path / "board.emgctl")
    with Board(tmp_path) as board:
        board.play(encode("emgctl", board_signal("rest 10s")) * 30, rate=1000)
        words = [
            "run",
            "presentation",
            "--dry-run",
            "--no-sound",
            "--profile",
            profile,
            "--source",
            f"serial:{board.path}",
        ]
        with running([EMGCTL, *words]) as first:
            wait_for(lambda: states().get(first.pid) in ("locked", "unlocked"))
            for second in (words, ["record", "-o", tmp_path / "take.csv", *words[-2:]]):
                said = emgctl(*second, status=1).stderr
                assert f"process {first.pid}, is running with Presentation" in said
                assert f"emgctl stop {first.pid}" in said
            board.stop()
            wait_for(lambda: [run["signal"] for run in runs.ask_runs("status", 60).values()], ["bad"])
            assert "its signal is bad" in emgctl("unlock", status=1).stderr


@pytest.mark.parametrize(
    ("theirs", "ours", "named"),
    [
        ("myo", "myo", True),
        ("serial:/dev/a,baud=9600", "serial", True),
        ("serial:/dev/a", "myo:/dev/a", True),
        ("serial:/dev/a", "serial:/dev/b", False),
        ("myo", "serial", False),
        ("file:a.csv", "file:a.csv", False),
    ],
)
def test_which_sources_may_be_the_same_sensor(theirs, ours, named):
    about = {"state": "locked", "process": 7, "mapping": "Talk", "source": theirs}
    with runs.answering(lambda _: about), pytest.raises(EmgctlError) as raised, remote.naming_the_holder(ours):
        raise EmgctlError("no band")
    assert (f"process 7, is running with Talk on {theirs}" in raised.value.cause) == named
