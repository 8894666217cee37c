"""What a run shows: plain lines, or JSON Lines. The live panel for a terminal builds on them."""

from __future__ import annotations

import json
import math
import sys
from contextlib import ExitStack, redirect_stdout
from queue import SimpleQueue
from threading import Thread
from typing import TYPE_CHECKING, NamedTuple, Self

from emgctl.app.engine import Observer
from emgctl.errors import EmgctlError, printable
from emgctl.events import Event

if TYPE_CHECKING:
    from emgctl.app.engine import Engine
    from emgctl.app.teacher import Outcome
    from emgctl.mapping.calls import ActionCall
    from emgctl.mapping.model import Mapping

_MOST_UNREAD_LINES = 200_000  # over an hour of held gestures, as JSON
_AXIS_EVERY_S = 0.5
_LOCK_REASONS = {"gesture": "by gesture", "idle": "after idling", "signal": "by a bad signal", "manual": "by hand"}


class Line(NamedTuple):
    text: str
    is_problem: bool = False


class Status(Observer):
    """Plain lines: what happens on stdout, problems and advice on stderr.

    They are written on a thread of their own, so that a paused terminal or a full pipe cannot keep a key down.
    """

    def __init__(self) -> None:
        self._lines: SimpleQueue[Line | None] = SimpleQueue()
        self._exits = ExitStack()
        self._stdout = sys.stdout
        self._failure: Exception | None = None
        self._advice = ""
        self._axis_due_t: dict[str, float] = {}
        self._unshown: dict[str, ActionCall] = {}  # the newest position of each axis, while it waits for its turn

    def __enter__(self) -> Self:
        writer = Thread(target=self._work, name="status", daemon=True)
        writer.start()
        self._exits.callback(writer.join)
        self._exits.callback(self._close_queue)
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self._exits.close()
        if self._failure and not error_type:
            raise self._failure

    def say(self, line: str) -> None:
        self._lines.put(Line(printable(line)))

    def problem(self, problem: object) -> None:
        for line in str(problem).splitlines():
            self._lines.put(Line(printable(line), is_problem=True))

    def event(self, event: Event) -> None:
        if words := describe(event):
            self.say(f"{event.t:8.2f} s  {words}")

    def action(self, call: ActionCall) -> None:
        """An axis moves too often to read, so it gets a line now and then, and one when it is let go."""
        if call.phase == "set":
            self._unshown[call.label] = call
            if not call.value:
                self._axis_due_t.pop(call.label, None)
            self._show_axes(call.t)
        else:
            self._show_action(call)

    def reloaded(self, mapping: Mapping) -> None:
        self.say(f"Reloaded {mapping.name}.")

    def taught(self, outcome: Outcome) -> None:
        if isinstance(outcome, EmgctlError):
            self.problem(outcome)
        else:
            self.say(f"{outcome.words}. `emgctl teach --undo` takes it back.")
            self.problem(outcome.doubt and f"warning: {outcome.doubt}\nfix: {outcome.fix}")

    def after_block(self, engine: Engine) -> None:
        """Take note of the state after a block. The run stops once nobody can read about it."""
        if self._failure:
            engine.stop()
        elif self._lines.qsize() > _MOST_UNREAD_LINES:
            raise EmgctlError("nothing is reading the output", fix="send it to a file, or to a program that keeps up.")
        if self._unshown:
            self._show_axes(engine.pipeline.time)
        self._note(engine)

    def _show_axes(self, t: float) -> None:
        for label in [label for label in self._unshown if t >= self._axis_due_t.get(label, -math.inf)]:
            self._axis_due_t[label] = t + _AXIS_EVERY_S
            self._show_action(self._unshown.pop(label))

    def _show_action(self, call: ActionCall) -> None:
        self.say(f"{'':12}-> {call}")

    def _note(self, engine: Engine) -> None:
        if (advice := engine.advice) != self._advice:
            self._advice = advice
            if advice:
                self.problem(advice)

    def _close_queue(self) -> None:
        self._lines.put(None)

    def _work(self) -> None:
        try:
            self._show()
        except Exception as error:
            self._failure = error

    def _show(self) -> None:
        """Write lines until the None that closes the queue."""
        while line := self._lines.get():
            print(line.text, file=sys.stderr if line.is_problem else self._stdout, flush=True)


class JsonStatus(Status):
    """Events and actions on stdout. All else goes to stderr, including whatever a plugin prints."""

    def __enter__(self) -> Self:
        self._exits.enter_context(redirect_stdout(sys.stderr))
        return super().__enter__()

    def say(self, line: str) -> None:
        self.problem(line)

    def event(self, event: Event) -> None:
        self._lines.put(Line(json.dumps(event.to_dict())))

    def action(self, call: ActionCall) -> None:
        self._lines.put(Line(json.dumps(call.to_dict(), default=str)))


def describe(event: Event) -> str:
    """An event in words, or "" for the kinds that come too often to read."""
    gesture = (event.gesture or "a movement") + ("" if event.confidence is None else f" ({event.confidence:.0%})")
    match event.type:
        case "start":
            return gesture
        case "rejected" if event.reason == "confidence" and (event.confidence or 0) < 0.5:
            return "ignored a movement"
        case "rejected":
            return f"ignored {gesture}: {event.reason}"
        case "unlock" if event.reason == "signal":
            return "unlocked, now that the signal is good"
        case "lock" | "unlock":
            return f"{event.type}ed {_LOCK_REASONS.get(event.reason or '', '')}".rstrip()
        case "band" if event.state == "found":  # Doubt is shown as advice, for as long as it lasts.
            return event.detail or ""
        case "signal" if event.state == "jumped":
            return "the resting level has jumped, so emgctl lets go and carries on from the new one"
        case "signal":
            return f"signal {event.state}" + (f" on channel {event.channel}" if event.channel else "")
        case _:
            return ""
