import logging
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from emgctl import Event
from emgctl.cli import main
from emgctl.events import FREE
from emgctl.gui.backend import sensor
from emgctl.gui.backend.serving import Backend
from emgctl.gui.commands import Connect, Disconnect, IgnoreActivity, Teach, Unteach
from emgctl.gui.messages import Taught
from support.mappings import write_mapping
from support.puppet import MISTAKE, Puppet, entry_ids, mistaking, saved
from support.system import ROOT, need
from support.x11 import running, wait_for, x_server


class Served:
    def __init__(self, profile):
        self.posted, self.arm = [], Puppet()
        self.backend = Backend(self.posted.append)
        self.backend.profiles.adopt(profile)

    @property
    def state(self):
        return self.backend.session.state

    def do(self, script):
        before = len(self.posted)
        self.arm.do(script)
        return [each.gesture for each in self.posted[before:] if isinstance(each, Event) and each.type == "start"]

    def answer(self, act):
        before = len(self.posted)
        act()
        wait_for(lambda: any(isinstance(each, Taught) for each in self.posted[before:]), patience_s=120)
        return next(each for each in self.posted[before:] if isinstance(each, Taught))

    def ask(self, command):
        return self.answer(lambda: self.backend.submit(command))


@pytest.fixture
def serving(monkeypatch):
    @contextmanager
    def serve(profile):
        served = Served(profile)
        monkeypatch.setattr(logging.getLogger(), "handlers", [])
        monkeypatch.setattr(sensor, "open_source", lambda *_: served.arm)
        monkeypatch.setattr("emgctl.gui.backend.running.drain", lambda _: None)
        thread = threading.Thread(target=served.backend.serve)
        thread.start()
        try:
            served.backend.submit(Connect("serial:puppet"))
            wait_for(lambda: served.state.running)
            yield served
        finally:
            served.backend.close()
            thread.join()

    return serve


def test_a_profile_with_no_file_is_corrected_and_put_back_while_it_runs(serving):
    with serving(profile := mistaking()) as served:
        recognizer = served.backend.runner.recognizer
        assert served.do(f"rest 2s; {MISTAKE}; rest 3s") == ["flexion"]
        taught = served.ask(Teach({entry_ids(profile)[0]: FREE}))
        assert [each.meant for each in served.state.profile.corrections] == [FREE]
        assert served.do(f"{MISTAKE}; rest 3s; flexion; rest 3s") == ["flexion"]
        refused = served.ask(Teach({entry_ids(profile, 2)[1]: FREE}))
        assert (refused.finding.severity, refused.undo) == ("warning", None)
        served.ask(Unteach(taught.undo))
        assert (served.state.profile.corrections, served.state.learning) == ((), 0)
        assert served.backend.runner.recognizer is recognizer


def test_what_a_terminal_teaches_reaches_the_window_whether_it_runs_or_not(serving, capsys):
    with serving(profile := saved()) as served:
        served.do(f"rest 2s; {MISTAKE}; rest 3s")
        assert main(["teach", str(entry_ids(profile)[0]), "--as", "nothing"]) == 0
        assert "Your run has taken it up" in capsys.readouterr().out
        assert len(served.state.profile.corrections) == 1
        assert served.do(f"{MISTAKE}; rest 3s") == []
        served.backend.submit(Disconnect())
        wait_for(lambda: served.state.source, "")
        assert main(["teach", "--undo"]) == 0
        wait_for(lambda: served.state.profile.corrections, ())


def test_an_activity_fires_nothing_while_it_is_recorded_and_is_ignored_afterwards(serving):
    activity = f"{MISTAKE}; rest 2s;" * 12
    with serving(mistaking()) as served:
        assert "flexion" in served.do(f"rest 2s; {MISTAKE}; rest 3s")
        served.backend.submit(IgnoreActivity())
        wait_for(lambda: served.state.activity_s > 0)
        served.backend.submit(IgnoreActivity(begin=False))
        wait_for(lambda: (served.state.activity_s, served.backend.runner.recognizer.locked), (0, False))

        served.backend.submit(IgnoreActivity())
        wait_for(lambda: served.backend.runner.recognizer.locked)
        taught = served.answer(lambda: served.do(activity) == [] or pytest.fail("it fired"))
        assert (taught.finding.severity, served.state.activity_s) == ("ok", 0)
        assert [each.entry for each in served.state.profile.corrections] == [None]
        assert served.do(f"{MISTAKE}; rest 3s; flexion; rest 2s; extension; rest 2s") == ["flexion", "extension"]


@pytest.mark.timeout(600)
def test_one_click_corrects_a_mistake_and_all_of_it_is_there_after_a_restart(monkeypatch, tmp_path):
    for program in ("openbox", "xdotool"):
        need(program, program)
    saved()
    mapping = write_mapping(tmp_path, "bindings: {flexion: {key: right}}")
    for name, value in {"PYTHONPATH": ROOT / "tests", "OPENBLAS_NUM_THREADS": 1, "QT_QPA_PLATFORM": "xcb"}.items():
        monkeypatch.setenv(name, str(value))
    with x_server("1366x768") as screen, running(["openbox"], env=screen.env):
        for day in ("first_day", "next_day"):
            command = [sys.executable, Path(__file__).with_name("correcting.py"), day, mapping]
            done = subprocess.run(command, env=screen.env, capture_output=True, text=True)
            assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
