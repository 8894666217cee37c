"""The keyboard in place of an arm, for `emgctl play` on a terminal."""

import time
from collections.abc import Iterator
from queue import Empty, SimpleQueue

from emgctl.errors import printable
from emgctl.events import Event
from emgctl.mapping.calls import ActionCall
from emgctl.mapping.model import Command, Mapping

_KEYS = "1234567890abcdefgijkmnoprstuvwxyz"  # without h, l and q
_BRIEF_S = 0.2
_ECHO_S = 0.5
_STRENGTH_STEPS = {"+": 0.1, "=": 0.1, "-": -0.1}
_HELP = (
    "A key makes its gesture briefly. h and then a key holds the gesture, until that key comes again.\n"
    "+ and - change the strength, l locks and unlocks, and q quits."
)


class KeyboardArm:
    """Turns keys into events. A terminal does not tell when a key comes up, so a hold is asked for with `h`."""

    def __init__(self) -> None:
        self._typed: SimpleQueue[str] = SimpleQueue()
        self._gestures: dict[str, str] = {}  # by key
        self._values: dict[str, tuple[str, float, float]] = {}  # by key, with the ends of the range
        self._echoes: dict[str, float] = {}
        self._began = time.monotonic()
        self._held: list[str] = []
        self._brief: str | None = None
        self._followed: tuple[str, float, float] | None = None
        self._strength = 1.0
        self.locked = False

    def learn(self, mapping: Mapping) -> str:
        """Give a key to each gesture and value of the mapping. Returns the instructions."""
        bindings = mapping.bindings
        triggers = [binding.trigger for binding in bindings if binding.trigger.kind != "follow"]
        gestures = dict.fromkeys(name for trigger in triggers for name in trigger.moves)
        ranges = {
            binding.trigger.name: step.shape.range or (0.0, 1.0)
            for binding in bindings
            for step in binding.steps
            if binding.trigger.kind == "follow" and isinstance(step, Command)
        }
        self._gestures = dict(zip(_KEYS, gestures, strict=False))
        self._values = {key: (name, *ranges[name]) for key, name in zip(_KEYS[len(gestures) :], ranges, strict=False)}
        lines = [f"  {key}  {name}" for key, name in self._gestures.items()]
        lines += [f"  {key}  {name} (a value, which + and - then move)" for key, (name, *_) in self._values.items()]
        return "\n".join([*map(printable, lines), _HELP])

    def type(self, key: str) -> None:
        if time.monotonic() >= self._echoes.get(key, 0.0):
            self._typed.put(key)

    def expect_echo(self, call: ActionCall) -> None:
        """What a mapping types lands in this terminal too, where it must not set off more gestures."""
        if call.phase in ("tap", "press"):
            text = "".join(value for value in call.arguments.values() if isinstance(value, str)).lower()
            self._echoes |= dict.fromkeys(text, time.monotonic() + _ECHO_S)

    def events(self) -> Iterator[Event]:
        """Waits for keys, until `q`."""
        previous = ""
        while True:
            try:
                key = self._typed.get(timeout=_BRIEF_S if self._brief else None)
            except Empty:
                key = ""
            t = time.monotonic() - self._began
            if self._brief:
                yield Event(t, "end", self._brief)
                self._brief = None
            if key == "q":
                return
            yield from self._meaning(t, key, hold=previous == "h")
            previous = key

    def _meaning(self, t: float, key: str, *, hold: bool) -> Iterator[Event]:
        if key == "l":
            self.locked = not self.locked
            self._held.clear()
            yield Event(t, "lock" if self.locked else "unlock", reason="manual")
        elif key in _STRENGTH_STEPS:
            self._strength = round(max(0.0, min(1.0, self._strength + _STRENGTH_STEPS[key])), 1)
            yield from (Event(t, "update", gesture, strength=self._strength) for gesture in self._held)
            yield from self._value(t)
        elif value := self._values.get(key):
            self._followed = value
            yield from self._value(t)
        elif (gesture := self._gestures.get(key)) in self._held:
            self._held.remove(gesture)
            yield Event(t, "end", gesture)
        elif gesture:
            if hold:
                self._held.append(gesture)
            else:
                self._brief = gesture
            yield Event(t, "start", gesture, strength=self._strength)

    def _value(self, t: float) -> Iterator[Event]:
        if self._followed:
            name, low, high = self._followed
            yield Event(t, "value", name=name, value=low + self._strength * (high - low))
