"""What went wrong in a rehearsal, with the offer to learn from it."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from emgctl.errors import counted
from emgctl.gui.commands import LearnFromRehearsal, Rehearse, Send
from emgctl.gui.messages import Rehearsed
from emgctl.gui.widgets.inputs import TickBox
from emgctl.gui.widgets.parts import Note, Scrolled, button, card, column, label, row

_OFFER = "emgctl can learn from those that are ticked. Untick any where you made the wrong movement yourself."


class ReviewView(QWidget):
    def __init__(self, send: Send, on_close: Callable[[], object]) -> None:
        super().__init__()
        self.heading, self._about = label(kind="heading"), label(kind="muted", wrap=True)
        self._list = Scrolled()
        self.ticks: dict[int, TickBox] = {}
        self.learn = button("Learn from these", self._learn, "primary")
        self.again, self.done = button("Rehearse again", lambda: send(Rehearse())), button("Close", on_close)
        self._send = send
        foot = row(self.done, None, self.again, self.learn)
        self.setLayout(column((card(self.heading, self._about, (self._list, 1)), 1), foot, spacing=14))

    def show_result(self, result: Rehearsed) -> None:
        self.heading.setText(f"{counted(len(result.slips), 'thing')} went wrong" if result.slips else "All went well")
        self.ticks, rows = {}, []
        for n, slip in enumerate(result.slips):
            rows.append(line := row((Note(slip.finding, verbatim=True), 1)))
            if slip.teachable:
                tick = self.ticks[n] = TickBox("Learn")
                tick.setAccessibleName(f"Learn from this: {slip.finding.title}")
                tick.setChecked(True)
                tick.toggled.connect(self._enable)
                line.addLayout(column(tick, None))
        self._list.fill(column(*rows))
        about = f"{_OFFER * bool(self.ticks)} {result.limit}".strip()
        self._about.setText(about if result.slips else "Every cue worked, and talking fired nothing.")
        self.learn.setVisible(bool(self.ticks))
        self._enable()

    def learning_over(self, *, learnt: bool) -> None:
        """After a refusal or an undo, some may be tried again."""
        for tick in self.ticks.values():
            tick.setEnabled(not learnt or (tick.isEnabled() and not tick.isChecked()))
        self._enable()

    def _chosen(self) -> frozenset[int]:
        return frozenset(n for n, tick in self.ticks.items() if tick.isChecked() and tick.isEnabled())

    def _enable(self) -> None:
        self.learn.setEnabled(bool(self._chosen()))

    def _learn(self) -> None:
        self._send(LearnFromRehearsal(self._chosen()))
        self.again.setFocus()
        self.learn.setEnabled(False)
