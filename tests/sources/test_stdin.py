import os
import re
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress

import numpy as np
import pytest

from emgctl.cli import main
from emgctl.events import Stream
from emgctl.sources import stdin
from emgctl.sources.base import SourceRequest
from emgctl.sources.registry import open_source
from emgctl.storage.reader import read_recording
from support.boards import board_profile, board_signal, encode, readings
from support.opening import refusal
from support.sketches import printed
from support.sources import SourceContract, read_rows
from support.system import EMGCTL, ROOT
from support.x11 import running


@pytest.fixture
def pipe_in(monkeypatch):
    """Pipes lines in at a rate and then stays open, or with no rate gives them at once and ends."""

    def write(file, lines, rate):
        began = time.monotonic()
        with file, suppress(BrokenPipeError):
            for n, line in enumerate(lines if rate else [b"".join(lines)]):
                if rate and done.wait(began + n / rate - time.monotonic()):
                    return
                file.write(line)
            done.wait(None if rate else 0)

    def pipe_in(lines, rate=None):
        reading, writing = os.pipe()
        monkeypatch.setattr(sys, "stdin", opened.enter_context(os.fdopen(reading)))
        writer = threading.Thread(target=write, args=(os.fdopen(writing, "wb", 0), lines, rate), daemon=True)
        writer.start()
        pipe = stdin._pipe(sys.stdin)
        opened.callback(drain, pipe)
        assert rate or pipe.is_all_there(60, 60)

    def drain(pipe):
        done.set()
        with suppress(EOFError):
            while True:
                pipe.take(1)

    done = threading.Event()
    with ExitStack() as opened:
        yield pipe_in


def ended(lines):
    return [line + b"\n" for line in lines]


class TestContract(SourceContract):
    @pytest.fixture
    def opened(self, pipe_in):
        pipe_in(encode("text", readings(20_000, 2)), 200)
        with open_source("stdin", SourceRequest(rate=200)) as source:
            yield source


def test_a_live_program_is_read_at_the_rate_of_its_profile(pipe_in):
    sent = readings(20_000, 2)
    pipe_in(encode("text", sent), 200)
    with open_source("stdin", SourceRequest(fast=True, expected=Stream.numbered(200, 2))) as source:
        assert (source.live, source.stream) == (True, Stream.numbered(200, 2))
        assert read_rows(source, 1)[-1].tolist() in sent.tolist()


@pytest.mark.parametrize("rows", [20, 100_000])
def test_input_that_is_all_there_is_replayed_from_its_first_line_to_its_last(pipe_in, rows):
    sent = readings(rows, 2)
    pipe_in([b"\xef\xbb\xbf" + b"".join(encode("text", sent)).strip()])
    with open_source("stdin", SourceRequest(rate=10_000, fast=rows > 20)) as source:
        assert not source.live
        np.testing.assert_array_equal(read_rows(source, rows + 1), sent)


@pytest.mark.parametrize("form", ['{{"time":{ms},"emg":{v}}}', "DATA,{ms},{v}", "{t:.3f},{v},rest"])
def test_the_lines_are_a_boards_and_their_clock_gives_the_rate(pipe_in, form):
    lines = printed(form, 50)
    pipe_in(ended([b"Ready", *lines[:70], *(line.replace(b"rest", b"fist") for line in lines[70:])]))
    with open_source("stdin", SourceRequest(fast=True)) as source:
        assert source.stream == Stream(50, ("emg1",))
        assert read_rows(source, 999)[:, 0].tolist() == [float(line) for line in printed("{v}", 50)]


@pytest.mark.parametrize(
    ("lines", "rate", "words"),
    [
        ([], None, "the input is empty"),
        ([], 1, "flush=True"),
        ([b"Traceback", b"OSError: no device"], None, 'it said "OSError: no device"'),
        (printed("{v}", 50), None, "give --rate"),
    ],
)
def test_input_that_cannot_be_read_is_explained(pipe_in, monkeypatch, lines, rate, words):
    monkeypatch.setattr(stdin, "PATIENCE_S", 0.1 if rate else 60)
    pipe_in(ended(lines), rate)
    assert words in refusal("stdin")


def test_a_recording_in_a_pipe_is_not_calibrated_on(pipe_in, capsys):
    pipe_in(ended(printed("{ms},{v}", 50)))
    assert main(["calibrate", "--source", "stdin"]) == 1
    assert "cannot follow cues" in capsys.readouterr().err


def test_a_terminal_is_no_sensor(monkeypatch):
    master, slave = os.openpty()
    with os.fdopen(master), os.fdopen(slave) as terminal:
        monkeypatch.setattr(sys, "stdin", terminal)
        assert "nothing is piped" in refusal("stdin")


def test_a_gesture_in_a_pipe_fires_and_the_run_ends_with_its_input(tmp_path):
    board_profile().save(tmp_path / "me.emgctl")
    lines = b"".join(encode("text", board_signal("rest 2s; flexion 1s; rest 1s")))
    options = ["--json", "--fast", "--profile", tmp_path / "me.emgctl", "--source", "stdin", "--rate", "1000"]
    run = subprocess.run([EMGCTL, "run", *options], input=lines, capture_output=True, check=True)
    assert run.stdout.count(b'"type": "start", "gesture": "flexion"') == 1


def test_the_manuals_program_is_heard_live(tmp_path):
    program = re.search(r"# sensor.py\n(.*?)```", (ROOT / "docs/links.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    record = [EMGCTL, "record", "-o", tmp_path / "a.csv", "--source", "stdin", "--rate", "200", "--seconds", "1"]
    with running([sys.executable, "-c", program], stdout=subprocess.PIPE) as sensor:
        subprocess.run(record, stdin=sensor.stdout, capture_output=True, check=True)
    assert read_recording(tmp_path / "a.csv").samples.shape == (200, 2)
