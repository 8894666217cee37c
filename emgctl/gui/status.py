"""Whether gestures act just now, and if not, why. The window, the overlay and the tray all say this.

There are three states: On, Locked and Off. Anything else is a fault, or something that is still missing.
"""

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from emgctl.events import Event
from emgctl.gui.messages import BindingInfo, Fired, Message, Reading, State
from emgctl.gui.words import capitalised, instruction, lock_instruction, sentence
from emgctl.system.hotkeys import LOCK_KEY

_FLICK_S = 0.25
_FOCUSED = "click on the program that you want to control: gestures do not act in this window."


class Headline(NamedTuple):
    mark: str  # a kind of Mark
    words: str
    detail: str = ""


class Hold(NamedTuple):
    """A gesture that is under way, and does something if it lasts."""

    gesture: str
    began: float  # by `time.monotonic`
    stages: tuple[tuple[float, str, float], ...]  # in order: after how long it does what, if it is let go by when

    def progress(self, now: float) -> tuple[str, float] | None:
        """Words and a share, from when it is more than a flick until the last stage has fired."""
        held_s = now - self.began
        done = [stage for stage in self.stages if stage[0] <= held_s]
        if held_s < _FLICK_S or len(done) == len(self.stages):
            return None
        time_s, does, _ = self.stages[len(done)]
        let_go = f"Let go: {done[-1][1]}\n" if done and held_s < done[-1][2] else ""
        return let_go + f"Keep holding: {does}", held_s / time_s


@dataclass
class Status:
    state: State = field(default_factory=State)
    locked: bool | None = None  # None while nothing runs
    news: str = ""  # the last gesture since the lock opened, with what it did, or how the band was found to sit
    advice: str = ""
    bad_signal: bool = False
    band: str = ""  # the state of the last `band` event
    layer: str = ""
    hold: Hold | None = None

    def hear(self, message: Message) -> None:
        if isinstance(message, State):
            self.state = message
            if not message.running:
                self.locked, self.news, self.advice, self.bad_signal, self.band = None, "", "", False, ""
                self.hold = None
        elif isinstance(message, Reading):
            self.locked, self.advice = message.locked, message.advice
            if message.layer != self.layer:
                self.hold, self.layer = self.hold if not self.layer else None, message.layer
        elif isinstance(message, Fired) and message.does:
            trigger = next((each.trigger for each in self.bindings if each.text == message.text), None)
            self.news = f"{trigger.second or trigger.name}: {message.does}" if trigger else message.does
            if trigger and len(trigger.moves) > 1:  # which uses its last gesture up
                self.hold = None
        elif isinstance(message, Event):
            if message.type == "start":
                self.hold = self._hold_of(str(message.gesture))
            elif message.type == "lock" or (message.type == "end" and self.hold and self.hold[0] == message.gesture):
                self.hold = None
            if message.type in ("start", "lock"):
                self.news = message.gesture or ""
            elif message.type == "signal":
                self.bad_signal = message.state != "ok"
            elif message.type == "band":
                self.band = message.state or ""
                self.news = message.detail or "" if self.band == "found" else ""

    @property
    def bindings(self) -> list[BindingInfo]:
        """Those that can fire in the layer in force."""
        _, bindings = self.state.layer(self.layer)
        return [each for each in bindings if not each.lacking]

    @property
    def remedy(self) -> str:
        """What to offer once the band is lost: "Sync", or "Calibrate" if the profile has no recordings to sync."""
        if self.band != "lost" or not self.state.profile:
            return ""
        return "Sync" if self.state.profile.has_recordings else "Calibrate"

    @property
    def lock_hint(self) -> str:
        """How to change the lock while another program has the focus."""
        rule, mapping = self.state.lock, self.state.mapping
        if not rule.gesture:
            return f"press {str(LOCK_KEY).title()} to unlock." if self.locked else ""
        if self.locked or not rule.unlocks_only:
            return f"{lock_instruction(rule)} to {'unlock' if self.locked else 'lock'}."
        if mapping and mapping.locked_by:
            return f"{instruction(mapping.locked_by)} to lock."
        return f"it locks after {rule.idle_s:g} seconds of rest." if rule.idle_s else ""

    @property
    def headline(self) -> Headline:
        if trouble := self._trouble():
            return trouble
        if not self.state.output:
            unlocking = f" To try them, {self.lock_hint}" if self.locked else ""
            return Headline("off", "Off", self.advice or f"gestures are only shown here.{unlocking}")
        if self.locked is not False:
            return Headline("locked", "Locked", self.advice or (self.lock_hint if self.locked else ""))
        if self.advice:
            return Headline("warning", "On", self.advice)
        return Headline("on", "On", _FOCUSED if self.state.withheld else f"gestures act. {capitalised(self.lock_hint)}")

    @property
    def brief(self) -> Headline:
        """For the overlay, which shows the last action in the place of instructions that the user knows."""
        headline = self.headline
        if self.state.trial and not self.state.task:
            return headline._replace(detail="This is taken back soon, unless you keep it in emgctl's window.")
        if headline.mark == "on" and not self.state.withheld:
            return headline._replace(detail=capitalised(self.news))  # An action's own paths and flags must stay.
        return headline._replace(detail="" if headline.mark in ("off", "") else sentence(headline.detail))

    def _hold_of(self, gesture: str) -> Hold | None:
        holds = (each for each in self.bindings if each.trigger[:2] == ("hold", gesture))
        stages, lock = [(each.trigger.time_s, each.does, each.let_go_by_s) for each in holds], self.state.lock
        stages += [(lock.long_s, "lock", math.inf)] * (
            (lock.gesture, lock.pattern, lock.unlocks_only) == (gesture, (True,), False)
        )
        return Hold(gesture, time.monotonic(), tuple(sorted(stages))) if stages else None

    def _trouble(self) -> Headline | None:
        state = self.state
        if state.task:
            return Headline("info", "Cues", "gestures do not act until the cues are over.")
        if state.activity_s:
            return Headline("info", "Recording", f"go on with the activity for {state.activity_s} more seconds.")
        if state.awaited:
            return Headline("warning", "No sensor", "it is connected as soon as it is there.")
        if not state.source:
            return Headline("", "No sensor", "connect one to begin.")
        if not state.profile:
            return Headline("", "No profile", "calibrate, so that emgctl knows your gestures.")
        if state.obstacle:
            return Headline("problem", "Cannot act", f"{state.obstacle}.")
        if state.mapping and state.mapping.error:
            return Headline("problem", "Cannot act", "the mapping does not fit. Mend it, or choose another.")
        if self.bad_signal:
            return Headline("problem", "Bad signal", self.advice)
        if self.remedy:
            return Headline(
                "problem", "Out of sync", self.advice or f"gestures are missed. {self.remedy} to mend that."
            )
        return None
