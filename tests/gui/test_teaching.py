import logging
import threading
from contextlib import contextmanager

import pytest

from emgctl import Event
from emgctl.events import FREE
from emgctl.gui.backend import sensor
from emgctl.gui.backend.serving import Backend
from emgctl.gui.commands import Connect, Teach, Unteach
from emgctl.gui.messages import Taught
from emgctl.storage import history
from support.arm import trained
from support.puppet import MISTAKE, Puppet
from support.x11 import wait_for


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
    with serving(trained()) as served:
        engine = served.backend.runner.recognizer
        assert served.do(f"rest 2s; {MISTAKE}; rest 3s") == ["flexion"]
        wait_for(lambda: bool(history.entries(None)))
        taught = served.ask(Teach({history.entries(None)[0].id: FREE}))
        assert taught.finding.severity == "ok"
        assert [each.meant for each in served.state.profile.corrections] == [FREE]
        assert served.do(f"{MISTAKE}; rest 3s; flexion; rest 3s") == ["flexion"]
        served.ask(Unteach(taught.undo))
        assert (served.state.profile.corrections, served.state.learning) == ((), 0)
        assert served.backend.runner.recognizer is engine
