"""OSC as liblo's `oscdump` hears it."""

import select
import socket
import subprocess
from unittest.mock import Mock

import pytest

import emgctl_osc
from emgctl.cli import main
from support.driving import started
from support.links import free_port, lines_of, wait_for
from support.mappings import write_mapping
from support.system import need


@pytest.fixture
def hear(tmp_path):
    """Plays events through a mapping, and gives the messages. PORT in the mapping is the receiver's."""
    need("oscdump", "liblo-tools")
    port = free_port(socket.SOCK_DGRAM)
    with (
        subprocess.Popen(["oscdump", "-L", str(port)], stdout=subprocess.PIPE, text=True) as dump,
        socket.socket(type=socket.SOCK_DGRAM) as own,
    ):

        def is_listening():
            own.sendto(b"/hi\0,\0\0\0", ("127.0.0.1", port))
            return select.select([dump.stdout], [], [], 0.1)[0]

        def hear(mapping, *events):
            (tmp_path / "e.jsonl").write_text(lines_of(*events))
            path = write_mapping(tmp_path, mapping.replace("PORT", str(port)))
            assert main(["play", path, str(tmp_path / "e.jsonl"), "--fast"]) == 0
            own.sendto(b"/by\0,\0\0\0", ("127.0.0.1", port))
            heard = iter(lambda: dump.stdout.readline().split(" ", 1)[1].strip(), "/by")
            return [message for message in heard if message != "/hi"]

        try:
            wait_for(is_listening)
            yield hear
        finally:
            dump.kill()


def gesture(t, kind, name, **fields):
    return {"t": t, "type": kind, "gesture": name, **fields}


def test_a_cue_and_its_arguments(hear):
    mapping = """
        plugins: {osc: {to: "localhost:PORT"}}
        bindings:
          a: {osc: /cue/go}
          b: {osc: /mix, args: [-3, 0.5, 1e3, größer, true, "s:12", two words]}
    """
    assert hear(mapping, gesture(0, "start", "a"), gesture(1, "start", "b")) == [
        "/cue/go",
        '/mix iffsTss -3 0.500000 1000.000000 "größer" #T "12" "two words"',
    ]


def test_a_hold_is_released_by_its_end_by_a_lock_and_at_exit(hear):
    mapping = "{plugins: {osc: {to: PORT}}, bindings: {while a: {osc: /note, args: 60}}}"
    events = [gesture(0, "start", "a"), gesture(1, "end", "a"), gesture(2, "start", "a"), {"t": 3, "type": "lock"}]
    events += [{"t": 4, "type": "unlock"}, gesture(5, "start", "a")]
    assert hear(mapping, *events) == ["/note ii 60 1", "/note ii 60 0"] * 3


def test_an_axis_is_a_stream_of_floats_that_ends_at_zero(hear):
    mapping = "{plugins: {osc: {to: PORT}}, bindings: {while a: {osc.axis: /filter, scale: -1}}}"
    events = [gesture(0, "start", "a", strength=0.25), gesture(1, "update", "a", strength=1), gesture(2, "end", "a")]
    assert hear(mapping, *events) == ["/filter f -0.250000", "/filter f -1.000000", "/filter f 0.000000"]


def test_one_setting_forwards_every_event_with_no_bindings(hear):
    assert hear(
        "plugins: {osc: {to: PORT, events: /arm}}",
        {"t": 0, "type": "unlock", "reason": "gesture"},
        gesture(1, "start", "wave in", confidence=0.75, strength=1),
        gesture(2, "update", "wave in", confidence=0.75, strength=0.5),
        gesture(3, "end", "wave in"),
        {"t": 4, "type": "value", "name": "pinch", "value": 1e300},
        {"t": 5, "type": "rejected", "reason": "short"},
        {"t": 6, "type": "signal", "state": "flat", "channel": 2},
        {"t": 6, "type": "lock", "reason": "signal"},
    ) == [
        '/arm/unlock s "gesture"',
        '/arm/start sff "wave in" 0.750000 1.000000',
        '/arm/update sff "wave in" 0.750000 0.500000',
        '/arm/end sff "wave in" 0.000000 0.000000',
        '/arm/value sf "pinch" 339999995214436424907732413799364296704.000000',
        '/arm/rejected sfs "" 0.000000 "short"',
        '/arm/signal si "flat" 2',
        '/arm/lock s "signal"',
    ]


def test_a_network_that_drops_out_is_one_warning_and_no_failure(monkeypatch, caplog):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        with started(emgctl_osc, to=str(receiver.getsockname()[1])) as do:
            with monkeypatch.context() as patch:
                patch.setattr(socket.socket, "sendto", Mock(side_effect=OSError("Network is unreachable")))
                do("tap", "osc", "/lost")
                do("tap", "osc", "/lost")
            do("tap", "osc", "/back")
        assert receiver.recv(99).startswith(b"/back")
    assert caplog.text.count("cannot send OSC") == 1


@pytest.mark.parametrize(
    ("mapping", "words"),
    [
        ("bindings: {a: {osc: cue/go}}", "begin it with a slash"),
        ("bindings: {a: {osc: /cue 1 go}}", "{osc: /cue, args: [1, go]}"),
        ("bindings: {a: {osc: /a, args: [3000000000]}}", '"s:3000000000"'),
        ("plugins: {osc: {to: localhost}}", "not a host and a port"),
        ("plugins: {osc: {to: 70000}}", "not a host and a port"),
        ("plugins: {osc: {events: true}}", "like /emgctl"),
        ("plugins: {slides: {}}", "there are no bindings"),
    ],
)
def test_mistakes_are_found_before_anything_starts(tmp_path, capsys, mapping, words):
    assert main(["check", write_mapping(tmp_path, mapping)]) == 1
    assert words in capsys.readouterr().err
