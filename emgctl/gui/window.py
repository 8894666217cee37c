"""The frame round the views: navigation, the lock, the output switch and notices."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QMainWindow, QMessageBox, QPushButton, QStackedWidget

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError, counted, listed
from emgctl.gui import theme
from emgctl.gui.history import History
from emgctl.gui.inputs import TickBox
from emgctl.gui.link import Link
from emgctl.gui.logo import Logo
from emgctl.gui.messages import QUICK_COMMANDS, Block, State
from emgctl.gui.overlay import Overlay
from emgctl.gui.pages.calibrate import CalibratePage
from emgctl.gui.pages.connect import ConnectPage
from emgctl.gui.pages.guide import CONTROL, SENSOR, GuidePage
from emgctl.gui.pages.mappings import MappingsPage
from emgctl.gui.pages.monitor import MonitorPage
from emgctl.gui.pages.page import Page
from emgctl.gui.pages.practice import PracticePage
from emgctl.gui.pages.settings import SettingsPage
from emgctl.gui.preferences import Preferences
from emgctl.gui.standing import Standing
from emgctl.gui.strays import StrayKeys
from emgctl.gui.tray import Tray
from emgctl.gui.widgets import Mark, Note, Scrolled, button, column, label, meter, order_tabs, panel, row, sentence

FRAME_MS = 30
_HIDDEN_FRAME_MS = 100  # for the overlay and the tray


class Window(QMainWindow):
    """With no `preferences` it remembers nothing."""

    def __init__(self, link: Link, preferences: Preferences | None = None) -> None:
        super().__init__()
        self._link, self.preferences = link, preferences or Preferences()
        self.state = State(busy="Starting")
        self.history: History | None = None
        self._standing, self._shown_standing, self._attended = Standing(), Standing(locked=True), (False, True)
        self._quitting = self._closed = self._told_of_tray = False
        self.guide, self.connect_page, self.monitor = (
            GuidePage(self.send),
            ConnectPage(self.send),
            MonitorPage(self.send),
        )
        self.calibrate, self.mappings = CalibratePage(self.send), MappingsPage(self.send)
        self.practice, self.settings = PracticePage(self.send), SettingsPage(self.send, self.preferences)
        self.overlay, self.tray = Overlay(), Tray(self.send, self.bring_up, self._remedy, self.quit)
        self._pages: list[Page] = [self.guide, self.connect_page, self.monitor, self.calibrate]
        self._pages += [self.mappings, self.practice, self.settings]
        self._stack = QStackedWidget()
        self.tabs = {page: self._add_page(page, n) for n, page in enumerate(self._pages)}
        self._build()
        self._join()
        self.setWindowTitle("emgctl")
        self.setWindowIcon(QIcon(Logo().picture()))
        room = self.screen().availableGeometry()
        self.resize(min(1200, room.width()), min(780, room.height() - 40))
        self.restoreGeometry(QByteArray.fromBase64(self.preferences.geometry.encode(errors="replace")))
        self.go_to(next((page for page in self._pages if page.title == self.preferences.view), self.guide))
        self._show_state(self.state)
        self._show_standing()
        self._place_overlay()
        self._timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer, interval=FRAME_MS)
        self._timer.timeout.connect(self._frame)
        self._timer.start()

    @property
    def page(self) -> Page:
        return self._pages[self._stack.currentIndex()]

    def send(self, command: str, *arguments: object) -> None:
        if command not in QUICK_COMMANDS:  # Only a fresh start makes a notice out of date.
            self.tell(None)
        if command == "disconnect":
            self.preferences.change(source="")
        self._link.send(command, *arguments)

    def go_to(self, page: Page) -> None:
        self._stack.setCurrentIndex(self._pages.index(page))
        self._title.setText(page.title)
        for each, tab in self.tabs.items():
            tab.setChecked(each is page)
        (self.guide.first_control() if page is self.guide else self.tabs[page]).setFocus()
        self.preferences.change(view=page.title)

    def bring_up(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()

    def quit(self) -> None:
        """Close for good, and not to the tray."""
        if self._closed:
            return
        self._quitting = True
        if self.mappings.editor.unsaved():
            self.bring_up()
        self._quitting = self.close()

    def tell(self, finding: Finding | None) -> None:
        self.notice.tell(finding)
        if finding is None and self._dismiss.hasFocus():
            self.tabs[self.page].setFocus()
        self._notice_bar.setVisible(finding is not None)
        if finding and finding.severity == "problem" and not self.isVisible() and self.tray.isVisible():
            self.tray.showMessage("emgctl", f"{finding.title}. {finding.fix}", self.tray.MessageIcon.Warning)

    def focusNextPrevChild(self, forward: bool) -> bool:
        order_tabs(self.centralWidget() or self)
        return super().focusNextPrevChild(forward)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preferences.change(geometry=bytes(self.saveGeometry().toBase64().data()).decode())
        if not self._quitting and self._can_stay_in_tray():
            event.ignore()
            self.hide()
            if not self._told_of_tray:
                self._told_of_tray = True
                self.tray.showMessage(
                    "emgctl is still running", "Quit it from its icon in the tray.", self.windowIcon()
                )
            return
        if self.mappings.editor.unsaved() and not self._settle_edits():
            event.ignore()
            return
        self._closed = True
        self._timer.stop()
        self.overlay.close()
        self.tray.hide()
        self._link.close(busy=bool(self.state.busy))
        QApplication.exit(0)

    def _can_stay_in_tray(self) -> bool:
        app = QApplication.instance()
        logging_out = isinstance(app, QApplication) and app.isSavingSession()
        has_tray = self.tray.isVisible() and self.tray.isSystemTrayAvailable()
        has_work = bool(self.state.source or self.state.awaited) and not self.state.task
        return self.preferences.stay_in_tray and has_tray and has_work and not logging_out

    def _settle_edits(self) -> bool:
        """Ask what to do with unsaved mappings. False if the window must stay open."""
        answers = QMessageBox.StandardButton
        names = listed(f"“{path.stem}”" for path in self.mappings.editor.unsaved())
        question = QMessageBox(self)
        question.setWindowTitle("emgctl")
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.setText(f"Save your changes to {names}?")
        question.setStandardButtons(answers.Save | answers.Discard | answers.Cancel)
        question.setDefaultButton(answers.Save)
        answer = question.exec()
        if answer != answers.Save:
            return answer == answers.Discard
        try:
            self.mappings.editor.save_all()
        except EmgctlError as error:
            self.tell(Finding.of(error))
            return False
        return True

    def _add_page(self, page: Page, number: int) -> QPushButton:
        self._stack.addWidget(Scrolled(page))  # for a small screen, or large print
        tab = button(page.title, partial(self.go_to, page), "nav")
        tab.setCheckable(True)
        self._shortcut(tab, f"Ctrl+{number}")
        return tab

    def _shortcut(self, target: QPushButton | TickBox, keys: str) -> None:
        QShortcut(QKeySequence(keys), self, target.click)
        target.setToolTip(QKeySequence(keys).toString(QKeySequence.SequenceFormat.NativeText))

    def _build(self) -> None:
        brand = label("emgctl", "brand")
        brand.setContentsMargins(12, 6, 0, 16)
        sidebar = panel(column(brand, *self.tabs.values(), None, spacing=4), "sidebar", 12)
        sidebar.setFixedWidth(self.fontMetrics().averageCharWidth() * 12 + 66)

        self._title, self._subtitle = label(kind="title"), label(kind="muted", wrap=True)
        self._mark, self.verdict, self._lock_hint = Mark(size=28), label(kind="strong"), label(kind="muted")
        self.lock = button("Lock", lambda: self.send("toggle_lock"))
        self.output = button("", lambda: self.send("set_output", not self.state.output))
        self._shortcut(self.lock, "Ctrl+L")
        self._shortcut(self.output, "Ctrl+O")
        self._shortcut(self.settings.overlay, "Ctrl+B")
        QShortcut(QKeySequence("Ctrl+Q"), self, self.quit)
        titles = column(self._title, self._subtitle, spacing=0)
        words = column(None, self.verdict, self._lock_hint, None, spacing=0)
        header = row((titles, 1), self._mark, words, self.lock, self.output, spacing=12)

        self.notice, self._dismiss = Note(), button("Dismiss", lambda: self.tell(None))
        self._notice_bar = panel(row((self.notice, 1), self._dismiss), "card", 12)
        self._busy, waiting = label(kind="strong"), meter("Waiting")
        waiting.setRange(0, 0)
        self._busy_bar = panel(row(self._busy, (waiting, 1), spacing=16), "card", 12)
        self.detail = label(kind="muted", wrap=True)
        self.remedy = button("", self._remedy, "primary")
        foot = row((self.detail, 1), self.remedy)
        body = panel(column(header, self._notice_bar, self._busy_bar, (self._stack, 1), foot), margin=14)
        self.setCentralWidget(panel(row(sidebar, (body, 1), spacing=0)))
        self.tell(None)

    def _join(self) -> None:
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        strays = StrayKeys(self)
        app.focusWindowChanged.connect(strays.watch)
        app.focusWindowChanged.connect(self._attend)
        for screens_changed in (app.screenAdded, app.screenRemoved, app.primaryScreenChanged):
            screens_changed.connect(self._place_overlay)
        app.styleHints().colorSchemeChanged.connect(self._restyle)
        self.settings.theme.activated.connect(self._restyle)
        self.settings.changed.connect(self._place_overlay)
        self.guide.calibration_wanted.connect(lambda: self.go_to(self.calibrate))
        self.guide.calibration_wanted.connect(self.calibrate.show_setup)
        self.guide.finished.connect(lambda: self.go_to(self.mappings))
        self.guide.finished.connect(lambda: self.guide.go_to(SENSOR))
        self.calibrate.finished.connect(lambda: self.guide.go_to(CONTROL))
        self.calibrate.finished.connect(lambda: self.go_to(self.guide))

    def _remedy(self) -> None:
        self.bring_up()
        self.go_to(self.calibrate)
        self.send("sync") if self._standing.remedy == "Sync" else self.calibrate.show_setup()

    def _place_overlay(self) -> None:
        self.overlay.put(self.preferences.overlay_screen, self.preferences.overlay_place)
        self.overlay.setVisible(self.preferences.overlay)

    def _restyle(self) -> None:
        theme.apply(theme.named(self.preferences.theme))
        for page in self._pages:
            page.restyle()

    def _attend(self) -> None:
        """Tell the backend where keys would land. A menu takes them without taking the focus."""
        focused = bool(QApplication.focusWindow() or QApplication.activePopupWidget())
        if (now := (focused, self.isVisible() and not self.isMinimized())) != self._attended:
            self._attended = now
            self._link.send("attend", *now)
            self._timer.setInterval(FRAME_MS if now[1] else _HIDDEN_FRAME_MS)

    def _frame(self) -> None:
        self._attend()
        for message in self._link.messages():
            self.hear(message)
        if not self._link.alive:
            self._timer.stop()
            self.hear(State())
            self.tell(Finding("problem", "the engine has stopped", fix="close the window, and open it again."))
        self._show_standing()
        if self._attended[1]:
            self.page.draw(self.history)

    def hear(self, message: object) -> None:
        self._standing.hear(message)
        if isinstance(message, State):
            self.preferences.follow(message, self.state)
            self._show_state(message)
        elif isinstance(message, Block):
            if self.history:
                self.history.add(message.samples)
        elif isinstance(message, Finding):
            self.tell(message)
        else:
            for page in self._pages:
                page.hear(message)

    def _show_state(self, state: State) -> None:
        before, self.state = self.state, state
        if state.stream != before.stream:
            self.history = History(state.stream) if state.stream else None
        if self.history and (state.stream != before.stream or str(state.sos) != str(before.sos)):
            self.history.use_filter(state.sos)
        if before.awaited and state.source:
            self.tell(None)  # that it was not there
        self._subtitle.setText(_summary(state))
        self._busy.setText(f"{state.busy}…")
        self._busy_bar.setVisible(bool(state.busy))
        self.output.setText("Turn output off" if state.output else "Turn output on")
        self.output.setEnabled(state.output or state.can_output)
        if state.output != before.output:
            self.output.setObjectName("primary" * state.output)
            self.output.style().polish(self.output)
        self.lock.setEnabled(bool(state.source and state.profile))  # Not `running`, which blinks and loses the focus.
        for page in self._pages:
            page.show_state(state, before)
        for tab in self.tabs.values():
            tab.setEnabled(not state.task or tab.isChecked())

    def _show_standing(self) -> None:
        standing = self._standing
        if standing == self._shown_standing:
            return
        self._shown_standing, verdict = replace(standing), standing.verdict
        self._mark.set_kind(verdict.mark)
        self.verdict.setText(verdict.words)
        self.lock.setText("Unlock" if standing.locked else "Lock")
        self._lock_hint.setText(standing.lock_hint)
        self._lock_hint.setVisible(bool(standing.lock_hint))
        self.detail.setText(sentence(standing.explanation))
        self.remedy.setText(f"{standing.remedy}…")
        self.remedy.setVisible(bool(standing.remedy))
        self.overlay.tell(verdict)
        self.tray.tell(standing)


def _summary(state: State) -> str:
    if not (state.source and state.stream):
        return f"Waiting for {state.awaited}" if state.awaited else "Nothing is connected"
    kind, _, argument = state.source.partition(":")
    name = {"sim": "Simulated arm", "file": Path(argument).name}.get(kind, state.source)
    count = len(state.stream.emg)
    parts = [name, f"{counted(count, 'channel')} at {state.stream.rate:g} Hz"]
    return " · ".join([*parts, *([state.mapping.path.stem] if state.mapping else [])])
