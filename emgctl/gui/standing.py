"""Whether a gesture would do anything just now, and if not, why. The window, the overlay and the tray all say this."""

from dataclasses import dataclass, field
from typing import NamedTuple

from emgctl.events import Event
from emgctl.gui.messages import Reading, State
from emgctl.system.hotkeys import LOCK_KEY

_FOCUSED = "while this window has the focus, actions are only shown. Click on the program that you want to control."


class Verdict(NamedTuple):
    mark: str  # a kind of Mark
    words: str
    detail: str = ""


@dataclass
class Standing:
    state: State = field(default_factory=State)
    locked: bool | None = None  # None while nothing runs
    news: str = ""  # the last gesture since the lock opened, or how the band was found to sit
    advice: str = ""
    bad_signal: bool = False
    band: str = ""  # the state of the last `band` event

    def hear(self, message: object) -> None:
        if isinstance(message, State):
            self.state = message
            if not message.running:
                self.locked, self.news, self.advice, self.bad_signal, self.band = None, "", "", False, ""
        elif isinstance(message, Reading):
            self.locked, self.advice = message.locked, message.advice
        elif isinstance(message, Event):
            if message.type in ("start", "lock"):
                self.news = message.gesture or ""
            elif message.type == "signal":
                self.bad_signal = message.state != "ok"
            elif message.type == "band":
                self.band = message.state or ""
                self.news = message.detail or "" if self.band == "found" else ""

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
        if self.locked is None or not rule.gesture:
            return f"{str(LOCK_KEY).title()} unlocks" if self.locked else ""
        if self.locked:
            return f"{rule} unlocks"
        resting = f"{rule.idle_s:g} s of rest" if rule.idle_s else ""
        way = (mapping and mapping.locked_by) or resting if rule.unlocks_only else str(rule)
        return f"{way} locks" if way else ""

    @property
    def explanation(self) -> str:
        """For the foot of the window."""
        if self.advice or not (self.state.output and self.state.withheld):
            return self.advice
        return _FOCUSED + " The pointer still works." * ("move" not in self.state.withheld)

    @property
    def verdict(self) -> Verdict:
        state = self.state
        if not state.source:
            return Verdict("warning", "Waiting for the sensor") if state.awaited else Verdict("", "Not connected")
        if self.locked is None:
            return Verdict("", "Not running", "" if state.profile else "there is no profile yet")
        if self.bad_signal:
            return Verdict("problem", "Bad signal", self.advice)
        if self.remedy:
            return Verdict("problem", "Gestures are missed", f"{self.remedy.lower()} from emgctl's window or its icon")
        if not state.output:
            return Verdict("paused", "Output is off", self.advice or "gestures are only shown")
        if self.locked:
            return Verdict("locked", "Locked", self.advice or self.lock_hint)
        if state.withheld:
            return Verdict("paused", "Paused", "emgctl's window has the focus")
        return Verdict("warning" if self.advice else "unlocked", "Unlocked", self.advice or self.news)
