"""The drone through the installed commands, by the wall clock."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from itertools import count

import pytest
from pymavlink.dialects.v20 import common as mavlink

from emgctl import EmgctlError
from emgctl_drone import rescue
from emgctl_drone.__main__ import from_above
from emgctl_drone.flight import STEP_S, _stepping
from emgctl_drone.mavlink import Copter, open_link
from emgctl_drone.simulator import SimulatedTello
from support.drones import LOOPBACK, Autopilot, LossySocket
from support.mappings import events_of, write_mapping
from support.system import EMGCTL, emgctl
from support.x11 import wait_for

TAKE_OFF = "at 0 ms start close; at 1100 ms end close"


def lines_of(timeline):
    return "".join(json.dumps(event.to_dict()) + "\n" for event in events_of(timeline))


def mapping(folder, settings, binding="hold close: drone.takeoff"):
    text = f"plugins:\n  drone: {{{settings}}}\nbindings:\n  {binding}\n  while extension: {{drone.move: forward}}\n"
    return write_mapping(folder, text)


@contextmanager
def running(*words):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(words, text=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def send(process, timeline):
    process.stdin.write(lines_of(timeline))
    process.stdin.flush()


def read_until(process, words):
    seen = []
    for line in process.stdout:
        if words in line:
            return line
        seen.append(line)
    raise AssertionError(seen)


def free_port():
    with LossySocket(0) as link:
        return link.port


@pytest.mark.parametrize("kind", ["tello", "ardupilot", "px4"])
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL], ids=lambda ending: ending.name)
def test_a_signal_in_flight_lands_it_with_a_third_of_the_packets_lost(tmp_path, kind, ending):
    with ExitStack() as opened:
        link = opened.enter_context(LossySocket(1 / 3))
        if kind == "tello":
            drone = SimulatedTello(link, free_port())
            settings = f"address: 'tello:{LOOPBACK}:{link.port}', state_port: {drone.state_port}"
        else:
            drone = Autopilot(link, kind)
            settings = f"address: 'mavlink:udpout:{LOOPBACK}:{link.port}', takeoff_height_m: 1"
        ticks = count(0, STEP_S)  # Its clock slows with the machine, so that load does not set off its failsafes.
        opened.enter_context(_stepping("stand-in", lambda _: drone.step(next(ticks))))
        process = opened.enter_context(running(EMGCTL, "play", mapping(tmp_path, settings)))
        send(process, TAKE_OFF)
        read_until(process, "drone: in the air")
        send(process, "at 1200 ms start extension")
        for n in range(1200):
            send(process, f"at {1250 + 50 * n} ms update extension strength={0.9 + n % 2 / 10}")
            time.sleep(0.05)
            if drone.ahead_m > 0.1:
                break
        assert drone.ahead_m > 0.1
        process.send_signal(ending)
        if ending == signal.SIGKILL:  # By its own rules, no stand-in would be told to land.
            process.wait(60)
            wait_for(lambda: drone.mode == "land" if kind != "tello" else b"land" in link.arrived)
            wait_for(lambda: drone.setpoints[-1].vx if kind != "tello" else any(drone._sticks), 0)
            wait_for(lambda: drone.height_m, 0)
        else:
            read_until(process, "drone: on the ground")
            assert process.wait(60) == 128 + signal.SIGTERM
            assert drone.height_m == 0


@pytest.mark.parametrize("kind", ["udpin", "tcp", "serial"])
def test_the_watchdog_reaches_a_copter_over_any_link(kind, monkeypatch):
    monkeypatch.setattr(rescue, "_TIMES", 1)
    heartbeat = mavlink.MAVLink_heartbeat_message(2, 3, 0, 0, 4, 3).pack(mavlink.MAVLink(None, 7, 1))
    with ExitStack() as opened:
        if kind == "serial":
            ours, theirs = os.openpty()
            for end in (ours, theirs):
                opened.callback(os.close, end)
            link = open_link(f"{os.ttyname(theirs)},57600")
            os.write(ours, heartbeat)
        elif kind == "tcp":
            server = opened.enter_context(socket.create_server((LOOPBACK, 0)))
            link = open_link(f"tcp:{LOOPBACK}:{server.getsockname()[1]}")
            opened.enter_context(server.accept()[0]).send(heartbeat)
        else:
            link = open_link(f"udpin:{LOOPBACK}:0")
            ours = opened.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            ours.connect(link.port.getsockname())
            ours.send(heartbeat)
            ours = ours.fileno()
        with closing(Copter(link, 1, print)) as copter:
            wait_for(lambda: copter.poll(0) or copter.heard_at, 0)
            last = json.loads(json.dumps(copter.last_packets()))
        rescue.send_last_packets(*last)
        if kind == "tcp":
            ours = opened.enter_context(server.accept()[0]).fileno()
        parser, heard = mavlink.MAVLink(None), []
        while not heard or getattr(heard[-1], "command", 0) != 21:
            heard += parser.parse_buffer(os.read(ours, 4096)) or []
        assert (heard[-2].target_system, heard[-2].vx, heard[-2].vz) == (7, 0, 0)


@pytest.mark.parametrize(
    ("pushes", "lands"),
    [
        ("back 0 9000", False),
        ("back 0 300, back 1400 9000", False),
        ("back 0 300, back 500 9000", False),
        ("left 0 300, right 400 700, forward 800 1000, back 1100 9000", False),
        ("back 0 300, back 500 800, back 5000 9000", False),
        ("back 0 300, back 500 800, back 1200 2400", True),
    ],
)
def test_the_thumb_lands_only_on_purpose(pushes, lands):
    timeline = ["at 0 ms start forward; at 1100 ms end forward"]
    for way, start, end in map(str.split, pushes.split(",")):
        timeline.append(f"at {2000 + int(start)} ms start {way}; at {2000 + int(end)} ms end {way}")
    shown = emgctl("play", "thumb-drone", "--dry-run", input=lines_of(";".join(timeline))).stdout
    assert "drone.move back" in shown
    assert ("drone.land" in shown) == lands


def test_the_ready_mapping_flies_with_nothing_else_started():
    with running(EMGCTL, "play", "drone") as process:
        send(process, TAKE_OFF)
        read_until(process, "drone: in the air")
        send(process, "at 2000 ms start extension; at 3000 ms end extension")
        process.stdin.close()
        last_position = read_until(process, "%, on the ground")
        assert float(last_position.split()[2]) > 0
        assert process.wait(60) == 0


def test_the_ready_mapping_reaches_every_direction():
    gestures = ["extension", "flexion", "close"] * 4 + ["open"]
    timeline = [f"at {n}000 ms start {name}; at {n}700 ms end {name}" for n, name in enumerate(gestures)]
    done = emgctl("play", "drone", "--dry-run", "--json", input=lines_of(";".join(timeline)))
    calls = [json.loads(line) for line in done.stdout.splitlines()]
    assert len({(call["action"], call["arguments"]["direction"]) for call in calls if call.get("value")}) == 8
    assert calls[-1]["action"] == "drone.land"


def test_the_simulator_runs_by_itself(tmp_path):
    state_port = free_port()
    with running(sys.executable, "-m", "emgctl_drone", "--port", "0", "--state-port", str(state_port)) as simulator:
        address = read_until(simulator, "Simulated Tello").split()[-1]
        with running(EMGCTL, "play", mapping(tmp_path, f"address: '{address}', state_port: {state_port}")) as process:
            send(process, TAKE_OFF)
            read_until(simulator, "0.8 m up")
            process.send_signal(signal.SIGINT)
            read_until(simulator, "on the ground")


def test_the_map_shows_the_place_and_the_heading():
    with LossySocket(0) as link:
        drone = SimulatedTello(link, link.port)
    drone.ahead_m, drone.right_m, drone.heading_deg = 1.0, 99.0, -90
    rows = from_above(drone).splitlines()
    assert (rows[8][20], rows[6][-1]) == ("H", "<")


@pytest.mark.parametrize(
    ("settings", "binding", "complaint"),
    [
        ("address: sim", "close: drone.takeoff", "needs a held gesture"),
        ("speed_m_s: 1", "close: drone.land", 'needs "address"'),
        ("address: tello", "close: drone.land", "tello:HOST"),
        ("address: 'tello:localhost:70000'", "close: drone.land", "not a drone's address"),
        ("address: 'mavlink:/bin/true'", "close: drone.land", "not a drone's address"),
        ("address: sim, speed_m_s: 50", "close: drone.land", "speed_m_s"),
    ],
)
def test_check_rejects(tmp_path, settings, binding, complaint):
    assert complaint in emgctl("check", mapping(tmp_path, settings, binding), status=1).stderr


def test_check_and_a_dry_run_need_no_extra_and_send_nothing(tmp_path, monkeypatch):
    (tmp_path / "pymavlink.py").write_text("raise ModuleNotFoundError(name='pymavlink')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with LossySocket(0) as link:
        path = mapping(tmp_path, f"address: 'mavlink:udpout:{LOOPBACK}:{link.port}'")
        emgctl("check", path)
        assert "drone.takeoff" in emgctl("play", path, "--dry-run", input=lines_of(TAKE_OFF)).stdout
        assert 'pip install ".[mavlink]"' in emgctl("play", path, status=1).stderr
        with pytest.raises(BlockingIOError):
            link.recvfrom(2048)


def test_a_tcp_link_that_is_refused_or_closed_prints_nothing(capsys):
    with socket.socket() as server:
        server.bind((LOOPBACK, 0))
        address = f"tcp:{LOOPBACK}:{server.getsockname()[1]}"
        with pytest.raises(EmgctlError, match="cannot open"):
            open_link(address)
        server.listen()
        link = open_link(address)
        server.accept()[0].close()
        assert link.recv_msg() is None
        link.close()
    assert not capsys.readouterr().out
