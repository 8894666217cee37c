"""An ArduPilot or PX4 multicopter, steered by velocity setpoints."""

import math
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from emgctl import EmgctlError
from emgctl_drone import autopilots as mav
from emgctl_drone.vehicle import (
    FRESH_S,
    MOST_PACKETS_A_STEP,
    LastPackets,
    Procedure,
    Say,
    TakeOffError,
    Vehicle,
    Velocity,
)

_CONNECT_S = 10.0
_HEARTBEAT_S = 1.0
_TELEMETRY_US = 200_000
_RESEND_S = 0.4
_COMMAND_S = 8.0
_SETTLE_S = 3.0  # for the effect of a command to show in the telemetry
_CLIMB_S = 30.0
_OFFBOARD_LEAD_S = 1.5  # PX4 wants over a second of setpoints before it will follow them.


def open_link(link: str) -> Any:
    """A pymavlink connection."""
    os.environ.setdefault("MAVLINK20", "1")  # pymavlink reads this as it is imported.
    try:
        from pymavlink import mavutil
    except ModuleNotFoundError as error:
        advice = 'in the emgctl folder, run: pip install ".[mavlink]"'
        raise EmgctlError(f"{error.name} is not installed; {advice}") from error
    try:
        # Not mavlink_connection, which replays or even runs a path that names an ordinary file.
        kind, _, place = link.partition(":")
        if kind in ("udpin", "udpout"):
            return mavutil.mavudp(place, input=kind == "udpin")
        if kind != "tcp":
            return mavutil.mavserial(link)
        stream = mavutil.mavtcp(place, retries=0)
        stream.handle_eof = stream.handle_disconnect = lambda: None  # These print to stdout at every read.
        return stream
    except (OSError, ValueError) as error:
        fix = "check the address, and close any other program that is using it."
        raise EmgctlError(f"cannot open the MAVLink link {link}", cause=f"{error}.", fix=fix) from error


def _route(link: Any) -> tuple[str, object]:
    """How another process would reach the vehicle at the far end of a pymavlink connection."""
    if hasattr(link, "baud"):
        return "serial", [link.device, int(link.baud)]
    if not hasattr(link, "udp_server"):
        return "tcp", link.destination_addr
    theirs = max(link.clients, key=link.clients_last_alive.get) if link.udp_server else link.destination_addr
    return "udp", [link.port.getsockname(), theirs]


class Copter(Vehicle):
    def __init__(self, link: Any, takeoff_height_m: float, say: Say) -> None:
        super().__init__(say)
        self._link = link
        self._takeoff_height_m = takeoff_height_m
        self._target: tuple[int, int] | None = None  # system and component
        self._autopilot = mav.ARDUPILOT
        self._latest: dict[str, Any] = {}
        self._latest_at = dict.fromkeys(["HEARTBEAT", *mav.TELEMETRY], -math.inf)
        self._results: dict[int, int] = {}
        self._warning = ""
        self._streaming = False
        self._beat_at = self._arming_at = self._off_ground_at = -math.inf

    @property
    def airborne(self) -> bool | None:
        if self._fresh("HEARTBEAT") and not self._armed():
            return False
        state = self._fresh("EXTENDED_SYS_STATE")
        if not state or state.landed_state == mav.LANDED_STATE_UNKNOWN:
            return None
        return bool(state.landed_state != mav.ON_GROUND)

    @property
    def obeys(self) -> bool:
        return self._streaming and self._steerable()

    def poll(self, now: float) -> None:
        self._now = now
        with suppress(OSError):
            for _ in range(MOST_PACKETS_A_STEP):
                if (message := self._link.recv_msg()) is None:
                    break
                self._read(message)
        position = self._fresh("GLOBAL_POSITION_INT")
        self.height_m = position.relative_alt / 1000 if position else None
        if self.airborne is not False:
            self._off_ground_at = now
        if now - self._beat_at >= _HEARTBEAT_S:
            self._beat_at = now
            with suppress(OSError):
                self._link.mav.heartbeat_send(mav.GROUND_STATION, mav.NO_AUTOPILOT, 0, 0, 0)
            for name, number in mav.TELEMETRY.items():
                if self._target and not self._fresh(name):
                    self._send(mav.SET_MESSAGE_INTERVAL, number, _TELEMETRY_US)

    def steer(self, velocity: Velocity) -> None:
        if self._streaming and self._target:
            with suppress(OSError):
                self._link.mav.send(self._setpoint(velocity))

    def connect(self) -> Procedure:
        if not (yield from self._wait(_CONNECT_S, lambda: self._target)):
            fix = "switch it on, and check the address and the baud rate."
            raise EmgctlError("cannot reach a MAVLink vehicle", cause="no autopilot's heartbeat came.", fix=fix)
        heartbeat = self._latest["HEARTBEAT"]
        if heartbeat.autopilot not in mav.AUTOPILOTS or heartbeat.type not in mav.COPTERS:
            raise EmgctlError(
                "cannot fly this MAVLink vehicle",
                cause=f"it reports autopilot {heartbeat.autopilot} and vehicle type {heartbeat.type}.",
                fix="use a multicopter that runs ArduPilot or PX4.",
            )
        self._autopilot = mav.AUTOPILOTS[heartbeat.autopilot]
        yield from self._wait(2 * _SETTLE_S, lambda: all(map(self._fresh, mav.TELEMETRY)))
        if self.battery_percent is None:
            self._say("the vehicle reports no battery level, so only its own failsafe will land it when that is low.")

    def take_off(self) -> Procedure:
        self._warning = ""
        unset = [self._autopilot.unset] * 3
        if self._autopilot is mav.ARDUPILOT:
            # No setpoints yet: one would end the climb.
            yield from self._enter_steered_mode()
            yield from self._arm()
            where = (0, 0, 0, *unset, self._takeoff_height_m)
            yield from self._command("take off", mav.TAKEOFF, where, lambda: self.airborne)
            yield from self._climb()
            self._streaming = True
        else:
            self._streaming = True
            position = self._fresh("GLOBAL_POSITION_INT")
            above_sea_m = position.alt / 1000 + self._takeoff_height_m if position else math.nan
            yield from self._command("take off", mav.TAKEOFF, (0, 0, 0, *unset, above_sea_m), self._in_takeoff_mode)
            yield from self._arm()
            yield from self._climb()
            yield from self._wait(_OFFBOARD_LEAD_S)
            if self._mode() in (mav.PX4.takeoff_mode, mav.PX4_HOLD_MODE):  # Any other is somebody's choice.
                yield from self._enter_steered_mode()

    def land(self) -> Procedure:
        self._results.pop(mav.LAND, None)
        self._warning = ""
        asked_at = self._now
        began = complained = False
        while True:
            began |= self._latest_at["HEARTBEAT"] > asked_at and self._mode() == self._autopilot.land_mode
            # A pilot who switches out of the landing is not overruled.
            if not began or self._steerable() or self._in_takeoff_mode():
                self._send(mav.LAND, 0, 0, 0, *[self._autopilot.unset] * 4)
            if self._armed() and self._now - max(self._off_ground_at, asked_at) > FRESH_S:
                self._send(mav.ARM, 0)  # Never forced, so a vehicle that is flying after all will refuse.
            yield from self._wait(_RESEND_S)
            if not self._armed() and self._latest_at["HEARTBEAT"] - self._arming_at > _SETTLE_S:
                break
            if self.airborne and self._results.get(mav.LAND) in mav.REFUSALS and not complained:
                complained = True
                self._say(f"{self._refusal('land', mav.LAND)}; take over with the radio.")
        self._streaming = False

    def last_packets(self) -> LastPackets:
        messages = (self._setpoint(Velocity()), self._encoded(mav.LAND, 0, 0, 0, *[self._autopilot.unset] * 4))
        return LastPackets(*_route(self._link), [message.pack(self._link.mav).hex() for message in messages])

    def close(self) -> None:
        self._link.close()

    def _enter_steered_mode(self) -> Procedure:
        parameters = (mav.CUSTOM_MODE_FLAG, *self._autopilot.steered_mode_parameters)
        yield from self._command("accept steering", mav.SET_MODE, parameters, self._steerable)
        if not (yield from self._wait(_COMMAND_S, self._steerable)):
            raise TakeOffError(f"{self._autopilot.name} did not change mode")

    def _arm(self) -> Procedure:
        yield from self._command("arm", mav.ARM, (1,), self._armed)

    def _climb(self) -> Procedure:
        began_at = self._now

        def there() -> bool:
            # PX4 holds at a height that it may choose itself, and anybody with a radio may take over.
            ended = self._latest_at["HEARTBEAT"] > began_at and not self._in_takeoff_mode()
            high = self.height_m is not None and self.height_m >= 0.9 * self._takeoff_height_m
            return bool(self.airborne) and (high or ended)

        if not (yield from self._wait(_CLIMB_S, there)):
            raise TakeOffError(f"{self._autopilot.name} did not reach {self._takeoff_height_m:g} m")

    def _command(self, verb: str, command: int, parameters: tuple[float, ...], done: Callable[[], object]) -> Procedure:
        """Send a command until it is accepted, refused, or seen to have been done."""
        self._results.pop(command, None)
        deadline, tries = self._now + _COMMAND_S, 0
        while self._results.get(command) in (None, mav.TRY_LATER, mav.IN_PROGRESS) and self._now < deadline:
            if self._results.get(command) != mav.IN_PROGRESS:
                self._send(command, *parameters, confirmation=tries)
                tries += 1
            if (yield from self._wait(_RESEND_S, lambda: self._results.get(command) == mav.ACCEPTED)) or done():
                return
        # The first copy may have worked and a second been refused. The reason for a refusal also comes separately.
        yield from self._wait(_SETTLE_S, done)
        yield from self._wait(_COMMAND_S, lambda: done() or self._fresh("HEARTBEAT"))
        if not done():
            raise TakeOffError(self._refusal(verb, command))

    def _refusal(self, verb: str, command: int) -> str:
        if self._results.get(command) not in mav.REFUSALS:
            return f"{self._autopilot.name} did not confirm the command to {verb}"
        reason = f'"{self._warning}"' if self._warning else "check its position estimate and pre-arm checks"
        return f"{self._autopilot.name} refused to {verb} ({mav.REFUSALS[self._results[command]]}): {reason}"

    def _send(self, command: int, *parameters: float, confirmation: int = 0) -> None:
        if command == mav.ARM and parameters[0]:
            self._arming_at = self._now
        with suppress(OSError):
            self._link.mav.send(self._encoded(command, *parameters, confirmation=confirmation))

    def _encoded(self, command: int, *parameters: float, confirmation: int = 0) -> Any:
        assert self._target
        return self._link.mav.command_long_encode(*self._target, command, confirmation, *(*parameters, *[0] * 7)[:7])

    def _setpoint(self, velocity: Velocity) -> Any:
        assert self._target
        header = (int(self._now * 1000) % 2**32, *self._target, mav.BODY_NED, mav.VELOCITY_AND_YAW_RATE)
        speeds, ignored = (velocity.forward, velocity.right, -velocity.up), (0, 0, 0)
        return self._link.mav.set_position_target_local_ned_encode(
            *header, *ignored, *speeds, *ignored, 0, math.radians(velocity.clockwise)
        )

    def _read(self, message: Any) -> None:
        kind, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        # Ground stations, gimbals and radios have heartbeats too.
        if not self._target and kind == "HEARTBEAT" and message.autopilot != mav.NO_AUTOPILOT:
            self._target = sender
        if sender != self._target:
            return
        self.heard_at = self._latest_at[kind] = self._now
        self._latest[kind] = message
        if kind == "COMMAND_ACK":
            self._results[message.command] = message.result
        elif kind == "STATUSTEXT" and message.severity <= mav.SEVERITY_WARNING:
            self._warning = message.text
        elif kind == "SYS_STATUS" and message.battery_remaining >= 0:
            self.battery_percent = message.battery_remaining

    def _fresh(self, kind: str) -> Any:
        return self._latest[kind] if self._now - self._latest_at[kind] < FRESH_S else None

    def _mode(self) -> int:
        return int(self._latest["HEARTBEAT"].custom_mode)

    def _armed(self) -> bool:
        return bool(self._latest["HEARTBEAT"].base_mode & mav.ARMED_FLAG)

    def _steerable(self) -> bool:
        return self._mode() == self._autopilot.steered_mode

    def _in_takeoff_mode(self) -> bool:
        return self._mode() == self._autopilot.takeoff_mode
