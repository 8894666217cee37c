"""The history, in which a click says what a movement really was."""

import time
from collections.abc import Callable
from datetime import date, datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QMenu, QPushButton, QTreeWidgetItem, QWidget

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.events import FREE
from emgctl.gui.commands import Send, Teach, Unteach
from emgctl.gui.messages import State
from emgctl.gui.plots.signal import ClipPlot
from emgctl.gui.widgets import theme
from emgctl.gui.widgets.inputs import TickBox
from emgctl.gui.widgets.parts import Note, ask, button, card, column, label, row, table
from emgctl.gui.words import REASONS, capitalised
from emgctl.mapping.watch import FileWatch
from emgctl.storage import history
from emgctl.storage.history import Entry
from emgctl.storage.lessons import NOTHING, Undo

_ENTRY = Qt.ItemDataRole.UserRole
_ABOUT = "Each gesture, unlock and near miss shows here, for you alone. Choose one to see its signal, or to correct it."
_OFF = "No history is being kept."
_LOOK_EVERY_S = 1.0
_AIMING_S = 2.5  # Using the mouse makes near misses, and their rows would push away the one that is aimed at.
_WHAT, _LINK = 2, 3  # columns


class HistoryCard(QWidget):
    """It reads the store, and so shows the entries of runs in a terminal too."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send, self._state, self._aimed_at = send, State(), -_AIMING_S
        self._corrected: dict[tuple[int, float], str] = {}  # what each entry is known to have been
        self._asked: set[int] = set()  # the entries whose lessons are being learnt
        self._profile: Path | None = None
        self._file, self._stale, self._looked_at = FileWatch(history.history_file()), True, 0.0
        self._shown: tuple[date, list[Entry]] | None = None
        self.entries, self.plot = table("History", "Time", "Gesture", "What happened", ""), ClipPlot()
        self.entries.currentItemChanged.connect(self._show_clip)
        self.entries.itemClicked.connect(self._clicked)
        self.entries.setMouseTracking(True)
        self.entries.itemEntered.connect(self._aim)
        header = self.entries.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(header.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(_WHAT, header.ResizeMode.Stretch)
        self.wrong = button("It was nothing", lambda: self._teach(self._chosen, FREE))
        self.gesture, self._gestures = QPushButton("It was the gesture"), QMenu(self)
        self.gesture.setMenu(self._gestures)
        self.undo = button("", self._undo)
        self.keep, self.clear = TickBox("Keep a history"), button("Clear…", self._clear)
        self.keep.clicked.connect(self._set_kept)
        self._about, self._problem = label(kind="muted", wrap=True), Note()
        top = row(label("History", "heading"), None, self.keep, self.clear)
        answers = row(self.wrong, self.gesture, None, self.undo)
        self.setLayout(column(card(top, self._problem, (self.entries, 3), answers, self._about, (self.plot.widget, 2))))
        self._show_clip(None)

    def show_state(self, state: State) -> None:
        before, self._state, profile = self._state, state, state.profile
        path = profile.path if profile else None
        self._stale |= path != self._profile
        self._profile = path
        if profile != before.profile:
            self._corrected = {each.entry: each.meant for each in profile.corrections if each.entry} if profile else {}
            self._gestures.clear()
            for gesture in profile.gestures if profile else ():
                self._gestures.addAction(gesture.replace("&", "&&"), partial(self._teach_chosen, gesture))
        if before.learning and not state.learning:
            self._asked.clear()
        if (profile, state.learning) != (before.profile, before.learning):
            self._fill_rows()

    def restyle(self) -> None:
        self.plot.restyle()
        self._fill_rows()

    def draw(self) -> None:
        if self.entries.underMouse() and time.monotonic() - self._aimed_at < _AIMING_S:
            return
        if time.monotonic() - self._looked_at > _LOOK_EVERY_S:
            self._looked_at = time.monotonic()
            self._stale |= history.is_kept() != self.keep.isChecked() or not self._shown
            self._stale |= self._shown is not None and self._shown[0] != date.today()
        if self._file.saved() or self._stale:
            self._stale = False
            self._load()

    def _load(self) -> None:
        self.keep.setChecked(history.is_kept())
        try:
            entries = history.entries(self._profile)
            self._problem.tell(None)
        except EmgctlError as error:
            entries = []
            self._problem.tell(Finding("warning", "the history cannot be read", error.cause, error.fix))
        if (shown := (date.today(), entries)) != self._shown:
            self._list(entries, afresh=not self._shown or self._shown[0] != shown[0])
            self._shown = shown
        if not self.entries.currentItem():
            self._show_clip(None)

    def _list(self, entries: list[Entry], *, afresh: bool) -> None:
        """Newest first. Rows that stay are left alone, so that the one being looked at keeps its place."""
        wanted = {entry.id: entry for entry in entries}
        for n in reversed(range(self.entries.topLevelItemCount())):
            item = self.entries.topLevelItem(n)
            if item and (afresh or not wanted.pop(item.data(0, _ENTRY).id, None)):
                self.entries.takeTopLevelItem(n)
        for entry in wanted.values():
            item = QTreeWidgetItem([_when(entry), entry.gesture or ""])
            item.setData(0, _ENTRY, entry)
            self._fill(item)
            self.entries.insertTopLevelItem(0, item)

    def _fill_rows(self) -> None:
        for item in filter(None, map(self.entries.topLevelItem, range(self.entries.topLevelItemCount()))):
            self._fill(item)
        self._show_answers()

    def _fill(self, item: QTreeWidgetItem) -> None:
        entry, colours = item.data(0, _ENTRY), theme.current()
        meant, asked = self._meant(entry), entry.id in self._asked
        words = f"Corrected: it was {NOTHING if meant == FREE else meant}" if meant else _what_happened(entry)
        link = "Undo" if meant else {FREE: "That was wrong", None: ""}.get(_likely(entry), "You missed that")
        item.setText(_WHAT, words)
        item.setText(_LINK, "Learning…" if asked else link)
        item.setForeground(_LINK, QColor(colours.muted if asked else colours.accent))
        font = item.font(_LINK)
        font.setUnderline(not asked)
        item.setFont(_LINK, font)

    def _show_answers(self) -> None:
        entry, profile = self._chosen, self._state.profile
        for answer in (self.wrong, self.gesture):
            answer.setEnabled(bool(profile and entry and entry.reason != "manual"))
        self.undo.setText("Undo this correction" if entry and self._meant(entry) else "Undo last correction")
        self.undo.setEnabled(bool(profile and profile.corrections))

    @property
    def _chosen(self) -> Entry | None:
        return item.data(0, _ENTRY) if (item := self.entries.currentItem()) else None

    def _meant(self, entry: Entry) -> str | None:
        return self._corrected.get((entry.id, entry.time))

    def _aim(self, item: QTreeWidgetItem, column: int) -> None:
        self._aimed_at, shape = time.monotonic(), Qt.CursorShape
        self.entries.viewport().setCursor(shape.PointingHandCursor if column == _LINK else shape.ArrowCursor)

    def _clicked(self, item: QTreeWidgetItem, column: int) -> None:
        entry, self._aimed_at = item.data(0, _ENTRY), -_AIMING_S
        if column == _LINK and self._meant(entry):
            self._undo()
        elif column == _LINK and (meant := _likely(entry)):
            self._teach(entry, meant)

    def _teach_chosen(self, gesture: str) -> None:
        self._teach(self._chosen, gesture)

    def _teach(self, entry: Entry | None, meant: str) -> None:
        if entry:
            self._ask(entry, Teach({entry.id: meant}))

    def _undo(self) -> None:
        if (entry := self._chosen) and self._meant(entry):
            self._ask(entry, Unteach(Undo((entry.id,))))
        elif not self._state.learning:  # A second press must not take back one more than was seen.
            self._send(Unteach(Undo()))

    def _ask(self, entry: Entry, command: Teach | Unteach) -> None:
        if self._state.profile and entry.id not in self._asked:
            self._asked.add(entry.id)
            self._send(command)
            self._fill_rows()

    def _show_clip(self, item: QTreeWidgetItem | None) -> None:
        clip, words = None, _ABOUT if history.is_kept() else _OFF
        if item:
            entry: Entry = item.data(0, _ENTRY)
            sure = "" if entry.confidence is None else f" emgctl was {entry.confidence:.0%} sure."
            words = f"{_what_happened(entry)}.{sure}" + f" The mapping was {entry.mapping}." * bool(entry.mapping)
            try:
                clip = history.clip(entry.id)
            except EmgctlError:
                words = "This entry is gone."
        self._about.setText(words)
        self.plot.show(clip)
        self._show_answers()

    def _set_kept(self, kept: bool) -> None:
        self._attempt(lambda: history.set_kept(kept))

    def _clear(self) -> None:
        if ask(self, "Delete the history of every profile, with its signal?", "Delete"):
            self._attempt(history.clear_all)

    def _attempt(self, change: Callable[[], None]) -> None:
        try:
            change()
        except EmgctlError as error:
            self._problem.tell(Finding.of(error))
        else:
            self._load()


def _likely(entry: Entry) -> str | None:
    """What one click says that it was."""
    return None if entry.reason in ("manual", "stale") else entry.gesture if entry.type == "miss" else FREE


def _when(entry: Entry) -> str:
    when = datetime.fromtimestamp(entry.time)
    return f"{when:%H:%M:%S}" if when.date() == date.today() else f"{when.day} {when:%b %H:%M}"


def _what_happened(entry: Entry) -> str:
    reason = REASONS.get(entry.reason or "", entry.reason or "")
    if entry.type == "unlock":
        return f"Unlocked {reason}"
    if entry.type == "miss":
        return f"Ignored: {reason}"
    return capitalised("; ".join(entry.did)) + " (only shown)" * (not entry.sent) if entry.did else "It did nothing"
