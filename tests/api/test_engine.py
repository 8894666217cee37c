import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import emgctl
from emgctl import EmgctlError, hookimpl
from emgctl.api import inbox
from emgctl.bus import Bus
from emgctl.sources.sim import SimSource
from emgctl.storage.home import home
from emgctl.storage.writer import write_recording
from support.arm import scripted, trained
from support.mappings import Recorder, bus_of, write_mapping
from support.x11 import wait_for, x_server

TALK = "rest 1s; extension; rest 1.5s; flexion; rest 1s"
HOLD = "script=rest 1s; close 5min"


class Desk(Recorder):
    """Also offers the source `band`, which is the simulated arm until it is told to break."""

    broken = False

    @hookimpl
    def emgctl_sources(self):
        desk = self

        class Band(SimSource):
            def read(self, timeout_s):
                if desk.broken:
                    raise EmgctlError("the band broke")
                return super().read(timeout_s)

            def close(self):
                desk.log.append("closed")

        return {"band": Band}


@pytest.fixture
def desk(monkeypatch):
    desk = Desk()
    monkeypatch.setattr(Bus, "discover", lambda on_problem: bus_of(on_problem, desk=desk))
    return desk


@pytest.fixture
def walk(tmp_path):
    return write_mapping(tmp_path, "bindings: {while close: {key: w}}")


def starts(events):
    return [event.gesture for event in events if event.type == "start"]


def test_a_replay_gives_the_recognisers_events_however_small_the_queue(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(inbox, "MOST_WAITING", 2)
    write_recording(scripted(TALK), tmp_path / "talk.csv")
    trained().save(tmp_path / "me.emgctl")
    with emgctl.Engine(source=f"file:{tmp_path}/talk.csv", profile=tmp_path / "me.emgctl", fast=True) as engine:
        events = list(engine)
    recognizer = emgctl.Recognizer(trained())
    expected = recognizer.feed(scripted(TALK).samples) + recognizer.finish()
    assert [event.to_dict() for event in events] == [event.to_dict() for event in expected]
    assert starts(events) == ["extension", "flexion"]
    assert (capfd.readouterr(), (home() / "last.json").exists()) == (("", ""), False)


def test_it_works_on_another_thread_and_stops_from_this_one():
    engine, begun = emgctl.Engine(source=f"sim:{HOLD}", profile=trained()), threading.Event()

    def listen():
        with engine:
            return [event.type for event in engine if event.type != "start" or not begun.set()]

    with ThreadPoolExecutor() as pool:
        heard = pool.submit(listen)
        assert begun.wait(60)
        engine.stop()
        assert heard.result(60)[-1] == "end"


def test_an_exception_in_the_with_releases_everything_and_no_signal_handler_is_set(desk, walk, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: desk.log.append("handler"))
    with pytest.raises(KeyboardInterrupt), emgctl.Engine(f"band:{HOLD}", trained(), walk):
        wait_for(lambda: "down w" in desk.log)
        raise KeyboardInterrupt
    monkeypatch.undo()
    assert desk.log[1:] == ["down w", "up w", "stop", "closed"]


def test_with_nobody_reading_keys_are_released_and_few_events_are_kept(desk, walk, monkeypatch, caplog):
    monkeypatch.setattr(inbox, "MOST_WAITING", 10)
    with emgctl.Engine("band:script=" + "rest 1s; close 2s;" * 5, trained(), walk, fast=True) as engine:
        wait_for(lambda: "closed" in desk.log)
        kept = [event.type for event in engine]
    assert desk.log[1:] == ["down w", "up w"] * 5 + ["stop", "closed"]
    assert len(kept) <= 20
    assert [kind for kind in kept if kind in ("start", "end")] == ["start", "end"]
    assert "nothing is reading" in caplog.text


def test_a_replay_that_waits_for_its_reader_can_be_left(desk, monkeypatch):
    monkeypatch.setattr(inbox, "MOST_WAITING", 2)
    with emgctl.Engine(f"band:{HOLD}", trained(), fast=True) as engine:
        next(iter(engine))
    assert desk.log == ["closed"]


@pytest.mark.parametrize("reading", [True, False])
def test_a_source_that_fails_releases_and_its_error_is_raised(desk, walk, reading):
    with pytest.raises(EmgctlError, match="broke"), emgctl.Engine(f"band:{HOLD}", trained(), walk) as engine:
        wait_for(lambda: "down w" in desk.log)
        desk.broken = True
        wait_for(lambda: desk.log[1:], ["down w", "up w", "stop", "closed"])
        if reading:
            list(engine)
            pytest.fail("the loop ended as if the source had")


def test_a_source_that_does_not_fit_is_refused_on_entering_and_closed(desk, walk):
    with pytest.raises(EmgctlError, match="the signal has 3"):
        emgctl.Engine("band:channels=3", trained(), walk).__enter__()
    assert desk.log[1:] == ["stop", "closed"]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"source": None}, "no source to read"),
        ({"source": 3}, "give text"),
        ({"profile": None}, "no profile yet"),
        ({"mapping": "presentaton"}, 'did you mean "presentation"'),
        ({"rate": -1}, "not a sample rate"),
        ({"channels": [0, 1]}, "count from 1"),
    ],
)
def test_bad_arguments_are_explained(given, words):
    with pytest.raises(EmgctlError, match=words):
        emgctl.Engine(**{"source": "sim", "profile": trained(), **given})


def test_it_runs_once_and_only_in_a_with():
    engine = emgctl.Engine("sim", trained())
    with pytest.raises(EmgctlError, match="has not started"):
        list(engine)
    with engine, pytest.raises(EmgctlError, match="only once"):
        engine.__enter__()


def test_a_script_that_exits_inside_the_with_leaves_no_key_down_and_prints_nothing(tmp_path):
    trained(("extension", "close")).save(tmp_path / "me.emgctl")
    script = f"""import emgctl
emgctl.Engine("sim", "me.emgctl", "presentation")  # It warns that the profile lacks some gestures.
emgctl.Engine("sim:{HOLD}", "me.emgctl", {write_mapping(tmp_path, "bindings: {while close: {key: w}}")!r}).__enter__()
input()"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with (
        x_server() as screen,
        screen.input_log() as log,
        subprocess.Popen([sys.executable, "-c", script], env=screen.env, cwd=tmp_path, **pipes) as process,
    ):
        wait_for(screen.keys_down, {"w"})
        assert process.communicate(b"\n", 60)[0] == b""
        log.expect("+w -w")


def test_importing_is_lazy():
    script = "import sys, emgctl; assert 'numpy' not in sys.modules; emgctl.Engine; assert 'scipy' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
