"""Opening the window, and closing it for a signal."""

import math
import signal
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QBuffer, QTimer
from PySide6.QtWidgets import QApplication

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui import theme
from emgctl.gui.link import Link, usual_backend
from emgctl.gui.messages import State
from emgctl.gui.window import Window
from emgctl.storage.atomic import replacing

Commands = Sequence[tuple[str, ...]]

_SCREENSHOT_SIZE = (1200, 780)
_SCREENSHOT_S = 5.8  # of signal
_PATIENCE_S = 30.0
SCREENSHOT_ARM = "sim:script=rest .9s; double flexion; rest .9s; extension .6s; rest .9s; close 9s"


def application(theme_name: str | None = None) -> QApplication:
    app = QApplication(["emgctl"])
    theme.apply({"light": theme.LIGHT, "dark": theme.DARK}[theme_name] if theme_name else theme.of_system())
    return app


def show(commands: Commands, theme_name: str | None, screenshot: Path | None = None) -> int:
    """Run the window until it is closed, or has been saved as a picture. Returns the exit status."""
    app = application(theme_name)
    link = Link(partial(usual_backend, quiet=screenshot is not None))
    try:
        window = _Sitter(link) if screenshot else Window(link)
        for command in commands:
            window.send(*command)
        if any(command[0] in ("connect", "simulate") for command in commands):
            window.go_to(window.monitor)
        # An exception raised by a signal would end in whichever slot was running, and leave the window open.
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda number, _: app.exit(128 + number))
        window.show()
        status = app.exec()
        if screenshot and isinstance(window, _Sitter) and not status:
            window.save(screenshot)
        if status:  # A signal: nobody is there to be asked.
            window.mappings.save_all(as_copies=True)
        if window.isVisible():
            window.close()
        return status
    finally:
        link.close()


class _Sitter(Window):
    """A window that leaves the event loop once it has enough to show."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.resize(*_SCREENSHOT_SIZE)
        self._ended = False
        self._problem = Finding("problem", "no samples came", fix="check the source with `emgctl doctor`.")
        self._deadline = math.inf
        self._watch = QTimer(self, interval=50)
        self._watch.timeout.connect(self._leave_if_ready)
        self._watch.start()

    def hear(self, message: object) -> None:
        if isinstance(message, Finding) and message.severity == "problem":
            self._problem, self._ended = message, True
        elif isinstance(message, State) and message.source and not self.state.source:
            self._deadline = time.monotonic() + _PATIENCE_S
        elif isinstance(message, State) and self._is_the_end(message):
            self._ended = True  # What a short recording left on screen is the picture.
        if not self._ended:
            super().hear(message)

    def save(self, path: Path) -> None:
        if not (self.history and self.history.rows):
            raise EmgctlError(self._problem.title, cause=self._problem.cause, fix=self._problem.fix)
        if focused := self.focusWidget():
            focused.clearFocus()
        self._watch.stop()
        QApplication.processEvents()  # Layouts may be pending.
        picture = QBuffer()
        self.grab().save(picture, "JPG" if path.suffix.lower() in (".jpg", ".jpeg") else "PNG")
        with replacing(path, "picture") as file:
            file.write(picture.data().data())

    def _is_the_end(self, state: State) -> bool:
        return bool(self.state.source and not state.source) or (self.state.running and not state.running)

    def _leave_if_ready(self) -> None:
        enough = self.history and self.history.rows >= _SCREENSHOT_S * self.history.stream.rate
        if enough or self._ended or not self._link.alive or time.monotonic() > self._deadline:
            QApplication.exit(0)
