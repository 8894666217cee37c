"""How the window looks, where the overlay goes, how emgctl starts, and its log."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QSystemTrayIcon, QWidget

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui.commands import Send
from emgctl.gui.desktop.launchers import Launcher, icon_path, installer_made_menu_entry, launcher
from emgctl.gui.desktop.overlay import PLACES
from emgctl.gui.pages.page import Page
from emgctl.gui.preferences import Preferences
from emgctl.gui.widgets.drawing import Logo
from emgctl.gui.widgets.inputs import DropDown, TickBox
from emgctl.gui.widgets.log_dialog import LogDialog
from emgctl.gui.widgets.parts import Note, Scrolled, button, card, column, form, label, panel, row

_THEMES = {"": "As the desktop has it", "light": "Light", "dark": "Dark"}
_OVERLAY = "A badge over other programs shows each action. For a talk, put it on the screen that only you see."


class Starting(QWidget):
    """The ways to start emgctl with no terminal. The files are the truth, so nothing else is remembered."""

    def __init__(self) -> None:
        super().__init__()
        self.in_menu, self.at_login = TickBox("Put emgctl in the desktop's menu"), TickBox("Start at login")
        self._launchers = {self.in_menu: launcher(at_login=False), self.at_login: launcher(at_login=True)}
        self._mistake = Note()
        for box, each in self._launchers.items():
            box.clicked.connect(partial(self._install, each))
        self.setLayout(column(self.in_menu, self.at_login, self._mistake, spacing=4))

    def showEvent(self, event: object = None) -> None:
        for box, each in self._launchers.items():
            box.setChecked(each.installed)
        self.in_menu.setVisible(self.in_menu.isChecked() or not installer_made_menu_entry())

    def _install(self, which: Launcher, _: bool = False) -> None:
        try:
            icon_path().parent.mkdir(parents=True, exist_ok=True)
            Logo().picture().save(str(icon_path()))
            which.remove() if which.installed else which.install()
            self._mistake.tell(None)
        except (EmgctlError, OSError) as error:
            self._mistake.tell(Finding("problem", getattr(error, "message", str(error)), getattr(error, "cause", "")))
        self.showEvent()


class SettingsPage(Page):
    title = "Settings"
    changed = Signal()

    def __init__(self, send: Send, preferences: Preferences) -> None:
        super().__init__(send)
        self._preferences = preferences
        self.theme, self.overlay_screen, self.overlay_place = DropDown(), DropDown(), DropDown()
        self.overlay, self.stay = TickBox("Show the overlay"), TickBox("Stay in the tray when the window is closed")
        self.overlay_list = TickBox("Have it list what each gesture does")
        self.starting, self._no_tray = Starting(), label("This desktop has no tray, so closing quits.", "muted")
        self.theme.offer(_THEMES, preferences.theme)
        self.overlay_place.offer({place: place.capitalize() for place in PLACES}, preferences.overlay_place)
        self.overlay.setChecked(preferences.overlay)
        self.overlay_list.setChecked(preferences.overlay_list)
        self.overlay_list.toggled.connect(self._list_in_overlay)
        self.stay.setChecked(preferences.stay_in_tray)
        for name in ("theme", "overlay_screen", "overlay_place"):
            getattr(self, name).activated.connect(partial(self._choose, name))
        self.overlay.toggled.connect(lambda on: self._change(overlay=on))
        self.stay.toggled.connect(lambda on: self._change(stay_in_tray=on))
        self.show_log = button("Show the log…", self._show_log)
        about_log = label("It lists every warning and error.", "muted", wrap=True)
        look = card(label("Look", "heading"), form(("Theme", self.theme)))
        log = card(label("If something goes wrong", "heading"), row(self.show_log, (about_log, 1)))
        where = form(("Screen", self.overlay_screen), ("Place", self.overlay_place))
        cards = column(
            card(
                label("Overlay", "heading"),
                label(_OVERLAY, "muted", wrap=True),
                column(self.overlay, self.overlay_list, spacing=4),
                where,
            ),
            card(label("Starting and closing", "heading"), column(self.starting, self.stay, self._no_tray, spacing=4)),
            row((look, 1), (log, 1), spacing=14),
            None,
            spacing=14,
        )
        self.setLayout(row((Scrolled(panel(cards, "scrolled")), 3), None))

    def showEvent(self, event: object = None) -> None:
        screens = {
            each.name(): f"{number}: {each.model() or each.name()}, {each.size().width()} × {each.size().height()}"
            for number, each in enumerate(QGuiApplication.screens(), 1)
        }
        self.overlay_screen.offer({"": "The main one", **screens}, self._preferences.overlay_screen)
        self._no_tray.setVisible(not QSystemTrayIcon.isSystemTrayAvailable())

    def _list_in_overlay(self, listed: bool) -> None:
        self._change(overlay_list=listed)
        self.overlay.setChecked(listed or self.overlay.isChecked())

    def _show_log(self) -> None:
        dialog = LogDialog(self)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.open()

    def _choose(self, name: str, _: int) -> None:
        self._change(**{name: getattr(self, name).currentData()})

    def _change(self, **changes: object) -> None:
        self._preferences.change(**changes)
        self.changed.emit()
