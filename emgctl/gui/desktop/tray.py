"""The icon in the desktop's tray."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QMenu, QSystemTrayIcon

from emgctl.diagnosis.finding import Finding
from emgctl.gui.commands import Confirm, Send, SetOutput, ToggleLock, UseMapping
from emgctl.gui.editor.cards import UNFIT, all_cards
from emgctl.gui.messages import State
from emgctl.gui.status import Status
from emgctl.gui.widgets.drawing import Logo
from emgctl.gui.words import capitalised, sentence

_Slot = Callable[[], object]


class Tray(QSystemTrayIcon):
    def __init__(self, send: Send, on_open: _Slot, on_remedy: _Slot, on_quit: _Slot) -> None:
        super().__init__()
        self._send, self._state = send, State()
        self.menu = QMenu()
        self._words = self.menu.addAction("")
        self._words.setEnabled(False)
        self.remedy = self.menu.addAction("", on_remedy)
        self.remedy.setVisible(False)
        self.lock = self.menu.addAction("Lock", lambda: send(ToggleLock()))
        self.output = self.menu.addAction("", lambda: send(SetOutput(not self._state.output)))
        self.keep = self.menu.addAction("", lambda: send(Confirm()))
        self.mappings = self.menu.addMenu("Mapping")
        self.menu.aboutToShow.connect(self._list_mappings)
        self.menu.addSeparator()
        self.menu.addAction("Open the window", on_open)
        self.menu.addAction("Quit", on_quit)
        self.setContextMenu(self.menu)
        self.activated.connect(lambda reason: on_open() if reason == self.ActivationReason.Trigger else None)
        self._mark: str | None = None

    def tell(self, status: Status) -> None:
        before, state, headline = self._state, status.state, status.headline
        self._state = state
        if headline.mark != self._mark:
            self._mark = headline.mark
            self.setIcon(QIcon(Logo(headline.mark).picture()))
        self.setToolTip(f"emgctl: {headline.words}\n{sentence(status.advice)}".strip())
        if status.remedy and not self.remedy.isVisible():
            self.showMessage("emgctl", sentence(status.advice), self.MessageIcon.Warning)
        self.remedy.setText(f"{status.remedy}…")
        self.remedy.setVisible(bool(status.remedy))
        self._words.setText(headline.words)
        self.lock.setText("Unlock" if status.locked else "Lock")
        self.lock.setEnabled(state.running)
        self.output.setText("Turn off" if state.output else "Turn on")
        self.output.setEnabled(state.output or state.can_output)
        self.keep.setText("Keep it off" if state.trial and state.trial.only_off else "Keep the change")
        self.keep.setVisible(state.trial is not None)
        if state.trial and not before.trial and not QApplication.focusWindow():
            self.showMessage("emgctl", f"This is taken back soon, unless you choose “{self.keep.text()}” here.")

    def tell_taught(self, finding: Finding) -> None:
        icon = self.MessageIcon.Information if finding.severity == "ok" else self.MessageIcon.Warning
        if self.isVisible():
            self.showMessage("emgctl", f"{sentence(finding.title)}. {sentence(finding.cause)}".strip(), icon)

    def _list_mappings(self) -> None:
        self.mappings.clear()
        for card in all_cards(self._state, [self._state.chosen]):
            if card.fit != UNFIT:
                use = partial(self._send, UseMapping(str(card.info.path)))
                choice = self.mappings.addAction(capitalised(card.info.name).replace("&", "&&"), use)
                choice.setCheckable(True)
                choice.setChecked(card.info.path == self._state.chosen)
