"""What the window asks of a view."""

from PySide6.QtWidgets import QWidget

from emgctl.gui.commands import Send
from emgctl.gui.messages import Message, State
from emgctl.gui.plots.recent import RecentSignal


class Page(QWidget):
    title: str

    def __init__(self, send: Send) -> None:
        super().__init__()
        self.send = send

    def show_state(self, state: State, before: State) -> None:
        """The backend's state has changed."""

    def hear(self, message: Message) -> None:
        """A message that the frame does not deal with alone, whether or not this view is shown."""

    def draw(self, recent: RecentSignal | None) -> None:
        """Once a frame, while this view is shown."""

    def restyle(self) -> None:
        """The theme has changed."""
