import signal
import subprocess
import time

import numpy as np

from emgctl.storage.reader import read_recording
from emgctl.storage.writer import write_recording
from support.arm import scripted
from support.system import EMGCTL, emgctl


def test_it_saves_the_chosen_channels_for_exactly_as_long_as_asked(tmp_path):
    played, saved = scripted("rest 1s; flexion 1s"), tmp_path / "out.csv"
    write_recording(played, tmp_path / "in.csv")
    words = ["--seconds", "1.3", "--channels", "2,5", "--label", "free", "--fast"]
    emgctl("record", "--source", f"file:{tmp_path / 'in.csv'}", "-o", saved, *words)
    recording = read_recording(saved)
    assert (recording.stream.rate, recording.stream.channels) == (200, ("emg2", "emg5"))
    assert np.array_equal(recording.samples, played.samples[:260, [1, 4]])
    assert set(recording.labels) == {"free"}


def test_the_rows_are_on_disk_while_it_runs(tmp_path):
    path = tmp_path / "out.csv"
    with subprocess.Popen([EMGCTL, "record", "--source", "sim", "-o", path], stderr=subprocess.PIPE, text=True) as run:
        while run.poll() is None and not (path.exists() and path.read_bytes().count(b"\n") > 50):
            time.sleep(0.05)
        run.send_signal(signal.SIGINT)
        assert "Saved" in run.stderr.read()
    assert len(read_recording(path).samples) >= 45


def test_it_replaces_a_file_only_when_told_to(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("precious")
    words = ["record", "-o", path, "--seconds", "1", "--fast", "--source"]
    assert "--overwrite" in emgctl(*words, "sim", status=1).stderr
    emgctl(*words, "no-such-source", "--overwrite", status=1)
    assert path.read_text() == "precious"
    emgctl(*words, "sim", "--overwrite")
    assert read_recording(path).seconds == 1


def test_a_tilde_that_names_no_user_is_part_of_the_name(tmp_path):
    emgctl("record", "--source", "sim", "--seconds", "1", "--fast", "-o", "~take1.csv", cwd=tmp_path)
    assert read_recording(tmp_path / "~take1.csv").seconds == 1
