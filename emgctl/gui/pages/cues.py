"""One cue, large enough to follow from across a desk."""

import math
from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QPainter
from PySide6.QtWidgets import QWidget

from emgctl.calibration.plan import Step
from emgctl.calibration.session import Prompt
from emgctl.events import FREE
from emgctl.gui.pictures.hands import TALKING, GestureDrawing
from emgctl.gui.widgets.drawing import CENTRE, Drawing, pen
from emgctl.gui.widgets.parts import button, card, column, label, meter, row
from emgctl.gui.widgets.theme import Theme
from emgctl.gui.words import sentence


class _Countdown(Drawing):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedSize(96, 96)
        self.left_s, self.total_s = 0.0, 1.0

    def sketch(self, painter: QPainter, colours: Theme) -> None:
        ring = QRectF(8, 8, 84, 84)
        painter.setPen(pen(colours.line, 8))
        painter.drawEllipse(ring)
        painter.setPen(pen(colours.accent, 8))
        painter.drawArc(ring, 90 * 16, round(360 * 16 * self.left_s / self.total_s))
        font = QFont(painter.font())
        font.setPixelSize(34)
        painter.setFont(font)
        painter.setPen(pen(colours.text, 1))
        painter.drawText(ring, CENTRE, str(math.ceil(self.left_s)))


class CueView(QWidget):
    def __init__(self, on_stop: Callable[[], object]) -> None:
        super().__init__()
        self.title, self._instruction = label(kind="cue", wrap=True), label(kind="lead", wrap=True)
        self._instruction.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._hand, self._countdown = GestureDrawing(), _Countdown()
        self._next_hand, self._next = GestureDrawing(size=72), label(kind="lead", wrap=True)
        self._effort, self._progress = meter("Effort"), meter("Progress")
        self._note = label(kind="strong", wrap=True)
        self.stop = button("Stop (Esc)", on_stop)
        self.stop.setShortcut("Esc")
        # The cues ask for typing, and a space must not press the button.
        self.stop.setFocusPolicy(self.title.focusPolicy())
        policy = self._next_hand.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._next_hand.setSizePolicy(policy)
        upcoming = row(self._next_hand, (self._next, 1))
        words = column(None, row(self._countdown, None), self.title, (self._instruction, 1), upcoming, self._note)
        effort = column(label("Effort", "muted"), self._effort, spacing=4)
        progress = column(label("Progress", "muted"), self._progress, spacing=4)
        bars = row((effort, 1), (progress, 1), self.stop, spacing=24)
        self.setLayout(column(card((row((self._hand, 1), (words, 1), spacing=32), 1), bars)))
        self.setFocusPolicy(self.focusPolicy().ClickFocus)

    def show_prompt(self, prompt: Prompt) -> None:
        step, upcoming = prompt.step, prompt.upcoming
        self.title.setText(sentence(step.title))
        self._instruction.setText(step.instruction)
        self._hand.set_gesture(_drawn_as(step))
        self._countdown.left_s, self._countdown.total_s = prompt.left_s, step.seconds
        self._countdown.update()
        self._next_hand.setVisible(upcoming is not None)
        self._next_hand.set_gesture(_drawn_as(upcoming) if upcoming else "")
        self._next.setText(f"Next: {upcoming.title}" if upcoming else "")
        self._effort.setValue(round(1000 * prompt.effort))
        self._progress.setValue(round(1000 * prompt.progress))
        self._note.setText(prompt.note)


def _drawn_as(step: Step) -> str:
    return TALKING if step.label == FREE and step.heading else step.label
