"""Every view on a small screen, and under an arm that works the window. Each runs in a process of its own."""

import re
import subprocess
import sys
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, QRect, QTimer
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel

from emgctl.diagnosis.finding import Finding
from emgctl.events import Event
from emgctl.gui import commands as c
from emgctl.gui.backend import way_back
from emgctl.gui.backend.serving import Backend
from emgctl.gui.messages import Reading
from emgctl.gui.pages import guide
from emgctl.gui.preferences import Preferences
from emgctl.mapping.loader import ready_mappings
from support.window import click, dialog, open_window, really_click, rows, until, xdotool

RESTING = "sim:script=rest 900s"
ADVICE = "Your gestures are being missed, since the band sits otherwise than it did in calibration: run `emgctl sync`."


class Echo(c.Quick):
    """Its answer shows that every command before it has been obeyed."""


class Impatient(Backend):
    def __init__(self, post, trial_s=0.1):
        super().__init__(post, quiet=True, fast=True)
        way_back.OFF_TRIAL_S = way_back.ARM_TRIAL_S = trial_s

    def obey(self, command):
        self.session.post(command) if isinstance(command, Echo) else super().obey(command)


def settle(window):
    heard = []
    window.practice.hear = heard.append
    window.send(Echo())
    until(lambda: any(isinstance(each, Echo) for each in heard))


def start(window, mapping, source):
    for command in (c.UseProfile("me"), c.UseMapping(mapping), c.Connect(source), c.SetOutput(True)):
        window.send(command)
    until(lambda: window.state.output and window.state.running)


def views(window):
    """Shows each in turn, and gives the way to show it again."""

    def show(page, *steps):
        window.go_to(page)
        for step in steps:
            step()

    mappings, calibrate = window.mappings, window.calibrate
    shows = [partial(show, page) for page in window.tabs if page not in (window.guide, calibrate, mappings)]
    shows += [partial(show, window.guide, partial(window.guide.go_to, step)) for step in range(guide.DONE + 1)]
    shows += [partial(show, calibrate, calibrate.show_setup)]
    shows += [partial(show, calibrate, partial(calibrate._views.setCurrentWidget, calibrate.result))]
    shows += [
        partial(show, mappings, partial(mappings.look_at, ready_mappings()["wasd"]), mappings.tabs.button(0).click)
    ]
    shows += [partial(show, mappings, lambda: mappings.look_at(window.state.chosen), mappings.tabs.button(0).click)]
    for each in shows:
        each()
        QApplication.processEvents()
        yield each


def shown(parent, kind):
    return [each for each in parent.findChildren(kind) if each.isVisible()]


def no_view_is_a_trap():
    """Each kind of button is pressed while the arm has control, and nothing is ever confirmed."""

    def cancel_questions():
        if asking := QApplication.activeModalWidget():
            asking.reject()

    def works():
        state = window.state
        in_use = state.source, state.profile.name, state.mapping.layers, state.thresholds
        return in_use if state.output and state.running and not (state.trial or state.task) else None

    QFileDialog.getOpenFileName, QFileDialog.getExistingDirectory = lambda *_, **__: ("", ""), lambda *_: ""
    with open_window(Impatient) as window:
        start(window, "mouse", RESTING)
        canceller, at_first = QTimer(interval=20), works()
        # These train for seconds, and come to the same as a button that is pressed.
        pressed = {
            (text, None)
            for text in ("Use a trained simulated arm", "Redo", "Rehearse", window.calibrate.result.sync.text())
        }
        pressed.add(("Ignore this activity", None))  # It ends by itself, but only after half a minute.
        canceller.timeout.connect(cancel_questions)
        canceller.start()
        for show in views(window):
            for text in [each.text() for each in shown(window, QAbstractButton) if each.objectName() != "nav"]:
                key = text, window.page if text in ("Start", "Next", "Connect", "Remove") else None
                if key in pressed or text.isdigit():
                    continue
                until(lambda: window._status.locked is not None)
                if window._status.locked:
                    window.send(c.ToggleLock())
                until(lambda: window.state.by_arm)
                show()
                QApplication.processEvents()
                for each in [b for b in shown(window, QAbstractButton) if b.text() == text and b.isEnabled()][:1]:
                    print("pressing", text, flush=True)
                    pressed.add(key)
                    each.click()
                    settle(window)
                    until(lambda: not window.state.task)
                    settle(window)
                    until(lambda: works() == at_first and window.isVisible())
        window.mappings.editor.insertPlainText("[")
        until(lambda: window.state.by_arm or window._status.locked)
        window.send(c.ToggleLock()) if window._status.locked else None
        until(lambda: window.state.by_arm)
        window.mappings.save.click()
        assert (window.mappings.mistake.isVisible(), "[#" in window.state.chosen.read_text()) == (True, False)
        window.mappings.discard.click()
        assert {"Turn off", "Disconnect", "Use this mapping", "Remove", "Start"} <= {text for text, _ in pressed}


def an_arm_turns_off_and_closes_the_window_and_comes_back():
    """The clicks are the simulated arm's, through the X server. Its script begins again with each run."""

    def point_at(widget):
        xdotool("mousemove", *widget.mapToGlobal(widget.rect().center()).toTuple())

    with open_window(partial(Impatient, trial_s=2), Preferences()) as window:
        start(window, "mouse", "sim:script=rest 1s; double flexion; rest 1.2s; close 0.4s; rest 900s")
        point_at(window.bar.output)
        until(lambda: window.bar.words.text() == "Off" and window.trial.isVisible())
        point_at(window.tabs[window.settings])
        until(lambda: window.page is window.settings)  # So it came on again, and the gesture unlocked it.
        assert not window.close()
        assert window.trial.quitting
        settle(window)
        until(lambda: window.state.output and window.state.by_arm and window.isVisible())


def everything_fits_and_is_in_the_users_words():
    def in_sight(widget):
        return widget.visibleRegion().boundingRect() == widget.rect() and screen.contains(on_screen(widget))

    def on_screen(widget):
        return QRect(widget.mapToGlobal(QPoint()), widget.size())

    with open_window(partial(Impatient, trial_s=1000), Preferences(overlay=True)) as window:
        screen = window.screen().availableGeometry()
        window.setGeometry(0, 30, 1366, 690)  # all that a title bar and a task bar leave
        start(window, "presentation", "sim")
        until(lambda: rows(window.signal.log))
        assert re.fullmatch(r"\d\d:\d\d:\d\d", rows(window.signal.log)[0][0])
        click(window.bar.output)
        until(window.trial.isVisible)
        window.tell(Finding("problem", "cannot save /home/me/a.yaml", "no room.", "see `emgctl doctor`."))
        for _ in views(window):
            until(lambda: not window.page.parent().parent().verticalScrollBar().maximum())
            for each in (window.guide.next, window.calibrate.setup.start, window.calibrate.result.onward):
                assert not each.isVisible() or in_sight(each), each.text()
            words = " ".join(each.text() for each in shown(window, QLabel) + shown(window, QAbstractButton))
            assert not re.findall(
                r"/\w+/|`|--\w|\.yaml\b(?<!a\.yaml)|slides\.\w|[Bb]inding|plugin|plugged in yet", words
            ), words

        paths = window.mappings.cards.paths
        assert paths[0].stem == "presentation"
        assert max(paths.index(ready_mappings()[name]) for name in ("wasd", "drone")) < paths.index(
            ready_mappings()["digits"]
        )

        window.go_to(window.settings)
        status = replace(window._status, state=replace(window.state, trial=None))
        for message in (Event(1, "band", state="lost"), Reading(False, {}, "", ADVICE)):
            status.hear(message)
        window._timer.stop()
        window.overlay.show()
        window.overlay.tell(status.brief)
        detail = window.overlay.detail
        until(lambda: in_sight(detail) and detail.height() >= detail.heightForWidth(detail.width()) > 40)
        assert not any(
            on_screen(window.overlay).intersects(on_screen(b)) for b in (window.bar.output, window.trial.keep)
        )


def a_program_gets_a_mapping_of_its_own():
    def activate(title):
        xdotool("search", "--sync", "--onlyvisible", "--name", f"^{title}$", "windowactivate")

    with open_window(preferences=Preferences.load()) as window:
        start(window, "presentation", RESTING)
        window.send(c.ToggleLock())
        window.go_to(window.mappings)
        window.mappings.look_at(ready_mappings()["media"])
        really_click(window.mappings.for_program)
        form = dialog()
        with subprocess.Popen(["xterm", "-T", "other", "-geometry", "20x5+0+0"]) as program:
            try:
                activate("other")
                until(lambda: form.name.text() == "XTerm")
                form.ok.click()
                for title, mapping in (("other", "Media"), ("emgctl", "Presentation"), ("other", "Media")):
                    activate(title)
                    until(lambda mapping=mapping: window.state.mapping.name == mapping)
                    assert window._status.locked is False
            finally:
                program.kill()
    assert (Preferences.load().programs, Preferences.load().mapping) == ({"XTerm": "media"}, "presentation")


if __name__ == "__main__":
    globals()[sys.argv[1]]()
