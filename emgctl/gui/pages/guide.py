"""The first run: from no sensor to a gesture that works another program, a step at a time."""

import time
from contextlib import suppress

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedLayout, QWidget

from emgctl.calibration.choices import USUAL_PRESET
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError, listed
from emgctl.gui.editor.file import Change, MappingFile, catalogue, summary
from emgctl.gui.editor.options import settings_form
from emgctl.gui.editor.rows import Rows
from emgctl.gui.hands import GestureDrawing, PlacementDrawing
from emgctl.gui.health import Health
from emgctl.gui.history import History
from emgctl.gui.messages import Devices, Fired, Reading, State
from emgctl.gui.pages.page import Page, Send
from emgctl.gui.pages.settings import Starting
from emgctl.gui.pages.setup import BAND, safety_note
from emgctl.gui.sensors import SensorList
from emgctl.gui.widgets import Note, button, card, column, label, meter, panel, row
from emgctl.mapping.loader import load_mapping, named_mappings
from emgctl.signal.pointing import can_point
from emgctl.storage.home import BUILT_IN

SENSOR, WEAR, GESTURES, CONTROL, TRY, DONE = range(6)
_TITLES = ("Find your sensor", "Put it on", "Teach it your gestures", "Choose what to control", "Try it", "Ready")
_USUAL_MAPPINGS = ("presentation", "media", "browser", "air-mouse", "mouse", "wasd", "gamepad")
_LOOK_EVERY_S = 2.0
_PATH = Qt.ItemDataRole.UserRole
_TRAINED_ARM = ("Use a trained simulated arm", "It makes gestures by itself, so you can watch what they do.")
_ANYONE = ("Use the built-in profile", "Start at once, with the first three gestures. It suits most arms.")
_LOOSE = (
    "Stick each pair of electrodes along a muscle, a third of the way from elbow to wrist: one pair on the palm's "
    "side, one on the back. The reference, R, goes on the wrist bone."
)


class GuidePage(Page):
    title = "Get started"
    calibration_wanted = Signal()
    finished = Signal()

    def __init__(self, send: Send) -> None:
        super().__init__(send)
        self._state, self.step = State(), SENSOR
        self._looked_at, self._layer = time.monotonic(), ""
        self._onward = False  # go on once the backend has done what this step asked for
        self._locked, self._worked = True, False
        self._heading, self._progress = label(kind="lead"), meter("Progress")
        self.back, self.next = button("Back", lambda: self.go_to(self.step - 1)), button("", self._next, "primary")
        self._steps = QStackedLayout()
        for build in (self._sensor, self._wear, self._gestures, self._control, self._try, self._done):
            self._steps.addWidget(build())
        self.setLayout(column(self._heading, self._progress, (self._steps, 1), row(self.back, None, self.next)))
        self.go_to(SENSOR)

    def go_to(self, step: int) -> None:
        self.step, self._onward, self._worked = step, False, False
        self._steps.setCurrentIndex(step)
        self._heading.setText(f"Step {step + 1} of {len(_TITLES)}: {_TITLES[step]}")
        self._progress.setValue(1000 * (step + 1) // len(_TITLES))
        self.next.setText({SENSOR: "Connect", DONE: "Turn the output on"}.get(step, "Next"))
        self.next.setAccessibleDescription(self._heading.text())
        if step == CONTROL:
            self._list_mappings()
        self._refresh()
        if self.isVisible():
            self.first_control().setFocus()

    def first_control(self) -> QWidget:
        teach = next(each for each in (self.ready, self.calibrate) if not each.isHidden())
        controls: dict[int, QWidget] = {SENSOR: self.sensors, GESTURES: teach, CONTROL: self.mappings}
        return controls.get(self.step, self.next)

    def show_state(self, state: State, before: State) -> None:
        self._state = state
        if state.stream != before.stream:
            self.health.lay_out(state.stream)
        done = {SENSOR: state.source and not before.source, GESTURES: state.profile != before.profile}
        if self._onward and done.get(self.step):
            self.go_to(self.step + 1)
        if self.step == CONTROL and (state.mapping and state.mapping.path.stem) != self._settled_for:
            self._show_program_choice()
        self._refresh()

    def hear(self, message: object) -> None:
        self.bindings.hear(message)
        if isinstance(message, Devices):
            self.sensors.offer(message)
        elif isinstance(message, Reading) and (message.locked, message.layer) != (self._locked, self._layer):
            self._locked, self._layer = message.locked, message.layer
        elif isinstance(message, Fired) and not self._worked:
            self._worked = True
        else:
            return
        self._refresh()

    def draw(self, history: History | None) -> None:
        if self.step == SENSOR and time.monotonic() - self._looked_at > _LOOK_EVERY_S:
            self._looked_at = time.monotonic()
            self.send("find_devices")
        elif self.step == WEAR:
            self.health.draw(history)
        self.bindings.draw()

    def _sensor(self) -> QWidget:
        self.sensors, self._found = SensorList(), label(wrap=True)
        self.sensors.itemSelectionChanged.connect(self._refresh)
        self.sensors.itemActivated.connect(lambda _: self._next())
        other = label("Any other kind of sensor can be typed in under Connect.", "muted", wrap=True)
        return card(self._found, (self.sensors, 1), other)

    def _wear(self) -> QWidget:
        self._placement, self._where, self._safety, self.health = PlacementDrawing(), label(wrap=True), Note(), Health()
        where = card(label("Where it goes", "heading"), self._safety, (self._placement, 1), self._where)
        return panel(row((where, 1), (self.health, 1), spacing=14))

    def _gestures(self) -> QWidget:
        self.calibrate = button("Calibrate…", self.calibration_wanted.emit)
        self.ready = button("", self._use_ready_profile, "primary")
        self._about_ready, self._has = label(kind="muted", wrap=True), Note()
        words = "emgctl has to know what your gestures look like. What it knows is called a profile."
        own = "Follow the pictures on the screen for a minute or two. This fits you best, and works with any sensor."
        hands = row(None, *(GestureDrawing(name, 96) for name in ("flexion", "extension", "close", "open")), None)
        for each in (self.ready, self.calibrate):
            each.setMinimumWidth(42 * self.fontMetrics().averageCharWidth())
        return card(
            label(words, wrap=True),
            self._has,
            None,
            hands,
            None,
            row(self.ready, (self._about_ready, 1), spacing=16),
            row(self.calibrate, (label(own, "muted", wrap=True), 1), spacing=16),
            None,
        )

    def _control(self) -> QWidget:
        self.mappings, self._program, self._mistake = QListWidget(), column(), Note()
        self.program: QWidget = QWidget()
        self._settled_for: str | None = None  # the mapping that `program` belongs to
        self.mappings.setAccessibleName("What to control")
        self.mappings.setWordWrap(True)
        self.mappings.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.mappings.currentItemChanged.connect(self._choose_mapping)
        self.mappings.itemActivated.connect(lambda _: self._next())
        self._program.addWidget(self.program)
        words = "A mapping says what each gesture does. You can change any of them later, under Mappings."
        return card(label(words, wrap=True), (self.mappings, 1), self._program, self._mistake)

    def _try(self) -> QWidget:
        self.bindings, self.task = Rows(), Note()
        return card(self.task, (self.bindings, 1))

    def _done(self) -> QWidget:
        self._last_words, self.starting = label(kind="lead", wrap=True), Starting()
        tomorrow = "Next time, emgctl connects by itself and carries on from here, locked."
        return card(self._last_words, label(tomorrow, "muted", wrap=True), self.starting, None)

    def _next(self) -> None:
        if self.step == DONE:
            self.send("set_output", True)
            self.finished.emit()
        elif self.step == SENSOR and self.sensors.chosen not in ("", self._state.source):
            self._onward = True
            self.send("connect", self.sensors.chosen)
        elif self.next.isEnabled():
            self.go_to(self.step + 1)

    def _use_ready_profile(self) -> None:
        self._onward = True
        if self._state.simulated:
            self.send("simulate", self._state.source)
        elif self._state.profile and self._state.profile.built_in:
            self.go_to(CONTROL)
        else:
            self.send("use_profile", str(BUILT_IN["anyone"]))

    def _refresh(self) -> None:
        state = self._state
        may_go_on = {
            SENSOR: self.sensors.chosen or state.source,
            WEAR: state.source,
            GESTURES: state.profile,
            CONTROL: state.mapping and not state.mapping.error,
        }
        self.next.setEnabled(bool(may_go_on.get(self.step, state.can_output or state.busy)))
        self.back.setVisible(self.step > SENSOR)
        self._found.setText(
            "This is plugged in. Connect it, or choose another."
            if self.sensors.found
            else "Nothing is plugged in yet. Plug in your board or dongle and it will show here, or choose from these."
        )
        n_channels = len(state.stream.emg) if state.stream else 8
        self._placement.set_rig(USUAL_PRESET, n_channels)
        self._where.setText(BAND if n_channels > 2 else _LOOSE)
        self._safety.tell(safety_note(state.source))
        title, about = _TRAINED_ARM if state.simulated else _ANYONE
        self.ready.setText(title)
        self._about_ready.setText(about)
        for part in (self.ready, self._about_ready):
            part.setVisible(state.simulated or state.built_in_fits)
        profile = state.profile
        knows = f"the profile “{profile.name}” knows {listed(profile.gestures)}" if profile else ""
        self._has.tell(Finding("ok", knows, "press Next to keep it.") if knows else None)
        layers = state.mapping.layers if state.mapping else {}
        layer = self._layer if self._layer in layers else next(iter(layers), "")
        if self.step == TRY:
            self.bindings.show_layer(layer, layers.get(layer, ()), profile.gestures if profile else None)
        self.task.tell(self._task())
        unlock = f", {self._unlocking()}," if state.lock.gesture else ""
        self._last_words.setText(
            f"Turn the output on, click on the program that you want to control{unlock} and go ahead."
            " While this window has the focus, gestures are only shown."
        )

    def _unlocking(self) -> str:
        if (lock := self._state.lock).pattern:
            return f"unlock with “{lock}”"
        return f"unlock with {'two quick' if lock.double else 'one'} {lock.gesture} gesture{'s' * lock.double}"

    def _task(self) -> Finding:
        if self._worked:
            return Finding("ok", "that works", "try the others, and then press Next.")
        if self._locked and self._state.lock.gesture:
            built_in = self._state.profile and self._state.profile.built_in
            fix = "if it will not unlock, go back and calibrate." if built_in else ""
            return Finding(
                "warning", f"first {self._unlocking()}", "the lock keeps everyday movement from acting.", fix
            )
        return Finding("warning", "now make one of these gestures", "its row will light up.")

    def _list_mappings(self) -> None:
        """Those that the profile and the sensor can work."""
        profile, in_use = self._state.profile, self._state.mapping and self._state.mapping.path
        has_gyroscope = self._state.simulated or (self._state.stream and can_point(self._state.stream))
        self.mappings.blockSignals(True)
        self.mappings.clear()
        named = named_mappings()
        for name in sorted(dict.fromkeys([*_USUAL_MAPPINGS, *named]), key=lambda name: named[name] != in_use):
            path = named[name]
            with suppress(EmgctlError):
                names = (profile.gestures, profile.followable) if profile else (None, None)
                mapping = load_mapping(str(path), catalogue(), *names)
                if 2 * len(mapping.lacking) < len(mapping.gestures) and (has_gyroscope or not mapping.points):
                    item = QListWidgetItem(f"{mapping.name}\n{summary(path)}".strip())
                    item.setData(_PATH, name)
                    self.mappings.addItem(item)
        self.mappings.blockSignals(False)
        self.mappings.setCurrentRow(0)
        self._show_program_choice()

    def _choose_mapping(self, item: QListWidgetItem | None) -> None:
        path = named_mappings().get(item.data(_PATH)) if item else None
        if path and path != (self._state.mapping and self._state.mapping.path):
            self.send("use_mapping", str(path))

    def _show_program_choice(self) -> None:
        """The one setting that a newcomer may need: which program shows the slides."""
        info, old = self._state.mapping, self.program
        self._settled_for, self.program = info.path.stem if info else None, QWidget()
        if info and "slides" in info.plugins:
            file = MappingFile(info.path, lambda path: self.send("mapping_saved", str(path)))

            def apply(change: Change) -> bool:
                try:
                    file.change(change)
                except EmgctlError as error:
                    self._mistake.tell(Finding.of(error))
                    return False
                return True

            with suppress(EmgctlError):
                self.program = settings_form(
                    catalogue().settings["slides"][:1], file.data(), ["plugins", "slides"], apply
                )
        self._program.replaceWidget(old, self.program)
        old.hide()
        old.deleteLater()
