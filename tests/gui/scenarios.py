"""What a person does in the window. Each runs in a process of its own, since Qt cannot outlive its X server."""

import json
import os
import signal
import sys
from pathlib import Path
from unittest.mock import patch

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel

from emgctl import Action, Event, Parameter, Stream, hookimpl
from emgctl.bus import Bus
from emgctl.gui.app import application, show
from emgctl.gui.commands import Connect, SetThreshold, UseMapping, UseProfile
from emgctl.gui.desktop.one_window import Asked
from emgctl.gui.editor.binding import BindingDialog
from emgctl.gui.frame.window import Window
from emgctl.gui.mapping_files import MappingFile, catalogue
from emgctl.gui.messages import MappingInfo
from emgctl.gui.pages import guide
from emgctl.mapping import editing
from emgctl.mapping.loader import find_mapping, load_mapping, ready_mappings
from emgctl.options import LockRule
from emgctl.storage.folder import home
from emgctl.storage.profile import Profile
from support.mappings import bus_of
from support.window import answer, click, open_window, press, rows, until

ODD_SPACES = "\xa0x\u202fy"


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
        until(lambda: window.state.stream == Stream(500, ("A3",)) and "left out" in window.notice.note.accessibleName())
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
        assert "flat" in window.notice.note.accessibleName()

        connect(window, "sim")
        until(lambda: window.state.source == "sim")
        press(window, "Ctrl+3")
        setup = window.calibrate.setup
        tab_to(window, setup.name)
        press(window, "Tab")
        assert QApplication.focusWidget().accessibleName() == "Use channel 1"
        use(window, setup.start)
        until(window.calibrate.result.isVisible)
        assert sorted(window.calibrate.result.redo) == ["close", "extension", "flexion", "open"]
        path = window.state.profile.path
        use(window, window.calibrate.result.sync)
        until(lambda: "realigned" in window.notice.note.accessibleName())

        press(window, "Ctrl+5")
        use(window, window.practice.start)
        until(window.practice.add.isVisible)
        assert int(window.practice.figures["Hits"].text()) >= 10
        use(window, window.practice.add)
        until(lambda: "added" in window.notice.note.accessibleName())

        press(window, "Ctrl+2")
        until(lambda: window.state.running)
        tab_to(window, window.signal.bars["open"])
        press(window, "End", "Left")
        until(lambda: window.state.thresholds["open"] == 0.98)
        assert window.notice.isVisible()

        window.send(UseMapping("wasd"))
        use(window, window.bar.output)
        until(lambda: window.state.output and window.state.running)
        assert window.bar.output.hasFocus()
        for keeps_the_focus in (window.bar.lock, window.signal.bars["open"]):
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
        window.send(UseProfile(profile))
        window.send(UseMapping(mapping))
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
        until(lambda: any(detail == "Press w (only shown)" for *_, detail in rows(window.signal.log)))
        bar = window.signal.bars["open"]
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=QPoint(round(0.8 * bar.width()), bar.height() - 10))
        until(lambda: 0.75 < window.state.thresholds["open"] < 0.85)
        reached("off")
        press(window, "Ctrl+6")
        window.settings.overlay.click()
        until(lambda: window.overlay.isVisible() and window.overlay.windowHandle().isExposed())
        assert window.overlay.words.text() == "Off"
        until(lambda: not window.isActiveWindow())
        click(window.bar.output)
        until(lambda: window.state.output)
        until(lambda: (window.overlay.words.text(), window.overlay.detail.text()) == ("On", "Close: press w"))
        reached("on")
    reached("closed")


def edit(window, mapping):
    window.mappings.look_at(find_mapping(mapping))
    window.mappings.editor.insertPlainText("# edited\n")


def closing_with_edits(mapping, choice):
    with open_window() as window:
        edit(window, mapping)
        edit(window, "media")
        answer("Cancel")
        assert not window.close()
        answer(choice)
        assert window.close()


def an_editor_that_loses_nothing():
    def lands_in():
        return [name for name, does in editing.read(own.read_text())["layers"].items() if land in does]

    def outside(old, new):
        own.write_text(own.read_text().replace(old, new))

    def type_in_the_file(words):
        click(page.tabs.button(2))
        page.editor.moveCursor(QTextCursor.MoveOperation.End)
        page.editor.insertPlainText(words)

    with open_window() as window:
        page, own, land = window.mappings, home() / "mappings/drone.yaml", "hold open 0.5s"
        window.send(UseMapping("presentation"))
        press(window, "Ctrl+4")
        until(lambda: page.cards.count())
        page.cards.setCurrentRow(page.cards.paths.index(ready_mappings()["drone"]))
        page.layers.choice.setCurrentText("turn")
        assert "“travel”, “sideways” and “height”" in page.bindings.rows[land].accessibleDescription()
        answer("Cancel")
        page.bindings.rows[land].buttons["Remove"].click()
        assert not own.exists()
        answer("Only in this layer")
        page.bindings.rows[land].buttons["Remove"].click()
        assert lands_in() == ["travel", "sideways", "height"]
        page.layers.choice.setCurrentText("height")
        answer("In all 3 layers")
        page.bindings.rows[land].buttons["Remove"].click()
        assert lands_in() == []

        page.bindings.rows["while flexion"].buttons["Change…"].click()
        form = QApplication.activeModalWidget()
        outside("move: down}", "move: down, curve: 2}")
        form.steps[0].parameters.fields["direction"].setCurrentText("up")
        answer("Cancel")
        form.accept()
        assert "move: down, curve: 2" in own.read_text()
        outside("name: Drone", f"name: Mine{ODD_SPACES}")
        answer("Use mine")
        form.accept()
        assert editing.read(own.read_text())["layers"]["height"]["while flexion"] == {"drone.move": "up"}

        before = own.read_text()
        type_in_the_file("# one")
        QTest.keySequence(page.editor, "Shift+Return")
        click(page.save)
        assert own.read_text() == before + "# one\n"
        assert ODD_SPACES in before
        type_in_the_file("# two\n")
        outside("Mine", "Theirs")
        answer("Keep both")
        click(page.save)
        assert own.read_text() == before.replace("Mine", "Theirs") + "# one\n"
        assert own.with_stem("drone-mine").read_text() == before + "# one\n# two\n"

        page.look_at(own)
        type_in_the_file("# three\n")
        outside("Theirs", "Later")
        assert window.state.chosen == ready_mappings()["presentation"]  # All that was only looking.
        answer("Save")
    assert "Later" in own.read_text()
    assert "# three" in own.with_stem("drone-unsaved").read_text()


def signalled_with_edits(mapping):
    def interrupt(window, state):
        show_state(window, state)
        if state.mapping and not window.mappings.editor.unsaved():
            edit(window, mapping)
            os.kill(os.getpid(), signal.SIGTERM)

    show_state, Window._show_state = Window._show_state, interrupt
    assert show(Asked(mapping), None) == 128 + signal.SIGTERM


def starting_with_the_built_in_profile(recording):
    """The recording stands for a band: to the window it is a sensor like any other."""
    with open_window() as window:
        steps = window.guide
        window.send(UseMapping("presentation"))
        window.send(Connect(f"file:{recording}"))
        until(lambda: window.state.source)
        steps.go_to(guide.GESTURES)
        click(steps.ready)
        until(lambda: steps.step == guide.CONTROL and window.state.running)
        assert window.state.profile.built_in
        window.send(SetThreshold("close", 0.9))  # which cannot be saved in that profile

        for state, detail in (("found", "The band is not turned."), ("lost", "Make your own with `emgctl calibrate`.")):
            window.hear(Event(1.0, "band", state=state, detail=detail))
        assert [line[2] for line in rows(window.signal.log) if line[1] == "Band"][:2] == [
            "Make your own under Calibrate.",
            "The band is not turned.",
        ]
        window._show_status()
        assert window.overlay.words.text() == "Out of sync"
        assert window.tray.remedy.text() == window.bar.remedy.text() == "Calibrate…"
        window.bar.remedy.click()
        assert window.calibrate.setup.isVisible()

        until(lambda: sum("next slide" in line[2] for line in rows(window.signal.log)) >= 2)
        window.calibrate.result.keep.click()
        until(lambda: window.state.profile.name == "me")
        assert "saved" in window.notice.note.accessibleName()
    assert Profile.load("me").gestures == Profile.load("anyone").gestures


def every_ready_binding_through_its_form():
    """What a form would write, were anything in it touched, means what the file had."""

    def meaning(binding):
        return binding.trigger, binding.cooldown_s, [repr(step) for step in binding.steps]

    application("light")
    three = ("flexion", "extension", "close")
    for name, path in ready_mappings().items():
        mapping = load_mapping(name, catalogue(), gestures := three if "without" in path.read_text() else None)
        written = {layer: {} for layer in mapping.layers}
        for layer, infos in MappingInfo.of(mapping, LockRule()).layers.items():
            for info, binding in zip(infos, mapping.layers[layer].bindings, strict=True):
                form = BindingDialog(None, MappingFile(path, print), list(mapping.layers), layer, info)
                written[layer][form._trigger_text()] = form._value()
                assert form._without == (editing.at(path.read_text(), [*form._place, binding.text, "without"]))
        data = {key: value for key, value in form._file.data().items() if key != "bindings"} | {"layers": written}
        again = load_mapping(name, catalogue(), gestures, text=json.dumps(data))
        assert list(map(meaning, again.bindings)) == list(map(meaning, mapping.bindings)), name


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
