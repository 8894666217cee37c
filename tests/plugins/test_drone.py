"""Flights over loopback sockets. Unless a test says otherwise, a third of the packets are lost each way."""

import math
from contextlib import ExitStack, closing
from itertools import pairwise
from types import SimpleNamespace

import pytest

from emgctl import EmgctlError, Event
from emgctl_drone.flight import STEP_S, _step_or_land
from emgctl_drone.pilot import Stage
from support.drones import LOOPBACK, Bench

COPTERS = ["ardupilot", "px4"]
every_drone = pytest.mark.parametrize("kind", ["tello", *COPTERS])
every_copter = pytest.mark.parametrize("kind", COPTERS)
HOVER = (0, 0, 0)


@pytest.fixture
def bench():
    with ExitStack() as opened:
        yield lambda kind, loss=1 / 3, seed=1, **settings: opened.enter_context(
            closing(Bench(kind, loss, seed, **settings))
        )


@every_drone
@pytest.mark.parametrize("seed", range(3))
def test_two_whole_flights(bench, kind, seed):
    b = bench(kind, seed=seed, max_height_m=10).connect()
    for _ in range(2):
        b.take_off()
        ways = [("forward", "ahead_m", 1), ("left", "right_m", -1), ("up", "height_m", 0.8)]
        for direction, measure, change in [*ways, ("turn right", "heading_deg", 90), ("turn left", "heading_deg", -90)]:
            before = getattr(b.drone, measure)
            b.fly(direction, 2.2)
            b.fly(direction, 0.5, 0)
            assert getattr(b.drone, measure) - before == pytest.approx(change, rel=0.25)
        b.pilot.land()
        b.comes_down()


@every_drone
def test_speed_is_ramped_and_capped_even_on_a_diagonal(bench, kind):
    b = bench(kind, speed_m_s=0.8, ramp_s=1.0).connect().take_off()
    b.fly("forward", 2, 7.0)
    b.fly("right", 2)
    b.fly("up", 1, math.nan)
    speeds = [math.hypot(*setpoint) for setpoint in b.setpoints()]
    assert max(speeds) == pytest.approx(0.8, abs=0.01)
    assert max(after - before for before, after in pairwise(speeds)) < 0.8 * STEP_S + 0.011


@every_drone
@pytest.mark.parametrize(("climb_m_s", "ceiling_m"), [(0.4, 2.5), (2.0, 2.5), (2.0, 8.0)])
def test_momentum_does_not_carry_it_past_the_ceiling(bench, kind, climb_m_s, ceiling_m):
    b = bench(kind, climb_m_s=climb_m_s, max_height_m=ceiling_m).connect().take_off()
    rising_m_s, highest_m = 0.0, 0.0
    for _ in range(round(20 / STEP_S)):  # The stand-ins answer at once. This one takes 0.7 s to follow.
        before_m = b.drone.height_m
        b.fly("up", STEP_S)
        rising_m_s += ((b.drone.height_m - before_m) / STEP_S - rising_m_s) * STEP_S / 0.7
        b.drone.height_m = before_m + rising_m_s * STEP_S
        highest_m = max(highest_m, b.drone.height_m)
    assert ceiling_m - 0.2 < highest_m <= ceiling_m


@every_drone
def test_setpoints_keep_a_hover_alive_until_it_has_been_idle_too_long(bench, kind):
    b = bench(kind, land_after_idle_s=30).connect().take_off()
    sent = len(b.setpoints())
    b.run(29)
    assert b.setpoints()[sent:] == [HOVER] * 29 * 20
    assert b.drone.height_m > 0.5
    assert kind == "tello" or (b.drone.mode == "steered" and b.drone.heartbeats > 15)
    b.comes_down(2)


@every_drone
@pytest.mark.parametrize(
    "stop",
    [
        lambda pilot: pilot.push("forward", 0),
        lambda pilot: pilot.hover(),
        lambda pilot: pilot.hear(Event(0, "lock", reason="gesture")),
        lambda pilot: pilot.hear(Event(0, "signal", state="stalled")),
        lambda pilot: pilot.land(),
        lambda pilot: pilot.leave(),
    ],
    ids=["end", "hover", "lock", "signal", "land", "exit"],
)
def test_the_very_next_setpoint_is_a_hover(bench, kind, stop):
    b = bench(kind).connect().take_off()
    b.fly("forward", 1)
    stop(b.pilot)
    b.run(STEP_S, gesturing=True)
    assert b.setpoints()[-2:] == [(0.5, 0, 0), HOVER]


@every_drone
def test_a_recogniser_that_goes_silent_means_hover_and_then_land(bench, kind):
    b = bench(kind).connect().take_off()
    b.fly("forward", 1)
    b.run(0.6)
    assert b.setpoints()[-1] == HOVER
    b.comes_down(5.1)
    assert b.has_said("landing, because the gesture's updates have stopped")


@every_drone
def test_only_a_long_loss_of_signal_lands(bench, kind):
    b = bench(kind).connect().take_off()
    b.pilot.hear(Event(0, "signal", state="stalled"))
    b.run(4)
    b.pilot.hear(Event(0, "signal", state="ok"))
    b.run(10)
    assert b.pilot.stage is Stage.FLYING
    b.pilot.hear(Event(0, "signal", state="stalled"))
    b.comes_down(5.2)
    b.pilot.take_off()
    b.run(1)
    assert b.has_said("not taking off, because the muscle signal is lost")


@every_drone
def test_a_low_battery_lands_it_and_keeps_it_down(bench, kind):
    b = bench(kind).connect().take_off()
    b.drone.battery_percent = 19
    b.comes_down(3)
    b.pilot.take_off()
    b.run(5)
    assert b.drone.height_m == 0
    assert b.has_said("not taking off, because the battery is at 1")


@every_drone
def test_a_lost_link_means_hover_and_then_land_once_it_is_back(bench, kind):
    b = bench(kind).connect().take_off()
    b.link.loss = 1
    b.fly("forward", 3.2)
    assert b.setpoints()[-1] == HOVER
    b.run(6)
    b.link.loss = 1 / 3
    b.comes_down(STEP_S)


@every_drone
@pytest.mark.parametrize("after_s", [0, 0.05, 0.3, 1, 2, 4])
def test_exit_at_any_moment_of_a_take_off_ends_on_the_ground(bench, kind, after_s):
    b = bench(kind, seed=after_s).connect()
    b.pilot.take_off()
    b.run(after_s)
    b.pilot.leave()
    b.pilot.take_off()
    b.until(lambda: b.pilot.finished, 17)
    for _ in range(100):  # with nobody at the controls
        b.now += STEP_S
        b.drone.step(b.now)
        assert b.drone.height_m == 0


@every_drone
def test_no_answer_is_an_error(bench, kind):
    with pytest.raises(EmgctlError, match="cannot reach"):
        bench(kind, loss=1).connect()


@every_drone
def test_a_fault_in_reading_the_drone_still_lands_it(bench, kind):
    b = bench(kind).connect().take_off()
    b.vehicle.poll = lambda now: 1 / 0
    for _ in range(100):
        b.now += STEP_S
        _step_or_land(b.pilot, b.now)
        b.drone.step(b.now)
    assert b.drone.height_m == 0
    assert b.has_said("ZeroDivisionError")


def is_state(packet):
    return packet.startswith(b"pitch")


def test_land_does_not_wait_for_the_reply_to_takeoff(bench):
    b = bench("tello", loss=0).connect()
    b.pilot.take_off()
    b.run(0.2)
    b.pilot.land()
    b.run(STEP_S)
    assert b.link.arrived[-1] == b"land"


def test_a_tello_whose_replies_are_all_lost_is_seen_to_fly(bench):
    b = bench("tello").connect()
    b.link.loses = lambda packet: packet == b"ok"
    b.take_off()


def test_a_take_off_that_times_out_counts_as_airborne(bench):
    b = bench("tello", loss=0)
    b.link.loses = is_state
    b.connect()
    b.link.loses = lambda packet: is_state(packet) or packet == b"ok"
    b.pilot.take_off()
    b.run(15)
    assert b.drone.stage == "flying"
    b.comes_down()
    assert b.link.arrived.count(b"takeoff") == 1
    assert b.has_said("it may have left the ground")


def test_without_state_a_tello_does_not_climb_and_is_asked_for_its_battery(bench):
    b = bench("tello", loss=0)
    b.link.loses = is_state
    b.connect().take_off()
    b.link.loss = 1 / 3
    b.fly("up", 2)
    assert b.drone.height_m == 0.8
    b.drone.battery_percent = 15
    b.comes_down()
    assert b.has_said("check the firewall")
    assert b.has_said("the battery is at 1")


def reply(b, packet):
    b.link.sendto(packet, b.vehicle._commands.getsockname())


def test_a_late_ok_is_not_taken_for_a_take_off_or_a_landing(bench):
    b = bench("tello", loss=0).connect()
    for command, ask, stage in [
        (b"takeoff", b.pilot.take_off, Stage.TAKING_OFF),
        (b"land", b.pilot.land, Stage.LANDING),
    ]:
        b.link.loses = command.__eq__
        ask()
        b.run(0.2)
        reply(b, b"ok")
        b.run(2)
        assert b.pilot.stage is stage
        b.link.loses = lambda packet: False
        b.run(5)
    assert (b.pilot.stage, b.drone.height_m) == (Stage.GROUNDED, 0)


def test_an_error_reply_is_reported_and_not_retried(bench):
    b = bench("tello", loss=0).connect()
    b.link.loses = b"takeoff".__eq__
    b.pilot.take_off()
    b.run(0.2)
    reply(b, b"error No valid imu")
    b.comes_down()
    assert b.has_said('the Tello answered "error No valid imu"')
    assert b.link.arrived.count(b"takeoff") == 1


def test_rubbish_and_an_edu_state_are_read(bench):
    b = bench("tello", loss=0).connect().take_off()
    b.link.loses = is_state
    for packet in (b"", b"\xcc\xff\x00", b"h:;tof:x;bat:;", b"9" * 2000):
        reply(b, packet)
        b.link.sendto(packet, (LOOPBACK, b.vehicle.state_port))
    b.run(0.2)
    b.link.sendto(
        b"mid:-1;mpry:0,0,0;pitch:3;temph:60;tof:95;h:-40;bat:71;baro:3.5;\r\n", (LOOPBACK, b.vehicle.state_port)
    )
    b.run(0.2)
    assert (b.vehicle.height_m, b.vehicle.battery_percent, b.vehicle.airborne) == (-0.4, 71, True)
    assert b.pilot.stage is Stage.FLYING


def with_no_echo(b, drift_cm=0):
    """Make the stand-in's range finder blind, as a dark floor does. Its height drifts once it has flown."""
    send, motors = b.link.sendto, SimpleNamespace(s=0.0)

    def blind(packet, address):
        if is_state(packet):
            motors.s += 0.125 * (b.drone.stage != "on the ground")
            height_cm = round(b.drone.height_m * 10) * 10 + drift_cm * bool(motors.s)
            packet = f"pitch:-2;vgx:0;vgy:0;vgz:0;tof:6553;h:{height_cm};bat:42;time:{int(motors.s)};\r\n".encode()
        return send(packet, address)

    b.link.sendto = blind
    return b


@pytest.mark.parametrize("drift_cm", [0, -30, 30])
def test_a_tello_with_no_echo_takes_off_and_lands_twice(bench, drift_cm):
    b = with_no_echo(bench("tello"), drift_cm).connect()
    b.run(3)
    assert b.said == []
    for _ in range(2):
        b.take_off()
        b.pilot.land()
        b.comes_down()


def test_a_tello_with_no_echo_is_still_flying_level_with_the_table_that_it_left(bench):
    b = with_no_echo(bench("tello")).connect().take_off()
    b.drone.height_m, b.drone._fly = 0.0, lambda step_s: None
    b.run(10)
    assert (b.vehicle.height_m, b.vehicle.airborne, b.pilot.stage) == (0, True, Stage.FLYING)


def test_a_tello_with_no_echo_found_in_the_air_is_landed(bench):
    b = with_no_echo(bench("tello"))
    b.drone.stage, b.drone.height_m = "flying", 1.0
    b.connect().comes_down()


def test_a_tello_found_in_the_air_is_landed(bench):
    b = bench("tello")
    b.drone.stage, b.drone.height_m = "flying", 1.0
    b.connect().comes_down()


@every_copter
def test_a_refusal_to_arm_is_given_in_the_vehicles_words(bench, kind):
    b = bench(kind, loss=0)
    b.drone.has_position = False
    b.connect().pilot.take_off()
    b.comes_down()
    assert b.has_said('refused to arm (failed): "Arm: Need Position Estimate"')
    assert b.drone.mode == "land"  # so that arming it by hand does not start the take-off


@every_copter
def test_a_repeated_command_that_is_refused_because_the_first_worked_is_no_failure(bench, kind):
    b = bench(kind, loss=0).connect()
    b.pilot.take_off()
    b.until(lambda: b.drone.mode != "hold")
    heartbeat, acceptance_of_arming = 0, (77, (400).to_bytes(2, "little"))

    def loses(packet):  # In MAVLink 2, the message's id is byte 7 and trailing zeros are left out.
        return b.drone.armed and (packet[7] == heartbeat or (packet[7], packet[10:-2]) == acceptance_of_arming)

    b.link.loses = loses
    b.run(5)
    b.link.loses = lambda packet: False
    b.until(lambda: b.pilot.stage is not Stage.TAKING_OFF)
    assert sum(message.command == 400 for message in b.drone.commands) > 1
    assert b.pilot.stage is Stage.FLYING


@every_copter
def test_it_takes_off_to_the_height_that_was_set(bench, kind):
    b = bench(kind, takeoff_height_m=2.0).connect().take_off()
    assert 1.79 <= b.drone.height_m <= 2.01


@every_copter
def test_the_radio_is_not_overruled_until_exit(bench, kind):
    b = bench(kind).connect().take_off()
    b.drone.mode = "radio"
    b.run(8)
    b.pilot.hear(Event(0, "signal", state="stalled"))
    b.run(70)
    assert b.drone.mode == "radio"
    b.pilot.leave()
    b.comes_down()


@every_copter
def test_a_copter_that_somebody_else_is_flying_is_left_alone(bench, kind):
    b = bench(kind)
    b.drone.mode, b.drone.armed, b.drone.height_m = "radio", True, 5.0
    b.connect().pilot.take_off()
    b.pilot.leave()
    b.run(2)
    assert b.pilot.finished
    assert {message.command for message in b.drone.commands} == {511}
    assert not b.setpoints()


def test_a_plane_is_refused(bench):
    b = bench("ardupilot")
    b.drone.type = 1
    with pytest.raises(EmgctlError, match="multicopter"):
        b.connect()
