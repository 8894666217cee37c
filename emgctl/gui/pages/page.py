"""What the window asks of a view."""

from typing import Protocol

from PySide6.QtWidgets import QWidget

from emgctl.gui.history import History
from emgctl.gui.messages import State


class Send(Protocol):
    def __call__(self, command: str, *arguments: object) -> None: ...


class Page(QWidget):
    title: str

    def __init__(self, send: Send) -> None:
        super().__init__()
        self.send = send

    def show_state(self, state: State, before: State) -> None:
        """The backend's state has changed."""

    def hear(self, message: object) -> None:
        """Any other message of the backend's, whether or not this view is shown."""

    def draw(self, history: History | None) -> None:
        """Once a frame, while this view is shown."""

    def restyle(self) -> None:
        """The theme has changed."""
