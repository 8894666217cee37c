"""The icon in the desktop's tray."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QMenu, QSystemTrayIcon

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.events import FREE
from emgctl.gui.commands import Confirm, Send, SetOutput, Teach, ToggleLock, UseMapping
from emgctl.gui.editor.cards import UNFIT, all_cards
from emgctl.gui.messages import State
from emgctl.gui.status import Status
from emgctl.gui.widgets.drawing import Logo
from emgctl.gui.words import capitalised, sentence
from emgctl.storage import history
from emgctl.storage.history import Entry
from emgctl.storage.lessons import latest

_Slot = Callable[[], object]
_MOST_MISSES = 5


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
        self.listing = self.menu.addAction("Show what each gesture does")
        self.listing.setCheckable(True)
        self.menu.addSeparator()
        self.wrong = self.menu.addAction("That was wrong", lambda: self._teach(self._fired, FREE))
        self.missed = self.menu.addMenu("You missed that")
        self._fired: Entry | None = None
        self.menu.aboutToShow.connect(self._offer_corrections)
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

    def _offer_corrections(self) -> None:
        """Each names its entry, since reaching for the tray may have made another."""
        entries, profile = [], self._state.profile
        with suppress(EmgctlError):
            entries = history.entries(profile.path) if profile else []
        self._fired = latest(entries, missed=False)
        self.wrong.setText(f"That was wrong{_which(self._fired)}")
        self.wrong.setEnabled(self._fired is not None)
        misses = [entry for entry in entries if entry.type == "miss" and entry.gesture][-_MOST_MISSES:]
        self.missed.clear()
        self.missed.setEnabled(bool(misses))
        for entry in reversed(misses):
            self.missed.addAction(_which(entry).lstrip(": "), partial(self._teach, entry, entry.gesture or FREE))

    def _teach(self, entry: Entry | None, meant: str) -> None:
        if entry:
            self._send(Teach({entry.id: meant}))

    def _list_mappings(self) -> None:
        self.mappings.clear()
        for card in all_cards(self._state, [self._state.chosen]):
            if card.fit != UNFIT:
                use = partial(self._send, UseMapping(str(card.info.path)))
                choice = self.mappings.addAction(capitalised(card.info.name).replace("&", "&&"), use)
                choice.setCheckable(True)
                choice.setChecked(card.info.path == self._state.chosen)


def _which(entry: Entry | None) -> str:
    if not entry:
        return ""
    name = "the unlock" if entry.type == "unlock" else str(entry.gesture).replace("&", "&&")
    return f": {name} at {datetime.fromtimestamp(entry.time):%H:%M:%S}"
