"""Choosing a source and a profile, and the health of each channel."""

import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QGridLayout, QLineEdit, QListWidget, QListWidgetItem, QProgressBar

from emgctl.diagnosis.signal import Finding, check_signal
from emgctl.events import Stream
from emgctl.gui.history import History
from emgctl.gui.inputs import DropDown
from emgctl.gui.messages import Devices, State
from emgctl.gui.pages.page import Page, Send
from emgctl.gui.widgets import Note, Scrolled, button, card, column, label, meter, row
from emgctl.storage.home import named_profiles
from emgctl.storage.kinds import PROFILE_SUFFIX

_SOURCE = Qt.ItemDataRole.UserRole
_ALWAYS = (("myo", "Myo armband, by its dongle or Bluetooth"), ("sim", "Simulated arm"))
_JUDGED_S = 1.5
_EVERY_S = 1.0


class ConnectPage(Page):
    title = "Connect"

    def __init__(self, send: Send) -> None:
        super().__init__(send)
        self.sources, self.spec, self.profiles = QListWidget(), QLineEdit(), DropDown()
        for widget, name in ((self.sources, "Sources"), (self.spec, "Source"), (self.profiles, "Profile")):
            widget.setAccessibleName(name)
        self.spec.setPlaceholderText("or type one, such as brainflow:cyton")
        self.spec.returnPressed.connect(self._connect)
        self.sources.currentItemChanged.connect(lambda item: self.spec.setText(item.data(_SOURCE) if item else ""))
        self.sources.itemActivated.connect(lambda item: send("connect", item.data(_SOURCE)))
        self.profiles.setPlaceholderText("None yet: calibrate to make one")
        self.profiles.activated.connect(lambda _: send("use_profile", self.profiles.currentData()))
        self.connect_button = button("Connect", self._connect, "primary")
        self._disconnect = button("Disconnect", lambda: send("disconnect"))
        self._summary, self._health, self.overall = label(kind="muted", wrap=True), Scrolled(), Note()
        self.notes: dict[int, Note] = {}
        self._levels: dict[int, QProgressBar] = {}
        self._judged_at, self._judged_rows, self._loudest = 0.0, -1, 0.0
        self._offer(Devices(_ALWAYS))
        sources = card(
            row(label("Source", "heading"), None, button("Look again", lambda: send("find_devices"))),
            (self.sources, 1),
            row((self.spec, 1), self.connect_button),
            row(button("Open a recording…", self._open_recording), None, self._disconnect),
        )
        profiles = card(
            label("Profile", "heading"),
            row((self.profiles, 1), button("Open…", self._open_profile)),
            row((label("No sensor yet?", "muted"), 1), button("Try a trained simulated arm", lambda: send("simulate"))),
        )
        health = card(label("Signal health", "heading"), self._summary, self.overall, (self._health, 1))
        self.setLayout(row((column((sources, 1), profiles, spacing=14), 4), (health, 5), spacing=14))
        self._lay_out_channels(None)

    def show_state(self, state: State, before: State) -> None:
        self._disconnect.setEnabled(bool(state.source))
        if state.stream != before.stream:
            self._lay_out_channels(state.stream)
        if state.source != before.source and state.source:
            self.sources.setCurrentRow(self._row_of(state.source))
            self.spec.setText(state.source)
        if state.profile != before.profile or not self.profiles.count():
            paths = named_profiles().values()
            own = state.profile and state.profile.path
            self.profiles.clear()
            for path in dict.fromkeys([*paths, *([own] if own else [])]):
                self.profiles.addItem(path.name.removesuffix(PROFILE_SUFFIX), str(path))
            if state.profile and not own:
                self.profiles.setPlaceholderText(state.profile.name)
            self.profiles.setCurrentIndex(self.profiles.findData(str(own)))

    def hear(self, message: object) -> None:
        if isinstance(message, Devices):
            self._offer(message)

    def draw(self, history: History | None) -> None:
        if history is None:
            return
        recent = history.latest(0.15, filtered=True)
        if len(recent) > 1:
            levels = np.nan_to_num(recent.std(axis=0))
            self._loudest = max(0.999 * self._loudest, levels[history.stream.emg].max(initial=0), 1e-300)
            for n, bar in self._levels.items():
                bar.setValue(round(1000 * (levels[n] / self._loudest) ** 0.5))
        if time.monotonic() - self._judged_at > _EVERY_S:
            self._judged_at = time.monotonic()
            self._judge(history)

    def _judge(self, history: History) -> None:
        stopped, self._judged_rows = history.rows == self._judged_rows, history.rows
        if stopped:
            findings = [Finding("problem", "no samples are coming", fix="check the cable, battery and radio link.")]
        elif history.rows < _JUDGED_S * history.stream.rate:
            return
        else:
            # The checks are for a resting arm, so they get the quieter of the last two stretches.
            halves = np.array_split(history.latest(2 * _JUDGED_S), 2)
            quieter = min(halves, key=lambda half: np.nan_to_num(half.std(axis=0)).sum())
            findings = check_signal(quieter, history.stream)
        faults = [finding for finding in findings if finding.severity != "ok"]
        overall = next((fault for fault in faults if fault.channel is None), None)
        self.overall.tell(overall)
        told: set[str] = set()
        for n, note in self.notes.items():
            unknown = overall is not None and overall.severity == "problem"
            usual = Finding("warning", "cannot tell") if unknown else Finding("ok", "good")
            own = next((fault for fault in faults if fault.channel == n + 1), usual)
            note.tell(Finding(own.severity, own.title) if own.fix in told else own)  # One remedy is said once.
            told.add(own.fix)

    def _lay_out_channels(self, stream: Stream | None) -> None:
        self.overall.tell(None)
        self._summary.setText("Relax, then flex: the bars should rise." if stream else "Connect a source to check it.")
        self._judged_rows, self._loudest = -1, 0.0
        columns = stream.emg if stream else []
        self.notes = {n: Note(Finding("warning", "listening")) for n in columns}
        self._levels = {n: meter(f"Level of channel {n + 1}") for n in columns}
        grid = QGridLayout()
        grid.setSpacing(16)
        grid.setColumnStretch(1, 1)
        for place, n in enumerate(columns):
            self._levels[n].setFixedWidth(90)
            name = label(f"Channel {n + 1}")
            name.setMinimumHeight(20)
            grid.addLayout(column(row(name, None, self._levels[n]), None, spacing=0), place, 0)
            grid.addWidget(self.notes[n], place, 1)
        self._health.fill(grid)

    def _offer(self, devices: Devices) -> None:
        for source, description in reversed(devices.found):
            if self._row_of(source) < 0:
                item = QListWidgetItem(description if (source, description) in _ALWAYS else f"{source}: {description}")
                item.setData(_SOURCE, source)
                self.sources.insertItem(0, item)
        if devices.found and not self.spec.isModified() and not self._levels:
            self.sources.setCurrentRow(self._row_of(devices.found[0][0]))

    def _row_of(self, source: str) -> int:
        return next((n for n in range(self.sources.count()) if self.sources.item(n).data(_SOURCE) == source), -1)

    def _connect(self) -> None:
        if spec := self.spec.text().strip():
            self.send("connect", spec)

    def _open_recording(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a recording")[0]:
            self.send("connect", f"file:{Path(name)}")

    def _open_profile(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a profile", filter=f"Profiles (*{PROFILE_SUFFIX})")[0]:
            self.send("use_profile", name)
