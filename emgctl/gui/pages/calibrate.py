"""Setting up a calibration, following its cues, and the profile that comes of it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedLayout, QWidget

from emgctl.calibration.session import Prompt
from emgctl.gui.commands import Cancel, Send
from emgctl.gui.messages import Message, State
from emgctl.gui.pages.cues import CueView
from emgctl.gui.pages.page import Page
from emgctl.gui.pages.profile import ProfileView
from emgctl.gui.pages.setup import Setup


class CalibratePage(Page):
    title = "Calibrate"
    finished = Signal()

    def __init__(self, send: Send) -> None:
        super().__init__(send)
        self.setup = Setup(send, on_back=lambda: self._views.setCurrentWidget(self.result))
        self.cues = CueView(lambda: send(Cancel()))
        self.result = ProfileView(send, self.show_setup, self.finished.emit)
        self._views = QStackedLayout(self)
        for view in (self.setup, self.cues, self.result):
            self._views.addWidget(view)
        self._before_cues: QWidget = self.setup

    def show_setup(self) -> None:
        self._views.setCurrentWidget(self.setup)
        self.setup.start.setFocus()

    def show_state(self, state: State, before: State) -> None:
        self.setup.show_state(state)
        self.result.show_state(state)
        if state.profile != before.profile or (before.busy and state.task):
            self._before_cues = self.result if state.profile else self.setup
            if not state.task:
                self._views.setCurrentWidget(self._before_cues)
        if state.task == "calibration" and not before.task:
            self._before_cues = self._views.currentWidget() or self.setup
            self._views.setCurrentWidget(self.cues)
            self.cues.setFocus()
        elif before.task == "calibration" and not state.task:
            self._views.setCurrentWidget(self._before_cues)
            (self.result.onward if self._before_cues is self.result else self.setup.start).setFocus()

    def hear(self, message: Message) -> None:
        if isinstance(message, Prompt) and self.cues.isVisible():
            self.cues.show_prompt(message)
