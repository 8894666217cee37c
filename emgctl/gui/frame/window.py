"""The frame round the pages: the sidebar, passing messages on, and closing."""

import time
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QByteArray, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractButton, QApplication, QMainWindow, QPushButton, QStackedWidget

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError, counted, listed
from emgctl.gui.commands import (
    Attend,
    Command,
    Confirm,
    Quick,
    SetOutput,
    Sync,
    TeachCommand,
    UndoProfileChange,
    Unteach,
)
from emgctl.gui.desktop.overlay import Overlay
from emgctl.gui.desktop.stray_keys import StrayKeys
from emgctl.gui.desktop.tray import Tray
from emgctl.gui.frame.bars import NoticeBar, StateBar, TrialBar
from emgctl.gui.link import Link
from emgctl.gui.messages import Block, Message, ProfileChanged, Settled, State, Taught
from emgctl.gui.pages.calibrate import CalibratePage
from emgctl.gui.pages.connect import ConnectPage
from emgctl.gui.pages.guide import CONTROL, SENSOR, GuidePage
from emgctl.gui.pages.home import HomePage
from emgctl.gui.pages.mappings import MappingsPage
from emgctl.gui.pages.page import Page
from emgctl.gui.pages.practice import PracticePage
from emgctl.gui.pages.settings import SettingsPage
from emgctl.gui.pages.signal import SignalPage
from emgctl.gui.plots.recent import RecentSignal
from emgctl.gui.preferences import Preferences
from emgctl.gui.status import Status
from emgctl.gui.widgets import theme
from emgctl.gui.widgets.drawing import Logo
from emgctl.gui.widgets.parts import Scrolled, ask, button, column, label, meter, order_tabs, panel, row
from emgctl.gui.words import sensor_name, sentence
from emgctl.storage.log import note

FRAME_MS = 30
_HIDDEN_FRAME_MS = 100  # for the overlay and the tray


class Window(QMainWindow):
    """With no `preferences` it remembers nothing."""

    def __init__(self, link: Link, preferences: Preferences | None = None) -> None:
        super().__init__()
        self._link, self.preferences = link, preferences or Preferences()
        self.state = State(busy="Starting")
        self.recent: RecentSignal | None = None
        self._status, self._shown_status, self._attended = Status(), Status(locked=True), Attend(False, True)
        self._quitting = self._closed = self._told_of_tray = False
        send = self.send
        self.home, self.guide, self.connect_page = HomePage(send), GuidePage(send), ConnectPage(send)
        self.signal, self.calibrate, self.practice = SignalPage(send), CalibratePage(send), PracticePage(send)
        self.mappings, self.settings = MappingsPage(send, self.preferences), SettingsPage(send, self.preferences)
        self.overlay, self.tray = Overlay(), Tray(send, self.bring_up, self._remedy, self.ask_to_quit)
        self.bar, self.trial = StateBar(send, self._remedy), TrialBar(send, self._keep)
        self.notice = NoticeBar(send, partial(self.tell, None))
        numbered = [self.guide, self.connect_page, self.signal, self.calibrate]
        numbered += [self.mappings, self.practice, self.settings]
        keys = {self.home: "Alt+Home"} | {page: f"Ctrl+{n}" for n, page in enumerate(numbered)}
        self._pages, self._stack = list(keys), QStackedWidget()
        self.tabs = {page: self._add_page(page, shortcut) for page, shortcut in keys.items()}
        self._build()
        self._join()
        self.setWindowTitle("emgctl")
        self.setWindowIcon(QIcon(Logo().picture()))
        room = self.screen().availableGeometry()
        self.resize(min(1200, room.width()), min(780, room.height() - 40))
        self.restoreGeometry(QByteArray.fromBase64(self.preferences.geometry.encode(errors="replace")))
        is_set_up = self.preferences.source and self.preferences.view != self.guide.title
        self.go_to(self.home if is_set_up or self.preferences.output else self.guide)
        self._show_state(self.state)
        self._show_status()
        self._timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer, interval=FRAME_MS)
        self._timer.timeout.connect(self._frame)
        self._timer.start()

    @property
    def page(self) -> Page:
        return self._pages[self._stack.currentIndex()]

    def send(self, command: Command) -> None:
        if isinstance(command, TeachCommand) or not isinstance(command, Quick):  # The notice is out of date.
            self.tell(None)
        self._link.send(command)

    def go_to(self, page: Page) -> None:
        self._stack.setCurrentIndex(self._pages.index(page))
        for each, tab in self.tabs.items():
            tab.setChecked(each is page)
        (self.guide.first_control() if page is self.guide else self.tabs[page]).setFocus()
        self.preferences.change(view=page.title)

    def bring_up(self) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()

    def ask_to_quit(self) -> None:
        """An arm could not undo this. So if the arm may have asked, gestures go off, and a hand has to confirm."""
        if self.state.by_arm and not self.state.task:
            self.trial.quitting = True
            self.send(SetOutput(False))
            self.bring_up()
        else:
            self.quit()

    def quit(self) -> None:
        """Close for good, and not to the tray."""
        if self._closed:
            return
        self._quitting = True
        if self.mappings.editor.unsaved():
            self.bring_up()
        self._quitting = self.close()

    def tell(self, finding: Finding | None, undo: Command | None = None) -> None:
        if finding is None and self.notice.isAncestorOf(self.focusWidget() or self):
            self.tabs[self.page].setFocus()
        self.notice.tell(finding, undo)
        if finding and finding.severity != "ok":
            note(str(finding))
        if finding and finding.severity == "problem" and not self.isVisible() and self.tray.isVisible():
            words = f"{sentence(finding.title)}. {sentence(finding.fix)}"
            self.tray.showMessage("emgctl", words, self.tray.MessageIcon.Warning)

    def hear(self, message: Message) -> None:
        self._status.hear(message)
        if isinstance(message, State):
            self._show_state(message)
        elif isinstance(message, Block):
            if self.recent:
                self.recent.add(message.samples)
        elif isinstance(message, Finding):
            self.tell(message)
        elif isinstance(message, ProfileChanged):
            self.tell(message.finding, UndoProfileChange() if message.undoable else None)
        elif isinstance(message, Taught):
            self.tell(message.finding, Unteach(message.undo) if message.undo else None)
            if not self.isActiveWindow():
                self.tray.tell_taught(message.finding)
            for page in self._pages:
                page.hear(message)
        elif isinstance(message, Settled):
            self.preferences.follow(message)
        else:
            for page in self._pages:
                page.hear(message)

    def focusNextPrevChild(self, forward: bool) -> bool:
        order_tabs(self.centralWidget() or self)
        return super().focusNextPrevChild(forward)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.preferences.change(geometry=bytes(self.saveGeometry().toBase64().data()).decode())
        app = QApplication.instance()
        for_good = self._quitting or (isinstance(app, QApplication) and app.isSavingSession())
        event.ignore()
        if not for_good and self._can_stay_in_tray():
            self.hide()
            if not self._told_of_tray:
                self._told_of_tray = True
                self.tray.showMessage(
                    "emgctl is still running", "Quit it from its icon in the tray.", self.windowIcon()
                )
        elif not for_good and self.state.by_arm and not self.state.task:
            self.ask_to_quit()
        elif not self.mappings.editor.unsaved() or self._settle_edits():
            event.accept()
            self._closed = True
            self._timer.stop()
            self.overlay.close()
            self.tray.hide()
            self._link.close(busy=bool(self.state.busy))
            QApplication.exit(0)

    def _can_stay_in_tray(self) -> bool:
        has_tray = self.tray.isVisible() and self.tray.isSystemTrayAvailable()
        has_work = bool(self.state.source or self.state.awaited or self.state.trial) and not self.state.task
        return self.preferences.stay_in_tray and has_tray and has_work

    def _settle_edits(self) -> bool:
        """Ask what to do with unsaved mappings. False if the window must stay open."""
        names = listed(f"“{path.stem}”" for path in self.mappings.editor.unsaved())
        if (answer := ask(self, f"Save your changes to {names}?", "Save", "Discard")) != "Save":
            return answer == "Discard"
        try:
            self.mappings.editor.save_all()
        except EmgctlError as error:
            self.tell(Finding.of(error))
            return False
        return True

    def _add_page(self, page: Page, shortcut: str) -> QPushButton:
        self._stack.addWidget(Scrolled(page))  # for a very small screen, or large print
        tab = button(page.title, partial(self.go_to, page), "nav")
        tab.setCheckable(True)
        self._shortcut(tab, shortcut)
        return tab

    def _shortcut(self, target: QAbstractButton, keys: str) -> None:
        QShortcut(QKeySequence(keys), self, target.click)
        target.setToolTip(QKeySequence(keys).toString(QKeySequence.SequenceFormat.NativeText))

    def _build(self) -> None:
        brand, self._in_use = label("emgctl", "brand"), label(kind="muted", wrap=True)
        brand.setContentsMargins(12, 6, 0, 16)
        self._in_use.setContentsMargins(12, 0, 0, 4)
        sidebar = panel(column(brand, *self.tabs.values(), None, self._in_use, spacing=4), "sidebar", 12)
        sidebar.setFixedWidth(self.fontMetrics().averageCharWidth() * 12 + 76)
        self._shortcut(self.bar.lock, "Ctrl+L")
        self._shortcut(self.bar.output, "Ctrl+O")
        self._shortcut(self.trial.keep, "Ctrl+K")
        self._shortcut(self.settings.overlay, "Ctrl+B")
        self._shortcut(self.settings.overlay_list, "Ctrl+G")
        QShortcut(QKeySequence("Ctrl+Q"), self, self.ask_to_quit)
        self._busy, waiting = label(kind="strong"), meter("Waiting")
        waiting.setRange(0, 0)
        self._busy_bar = panel(row(self._busy, (waiting, 1), spacing=16), "card", 12)
        body = panel(column(self.bar, self.trial, self.notice, self._busy_bar, (self._stack, 1)), margin=14)
        self.setCentralWidget(panel(row(sidebar, (body, 1), spacing=0)))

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
        self.tray.listing.triggered.connect(self.settings.overlay_list.setChecked)
        self.home.change_wanted.connect(self._show_mapping_in_force)
        self.guide.calibration_wanted.connect(lambda: self.go_to(self.calibrate))
        self.guide.calibration_wanted.connect(self.calibrate.show_setup)
        self.calibrate.result.action_wanted.connect(self._show_mapping_in_force)
        self.calibrate.result.action_wanted.connect(self.mappings.add_action_for)
        self.guide.finished.connect(lambda: self.go_to(self.home))
        self.guide.finished.connect(lambda: self.guide.go_to(SENSOR))
        self.calibrate.finished.connect(lambda: self.guide.go_to(CONTROL))
        self.calibrate.finished.connect(lambda: self.go_to(self.guide))
        self._place_overlay()

    def _show_mapping_in_force(self) -> None:
        self.go_to(self.mappings)
        if self.state.mapping:
            self.mappings.look_at(self.state.mapping.path)

    def _keep(self) -> None:
        if self.state.trial:  # Quitting is not confirmed to the backend, so the next start is not Off.
            self.quit() if self.trial.quitting else self.send(Confirm())

    def _remedy(self) -> None:
        self.bring_up()
        self.go_to(self.calibrate)
        self.send(Sync()) if self._status.remedy == "Sync" else self.calibrate.show_setup()

    def _place_overlay(self) -> None:
        self.overlay.list_gestures(self._status.bindings if self.preferences.overlay_list else ())
        self.tray.listing.setChecked(self.preferences.overlay_list)
        self.overlay.put(self.preferences.overlay_screen, self.preferences.overlay_place)

    def _restyle(self) -> None:
        theme.apply(theme.named(self.preferences.theme))
        for page in self._pages:
            page.restyle()

    def _attend(self) -> None:
        """Tell the backend where keys would land. A menu takes them without taking the focus."""
        focused = bool(QApplication.focusWindow() or QApplication.activePopupWidget())
        if (now := Attend(focused, self.isVisible() and not self.isMinimized())) != self._attended:
            self._attended = now
            self._link.send(now)
            self._timer.setInterval(FRAME_MS if now.visible else _HIDDEN_FRAME_MS)

    def _frame(self) -> None:
        self._attend()
        for message in self._link.messages():
            self.hear(message)
        if not self._link.alive:
            self._timer.stop()
            self.hear(State())
            self.tell(Finding("problem", "emgctl has stopped working", fix="close the window, and open it again."))
        self._show_status()
        self.overlay.show_hold(hold.progress(time.monotonic()) if (hold := self._status.hold) else None)
        self.trial.show_trial(None if self.state.task else self.state.trial)
        # Over this window the overlay would only hide things, unless its place is being chosen.
        in_the_way = bool(QApplication.activeWindow()) and self.overlay.geometry().intersects(self.geometry())
        self.overlay.setVisible(self.preferences.overlay and (self.page is self.settings or not in_the_way))
        if self._attended.visible:
            self.page.draw(self.recent)

    def _show_state(self, state: State) -> None:
        before, self.state = self.state, state
        if state.stream != before.stream:
            self.recent = RecentSignal(state.stream) if state.stream else None
        if self.recent and (state.stream != before.stream or str(state.sos) != str(before.sos)):
            self.recent.use_filter(state.sos)
        if before.awaited and state.source:
            self.tell(None)  # that it was not there
        self._in_use.setText(_in_use(state))
        self._busy.setText(f"{state.busy}…")
        self._busy_bar.setVisible(bool(state.busy))
        for page in self._pages:
            page.show_state(state, before)
        for tab in self.tabs.values():
            tab.setEnabled(not state.task or tab.isChecked())

    def _show_status(self) -> None:
        if (status := self._status) != self._shown_status:
            self._shown_status = replace(status)
            self.bar.show_status(status)
            self.overlay.tell(status.brief)
            self._place_overlay()
            self.tray.tell(status)


def _in_use(state: State) -> str:
    lines = [sensor_name(source)] if (source := state.source or state.awaited) else []
    lines += [counted(len(state.stream.emg), "channel"), f"{state.stream.rate:g} Hz"] if state.stream else []
    return "\n".join(lines + ([f"Profile: {state.profile.name}"] if state.profile and state.profile.path else []))
