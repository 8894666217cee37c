"""A small badge that stays on top of the controlled application."""

from collections.abc import Sequence

from PySide6.QtCore import QMargins, QSize, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLabel, QStyle, QWidget

from emgctl.gui.messages import BindingInfo
from emgctl.gui.status import Headline
from emgctl.gui.widgets.drawing import Mark
from emgctl.gui.widgets.parts import column, label, meter, panel, row
from emgctl.gui.words import capitalised, how_made, trigger_name
from emgctl.mapping.model import Trigger

_EDGE = QMargins(24, 24, 24, 24)
_PAD, _BAR = 10, 8
_MOST_LISTED = 12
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
        self._mark, self.words, self.detail = Mark(size=28), label(kind="strong", wrap=True), label(wrap=True)
        self.holding, self.progress, self.listing = label(kind="strong", wrap=True), meter("Hold"), label(wrap=True)
        self._labels = (self.words, self.detail, self.holding, self.listing)
        self.listing.setObjectName("muted")
        for apart in (self.holding, self.listing):
            apart.setContentsMargins(0, _PAD // 2, 0, 0)
        self.progress.setFixedHeight(_BAR)
        words = column(self.words, self.detail, self.holding, self.progress, self.listing, spacing=0)
        self.setLayout(row(panel(row(column(self._mark, None), (words, 1), spacing=_PAD), "badge", _PAD)))
        width = self.fontMetrics().averageCharWidth() * 36
        for each in (*self._labels, self.progress):
            each.setFixedWidth(width)
        for each in (self.holding, self.progress, self.listing):
            each.hide()
        self.setFixedWidth(width + self._mark.width() + 3 * _PAD + 2)
        self._screen_name, self._place = "", "top right"

    def tell(self, headline: Headline) -> None:
        self._mark.set_kind(headline.mark)
        self.words.setText(headline.words)
        self._say(self.detail, headline.detail)

    def show_hold(self, progress: tuple[str, float] | None) -> None:
        """Once a frame."""
        words, share = progress or ("", 0.0)
        self.progress.setValue(round(1000 * share))
        if words != self.holding.text():
            self.progress.setVisible(bool(words))
            self._say(self.holding, words)

    def list_gestures(self, bindings: Sequence[BindingInfo]) -> None:
        lines = [f"{_made(each.trigger)}: {each.does}" for each in bindings[:_MOST_LISTED]]
        lines += [f"and {len(bindings) - _MOST_LISTED} more"] * (len(bindings) > _MOST_LISTED)
        self._say(self.listing, "\n".join(f"• {capitalised(line)}" for line in lines))

    def _say(self, where: QLabel, text: str) -> None:
        where.setText(text)
        where.setVisible(bool(text))
        self.put(self._screen_name, self._place)

    def put(self, screen_name: str, place: str) -> None:
        """While the named screen is not there, the main one is used."""
        self._screen_name, self._place = screen_name, place
        named = (screen for screen in QGuiApplication.screens() if screen.name() == screen_name)
        room = next(named, QGuiApplication.primaryScreen()).availableGeometry().marginsRemoved(_EDGE)
        self.ensurePolished()
        # The layouts learn of new words only at the next event, so the labels themselves are asked.
        lines = sum(each.heightForWidth(each.width()) for each in self._labels if each.text())
        lines += _BAR * bool(self.holding.text())
        size = QSize(self.width(), max(lines, self._mark.height()) + 2 * (_PAD + 1))
        self.setFixedHeight(size.height())
        corner = PLACES.get(place, PLACES["top right"])
        self.move(QStyle.alignedRect(Qt.LayoutDirection.LeftToRight, corner, size, room).topLeft())


def _made(trigger: Trigger) -> str:
    return trigger_name(trigger) + f" {how_made(trigger)}" * (trigger.kind not in ("start", "follow"))
