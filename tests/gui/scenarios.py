"""What a person does in the window. Each runs in a process of its own, since Qt cannot outlive its X server."""

import json
import os
import signal
import sys
from pathlib import Path
from unittest.mock import patch

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel, QMessageBox

from emgctl import Action, Event, Parameter, Stream, hookimpl
from emgctl.bus import Bus
from emgctl.gui import summaries
from emgctl.gui.app import application, show
from emgctl.gui.editor.binding import BindingDialog
from emgctl.gui.editor.file import MappingFile, catalogue
from emgctl.gui.pages import guide
from emgctl.gui.window import Window
from emgctl.mapping.loader import load_mapping, ready_mappings
from emgctl.options import LockRule
from emgctl.storage.profile import Profile
from support.mappings import bus_of
from support.window import click, open_window, press, rows, until


def tab_to(window, widget):
    until(lambda: widget.isVisible() and widget.isEnabled())
    for _ in range(60):
        if widget.hasFocus():
            return
        press(window, "Tab")
    raise AssertionError(f"Tab never reaches {widget}")


def use(window, widget):
    tab_to(window, widget)
    press(window, "Space" if isinstance(widget, QAbstractButton) else "Return")


def connect(window, spec):
    press(window, "Ctrl+1")
    tab_to(window, window.connect_page.spec)
    press(window, "Ctrl+A")
    QTest.keyClicks(window.connect_page.spec, spec)
    press(window, "Return")


def opening_files(folder, table):
    with open_window() as window:
        QFileDialog.getExistingDirectory = lambda *_: folder
        press(window, "Ctrl+1")
        use(window, window.connect_page.folder_button)
        until(lambda: any("file:PATH,rate=200" in words.text() for words in window.notice.findChildren(QLabel)))
        connect(window, window.connect_page.spec.text() + ",rate=200")
        until(lambda: window.state.stream == Stream.numbered(200, 2))
        connect(window, f"file:{table},sheet=Raw")
        until(lambda: window.state.stream == Stream(500, ("A3",)) and "left out" in window.notice.accessibleName())
        connect(window, "stdin")
        until(lambda: window.state.stream == Stream.numbered(50, 1))


def first_day_by_keyboard():
    with open_window() as window:
        connect(window, "serail")
        until(window.notice.isVisible)
        assert not window.state.source
        connect(window, "sim:gain=0,channels=2")
        until(lambda: any("flat" in note.accessibleName() for note in window.connect_page.health.notes.values()))
        press(window, "Ctrl+3")
        use(window, window.calibrate.setup.start)
        until(window.calibrate.setup.anyway.isVisible)
        assert "flat" in window.notice.accessibleName()

        connect(window, "sim")
        until(lambda: window.state.source == "sim")
        press(window, "Ctrl+3")
        setup = window.calibrate.setup
        tab_to(window, setup.name)
        press(window, "Tab")
        assert QApplication.focusWidget().accessibleName() == "Use channel 1"
        use(window, setup.start)
        until(window.calibrate.result.isVisible)
        assert sorted(window.calibrate.redo) == ["close", "extension", "flexion", "open"]
        path = window.state.profile.path
        use(window, window.calibrate.sync)
        until(lambda: "realigned" in window.notice.accessibleName())

        press(window, "Ctrl+5")
        use(window, window.practice.start)
        until(window.practice.add.isVisible)
        assert int(window.practice.figures["Hits"].text()) >= 10
        use(window, window.practice.add)
        until(lambda: "added" in window.notice.accessibleName())

        press(window, "Ctrl+2")
        until(lambda: window.state.running)
        tab_to(window, window.monitor.bars["open"])
        press(window, "End", "Left")
        until(lambda: window.state.thresholds["open"] == 0.98)
        assert window.notice.isVisible()

        window.send("use_mapping", "wasd")
        use(window, window.output)
        until(lambda: window.state.output and window.state.running)
        assert window.output.hasFocus()
        for keeps_the_focus in (window.lock, window.monitor.bars["open"]):
            tab_to(window, keeps_the_focus)
            was_on = window.state.output
            press(window, "Ctrl+O")
            until(lambda on=was_on: window.state.output != on and window.state.running)
            assert keeps_the_focus.hasFocus()
    profile = Profile.load(path)
    assert profile.tuning.thresholds == {"open": 0.98}
    assert [kept.name for kept in profile.calibrations] == ["take-01.csv", "sync.csv", "practice.csv"]


def holding_a_key(profile, mapping):
    """Says each stage on stdout, and goes on when stdin has a line."""

    def reached(stage):
        print(stage, flush=True)
        sys.stdin.readline()

    with open_window() as window:
        window.send("use_profile", profile)
        window.send("use_mapping", mapping)
        press(window, "Ctrl+4")
        page = window.mappings
        until(page.mistake.isVisible)
        assert page.editor.textCursor().block().text() == "  while clsoe: {key: w}"
        page.editor.setPlainText(page.editor.toPlainText().replace("clsoe", "close"))
        page.editor.document().setModified(True)
        click(page.save)
        until(lambda: list(page.bindings.rows) == ["while close"])

        connect(window, "sim:script=rest 1s; close 200s")
        press(window, "Ctrl+2")
        until(lambda: any("output is off" in detail for *_, detail in rows(window.monitor.log)))
        bar = window.monitor.bars["open"]
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=QPoint(round(0.8 * bar.width()), bar.height() - 10))
        until(lambda: 0.75 < window.state.thresholds["open"] < 0.85)
        reached("off")
        window.settings.overlay.click()
        until(lambda: window.overlay.windowHandle().isExposed())
        assert window.overlay.words.text() == "Output is off"
        until(lambda: not window.isActiveWindow())
        click(window.output)
        until(lambda: window.state.output)
        until(lambda: (window.overlay.words.text(), window.overlay.detail.text()) == ("Unlocked", "Close"))
        reached("on")
    reached("closed")


def edit(window, mapping):
    window.send("use_mapping", mapping)
    until(lambda: window.state.mapping and window.state.mapping.path.stem == Path(mapping).stem)
    window.mappings.editor.insertPlainText("# edited\n")


def closing_with_edits(mapping, answer):
    def close(answer):
        choice = QMessageBox.StandardButton[answer]
        QTimer.singleShot(0, lambda: QApplication.activeModalWidget().button(choice).click())
        return window.close()

    with open_window() as window:
        edit(window, mapping)
        edit(window, "media")
        assert not close("Cancel")
        assert close(answer)
        window.mappings.editor.unsaved = dict  # Leaving this block closes the window once more.


def signalled_with_edits(mapping):
    def interrupt(window, state):
        show_state(window, state)
        if state.mapping and not window.mappings.editor.unsaved():
            window.mappings.editor.insertPlainText("# edited\n")
            os.kill(os.getpid(), signal.SIGTERM)

    show_state, Window._show_state = Window._show_state, interrupt
    assert show([("use_mapping", mapping)], None) == 128 + signal.SIGTERM


def starting_with_the_built_in_profile(recording):
    """The recording stands for a band: to the window it is a sensor like any other."""
    with open_window() as window:
        steps = window.guide
        window.send("use_mapping", "presentation")
        window.send("connect", f"file:{recording}")
        until(lambda: window.state.source)
        steps.go_to(guide.GESTURES)
        click(steps.ready)
        until(lambda: steps.step == guide.CONTROL and window.state.running)
        assert window.state.profile.built_in
        window.send("set_threshold", "close", 0.9)  # which cannot be saved in that profile

        for state, detail in (("found", "The band is not turned."), ("lost", "Make your own with `emgctl calibrate`.")):
            window.hear(Event(1.0, "band", state=state, detail=detail))
        assert [line[2] for line in rows(window.monitor.log) if line[1] == "Band"][:2] == [
            "Make your own under Calibrate.",
            "The band is not turned.",
        ]
        window._show_standing()
        assert window.overlay.words.text() == "Gestures are missed"
        assert window.tray.remedy.text() == window.remedy.text() == "Calibrate…"
        window.remedy.click()
        assert window.calibrate.setup.isVisible()

        until(lambda: sum("slides.next" in line[2] for line in rows(window.monitor.log)) >= 2)
        window.calibrate.keep.click()
        until(lambda: window.state.profile.name == "me")
        assert "saved" in window.notice.accessibleName()
    assert Profile.load("me").gestures == Profile.load("anyone").gestures


def every_ready_binding_through_its_form():
    """What a form would write, were anything in it touched, means what the file had."""

    def meaning(binding):
        return binding.trigger, binding.cooldown_s, [repr(step) for step in binding.steps]

    application("light")
    for name, path in ready_mappings().items():
        mapping = load_mapping(name, catalogue())
        for layer, infos in summaries.mapping_info(mapping, LockRule()).layers.items():
            for info, binding in zip(infos, mapping.layers[layer].bindings, strict=True):
                form = BindingDialog(None, MappingFile(path, print), list(mapping.layers), layer, info)
                data = {**form._file.data(), "layers": {each: {} for each in mapping.layers}}
                data.pop("bindings", None)
                data["layers"][layer] = {form._trigger_text(): form._value()}
                (again,) = load_mapping(name, catalogue(), text=json.dumps(data)).layers[layer].bindings
                assert meaning(again) == meaning(binding), binding.place


def a_strangers_plugin_gets_a_form(path):
    class Lamp:
        @hookimpl
        def emgctl_settings(self):
            return [Parameter("room", str)]

        @hookimpl
        def emgctl_actions(self):
            colour, level = Parameter("colour", choices=("red", "blue")), Parameter("level", int, default=1, maximum=9)
            return [Action("lamp.on", parameters=[colour, level], tap=print)]

    application("light")
    with patch.object(Bus, "discover", return_value=bus_of(lamp=Lamp())):
        form = BindingDialog(None, MappingFile(Path(path), print), ["main"], "main", None)
    fields = form.steps[0].parameters.fields
    fields["colour"].setCurrentText("blue")
    fields["level"].setText("12")
    form.needed["lamp"].fields["room"].setText("hall: east")
    form.accept()
    assert "level" in form.mistake.accessibleName()
    fields["level"].setText("7")
    form.accept()


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
