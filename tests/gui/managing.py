"""Changing a profile's gestures in `emgctl gui`. Every click and key comes through the X server."""

import sys

from journeys import check_access, pick
from PySide6.QtWidgets import QApplication, QLabel, QLineEdit

from emgctl.diagnosis.finding import Finding
from emgctl.gui.messages import Rehearsed, Slip
from support.window import dialog, really_click, rows, run_command, until, xdotool


def told(window, words):
    until(lambda: words in window.notice.note.accessibleName() and window.notice.isVisible() and not window.state.task)
    until(window.isActiveWindow)


def adding_and_binding(window):
    def does(gesture):
        bindings = window.state.mapping.layers["main"]
        return [each.does for each in bindings if each.trigger.name == gesture]

    view = window.calibrate.result
    until(lambda: window._status.locked is False)  # A warning that there are no speakers comes now, if at all.
    xdotool("key", "ctrl+3")
    really_click(view.add)
    form = dialog()
    xdotool("key", *"close", "Return")
    until(lambda: "already" in form.mistake.accessibleName())
    check_access(form)
    really_click(form.findChild(QLineEdit))
    xdotool("key", "ctrl+a")
    xdotool("key", *"click", "Return")
    told(window, "“click” is added")
    assert [name for name, each in view.bind.items() if each.isVisible()] == ["click"]

    really_click(view.bind["click"])
    form = dialog()
    pick(form.steps[0].action, "key")
    really_click(form.steps[0].parameters.catchers["keys"])
    xdotool("key", "x")
    really_click(form.ok)
    until(lambda: does("click") == ["press x"] and window.isActiveWindow())
    xdotool("key", "ctrl+o")  # The simulated arm begins again.
    until(lambda: "Press x (only shown)" in [line[2] for line in rows(window.signal.log)])

    xdotool("key", "ctrl+3")
    really_click(view.rename["click"])
    dialog()
    xdotool("key", *"snap", "Return")
    told(window, "now called “snap”")
    assert does("snap") == ["press x"]
    really_click(window.notice.undo)
    until(lambda: does("click") == ["press x"])

    really_click(view.remove["flexion"])
    assert "Presentation" in dialog().words.text()
    pick(QApplication.focusWidget(), "double click")
    really_click(dialog().ok)
    told(window, "“flexion” is removed")
    assert str(window.state.profile.lock) == "double click"
    really_click(view.earlier)
    really_click(dialog().ok)
    told(window, "earlier version is back")
    xdotool("key", "ctrl+q")


def rehearsing(window):
    page = window.practice
    until(lambda: window.state.running)
    xdotool("key", "ctrl+5")
    really_click(page.rehearse)
    until(page.review.isVisible)
    assert int(page.figures["Worked"].text()) >= 4
    assert len(page.review.ticks) >= int(page.figures["Fired by talking"].text())
    check_access(window)
    own = Finding("warning", "talking fired “close”", "Its action: run /opt/talk/next --all.")
    page.review.show_result(Rehearsed(0, 0, 1, slips=(Slip(own, teachable=False),), over=True))
    assert own.cause in [each.text() for each in page.review.findChildren(QLabel)]
    really_click(page.review.done)
    until(page.rehearse.hasFocus)

    xdotool("key", "ctrl+g", "ctrl+o")
    overlay = window.overlay
    until(lambda: "Close held for 3 s: lock" in overlay.listing.text() and window.preferences.overlay)
    until(lambda: overlay.holding.text() == "Keep holding: lock" and 0 < overlay.progress.value() < 1000)
    until(lambda: not overlay.holding.text())
    xdotool("key", "ctrl+q")


if __name__ == "__main__":
    sys.exit(run_command(globals()[sys.argv[1]], *sys.argv[2:]))
