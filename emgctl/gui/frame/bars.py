"""What stands above every page: the state with its switches, a change that is on trial, and notices.

Buttons are at the left, where the overlay's usual place does not cover them, and they keep their places for an arm.
"""

import math
import time
from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QSizePolicy

from emgctl.diagnosis.finding import Finding
from emgctl.gui.commands import Command, Send, SetOutput, TakeBack, ToggleLock, UndoProfileChange
from emgctl.gui.messages import Trial
from emgctl.gui.status import Status
from emgctl.gui.widgets.drawing import Mark
from emgctl.gui.widgets.parts import Note, Parts, button, label, row
from emgctl.gui.words import sentence


class _Bar(QFrame):
    def _fill(self, kind: str, *parts: Parts) -> None:
        self.setObjectName(kind)
        layout = row(*parts, spacing=12)
        layout.setContentsMargins(14, 8, 14, 8)
        self.setLayout(layout)


class StateBar(_Bar):
    def __init__(self, send: Send, on_remedy: Callable[[], object]) -> None:
        super().__init__()
        self._on = False
        self._mark, self.words, self.detail = Mark(size=34), label(kind="title"), label(wrap=True)
        self.lock = button("Lock", lambda: send(ToggleLock()))
        self.output = button("", lambda: send(SetOutput(not self._on)))
        self.remedy = button("", on_remedy, "primary")
        letter = self.fontMetrics().averageCharWidth()
        self.words.setMinimumWidth(21 * letter)
        for each in (self.lock, self.output):
            each.setMinimumWidth(9 * letter + 34)
        self._fill("card", self._mark, self.words, self.lock, self.output, self.remedy, (self.detail, 1))

    def show_status(self, status: Status) -> None:
        state, headline = status.state, status.headline
        self._on = state.output
        self._mark.set_kind(headline.mark)
        self.words.setText(headline.words)
        self.detail.setText(sentence(headline.detail))
        self.lock.setText("Unlock" if status.locked else "Lock")
        self.lock.setEnabled(bool(state.source and state.profile) and not state.task)  # `running` blinks.
        self.output.setText("Turn off" if state.output else "Turn on")
        self.output.setEnabled((state.output or state.can_output) and not state.task)
        if (kind := "primary" * (not state.output)) != self.output.objectName():
            self.output.setObjectName(kind)
            self.output.style().polish(self.output)
        self.remedy.setText(f"{status.remedy}…")
        self.remedy.setVisible(bool(status.remedy))


class TrialBar(_Bar):
    """It never takes the focus: a switch that only presses Space must not confirm that it can work the window."""

    def __init__(self, send: Send, on_keep: Callable[[], object]) -> None:
        super().__init__()
        self.quitting = False  # Keep quits
        self._trial: Trial | None = None
        self._ends_at = 0.0
        self.keep, self.back = button("", on_keep, "primary"), button("", lambda: send(TakeBack()))
        self.words = label(kind="strong", wrap=True)
        self._fill("asking", self.keep, self.back, (self.words, 1))
        self.hide()

    def show_trial(self, trial: Trial | None) -> None:
        """Once a frame."""
        if trial != self._trial:
            self._trial, self._ends_at = trial, time.monotonic() + (trial.seconds if trial else 0)
            self.quitting &= trial is not None
            self.setVisible(trial is not None)
        if trial:
            keep, back, words = ("Keep it", "Take it back", "Keep this change? It is taken back")
            if self.quitting:
                keep, back, words = (
                    "Quit",
                    "Carry on",
                    "Quit? Your arm could not start emgctl again, so it carries on",
                )
            elif trial.only_off:
                keep, back, words = ("Keep it off", "Turn on again", "Keep gestures off? They come back")
            self.keep.setText(keep)
            self.back.setText(back)
            self.words.setText(f"{words} in {max(0, math.ceil(self._ends_at - time.monotonic()))} s.")


class NoticeBar(_Bar):
    def __init__(self, send: Send, on_dismiss: Callable[[], object]) -> None:
        super().__init__()
        self.note, self.dismiss = Note(), button("Dismiss", on_dismiss)
        self._undoing: Command = UndoProfileChange()
        self.undo = button("Undo", lambda: send(self._undoing))
        self._fill("card", (self.note, 1), self.undo, self.dismiss)
        self.note.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)  # level with the buttons
        self.hide()

    def tell(self, finding: Finding | None, undo: Command | None) -> None:
        self.note.tell(finding)
        self._undoing = undo or self._undoing
        self.undo.setVisible(undo is not None)
        self.setVisible(finding is not None)
