"""A small badge that stays on top of the controlled application."""

from PySide6.QtCore import QMargins, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QStyle, QWidget

from emgctl.gui.standing import Verdict
from emgctl.gui.widgets import Mark, column, label, panel, row, sentence

_EDGE = QMargins(24, 24, 24, 24)
_ALIGN = Qt.AlignmentFlag
PLACES = {
    f"{down} {across}": vertical | horizontal
    for down, vertical in (("top", _ALIGN.AlignTop), ("bottom", _ALIGN.AlignBottom))
    for across, horizontal in (
        ("left", _ALIGN.AlignLeft),
        ("middle", _ALIGN.AlignHCenter),
        ("right", _ALIGN.AlignRight),
    )
}


class Overlay(QWidget):
    """It takes neither the focus nor a click: both go to whatever is beneath."""

    def __init__(self) -> None:
        kind = Qt.WindowType
        super().__init__(
            None,
            kind.Tool
            | kind.FramelessWindowHint
            | kind.WindowStaysOnTopHint
            | kind.WindowDoesNotAcceptFocus
            | kind.WindowTransparentForInput
            | kind.X11BypassWindowManagerHint,  # which also keeps it over a full-screen talk
        )
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setAttribute(Qt.WidgetAttribute.WA_MacAlwaysShowToolWindow)
        self.setWindowTitle("emgctl overlay")
        self._mark, self.words, self.detail = Mark(size=28), label(kind="strong"), label(wrap=True)
        words = column(self.words, self.detail, spacing=0)
        self.setLayout(row(panel(row(self._mark, (words, 1)), "badge", 10)))
        self.setFixedWidth(self.fontMetrics().averageCharWidth() * 28 + 60)
        self._screen_name, self._place = "", "top right"

    def tell(self, verdict: Verdict) -> None:
        self._mark.set_kind(verdict.mark)
        self.words.setText(verdict.words)
        self.detail.setText(sentence(verdict.detail))
        self.put(self._screen_name, self._place)

    def put(self, screen_name: str, place: str) -> None:
        """While the named screen is not there, the main one is used."""
        self._screen_name, self._place = screen_name, place
        named = (screen for screen in QGuiApplication.screens() if screen.name() == screen_name)
        room = next(named, QGuiApplication.primaryScreen()).availableGeometry().marginsRemoved(_EDGE)
        size = self.size()
        size.setHeight(max(self.heightForWidth(self.width()), self.minimumSizeHint().height()))
        self.setFixedHeight(size.height())
        corner = PLACES.get(place, PLACES["top right"])
        self.move(QStyle.alignedRect(Qt.LayoutDirection.LeftToRight, corner, size, room).topLeft())
