"""The rules of a flight: when to move, when to hover and when to land."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from enum import Enum, auto
from functools import partial
from typing import Any

from emgctl import Event
from emgctl_drone.sticks import Sticks
from emgctl_drone.vehicle import Procedure, Say, TakeOffError, Vehicle

SILENCE_S = 0.5  # A held gesture sends several updates in this time.
_LINK_LOST_S = 3.0
_DOWN_S = 3.0
# It climbs no faster than would reach the ceiling in this time. That cannot overshoot while the drone's response and
# the age of its height add up to a quarter of it or less.
_APPROACH_S = 2.5
_HEADROOM_M = 0.1  # A Tello tells its height in steps of this size.


class Stage(Enum):
    GROUNDED = auto()
    TAKING_OFF = auto()
    FLYING = auto()
    OVERRULED = auto()  # in the air, under somebody else's control
    LANDING = auto()


class Pilot:
    """One thread calls `step`. The other public methods leave a note for the next step, from any thread."""

    def __init__(self, vehicle: Vehicle, settings: Mapping[str, Any], say: Say, silence_s: float = SILENCE_S) -> None:
        self.stage = Stage.GROUNDED
        self._vehicle = vehicle
        self._settings = settings
        self._say = say
        self._silence_s = silence_s
        self._sticks = Sticks(settings)
        self._notes: deque[Callable[[], None]] = deque()
        self._procedure: Procedure = iter(())
        self._leaving = False
        self._now = self._input_at = self._commanded_at = self._aloft_at = -math.inf
        self._lost_at: dict[str, float] = {}  # what has been lost, and since when

    @property
    def finished(self) -> bool:
        """Whether it has been told to leave, and the drone is down."""
        return self._leaving and self.stage is Stage.GROUNDED

    def take_off(self) -> None:
        self._notes.append(self._take_off)

    def land(self, why: str = "") -> None:
        self._notes.append(partial(self._land, why))

    def hover(self) -> None:
        self._notes.append(self._hover)

    def push(self, direction: str, value: float) -> None:
        self._notes.append(partial(self._push, direction, value))

    def hear(self, event: Event) -> None:
        self._notes.append(partial(self._hear, event))

    def leave(self) -> None:
        """Land, and never take off again."""
        self._notes.append(self._leave)

    def step(self, now: float) -> None:
        step_s, self._now = now - self._now, now
        try:
            self._vehicle.poll(now)
        finally:  # Even a drone that cannot be understood can be told to land.
            self._act(step_s)

    def _act(self, step_s: float) -> None:
        for _ in range(len(self._notes)):
            self._notes.popleft()()
        self._notice_losses()
        self._supervise()
        may_move = self.stage is Stage.FLYING and not self._lost_at
        self._vehicle.steer(self._sticks.advance(step_s, may_move=may_move, most_up_m_s=self._fastest_climb_m_s()))
        next(self._procedure, None)

    def _fastest_climb_m_s(self) -> float:
        if (height_m := self._vehicle.height_m) is None:
            return 0.0
        room_m: float = self._settings["max_height_m"] - _HEADROOM_M - height_m
        return max(0.0, room_m / _APPROACH_S)

    def _take_off(self) -> None:
        if self._leaving or self.stage in (Stage.TAKING_OFF, Stage.FLYING):
            return
        if self.stage is Stage.LANDING:
            self._say("not taking off, because it is still landing.")
        elif self._vehicle.airborne:
            self._say("not taking off, because it is already in the air.")
        elif why := self._low_battery() or next(iter(self._lost_at), ""):
            self._say(f"not taking off, because {why}.")
        else:
            self._say("taking off.")
            self._commanded_at = self._now
            self.stage, self._procedure = Stage.TAKING_OFF, self._taking_off()

    def _taking_off(self) -> Procedure:
        try:
            yield from self._vehicle.take_off()
        except TakeOffError as error:
            self._say(f"the take-off failed: {error}.")
            self._land("it may have left the ground")
        else:
            self.stage, self._aloft_at, self._commanded_at = Stage.FLYING, self._now, self._now
            self._say("in the air.")

    def _land(self, why: str) -> None:
        self._sticks.centre()
        if self.stage is not Stage.LANDING:
            self._say(f"landing, because {why}." if why else "landing.")
        # Begun afresh even so, in case the last attempt died of a fault.
        self.stage, self._procedure = Stage.LANDING, self._landing()

    def _landing(self) -> Procedure:
        yield from self._vehicle.land()
        self.stage = Stage.GROUNDED
        self._say("on the ground.")

    def _leave(self) -> None:
        self._leaving = True
        if self.stage not in (Stage.GROUNDED, Stage.LANDING):
            self._land("emgctl is stopping")

    def _hover(self) -> None:
        self._commanded_at = self._now
        self._sticks.centre()

    def _push(self, direction: str, value: float) -> None:
        self._input_at = self._commanded_at = self._now
        self._sticks.push(direction, value)

    def _hear(self, event: Event) -> None:
        self._input_at = self._now
        if event.type == "signal":
            self._note_loss("the muscle signal is lost", event.state != "ok")
        elif event.type == "lock":
            self._sticks.centre()

    def _notice_losses(self) -> None:
        self._note_loss("the drone does not answer", self._now - self._vehicle.heard_at > _LINK_LOST_S)
        # The dead man's handle. A recogniser or a bus that hangs sends no end, but no updates either.
        if self._now - self._input_at <= self._silence_s:
            self._note_loss("the gesture's updates have stopped", False)
        elif self._sticks.pushed:
            self._note_loss("the gesture's updates have stopped", True)

    def _note_loss(self, what: str, lost: bool) -> None:
        if not lost:
            self._lost_at.pop(what, None)
            return
        self._sticks.centre()
        if what not in self._lost_at:
            self._lost_at[what] = self._now
            if self.stage is Stage.FLYING:
                self._say(f"hovering, because {what}.")

    def _supervise(self) -> None:
        vehicle = self._vehicle
        if vehicle.airborne is not False:
            self._aloft_at = self._now
        is_down = self._now - self._aloft_at > _DOWN_S
        if self._sticks.pushed:
            self._commanded_at = self._now
        if self.stage is Stage.GROUNDED and vehicle.airborne and vehicle.obeys:
            # Our keep-alives would stop it from ever landing by itself.
            self._land("it is off the ground without a take-off")
        elif self.stage in (Stage.FLYING, Stage.OVERRULED) and is_down:
            self._land("it has come down")
        elif self.stage is Stage.FLYING and not vehicle.obeys:
            self.stage = Stage.OVERRULED
            self._say("the radio or a failsafe has changed the flight mode; from here emgctl can only land it.")
        elif self.stage in (Stage.TAKING_OFF, Stage.FLYING) and (why := self._reason_to_land()):
            self._land(why)

    def _reason_to_land(self) -> str:
        for what, since in self._lost_at.items():
            if self._now - since >= self._settings["land_after_loss_s"]:
                return what
        # An arm at rest sends no events, so in a hover only this tells of a recogniser that has hung.
        idle_s = self._settings["land_after_idle_s"]
        if self.stage is Stage.FLYING and self._now - self._commanded_at > idle_s:
            return f"no command has come for {idle_s:g} s"
        return self._low_battery()

    def _low_battery(self) -> str:
        percent = self._vehicle.battery_percent
        is_low = percent is not None and percent <= self._settings["min_battery_percent"]
        return f"the battery is at {percent}%" if is_low else ""
