"""The questions that come before a change to a profile."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui.commands import AddGesture, DropGesture, RenameGesture, RestoreProfile, Send
from emgctl.gui.mapping_files import catalogue
from emgctl.gui.messages import ProfileInfo, State
from emgctl.gui.widgets.inputs import DropDown
from emgctl.gui.widgets.parts import Note, button, column, form, label, row
from emgctl.gui.words import capitalised, lock_instruction
from emgctl.mapping.gestures import touched
from emgctl.options import LockRule
from emgctl.storage.earlier import Earlier, described
from emgctl.training.presets import check_gesture_name

_ADDING = (
    "Choose a movement that feels unlike your other gestures. You will be asked for those once each, to show how the "
    "sensors sit today, and then several times for the new one."
)
_RENAMING = "The mapping in use gets the new name too. So do your other mappings, unless another profile needs them."


class Question(QDialog):
    """It has one field at most. If `act` raises EmgctlError, it says why and stays open."""

    def __init__(
        self, parent: QWidget, title: str, words: str, verb: str, act: Callable[[], object], *field: tuple[str, QWidget]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._act, self.words, self.mistake = act, label(words, wrap=True), Note()
        self.ok, cancel = button(verb, self.accept, "primary"), button("Cancel", self.reject)
        heading, buttons = label(title, "heading"), row(None, cancel, self.ok)
        layout = column(heading, self.words, form(*field), self.mistake, None, buttons, spacing=14)
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self.setMinimumWidth(70 * self.fontMetrics().averageCharWidth())
        self.ok.setDefault(True)
        (field[0][1] if field else self.ok).setFocus()

    def accept(self) -> None:
        try:
            self._act()
        except EmgctlError as error:
            self.mistake.tell(Finding.of(error))
            self.adjustSize()
        else:
            super().accept()


def lock_choices(gestures: Iterable[str], *more: LockRule) -> dict[str, str]:
    rules = [LockRule(name, double) for double in (True, False) for name in gestures]
    words = {str(rule): capitalised(lock_instruction(rule)) for rule in (*rules, *more) if rule.gesture}
    return words | {"none": "No lock: gestures always act"}


def pace_choices(*more: float) -> dict[str, str]:
    words = {1.0: "At the usual pace", 2.0: "Twice as long"}
    return {f"{slow:g}": words.get(slow, f"{slow:g} times as long") for slow in sorted({1.0, 1.5, 2.0, 3.0, *more})}


def ask_to_add(parent: QWidget, profile: ProfileInfo, send: Send) -> None:
    name = QLineEdit()
    name.setPlaceholderText("such as snap")

    def add() -> None:
        send(AddGesture(_new_name(name, profile)))

    Question(parent, "Add a gesture", _ADDING, "Start the cues", add, ("Its name", name)).open()


def ask_to_rename(parent: QWidget, profile: ProfileInfo, gesture: str, send: Send) -> None:
    name = QLineEdit(gesture)
    name.selectAll()

    def rename() -> None:
        if name.text().strip() != gesture:
            send(RenameGesture(gesture, _new_name(name, profile)))

    words = _RENAMING if profile.path else "Mappings keep the old name, since this profile is not saved."
    Question(parent, f"Rename “{gesture}”", words, "Rename", rename, ("New name", name)).open()


def ask_to_remove(parent: QWidget, state: State, gesture: str, send: Send) -> None:
    assert state.profile
    left = replace(state.profile, gestures=tuple(name for name in state.profile.gestures if name != gesture))
    words, title = touched(catalogue(), state.profile, left, state.chosen).titled(), f"Remove “{gesture}”?"
    if gesture != left.lock.gesture:
        Question(parent, title, words, "Remove", lambda: send(DropGesture(gesture))).open()
        return
    lock = DropDown()
    lock.offer(choices := lock_choices(left.gestures), next(iter(choices)))

    def remove() -> None:
        send(DropGesture(gesture, LockRule.parse(lock.currentData())))

    words = f"You unlock with it, so choose another way to unlock. {words}"
    Question(parent, title, words, "Remove", remove, ("Unlock", lock)).open()


def ask_to_restore(parent: QWidget, profile: ProfileInfo, send: Send) -> None:
    title, versions = "Go back to an earlier version", DropDown()
    if not (copies := Earlier(profile.path).copies() if profile.path else []):
        Question(parent, title, "There is none yet. Each change to your gestures keeps one.", "OK", lambda: None).open()
        return
    versions.offer({str(copy): capitalised(described(copy)) for copy in copies}, str(copies[0]))
    versions.setMinimumContentsLength(64)

    def restore() -> None:
        send(RestoreProfile(Path(versions.currentData())))

    words = "The present version is kept, so you can return to it."
    Question(parent, title, words, "Go back", restore, ("Version", versions)).open()


def _new_name(field: QLineEdit, profile: ProfileInfo) -> str:
    if not (name := field.text().strip()):
        raise EmgctlError("it needs a name")
    check_gesture_name(name)
    if name in (*profile.followable, *(each.name for each in profile.results)):
        raise EmgctlError(f"the profile has “{name}” already", fix="choose another name.")
    return name
