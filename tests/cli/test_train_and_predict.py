import json
from dataclasses import replace

from emgctl import Profile, Stream
from emgctl.cli import main
from emgctl.storage.writer import write_recording
from support.arm import calibration, scripted, trained
from support.system import emgctl


def test_train_reports_and_predict_starts_afresh_for_each_file(tmp_path):
    write_recording(calibration(), tmp_path / "cues.csv")
    write_recording(scripted("rest 1s; double flexion; rest 1s; open 1s"), tmp_path / "talk.csv")
    report = emgctl("train", "cues.csv", "-o", "me", "--lock", "double flexion", cwd=tmp_path).stdout
    assert "held-out" in report
    assert report.count("5 of 5") == 4

    lines = emgctl("predict", "talk.csv", "./talk.csv", "--json", cwd=tmp_path).stdout.splitlines()
    events = [(event["file"], event["type"]) for event in map(json.loads, lines) if event["type"] != "update"]
    assert events == [(file, kind) for file in ("talk.csv", "./talk.csv") for kind in ("unlock", "start", "end")]


def test_predict_names_the_file_that_does_not_fit(tmp_path):
    trained().save(tmp_path / "me.emgctl")
    write_recording(scripted("rest 1s", channels=2), tmp_path / "two.csv")
    done = emgctl("predict", "two.csv", "--profile", "me.emgctl", "--json", cwd=tmp_path, status=1)
    assert done.stdout == ""
    assert done.stderr.startswith("two.csv: error: the profile does not fit")


def test_train_never_saves_over_its_recording(tmp_path):
    (tmp_path / "cues.csv").write_text("precious")
    assert "overwrite" in emgctl("train", "cues.csv", "-o", "./cues.csv", cwd=tmp_path, status=1).stderr
    assert (tmp_path / "cues.csv").read_text() == "precious"


def test_wrong_usage_exits_with_2():
    assert "counted from 1" in emgctl("predict", "a.csv", "--channels", "0,1", status=2).stderr


def test_columns_in_another_order_are_read_by_name(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    trained().save("me.emgctl")
    talk = scripted("rest 2s; flexion 2s; rest 2s; extension 2s; rest 1s")
    write_recording(talk.columns([4, 5, 6, 7, 0, 1, 2, 3]), tmp_path / "talk.csv")

    def said(*words):
        assert main([*words, "--profile", "me.emgctl"]) == 0
        return capsys.readouterr().out

    for words in (["predict", "talk.csv"], ["run", "wasd", "--source", "file:talk.csv", "--fast", "--dry-run"]):
        events = map(json.loads, said(*words, "--json").splitlines())
        assert [event["gesture"] for event in events if event["type"] == "start"] == ["flexion", "extension"]
    assert "not turned" in said("sync", "--from", "talk.csv", "-o", "synced")
    said("train", "talk.csv", "-o", "added")
    assert (Profile.load("added").calibrations[-1].recording().samples == talk.samples).all()


def test_names_that_match_in_part_are_pointed_out(tmp_path):
    trained().save(tmp_path / "me.emgctl")
    rest = scripted("rest 1s")
    write_recording(replace(rest, stream=Stream(200, (*rest.stream.channels[:7], "spare"))), tmp_path / "a.csv")
    for words in (["predict", "a.csv"], ["run", "wasd", "--source", "file:a.csv", "--fast", "--dry-run"]):
        done = emgctl(*words, "--profile", "me.emgctl", cwd=tmp_path)
        assert "reads spare as emg8" in done.stderr
