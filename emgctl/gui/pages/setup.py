"""The choices before a calibration, with drawings of the gestures and of where the electrodes go."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from emgctl.calibration import plan
from emgctl.calibration.choices import USUAL_PRESET, Choices, slowed, unused_name
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.events import Stream
from emgctl.gui.commands import Calibrate, ResumeCalibration, Send
from emgctl.gui.messages import State
from emgctl.gui.pages.profile_forms import lock_choices, pace_choices
from emgctl.gui.pictures.hands import GestureDrawing, PlacementDrawing
from emgctl.gui.widgets.inputs import DropDown, TickBox
from emgctl.gui.widgets.parts import Note, Scrolled, ask, button, card, column, form, label, panel, row
from emgctl.gui.words import sentence
from emgctl.safety import SAFETY_RULE, needs_safety_rule
from emgctl.storage.home import profile_path
from emgctl.storage.saving import check_savable
from emgctl.training.presets import preset_names

_OWN = "my own gestures"
BAND = "Wear the band round the thickest part of your forearm, snug, and the same way round each time."
_BOXES_A_ROW = 4


def safety_note(source: str) -> Finding | None:
    return Finding("warning", "keep clear of the mains", SAFETY_RULE) if source and needs_safety_rule(source) else None


class Setup(QWidget):
    def __init__(self, send: Send, on_back: Callable[[], object]) -> None:
        super().__init__()
        self._send = send
        self._state = State()
        self._last_command: Calibrate | ResumeCalibration | None = None
        self.preset, self.gestures, self.lock, self.name = (
            DropDown(),
            QLineEdit("snap, fist"),
            DropDown(),
            QLineEdit(),
        )
        self.pace = DropDown()
        self.pace.offer(pace_choices(), "1")
        self.pace.currentIndexChanged.connect(self._show_rig)
        self.preset.addItems([USUAL_PRESET, *(name for name in preset_names() if name != USUAL_PRESET), _OWN])
        self.preset.currentIndexChanged.connect(self._show_preset)
        self.gestures.textChanged.connect(self._show_preset)
        self._boxes: dict[int, TickBox] = {}
        self._channels = QGridLayout()
        fields = {
            "Gestures": self.preset,
            "Names": self.gestures,
            "Unlock": self.lock,
            "Cues": self.pace,
            "Save as": self.name,
        }
        self._form = form(*fields.items(), ("Channels", panel(self._channels)))
        self._safety = Note()
        self._placement, self._where = PlacementDrawing(), label(kind="muted", wrap=True)
        self._about, self._list, self._mistake = label(kind="muted", wrap=True), Scrolled(), Note()
        self.start = button("Start", self._start, "primary")
        self.resume = button("Resume the unfinished one", lambda: self._begin(ResumeCalibration()))
        self.anyway = button("Go on anyway", self._go_on_anyway)
        self._back, self._length = button("Back", on_back), label(kind="muted", wrap=True)
        choices = card(label("New calibration", "heading"), self._form, self._mistake)
        electrodes = card(label("Where the electrodes go", "heading"), self._safety, (self._placement, 1), self._where)
        gestures = card(label("What you will be asked for", "heading"), self._about, (self._list, 1))
        left = Scrolled(panel(column(choices, (electrodes, 1), spacing=14), "scrolled"))  # so that Start stays in sight
        cards = row((left, 1), (gestures, 1), spacing=14)
        buttons = row(self._back, (self._length, 1), self.anyway, self.resume, self.start)
        self.setLayout(column((cards, 1), buttons, spacing=14))
        self._show_preset()
        self.show_state(self._state)

    def show_state(self, state: State) -> None:
        before, self._state = self._state, state
        self.name.setPlaceholderText(unused_name())
        self.resume.setVisible(state.resumable)
        self.resume.setEnabled(bool(state.source))
        self.anyway.setVisible(state.check_failed and bool(self._last_command))
        if state.profile and state.profile.slow != (before.profile.slow if before.profile else 1):
            self.pace.offer(pace_choices(state.profile.slow), f"{state.profile.slow:g}")
        self._back.setVisible(state.profile is not None)
        if state.stream != before.stream and not state.task:
            self._lay_out_channels(state.stream)
        if (state.stream, state.source, state.profile) != (before.stream, before.source, before.profile):
            self._show_rig()

    def _choices(self) -> Choices:
        chosen = self.preset.currentText()
        names = [name.strip() for name in self.gestures.text().split(",") if name.strip()]
        left_out = {n for n, box in self._boxes.items() if not box.isChecked()}
        every = range(len(self._state.stream.channels)) if self._state.stream else ()
        return Choices(
            self._state.source,
            str(profile_path(self.name.text().strip() or unused_name(), dots_in_names=True).absolute()),
            preset=None if chosen in (_OWN, USUAL_PRESET) else chosen,
            gestures=names if chosen == _OWN else None,
            channels=[n + 1 for n in every if n not in left_out] if left_out else None,
            slow=float(self.pace.currentData()),
        )

    def _show_preset(self) -> None:
        self._form.setRowVisible(self.gestures, self.preset.currentText() == _OWN)
        try:
            self._preset = preset = self._choices().resolved()
        except EmgctlError as error:
            self._mistake.tell(Finding.of(error))
            self.start.setEnabled(False)
            return
        self._mistake.tell(None)
        self.lock.offer(lock_choices(preset.gestures, preset.lock), str(preset.lock))
        self._about.setText(
            preset.about or "Choose gestures that feel unlike each other, and unlike everyday movement."
        )
        rows = [
            row(
                GestureDrawing(name, 76),
                (column(None, label(name, "strong", wrap=True), label(words, "muted", wrap=True), None, spacing=2), 1),
                spacing=16,
            )
            for name, words in preset.gestures.items()
        ]
        self._list.fill(column(*rows))
        self._show_rig()

    def _show_rig(self) -> None:
        preset, stream = self._preset, self._state.stream
        n_channels = len(stream.emg) if stream and not self._state.simulated else preset.channels or 8
        self._placement.set_rig(preset.name, n_channels)
        self._safety.tell(safety_note(self._state.source))
        on_band = n_channels > 2 >= (preset.channels or 0)
        self._where.setText(BAND if on_band or not preset.placement else preset.placement)
        preset = slowed(preset, float(self.pace.currentData()))
        words = plan.length_in_words(preset, plan.calibration(preset))
        self._length.setText(words if self._state.source else "Connect a sensor first.")
        self.start.setEnabled(bool(self._state.source) and self._mistake.isHidden())

    def _lay_out_channels(self, stream: Stream | None) -> None:
        for box in self._boxes.values():
            box.hide()
            box.deleteLater()
        self._boxes = {n: TickBox(str(n + 1)) for n in (stream.emg if stream else ())}
        for place, box in enumerate(self._boxes.values()):
            box.setChecked(True)
            box.setAccessibleName(f"Use channel {box.text()}")
            self._channels.addWidget(box, *divmod(place, _BOXES_A_ROW))

    def _start(self) -> None:
        if self._boxes and not any(box.isChecked() for box in self._boxes.values()):
            self._length.setText("Choose at least one channel.")
            return
        try:
            check_savable(path := Path(self._choices().output))
        except EmgctlError as error:
            self._length.setText(sentence(f"{error.message}: {error.cause} Choose another name."))
            return
        if path.exists() and not ask(self, "A profile has that name already. Replace it?", "Replace"):
            return
        self._begin(Calibrate(replace(self._choices(), lock=self.lock.currentData())))

    def _begin(self, command: Calibrate | ResumeCalibration) -> None:
        self._last_command = command
        self._send(command)

    def _go_on_anyway(self) -> None:
        if self._last_command:
            self._send(replace(self._last_command, checked=False))
