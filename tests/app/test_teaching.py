"""Corrections in a run that is under way."""

import subprocess

import pytest

from emgctl import Profile, Recognizer
from emgctl.app import teacher
from emgctl.app.desktop import Desktop
from emgctl.cli import main
from emgctl.events import FREE
from emgctl.recognition.recognizer import take_over, wearing_of
from emgctl.storage.lessons import Lesson
from emgctl.training.fit import train
from emgctl.training.taught import teach_file
from emgctl.training.teaching import teach
from support.arm import calibration, scripted, trained
from support.mappings import write_mapping
from support.puppet import MISTAKE, entry_ids, live, mistaking, saved
from support.system import need
from support.x11 import wait_for, x_server

ROUND = "extension; rest 2s; close; rest 2s; open; rest 2s; flexion; rest 2s"


@pytest.fixture
def in_this_process(monkeypatch):
    """Another would take seconds to start."""
    monkeypatch.setattr(teacher, "learn_apart", lambda path, lesson: teach_file(path, lesson)[0])


def test_a_correction_on_a_turned_band_keeps_the_place_and_the_lock_and_holds_at_any_other_place():
    with live(profile := mistaking(lock="double extension"), turn=3) as run:
        assert run.do(f"rest 2s; double extension; rest 2s; {ROUND}; {MISTAKE}; rest 3s")[-1] == "flexion"
        taught, _ = teach(profile, Lesson({entry_ids(profile, 5)[-1]: FREE}))
        place = wearing_of(run.engine.recognizer)[:2]
        assert run.engine.take_up(taught) == "taken"
        assert (wearing_of(run.engine.recognizer)[:2], run.engine.recognizer.locked) == (place, False)
        assert place[0] != 0
        assert run.do(f"close; rest 2s; {MISTAKE}; rest 3s; flexion; rest 2s") == ["close", "flexion"]
        assert run.engine.recognizer.time * run.source.stream.rate == pytest.approx(run.source.rows - 1)
    with live(taught, seed=2) as run:
        assert run.do(f"rest 2s; double extension; rest 2s; {MISTAKE}; rest 3s; flexion; rest 2s") == ["flexion"]


def test_a_mistake_that_passed_for_a_turned_band_is_taken_back_from_the_belief_too():
    lookalike = "ring 1s; rest 3s;"
    with live(profile := trained()) as run:
        assert run.do("rest 2s;" + 3 * lookalike)
        taught, _ = teach(profile, Lesson({entry_ids(profile)[0]: FREE}))
        run.engine.take_up(taught)
        assert run.do(3 * lookalike + "flexion; rest 2s") == ["flexion"]


def test_a_held_key_outlasts_a_takeover_and_comes_up_when_the_gesture_ends(tmp_path, monkeypatch):
    monkeypatch.setattr("emgctl.app.succession._TAKE_OVER_S", 0.2)
    mapping = write_mapping(tmp_path, "bindings: {while close: {key: w}}")
    with live(profile := mistaking(), mapping, dry_run=True) as run:
        run.do(f"rest 2s; {MISTAKE}; rest 3s")
        taught, _ = teach(profile, Lesson({entry_ids(profile)[0]: FREE}))
        run.do("close 1s")
        assert run.engine.take_up(taught) == "waiting"
        assert ([call.phase for call in run.calls], run.engine.profile) == (["press"], profile)
        run.do("rest 1s")
        assert ([call.phase for call in run.calls], run.engine.profile) == (["press", "release"], taught)


@pytest.mark.parametrize("method", ["spans", "windows"])
def test_a_gesture_that_has_just_begun_is_heard_across_a_takeover(method):
    profile = trained() if method == "spans" else train([calibration()], method=method, report=False)
    samples, recognizer = scripted("rest 3s; flexion; rest 1s").samples, Recognizer(profile)
    events = recognizer.feed(samples[:603])
    assert take_over(recognizer, Recognizer(profile))
    events += recognizer.feed(samples[603:])
    unbroken = Recognizer(profile).feed(samples)
    assert [(e.t, e.type) for e in events] == [(e.t, e.type) for e in unbroken]
    assert "start" in {event.type for event in events}


def test_a_profile_with_other_gestures_is_not_taken_up():
    with live(profile := saved()) as run:
        trained(("flexion", "extension")).save(profile.path)
        assert run.engine.take_up() == "outdated"
        assert run.do("rest 2s; close; rest 1s") == ["close"]
        assert "Start it again" in run.problems[0]


def test_a_binding_corrects_the_movement_before_its_own_gestures(tmp_path, in_this_process):
    mapping = write_mapping(tmp_path, "bindings: {double open: {teach: nothing}}")
    with live(profile := saved(), mapping) as run:
        run.do(f"rest 2s; {MISTAKE}; rest 3s; double open; rest 3s")
        wait_for(lambda: len(run.outcomes), 1, patience_s=120)
        assert [each.entry[0] for each in run.engine.profile.corrections] == entry_ids(profile)[:1]
        assert [call.label for call in run.calls] == ["teach nothing"]


def test_a_dry_run_teaches_nothing_and_a_binding_may_name_only_the_profiles_gestures(tmp_path, capsys):
    with live(saved(), write_mapping(tmp_path, "bindings: {open: {teach: nothing}}"), dry_run=True) as run:
        run.corrected = pytest.fail
        assert run.do("rest 2s; open; rest 1s") == ["open"]
    assert main(["check", write_mapping(tmp_path, "bindings: {open: {teach: flexoin}}"), "--profile", "me"]) == 1
    assert 'did you mean "flexion"' in capsys.readouterr().err


def test_the_hotkey_says_that_the_last_gesture_was_wrong(monkeypatch, in_this_process):
    need("xdotool", "xdotool")
    with x_server() as screen:
        monkeypatch.setenv("DISPLAY", screen.env["DISPLAY"])
        with (desktop := Desktop(pytest.fail, sound=False)):
            listening = desktop._unstarted.settled
            with live(profile := saved(), desktop=desktop) as run:
                wait_for(listening.is_set)
                subprocess.run(["xdotool", "key", "ctrl+alt+shift+w"], check=True)
                wait_for(lambda: len(run.outcomes), 1)
                assert run.outcomes[0].message == "there is nothing to correct"
                run.do(f"rest 2s; {MISTAKE}; rest 3s")
                subprocess.run(["xdotool", "key", "ctrl+alt+shift+w"], check=True)
                wait_for(lambda: len(run.outcomes), 2, patience_s=120)
                assert run.do(f"{MISTAKE}; rest 3s") == []
    assert len(Profile.load(profile.path).corrections) == 1
