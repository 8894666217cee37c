"""The first run: from no sensor to a gesture that works another program, a step at a time."""

import time
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedLayout, QWidget

from emgctl.calibration.choices import USUAL_PRESET
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError, listed
from emgctl.gui.commands import Connect, FindDevices, MappingSaved, Send, SetOutput, Simulate, UseMapping, UseProfile
from emgctl.gui.editor.cards import UNFIT, CardList, all_cards, card_of
from emgctl.gui.editor.options import settings_form
from emgctl.gui.editor.rows import Rows
from emgctl.gui.mapping_files import Change, MappingFile, catalogue
from emgctl.gui.messages import Devices, Fired, Message, Reading, State
from emgctl.gui.pages.page import Page
from emgctl.gui.pages.settings import Starting
from emgctl.gui.pages.setup import BAND, safety_note
from emgctl.gui.pictures.hands import GestureDrawing, PlacementDrawing
from emgctl.gui.plots.health import Health
from emgctl.gui.plots.recent import RecentSignal
from emgctl.gui.widgets.parts import Note, Scrolled, button, card, column, label, meter, panel, row
from emgctl.gui.widgets.sensors import SensorList
from emgctl.gui.words import lock_instruction, sensor_name
from emgctl.storage.home import BUILT_IN

SENSOR, WEAR, GESTURES, CONTROL, TRY, DONE = range(6)
_TITLES = ("Find your sensor", "Put it on", "Teach it your gestures", "Choose what to control", "Try it", "Ready")
_LOOK_EVERY_S = 2.0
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
        self._picked: Path | None = None  # the mapping that Next puts to use
        self._heading, self._progress = label(kind="lead"), meter("Progress")
        self.back, self.next = button("Back", lambda: self.go_to(self.step - 1)), button("", self._next, "primary")
        self._steps = QStackedLayout()
        for build in (self._sensor, self._wear, self._gestures, self._control, self._try, self._done):
            self._steps.addWidget(Scrolled(build()))  # so that Next stays in sight
        self.setLayout(column(self._heading, self._progress, (self._steps, 1), row(self.back, None, self.next)))
        self.go_to(SENSOR)

    def go_to(self, step: int) -> None:
        self.step, self._onward, self._worked = step, False, False
        self._steps.setCurrentIndex(step)
        self._heading.setText(f"Step {step + 1} of {len(_TITLES)}: {_TITLES[step]}")
        self._progress.setValue(1000 * (step + 1) // len(_TITLES))
        self.next.setAccessibleDescription(self._heading.text())
        if step == CONTROL:
            self._list_mappings()
        self._refresh()
        if self.isVisible():
            self.first_control().setFocus()

    def first_control(self) -> QWidget:
        has_own = (profile := self._state.profile) and profile.path and not profile.built_in
        teach = self.next if has_own else next(each for each in (self.ready, self.calibrate) if not each.isHidden())
        controls: dict[int, QWidget] = {SENSOR: self.sensors, GESTURES: teach, CONTROL: self.mappings}
        return controls.get(self.step, self.next)

    def show_state(self, state: State, before: State) -> None:
        self._state = state
        if state.stream != before.stream:
            self.health.lay_out(state.stream)
        done = {SENSOR: state.source and not before.source, GESTURES: state.profile != before.profile}
        if self._onward and done.get(self.step):
            self.go_to(self.step + 1)
        if self.step == CONTROL and state.profile != before.profile:
            self._list_mappings()
        self._refresh()

    def hear(self, message: Message) -> None:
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

    def draw(self, recent: RecentSignal | None) -> None:
        if self.step == SENSOR and time.monotonic() - self._looked_at > _LOOK_EVERY_S:
            self._looked_at = time.monotonic()
            self.send(FindDevices())
        elif self.step == WEAR:
            self.health.draw(recent)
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
        self.mappings, self._program, self._mistake = CardList("What to control"), column(), Note()
        self.program: QWidget = QWidget()
        self.mappings.currentRowChanged.connect(self._pick)
        self.mappings.itemActivated.connect(lambda _: self._next())
        self._program.addWidget(self.program)
        words = "A mapping says what each gesture does. You can change any of them later, under Mappings."
        return card(label(words, wrap=True), (self.mappings, 1), self._program, self._mistake)

    def _try(self) -> QWidget:
        self.bindings, self.task = Rows(), Note()
        return card(self.task, (self.bindings, 1))

    def _done(self) -> QWidget:
        self._last_words, self.starting = label(kind="lead", wrap=True), Starting()
        tomorrow = "Next time, emgctl connects by itself and carries on from here."
        return card(self._last_words, label(tomorrow, "muted", wrap=True), self.starting, None)

    def _next(self) -> None:
        if self.step == DONE:
            self.send(SetOutput(True))
            self.finished.emit()
        elif self.step == SENSOR and self.sensors.chosen not in ("", self._state.source):
            self._onward = True
            self.send(Connect(self.sensors.chosen))
        elif self.next.isEnabled():
            if self.step == CONTROL and self._picked != self._state.chosen:
                self.send(UseMapping(str(self._picked)))
            self.go_to(self.step + 1)

    def _use_ready_profile(self) -> None:
        self._onward = True
        if self._state.simulated:
            self.send(Simulate(self._state.source))
        elif self._state.profile and self._state.profile.built_in:
            self.go_to(CONTROL)
        else:
            self.send(UseProfile(str(BUILT_IN["anyone"])))

    def _refresh(self) -> None:
        state = self._state
        may_go_on = {
            SENSOR: self.sensors.chosen or state.source,
            WEAR: state.source,
            GESTURES: state.profile,
            CONTROL: self._picked,
        }
        self.next.setEnabled(bool(may_go_on.get(self.step, state.can_output or state.busy)))
        self.back.setVisible(self.step > SENSOR)
        connects = self.step == SENSOR and (not state.source or self.sensors.chosen not in ("", state.source))
        self.next.setText("Connect" if connects else "Turn on" if self.step == DONE else "Next")
        self._found.setText(self._about_sensors())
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
        if self.step == TRY:
            self.bindings.show_layer(*state.layer(self._layer))
        self._show_task()
        unlock = f", {lock_instruction(state.lock)} to unlock," if state.lock.gesture else ""
        self._last_words.setText(
            f"Turn gestures on, click on the program that you want to control{unlock} and go ahead."
        )

    def _about_sensors(self) -> str:
        if source := self._state.source:
            return f"Connected: {sensor_name(source)}. Press Next, or choose another."
        if self.sensors.found:
            return "This is plugged in. Connect it, or choose another."
        return "Nothing is plugged in yet. Plug in your board or dongle and it will show here, or choose from these."

    def _show_task(self) -> None:
        if self._worked:
            self.task.tell(Finding("ok", "that works", "try the others, and then press Next."))
        elif self._locked and self._state.lock.gesture:
            built_in = self._state.profile and self._state.profile.built_in
            fix = " If it will not unlock, go back and calibrate." if built_in else ""
            unlock = f"first {lock_instruction(self._state.lock)} to unlock"
            self.task.instruct(unlock, f"the lock keeps everyday movement from acting.{fix}")
        else:
            self.task.instruct("now make one of these gestures", "its row will light up.")

    def _list_mappings(self) -> None:
        """Those that the profile and the sensor can work."""
        cards = [card for card in all_cards(self._state, [self._state.chosen]) if card.fit != UNFIT]
        self.mappings.offer(cards, None, self._state.chosen)
        self._pick()

    def _saved(self, was: Path, path: Path) -> None:
        self.mappings.paths = [path if each == was else each for each in self.mappings.paths]
        self._picked = path
        self.send(MappingSaved(was, path))

    def _pick(self) -> None:
        """Show the one setting that a newcomer may need: which program shows the slides."""
        self._picked, old, self.program = self.mappings.shown, self.program, QWidget()
        if self._picked and "slides" in card_of(self._picked, self._state).info.plugins:
            file = MappingFile(self._picked, self._saved)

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
