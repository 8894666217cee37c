"""What each gesture does just now, and the history."""

from PySide6.QtCore import Signal

from emgctl.gui.commands import IgnoreActivity, Send
from emgctl.gui.editor.rows import Rows
from emgctl.gui.messages import Message, Reading, State
from emgctl.gui.pages.history import HistoryCard
from emgctl.gui.pages.page import Page
from emgctl.gui.plots.recent import RecentSignal
from emgctl.gui.widgets.parts import button, card, column, label, row
from emgctl.gui.words import capitalised

_RECORDING = "Go about it as you usually do, and make no gesture. There are {} seconds left."
_OTHER_WORK = "Does it fire while you cook or play? Record half a minute of that, and emgctl learns to ignore it."


class HomePage(Page):
    title = "Home"
    change_wanted = Signal()

    def __init__(self, send: Send) -> None:
        super().__init__(send)
        self._state, self._layer = State(), ""
        self.rows, self._name, self.history = Rows(), label(kind="muted", wrap=True), HistoryCard(send)
        self.change = button("Change…", self.change_wanted.emit)
        titles = column(label("What each gesture does", "heading"), self._name, spacing=0)
        gestures = card(row((titles, 1), self.change), (self.rows, 1))
        self.ignore = button("", lambda: send(IgnoreActivity(not self._state.activity_s)))
        self._activity = label(kind="muted", wrap=True)
        activity = card(row((self._activity, 1), self.ignore))
        self.setLayout(row((column((gestures, 1), activity, spacing=14), 4), (self.history, 5), spacing=14))

    def show_state(self, state: State, before: State) -> None:
        self._state = state
        self.history.show_state(state)
        self.ignore.setText("Stop" if state.activity_s else "Ignore this activity")
        self.ignore.setEnabled(bool(state.profile and state.has_arm))
        self._activity.setText(_RECORDING.format(state.activity_s) if state.activity_s else _OTHER_WORK)
        self._show_rows()

    def hear(self, message: Message) -> None:
        self.rows.hear(message)
        if isinstance(message, Reading) and message.layer != self._layer:
            self._layer = message.layer
            self._show_rows()

    def draw(self, recent: RecentSignal | None) -> None:
        self.rows.draw()
        self.history.draw()

    def restyle(self) -> None:
        self.history.restyle()

    def _show_rows(self) -> None:
        mapping = self._state.mapping
        layer, bindings = self._state.layer(self._layer)
        self._name.setText(
            capitalised(mapping.name) + f", in the layer “{layer}”" * (len(mapping.layers) > 1) if mapping else ""
        )
        self.rows.show_layer(layer, [binding for binding in bindings if not binding.lacking])
