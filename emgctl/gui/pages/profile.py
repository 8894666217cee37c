"""The gestures of the profile in use: how well each is known, and the ways to change them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout, QPushButton, QWidget

from emgctl.diagnosis.finding import Finding
from emgctl.gui.commands import KeepFollowed, RedoGesture, Send, SetLock, SetSlow, Sync
from emgctl.gui.messages import GestureInfo, ProfileInfo, State
from emgctl.gui.pages import profile_forms as forms
from emgctl.gui.pictures.hands import GestureDrawing
from emgctl.gui.widgets.drawing import Mark
from emgctl.gui.widgets.inputs import DropDown
from emgctl.gui.widgets.parts import Note, Scrolled, button, card, column, label, meter, row, title_of
from emgctl.options import LockRule

_SCORED = "Each try was scored by a recogniser that had not seen it."
_UNSCORED = "It holds no recordings, so it has no scores, and cannot learn more. Practice shows how well it works."
_BUILT_IN = (
    "It was made from other people's arms, and adjusts to yours as you use it. You can keep what it has learnt as a "
    "profile of your own. A new calibration fits you better still, and can teach more gestures."
)


class ProfileView(QWidget):
    action_wanted = Signal(str)  # for a gesture that does nothing yet

    def __init__(self, send: Send, on_new: Callable[[], object], on_next: Callable[[], object]) -> None:
        super().__init__()
        self._send, self._state = send, State()
        self._heading, self._about = label(kind="heading"), label(kind="muted", wrap=True)
        self._rows = Scrolled()
        self.redo: dict[str, QPushButton] = {}
        self.rename: dict[str, QPushButton] = {}
        self.remove: dict[str, QPushButton] = {}
        self.bind: dict[str, QPushButton] = {}
        self.add = button("Add a gesture…", lambda: forms.ask_to_add(self, self._profile, send))
        self.earlier = button("Earlier versions…", lambda: forms.ask_to_restore(self, self._profile, send))
        self.sync = button("Sync", lambda: send(Sync()))
        self.sync.setToolTip("Realign the profile after putting the sensors on again.")
        self.keep = button("Keep what it has learnt", lambda: send(KeepFollowed()))
        self.onward = button("Next: choose what to control", on_next, "primary")
        self.lock, self.pace = DropDown(), DropDown()
        self.lock.activated.connect(lambda _: send(SetLock(LockRule.parse(self.lock.currentData()))))
        self.pace.activated.connect(lambda _: send(SetSlow(float(self.pace.currentData()))))
        top = row((column(self._heading, self._about, spacing=2), 1), self.earlier, self.add)
        choices = row(title_of(self.lock, "Unlock"), (self.lock, 1), title_of(self.pace, "Cues"), (self.pace, 1))
        foot = row(button("New calibration…", on_new), self.sync, self.keep, None, self.onward)
        self.setLayout(column((card(top, (self._rows, 1), choices), 1), foot, spacing=14))

    @property
    def _profile(self) -> ProfileInfo:
        assert self._state.profile
        return self._state.profile

    def show_state(self, state: State) -> None:
        before, self._state = self._state, state
        if state.profile and state.profile != before.profile:
            self._lay_out(state.profile)
        for needs_an_arm in (self.sync, self.add, *self.redo.values()):
            needs_an_arm.setEnabled(state.has_arm)
        layers = state.mapping.layers.values() if state.mapping and not state.mapping.error else None
        used = {name for layer in layers or () for each in layer for name in each.trigger.gestures}
        for name, each in self.bind.items():
            each.setVisible(layers is not None and name not in used and name != self._profile.lock.gesture)

    def _lay_out(self, profile: ProfileInfo) -> None:
        own = not profile.built_in
        self._heading.setText(f"The gestures of “{profile.name}”" if own else "The built-in profile")
        self._about.setText(_SCORED if profile.has_recordings else _UNSCORED if own else _BUILT_IN)
        for each in (self.sync, self.add):
            each.setVisible(profile.has_recordings)
        self.earlier.setVisible(own and profile.path is not None)
        self.keep.setVisible(not own)
        self.lock.offer(forms.lock_choices(profile.gestures, profile.lock), str(profile.lock))
        self.lock.setEnabled(own)
        self.pace.offer(forms.pace_choices(profile.slow), f"{profile.slow:g}")
        if self._rows.isAncestorOf(self.window().focusWidget() or self):  # Its button is about to go.
            self.onward.setFocus()
        grid = QGridLayout()
        grid.setHorizontalSpacing(10)
        grid.setVerticalSpacing(8)
        for across in (1, 3):
            grid.setColumnStretch(across, 1)
        self.redo, self.rename, self.remove, self.bind = {}, {}, {}, {}
        for place, result in enumerate(profile.results):
            self._lay_out_row(grid, place, result, profile)
        self._rows.fill(column(grid, *(Note(Finding("warning", line)) for line in profile.advice), spacing=16))

    def _lay_out_row(self, grid: QGridLayout, place: int, result: GestureInfo, profile: ProfileInfo) -> None:
        name = result.name

        def offer(buttons: dict[str, QPushButton], text: str, act: Callable[[], object], kind: str = "") -> QPushButton:
            made = buttons[name] = button(text, act, kind)
            made.setAccessibleName(f"{text.rstrip('…')}: {name}")
            return made

        title = row((label(name, "strong", wrap=True), 1))
        if name in profile.gestures:
            title.addWidget(offer(self.bind, "Give it an action…", partial(self.action_wanted.emit, name)))
        grid.addWidget(GestureDrawing(name, 56), place, 0)
        grid.addLayout(title, place, 1)
        if not profile.built_in:
            rename = offer(self.rename, "Rename…", lambda: forms.ask_to_rename(self, profile, name, self._send))
            grid.addWidget(rename, place, 5)
        if not profile.has_recordings:
            return
        bar = meter(f"Clean tries of {name}")
        bar.setValue(1000 * result.clean // max(result.tested, 1))
        verdict = label(result.verdict + f": {result.clean} of {result.tested} clean" * bool(result.tested), wrap=True)
        grid.addWidget(Mark("warning" if result.weak else "ok" if result.tested else ""), place, 2)
        grid.addLayout(column(None, verdict, bar, None, spacing=4), place, 3)
        redo = offer(self.redo, "Redo", partial(self._send, RedoGesture(name)), "primary" * result.weak)
        grid.addWidget(redo, place, 4)
        remove = offer(self.remove, "Remove…", lambda: forms.ask_to_remove(self, self._state, name, self._send))
        remove.setEnabled(bool(set(profile.gestures) - {name}))
        grid.addWidget(remove, place, 6)
