import socket
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from emgctl.errors import EmgctlError
from emgctl.sources.base import SourceRequest
from emgctl.sources.registry import open_source
from emgctl.sources.serial import detect
from emgctl.sources.serial import source as source_module
from support.boards import Board, assert_true_to, encode, readings, spiker_message
from support.sources import SourceContract, read_rows
from support.x11 import wait_for

SENT = readings(30_000, 2)


@pytest.fixture
def board(tmp_path):
    with Board(tmp_path) as board:
        yield board


def connect(board, options="", **request):
    return open_source(f"serial:{board.path}{options}", SourceRequest(**request))


def usb(device, vid=0x2341, pid=0x43):
    return SimpleNamespace(device=str(device), vid=vid, pid=pid, serial_number="7", location="1-1")


class TestContract(SourceContract):
    @pytest.fixture
    def opened(self, board):
        board.play(encode("emgctl", SENT[:20_000]), 1000)
        with connect(board) as source:
            yield source


@pytest.mark.parametrize(("format", "baud", "rate"), [("olimex", 57600, 250), ("text", 9600, 92)])
def test_format_baud_and_rate_are_found(board, format, baud, rate):
    board.baud = baud
    board.play(encode(format, SENT), rate)
    with connect(board) as source:
        assert (source.format, source.baud, source.nominal_rate) == (format, baud, None)
        assert source.stream.rate == pytest.approx(rate, rel=0.04)
        assert source.status.startswith(f"{format} at {baud} baud")
        assert_true_to(read_rows(source, 50), SENT)


def test_a_given_rate_is_taken_and_losses_are_counted(board):
    frames = encode("olimex", SENT)
    board.play([frame for n, frame in enumerate(frames) if n % 100 not in (50, 51)], 1000)
    with connect(board, ",format=olimex,baud=57600,channels=2", rate=256) as source:
        samples = read_rows(source, 300)
        assert source.stream.rate == 256
        assert source.lost_samples >= np.isnan(samples[:, 0]).sum() >= 6
        assert_true_to(samples, SENT)
        wait_for(lambda: source.read(0.05) is not None and "lost" in source.status)


def test_a_board_on_the_network():
    def serve():
        with server.accept()[0] as peer:
            peer.recv(100)  # The greeting shows that the port is open.
            peer.sendall(b"".join(encode("emgctl", SENT[:500])))
            peer.recv(100)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        with open_source(f"serial:socket://127.0.0.1:{server.getsockname()[1]}") as source:
            np.testing.assert_array_equal(read_rows(source, 500), SENT[:500])


def test_a_board_that_restarts_on_opening_is_waited_for(board):
    def boot():
        board.wait_to_hear(b"WHORU")
        board.write(b"\xfe\x00ready in 3 s\r\n")
        board.pace(encode("emgctl", SENT), 1000)

    board.run(boot)
    with connect(board) as source:
        assert_true_to(read_rows(source, 100), SENT)
        assert (source.nominal_rate, source.lost_samples) == (1000, 0)


def test_a_chords_board_is_asked_started_and_stopped(board):
    def chords():
        board.wait_to_hear(b"WHORU\n")
        board.write(b"NPG-LITE\r\n")
        board.wait_to_hear(b"START\n")
        board.pace(encode("chords", SENT), 500)

    board.baud = 230400
    board.run(chords)
    with connect(board) as source:
        assert (source.format, source.baud, source.stream.rate) == ("chords", 230400, 500)
        assert_true_to(read_rows(source, 100), SENT)
        assert board.listen().endswith(b"START\n")  # Any further byte would stop it.
    assert board.listen().endswith(b"STOP\n")


def stream_as_spiker(board, kind):
    frames = encode("spikershield", SENT)
    board.pace(frames, 2000, until=lambda: b"b:;" in board.listen())
    board.write(spiker_message(b"HWT:%s;" % kind))
    board.pace(frames, 2000)


def test_a_spikerbox_is_started_and_halted(board):
    def box():
        board.wait_to_hear(b"start:;")
        stream_as_spiker(board, b"MSBPCDC")

    board.run(box)
    with connect(board, ",format=spikershield") as source:
        assert source.stream.rate == 10_000
    assert board.listen().endswith(b"h:;\n")


def test_a_spikershield_is_set_to_the_channels_asked_for(board):
    def shield():
        board.pace(encode("spikershield", readings(60_000, 1)), 2000, until=lambda: b"c:2;" in board.listen())
        stream_as_spiker(board, b"MUSCLESS")

    board.run(shield)
    with connect(board, ",channels=2") as source:
        assert (source.format, source.stream.rate, len(source.stream.channels)) == ("spikershield", 5000, 2)


def test_an_unplugged_board_comes_back_under_another_name_but_not_in_another_shape(board, monkeypatch):
    monkeypatch.setattr(source_module, "list_ports", lambda: [usb(board.path)])
    board.play(encode("emgctl", SENT), 1000)
    with open_source("serial") as source:

        def status():
            source.read(0.05)
            return source.status

        board.unplug()
        wait_for(lambda: "there is no port" in status())
        board.plug()
        board.play(encode("emgctl", readings(30_000, 3)), 1000)
        wait_for(status, "reconnecting: the device came back with 3 channels at 1000 Hz, not 2 channels at 1000 Hz")
        assert source.fault.startswith("The device came back with 3 channels")
        board.unplug()
        board.path = board.path.with_name("ttyOTHER")
        board.plug()
        board.play(encode("emgctl", SENT), 1000)
        assert np.isnan(read_rows(source, 1)).all()
        assert_true_to(read_rows(source, 100), SENT)
        assert source.port == str(board.path)


@pytest.mark.parametrize(
    ("ports", "words"),
    [
        ([], "no board is plugged in"),
        ([usb("/dev/dongle", 0x2458, 1), usb("/dev/built-in", None, None)], "no board is plugged in"),
        ([usb("/dev/one"), usb("/dev/two")], "serial:/dev/one"),
    ],
)
def test_a_bare_serial_needs_one_likely_port(monkeypatch, ports, words):
    monkeypatch.setattr(source_module, "list_ports", lambda: ports)
    with pytest.raises(EmgctlError, match=words):
        open_source("serial")


@pytest.mark.parametrize(
    ("frames", "options", "words"),
    [
        ([], "", "nothing comes from"),
        ([b"sensor not found\r\n"] * 30_000, "", 'it said "sensor not found"'),
        ([b"\xfe\x01\x99"] * 30_000, ",baud=9600", "at 9600 baud it is garbled"),
        (encode("emgctl", SENT), ",format=olimex", "cannot find olimex samples"),
        (encode("emgctl", SENT), ",channels=3", "it sends 2"),
    ],
)
def test_a_board_that_cannot_be_read_is_explained_and_let_go(board, monkeypatch, frames, options, words):
    monkeypatch.setattr(detect, "PATIENCE_S", 1.5)
    board.play(frames, 1000)
    with pytest.raises(EmgctlError, match=words):
        connect(board, options)
    monkeypatch.undo()
    board.play(encode("emgctl", SENT), 1000)
    connect(board).close()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (",buad=9600", 'did you mean "baud"'),
        (",format=olimx", 'did you mean "olimex"'),
        (",baud=fast", "whole number"),
        (",channels=0", "from 1 to 32"),
        (",rate=500", "--rate"),
    ],
)
def test_bad_options_are_explained(board, options, words):
    with pytest.raises(EmgctlError, match=words):
        connect(board, options)
