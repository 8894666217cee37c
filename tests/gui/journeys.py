"""Two days with `emgctl gui`. Every click and key comes through the X server; the widgets are only read."""

import subprocess
import sys

from PySide6.QtGui import QAccessible
from PySide6.QtWidgets import QApplication, QComboBox, QScrollArea, QWidget

from emgctl.diagnosis.finding import Finding
from emgctl.gui.pages import guide
from emgctl.gui.widgets import theme
from emgctl.mapping.loader import ready_mappings
from emgctl.storage import history
from emgctl.storage.folder import home
from support.window import answer, dialog, really_click, rows, run_command, until, xdotool


def reached(stage):
    """The test does its part, and then sends a line."""
    print(stage, flush=True)
    sys.stdin.readline()


def tab_to(widget):
    until(lambda: widget.isVisible() and widget.isEnabled())
    for _ in range(40):
        if widget.hasFocus():
            return
        before = QApplication.focusWidget()
        xdotool("key", "Tab")
        until(lambda before=before: QApplication.focusWidget() is not before)
    raise AssertionError(f"Tab never reaches {widget}")


def pick(choices, value):
    tab_to(choices)
    xdotool("key", "Home", *["Down"] * choices.findData(value))
    until(lambda: choices.currentData() == value)


def check_access(view):
    """Tab reaches every control, a screen reader has a name for each, and none lies off to the side."""
    controls = [each for each in view.findChildren(QWidget) if each.isVisible() and each.isEnabled()]
    controls = {each for each in controls if each.focusPolicy().value & 1 and not each.focusProxy()}
    seen = set()
    for _ in range(len(controls) + 1):
        view.focusNextChild()
        seen.add(view.focusWidget())
    assert controls <= seen, [(each, each.accessibleName()) for each in controls - seen]
    for control in controls:
        spoken = QAccessible.queryAccessibleInterface(control)
        if isinstance(control, QComboBox):
            labels = [
                label.text(QAccessible.Text.Name) for label, _ in spoken.relations(QAccessible.RelationFlag.Label)
            ]
            assert labels == [control.accessibleName()]
        assert spoken.text(QAccessible.Text.Name), control
    for area in view.findChildren(QScrollArea):
        until(lambda area=area: not (area.isVisible() and area.horizontalScrollBar().maximum()))


def first_day(window):
    steps = window.guide
    assert window.page is steps
    assert not steps.sensors.chosen
    xdotool("key", "End", "Return")
    until(lambda: steps.step == guide.WEAR and window.state.source == "sim")
    xdotool("key", "Return")
    really_click(steps.calibrate)
    until(window.calibrate.setup.start.hasFocus)
    xdotool("key", "Return")
    until(window.calibrate.result.onward.hasFocus)
    xdotool("key", "Return")
    until(steps.mappings.hasFocus)
    pick(steps.program.fields["app"], "impress")
    until(lambda: window.state.mapping.path == home() / "mappings/presentation.yaml")
    really_click(steps.next)
    until(lambda: "that works" in steps.task.accessibleName())
    really_click(steps.next)
    really_click(steps.starting.at_login)
    really_click(steps.starting.in_menu)
    really_click(steps.next)
    until(lambda: window.state.output)

    until(lambda: window.home.rows.rows and window.page is window.home)
    really_click(window.home.change)
    page = window.mappings
    really_click(page.add)
    form = dialog()
    pick(form.gesture, "extension")
    tab_to(form.steps[0].parameters.catchers["keys"])
    xdotool("key", "space", "ctrl+q")  # which would quit, if it were not caught
    until(lambda: form.steps[0].parameters.fields["keys"].text() == "ctrl+q")
    really_click(form.ok)
    until(lambda: "does something already" in form.mistake.accessibleName())
    xdotool("key", "Escape")
    until(window.isActiveWindow)
    really_click(next(row for text, row in page.bindings.rows.items() if "close" in text).buttons["Change…"])
    form = dialog()
    pick(form.way, "start")
    pick(form.steps[0].action, "key")
    really_click(form.steps[0].parameters.catchers["keys"])
    xdotool("key", "x")
    check_access(form)
    really_click(form.ok)
    until(lambda: "close" in page.bindings.rows and window.isActiveWindow())

    really_click(page.tabs.button(2))
    really_click(page.editor)
    xdotool("key", "ctrl+o")
    until(window.trial.isVisible)
    xdotool("key", "ctrl+o")  # The simulated arm begins again, with a fist.
    until(lambda: window.state.output and not window.trial.isVisible())
    window.signal.log.clear()
    until(lambda: "Press x (only shown)" in [line[2] for line in rows(window.signal.log)])
    until(lambda: window.bar.words.text() == "On" and "do not act in this window" in window.bar.detail.text())
    assert not page.editor.document().isModified()

    xdotool("key", "ctrl+6")
    really_click(window.settings.overlay)
    pick(window.settings.overlay_place, "bottom left")
    pick(window.settings.theme, "dark")
    xdotool("windowsize", window.winId(), 960, 540)  # a full-HD screen at 200%
    until(lambda: window.width() == 960)
    xdotool("key", "ctrl+4", "alt+F4")
    until(lambda: not window.isVisible())
    until(lambda: not window.state.withheld)
    reached("in the tray")
    really_click_the_tray(window, 3)
    until(window.tray.menu.isVisible)
    xdotool("key", "Up", "Return")


def really_click_the_tray(window, button):
    until(lambda: window.tray.geometry().width() > 1)
    xdotool("mousemove", *window.tray.geometry().center().toTuple(), "click", button)


def next_day(window):
    until(lambda: ("Unlocked", "by gesture") in [line[1:] for line in rows(window.signal.log)])  # so it began locked
    until(lambda: window.overlay.words.text() == "On")
    assert not window.isVisible()
    assert (window.state.source, window.state.profile.name, window.state.output) == ("sim", "me", True)
    assert window.tray.toolTip() == "emgctl: On"
    assert theme.current() is theme.DARK
    assert window.overlay.isVisible()
    assert window.overlay.x() < 100 < 600 < window.overlay.y()
    reached("unlocked")

    with subprocess.Popen([sys.executable, "-m", "emgctl", "gui"], stdout=subprocess.DEVNULL) as second:
        until(lambda: second.poll() == 0 and window.isActiveWindow())
    assert (window.page, window.size().toTuple()) == (window.home, (960, 540))
    assert window.home.rows.rows["close"].binding.does == "press x"
    past = window.home.history
    until(lambda: ("close", "Press x (only shown)") in [line[1:3] for line in rows(past.entries)])  # from yesterday
    tab_to(past.entries)
    xdotool("key", "End")
    until(past.plot.widget.isVisible)
    for page, tab in window.tabs.items():
        xdotool("key", tab.toolTip().replace("Ctrl", "ctrl").replace("Alt", "alt"))
        until(page.isVisible)
        check_access(window)
    assert window.settings.starting.at_login.isChecked()
    window.tell(Finding("warning", "the <b>band</b> is loose"))
    tab_to(window.settings.show_log)
    xdotool("key", "space")
    assert "the <b>band</b> is loose" in dialog().text.toPlainText()
    check_access(dialog())
    xdotool("key", "Escape")
    until(window.isActiveWindow)
    xdotool("key", "ctrl+4")
    for tab in window.mappings.tabs.buttons():
        really_click(tab)
        until(tab.isChecked)
        check_access(window)
    window.mappings.look_at(ready_mappings()["air-mouse"])  # It has layers.
    really_click(window.mappings.tabs.button(0))
    until(window.mappings.layers.isVisible)
    check_access(window)
    for step in range(guide.DONE + 1):
        steps = window.guide
        window.go_to(steps)
        steps.go_to(step)
        check_access(window)

    xdotool("key", "alt+Home")
    really_click(past.keep)
    answer("Delete")
    past.clear.click()
    assert (rows(past.entries), history.is_kept()) == ([], False)

    until(window.isActiveWindow)
    xdotool("key", "ctrl+1")
    tab_to(window.connect_page.disconnect_button)
    xdotool("key", "space")
    until(lambda: (window.overlay.words.text(), window.overlay.detail.text()) == ("No sensor", ""))
    xdotool("key", "ctrl+q")


if __name__ == "__main__":
    sys.exit(run_command(globals()[sys.argv[1]], *sys.argv[2:]))
