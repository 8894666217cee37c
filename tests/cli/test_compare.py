import json
import shlex

import numpy as np
from scipy.io import savemat

from emgctl.cli import main
from emgctl.methods.windows.classifiers import CLASSIFIERS
from emgctl.storage.profile import Profile
from emgctl.storage.writer import write_recording
from support.arm import calibration
from support.system import emgctl

PAIR = ("flexion", "extension")


def test_every_classifier_is_ranked_and_the_printed_command_trains_the_best(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_recording(calibration(PAIR, repeats=4, free_s=0, channels=4), tmp_path / "my $cues.csv")
    words = 'compare "my $cues.csv" --folds 2 --channels 1,3 --jobs 1 --html a.html --relabel "flexion=wave in"'
    assert main(shlex.split(words)) == 0
    lines = capsys.readouterr().out.splitlines()
    ranked = [line.split()[0] for line in lines if "% ±" in line]
    assert sorted(ranked) == sorted(["default", *CLASSIFIERS])
    assert "image/svg" in (tmp_path / "a.html").read_text("utf-8")

    assert main(shlex.split(lines[-1])[1:]) == 0
    profile = Profile.load("chosen")
    assert (profile.recipe.get("classifier", "default"), profile.picked) == (ranked[0], (0, 2))
    assert profile.gestures == ("extension", "wave in")


def test_people_are_compared_within_and_across_in_parallel(tmp_path):
    for name, arm in (("one.csv", {}), ("two.csv", {"seed": 1, "turn": 2})):  # Half a turn swaps the two gestures.
        write_recording(calibration(PAIR, repeats=4, free_s=0, channels=4, **arm), tmp_path / name)
    done = emgctl(
        "compare", "one.csv", "two.csv", "--people", "--method=lda,svm-rbf", "--jobs=2", "--json", cwd=tmp_path
    )
    rows = json.loads(done.stdout)["rows"]
    assert {row["method"] for row in rows} == {"lda", "svm-rbf"}
    for row in rows:
        assert row["within"]["each"] == [1, 1]
        assert row["across"]["accuracy"] <= 0.5
        assert row["fit_ms"] > 0
        assert row["train"] == f"emgctl train one.csv --method {row['method']} -o chosen"
    assert "6 of 6" in done.stderr


def test_the_printed_command_reads_the_file_as_the_comparison_did(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cues = calibration(PAIR, repeats=4, free_s=0, channels=4)
    samples = cues.samples[: len(cues.samples) // 2 * 2].reshape(-1, 8)
    labels = np.select([cues.labels == name for name in PAIR], [1, 2])[: 2 * len(samples) : 2]
    savemat("cues.mat", {"first": samples, "second": samples[:, :2], "labels": labels})
    reading = ["--rate", "200", "--samples-per-row", "2", "--matrix", "first"]
    assert main(["compare", "cues.mat", *reading, "--method", "lda", "--folds", "2", "--jobs", "1"]) == 0
    assert main(shlex.split(capsys.readouterr().out.splitlines()[-1])[1:]) == 0
    assert len(Profile.load("chosen").picked) == 4
