import gc
import sys

import numpy as np
import pytest
from brainflow.board_shim import BoardShim
from brainflow.data_filter import DataFilter

from emgctl.events import Stream
from emgctl.sources import ports
from emgctl.sources.registry import open_source
from support.opening import refusal
from support.sources import SourceContract, read_rows
from support.x11 import wait_for


@pytest.fixture(autouse=True)
def no_real_board(monkeypatch):
    prepare = BoardShim.prepare_session

    def prepare_stand_in(shim):
        assert shim.board_id in (-1, -3)
        prepare(shim)

    monkeypatch.setattr(BoardShim, "prepare_session", prepare_stand_in)
    monkeypatch.setattr(ports, "comports", list)


def playback(path, board, number, counter):
    """A source that replays a file as BrainFlow writes it, and the samples in the file."""
    data = np.random.default_rng(0).normal(0, 50, (BoardShim.get_num_rows(number), len(counter))).round(3)
    data[0] = counter
    data[BoardShim.get_timestamp_channel(number)] = 1.7e9 + np.arange(len(counter)) / 250
    DataFilter.write_file(data, str(path), "w")
    return f"brainflow:playback,file={path},master_board={board}", data[BoardShim.get_exg_channels(number)].T


class TestContract(SourceContract):
    @pytest.fixture
    def opened(self):
        with open_source("brainflow:synthetic") as source:
            yield source


@pytest.mark.parametrize("name", ["synthetic", "-1", "SYNTHETIC_BOARD"])
def test_a_board_goes_by_its_name_or_its_number(name):
    with open_source(f"brainflow:{name}") as source:
        assert source.stream == Stream.numbered(250, 16)
        assert source.live


def test_the_synthetic_board_gives_its_sines_with_nothing_lost():
    with open_source("brainflow:synthetic") as source:
        samples = read_rows(source, 300)[:300]
    assert np.isfinite(samples).all()
    peaks = np.abs(np.fft.rfft(samples[:250] - samples[:250].mean(axis=0), axis=0)).argmax(axis=0)
    assert peaks[:3].tolist() == [5, 10, 15]


@pytest.mark.parametrize(("board", "number"), [("cyton", 0), ("pieeg", 56)])
def test_a_playback_gives_the_file_and_ends(tmp_path, board, number):
    spec, expected = playback(tmp_path / "a.tsv", board, number, np.arange(230, 280) % 256)
    with open_source(spec) as source:
        assert source.stream == Stream.numbered(250, 8)
        np.testing.assert_allclose(read_rows(source, 1000), expected)


@pytest.mark.parametrize(
    ("board", "number", "counter", "lost"),
    [
        ("cyton", 0, [253, 254, 1, 2, 4], [2, 3, 6]),
        ("cyton_daisy", 2, [252, 254, 0, 4], [3]),
        ("ganglion", 1, [199, 199, 200, 200, 0, 101, 101, 103, 103], [7, 8]),
    ],
)
def test_a_jump_in_the_counter_becomes_lost_rows(tmp_path, board, number, counter, lost):
    spec, expected = playback(tmp_path / "a.tsv", board, number, counter)
    with open_source(spec) as source:
        samples = read_rows(source, 1000)
    assert np.flatnonzero(np.isnan(samples).all(axis=1)).tolist() == lost
    np.testing.assert_allclose(np.delete(samples, lost, axis=0), expected)


def test_a_board_that_dies_is_opened_again_and_outlives_its_old_session():
    with open_source("brainflow:synthetic") as source:
        BoardShim.release_all_sessions()
        wait_for(lambda: np.isnan(source.read(0.1)).any())
        gc.collect()
        assert np.isfinite(read_rows(source, 20)).all()
        assert source.reconnections == 1


def test_opening_a_board_twice_is_refused_and_harms_nothing():
    with open_source("brainflow:synthetic") as source:
        assert "ANOTHER_BOARD_IS_CREATED" in refusal("brainflow:synthetic")
        gc.collect()
        assert np.isfinite(read_rows(source, 20)).all()


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ("", "names no board"),
        ("cyten", 'did you mean "cyton"'),
        ("cyton", "brainflow:cyton,serial_port=/dev/ttyUSB0"),
        ("cyton,port=x", "did you mean"),
        ("cyton,serial_port={folder}/ttyUSB9", "there is no port"),
        ("emotibit", "no EMG channels"),
        ("gforce_pro", "works only on Windows"),
        ("synthetic,timeout=soon", "timeout=NUMBER"),
        ("synthetic,master_board=cyton", "takes no master_board"),
        ("playback,file=a", "needs master_board"),
        ("playback,file={folder}/none,master_board=cyton", "cannot read"),
    ],
)
def test_bad_requests_are_explained(argument, words, tmp_path):
    assert words in refusal("brainflow:" + argument.format(folder=tmp_path))


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "is empty"), ("1\t2\n", "2 columns"), ("time,emg\n", "plain numbers"), ("1\r2\r", "plain numbers")],
)
def test_a_file_that_brainflow_did_not_write_is_refused(tmp_path, text, words):
    (tmp_path / "a").write_text(text)
    assert words in refusal(f"brainflow:playback,file={tmp_path / 'a'},master_board=cyton")


def test_a_missing_brainflow_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    assert 'pip install ".[brainflow]"' in refusal("brainflow:synthetic")
