import json
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from emgctl import Profile, Recognizer
from emgctl.cli import main
from emgctl.events import FREE
from emgctl.storage import history
from emgctl.storage.earlier import Earlier
from emgctl.storage.home import profile_path
from emgctl.storage.writer import write_recording
from emgctl.training import teaching
from emgctl.training.sync import sync
from support.arm import scripted, trained
from support.puppet import MISTAKE, entry_ids, mistaking, saved

TWICE = f"rest 2s; {MISTAKE}; rest 3s; flexion; rest 3s; {MISTAKE}; rest 3s"


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr("emgctl.training.held_out.N_FOLDS", 2)  # for speed

    def run(*words, status=0):
        capsys.readouterr()
        assert main(list(map(str, words))) == status
        return capsys.readouterr()

    def replay(script=TWICE, profile="me", **arm):
        write_recording(scripted(script, **arm), tmp_path / "day.csv")
        run("run", "--json", "--fast", "--source", f"file:{tmp_path / 'day.csv'}", "--profile", profile)
        return entry_ids(Profile.load(profile), 0)

    run.replay = replay
    return run


def started(script=TWICE, profile=None, **arm):
    events = Recognizer(profile or Profile.load("me")).feed(scripted(script, seed=2, **arm).samples)
    return [event.gesture for event in events if event.type == "start"]


def same_model(first, second):
    ours, theirs = first.model.arrays, second.model.arrays
    return ours.keys() == theirs.keys() and all(np.array_equal(ours[name], theirs[name]) for name in ours)


def test_a_mistake_stays_silent_is_marked_in_the_history_and_can_be_taken_back(command):
    before = saved()
    first, *_ = command.replay()
    assert started() == ["flexion"] * 3
    assert "was nothing" in command("teach", first, "--as", "nothing").out
    assert started() == ["flexion"]
    assert json.loads(command("history", "--json").out.splitlines()[0])["corrected"] == "nothing"
    assert json.loads(zipfile.ZipFile(before.path).read("profile.json"))["format"] == 1
    with pytest.raises(SystemExit, match="2"):
        command("teach", first, "last", "--undo")
    command("teach", first, "--undo")
    assert same_model(Profile.load("me"), before)
    assert "no correction to take back" in command("teach", "--undo", status=1).err


def test_a_missed_gesture_is_learnt_and_a_second_word_on_an_entry_replaces_the_first(command):
    saved()
    command.replay(script := "rest 2s; flexion; rest 2s; extension; rest 2s; ring 1s; rest 3s")

    def confidence():
        (recognizer := Recognizer(Profile.load("me"))).feed(scripted(script, seed=2).samples[:-700])
        return recognizer.confidences["open"]

    assert confidence() < 0.3
    command("teach", "last", "--as", "close")
    command("teach", "last", "--as", "open")
    assert [each.meant for each in Profile.load("me").corrections] == ["open"]
    assert confidence() > 0.8


def test_a_real_gesture_cannot_be_disowned_and_is_left_out_of_a_longer_list(command):
    before = saved().path.read_bytes()
    mistake, real, _ = command.replay()
    assert 'would spoil "flexion"' in command("teach", real, "--as", "nothing", status=1).err
    assert profile_path("me").read_bytes() == before
    assert "left out 1" in command("teach", mistake, real, "--as", "nothing").err
    assert started() == ["flexion"]


def test_an_activity_that_is_full_of_a_gesture_is_refused():
    recording = scripted("close 1s; rest 0.5s;" * 20)
    lesson = teaching.Lesson(activity=history.Clip(recording.samples, recording.stream, 0, 0))
    with pytest.raises(teaching.EmgctlError, match='would spoil "close"'):
        teaching.teach(mistaking(), lesson)


def test_the_held_out_trials_refuse_what_gets_past_the_likeness_of_single_movements(monkeypatch):
    monkeypatch.setattr("emgctl.methods.spans.likeness.NEAR", 0)
    own = mistaking().calibrations[0].recording()
    lesson = teaching.Lesson(activity=history.Clip(own.samples, own.stream, 0, 0))
    with pytest.raises(teaching.EmgctlError, match="calibrated tries would still work"):
        teaching.teach(mistaking(), lesson)


def test_only_the_movement_is_labelled_when_gestures_lie_beside_it(command):
    saved()
    command.replay(f"rest 2s; extension; rest 1s; {MISTAKE}; rest 0.5s; extension; rest 3s")
    (entry,) = [each for each in history.entries(profile_path("me")) if each.gesture == "flexion"]
    command("teach", entry.id, "--as", "nothing")
    recording = Profile.load("me").calibrations[-1].recording()
    (run,) = [run for run in recording.runs() if run.label]
    assert (run.label, (run.end - run.start) / recording.stream.rate) == (FREE, pytest.approx(1.1, abs=0.25))


def test_corrections_are_bounded_and_push_out_no_earlier_calibration(command, monkeypatch):
    monkeypatch.setattr(teaching, "MOST_MOVEMENTS", 1)
    trained(("flexion", "extension")).save(profile_path("me"))
    saved()
    first, _, last = command.replay()
    for number in (first, last, first):
        command("teach", number, "--as", "nothing")
    assert [each.entry[0] for each in Profile.load("me").corrections] == [first]
    copies = [Profile.load(copy) for copy in Earlier(profile_path("me")).copies()]
    assert [(len(each.gestures), len(each.corrections)) for each in copies] == [(4, 1), (4, 0), (2, 0)]


def test_a_correction_turns_with_a_sync_whether_that_comes_before_or_after_it(command):
    profile, sample = saved(), scripted("rest 2s; flexion 2s; rest 2s; extension 2s; rest 1s", turn=2)
    lesson = teaching.Lesson({command.replay()[0]: FREE})
    taught_first = sync(teaching.teach(profile, lesson)[0], sample).profile
    synced_first = teaching.teach(sync(profile, sample).profile, lesson)[0]
    assert started(profile=taught_first, turn=2) == started(profile=synced_first, turn=2) == ["flexion"]


def test_an_entry_that_does_not_say_where_the_band_sat_can_be_taught(command):
    saved()
    first, *_ = command.replay()
    with closing(sqlite3.connect(history.history_file())) as database, database:
        database.execute("UPDATE entries SET layout = json_remove(layout, '$.wearing', '$.aligned')")
    assert history.clip(first).wearing is None
    command("teach", first, "--as", "nothing")
    assert started() == ["flexion"]


def test_what_cannot_be_taught_is_refused_with_the_reason(command):
    replace(profile := saved(), calibrations=()).save(profile_path("bare"))
    trained(("press",), channels=1).save(profile_path("switch"))
    (press,), (first, *_) = command.replay("rest 2s; press; rest 2s", "switch", channels=1), command.replay()
    before = profile.path.read_bytes()
    for words, reason in {
        (first, "--as", "flexoin"): 'did you mean "flexion"',
        (press, "--as", "nothing"): "belongs to another profile",
        (10**30, "--as", "nothing"): "has no entry",
        (first, "--undo"): "has not been corrected",
        (press, "--as", "nothing", "--profile", "switch"): "raise its on level",
        (first, "--as", "nothing", "--profile", "bare"): "calibrate a profile of your own",
        (first, "--as", "nothing", "--profile", "anyone"): "calibrate a profile of your own",
    }.items():
        assert reason in command("teach", *words, status=1).err
    assert profile.path.read_bytes() == before
