"""The icon in the desktop's tray."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QMenu, QSystemTrayIcon

from emgctl.gui.logo import Logo
from emgctl.gui.messages import State
from emgctl.gui.pages.page import Send
from emgctl.gui.standing import Standing
from emgctl.gui.widgets import sentence
from emgctl.mapping.loader import named_mappings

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
        self.lock = self.menu.addAction("Lock", lambda: send("toggle_lock"))
        self.pause = self.menu.addAction("Pause output", lambda: send("set_output", not self._state.output))
        self.mappings = self.menu.addMenu("Mapping")
        self.menu.addSeparator()
        self.menu.addAction("Open the window", on_open)
        self.menu.addAction("Quit", on_quit)
        self.setContextMenu(self.menu)
        self.activated.connect(lambda reason: on_open() if reason == self.ActivationReason.Trigger else None)
        self._mark: str | None = None

    def tell(self, standing: Standing) -> None:
        before, state, verdict = self._state, standing.state, standing.verdict
        self._state = state
        if verdict.mark != self._mark:
            self._mark = verdict.mark
            self.setIcon(QIcon(Logo(verdict.mark).picture()))
        self.setToolTip(f"emgctl: {verdict.words}\n{sentence(standing.advice)}".strip())
        if standing.remedy and not self.remedy.isVisible():
            self.showMessage("emgctl", sentence(standing.advice), self.MessageIcon.Warning)
        self.remedy.setText(f"{standing.remedy}…")
        self.remedy.setVisible(bool(standing.remedy))
        self._words.setText(verdict.words)
        self.lock.setText("Unlock" if standing.locked else "Lock")
        self.lock.setEnabled(state.running)
        self.pause.setText("Pause output" if state.output else "Turn output on")
        self.pause.setEnabled(state.output or state.can_output)
        if state.mapping != before.mapping:
            self._list_mappings()

    def _list_mappings(self) -> None:
        self.mappings.clear()
        for name, path in named_mappings().items():
            choice = self.mappings.addAction(name.replace("&", "&&"), partial(self._choose, str(path)))
            choice.setCheckable(True)
            choice.setChecked(self._state.mapping is not None and self._state.mapping.path == path)

    def _choose(self, path: str) -> None:
        self._send("use_mapping", path)
        self._send("set_output", self._state.output)
        self._state = State(output=self._state.output)  # so that the ticks are drawn afresh
