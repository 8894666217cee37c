"""The program's icon."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from emgctl.gui import theme
from emgctl.gui.widgets import Mark, pen, polyline


class Logo(Mark):
    """A mark on a tile of its own, so that it shows on a tray of any colour. With no kind, a burst of signal."""

    def __init__(self, kind: str = "") -> None:
        super().__init__(kind, size=128)

    def sketch(self, painter: QPainter, colours: theme.Theme) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.DARK.card))
        painter.drawRoundedRect(QRectF(0, 0, 100, 100), 20, 20)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        if self._kind:
            painter.translate(12, 12)
            painter.scale(0.76, 0.76)
            super().sketch(painter, theme.DARK)
        else:
            painter.setPen(pen(theme.DARK.accent, 7))
            polyline(painter, (12, 50), (26, 50), (34, 34), (44, 78), (55, 20), (65, 64), (73, 50), (88, 50))
