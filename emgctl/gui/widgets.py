"""The small parts that the views are built from."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPixmap
from PySide6.QtWidgets import (
    QAbstractScrollArea,
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTreeWidget,
    QVBoxLayout,
    QWidget,
)

from emgctl.diagnosis.finding import Finding
from emgctl.gui import theme

Part = QWidget | QLayout | None  # None is room that stretches
Parts = Part | tuple[Part, int]  # with its share of the spare room
FIELD_HEIGHT = 30
_LEAST_SCROLLED_HEIGHT = 80
CENTRE = Qt.AlignmentFlag.AlignCenter
# The backend words its fixes for the terminal too.
_IN_THE_WINDOW = {
    "with --channels": "under Channels when you calibrate",
    "a lower --sensitivity": "a lower sensitivity",
    "run `emgctl sync`": "sync, under Calibrate",
    "with `emgctl calibrate`": "under Calibrate",
}


def label(text: str = "", kind: str = "", *, wrap: bool = False, centred: bool = False) -> QLabel:
    made = QLabel(text)
    made.setObjectName(kind)
    made.setTextFormat(Qt.TextFormat.PlainText)  # Names come from users and their files.
    made.setWordWrap(wrap)
    if centred:
        made.setAlignment(CENTRE)
    return made


def button(text: str, on_click: Callable[[], object], kind: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setObjectName(kind)
    made.setAutoDefault(True)  # so that Enter presses it, as Space does
    made.clicked.connect(lambda: on_click())
    return made


def form(*fields: tuple[str, QWidget]) -> QFormLayout:
    made = QFormLayout()
    made.setSpacing(10)
    made.setContentsMargins(0, 0, 0, 0)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for title, field in fields:
        words = title_of(field, title)
        words.setMinimumHeight(FIELD_HEIGHT)
        made.addRow(words, field)
    return made


def title_of(field: QWidget, text: str, kind: str = "") -> QLabel:
    """A label that a screen reader speaks with the field. On Linux, Qt gives a drop-down's value as its name."""
    made = label(text.replace("&", "&&"), kind)
    made.setBuddy(field)
    field.setAccessibleName(text)
    return made


def order_tabs(root: QWidget) -> None:
    """Make Tab follow the layout. Qt's own order is that in which the controls were made."""

    def controls(part: QWidget | QLayout | None) -> Iterator[QWidget]:
        if isinstance(part, QLayout):
            for item in filter(None, map(part.itemAt, range(part.count()))):
                yield from controls(item.widget() or item.layout())
        elif isinstance(part, QScrollArea):
            yield from controls(part.widget())
        elif part and not part.isHidden():
            yield from [part] if part.focusPolicy() & Qt.FocusPolicy.TabFocus else controls(part.layout())

    for before, after in pairwise(controls(root.layout())):
        QWidget.setTabOrder(before, after)


def meter(name: str) -> QProgressBar:
    """A bar from 0 to 1000."""
    made = QProgressBar()
    made.setRange(0, 1000)
    made.setTextVisible(False)
    made.setAccessibleName(name)
    return made


def table(name: str, *titles: str) -> QTreeWidget:
    made = QTreeWidget()
    made.setAccessibleName(name)
    made.setHeaderLabels(titles)
    made.setRootIsDecorated(False)
    made.setUniformRowHeights(True)
    return made


def row(*parts: Parts, spacing: int = 10) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing)


def column(*parts: Parts, spacing: int = 10) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing)


def panel(layout: QLayout, kind: str = "", margin: int = 0) -> QFrame:
    made = QFrame()
    made.setObjectName(kind)
    layout.setContentsMargins(margin, margin, margin, margin)
    made.setLayout(layout)
    return made


def card(*parts: Parts) -> QFrame:
    return panel(column(*parts), "card", 16)


class Scrolled(QScrollArea):
    """Content that may be larger than its room."""

    def __init__(self, content: QWidget | None = None) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        if content:
            self.setWidget(content)
            content.setAutoFillBackground(False)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.viewport().setObjectName("scrolled")

    def fill(self, layout: QLayout) -> None:
        self.setWidget(panel(column(layout, None), "scrolled"))


class Drawing(QWidget):
    """Draws on a canvas of a fixed size, scaled to fit and centred."""

    canvas = (100.0, 100.0)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            width, height = self.canvas
            scale = min(self.width() / width, self.height() / height)
            painter.translate((self.width() - scale * width) / 2, (self.height() - scale * height) / 2)
            painter.scale(scale, scale)
            painter.setClipRect(QRectF(0, 0, width, height))
            self.sketch(painter, theme.current())

    def sketch(self, painter: QPainter, colours: theme.Theme) -> None:
        raise NotImplementedError

    def picture(self) -> QPixmap:
        """The drawing alone, on a clear ground."""
        made = QPixmap(self.size())
        made.fill(Qt.GlobalColor.transparent)
        self.render(made, renderFlags=QWidget.RenderFlag.DrawChildren)
        return made


def pen(colour: str, width: float) -> QPen:
    return QPen(QColor(colour), width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def polyline(painter: QPainter, *points: tuple[float, float]) -> None:
    painter.drawPolyline([QPointF(*point) for point in points])


class Mark(Drawing):
    """A state as a shape, so that it never rests on colour: ok, warning, problem, paused, locked or unlocked."""

    def __init__(self, kind: str = "", size: int = 20) -> None:
        super().__init__()
        self.setFixedSize(size, size)
        self._kind = kind

    def set_kind(self, kind: str) -> None:
        if kind != self._kind:
            self._kind = kind
            self.update()

    def sketch(self, painter: QPainter, colours: theme.Theme) -> None:
        kind = self._kind
        colour = getattr(
            colours, {"locked": "warning", "unlocked": "ok", "paused": "muted", "": "muted"}.get(kind, kind)
        )
        painter.setPen(pen(colour, 10))
        if kind in ("locked", "unlocked"):
            left = 28 if kind == "locked" else 52
            painter.drawArc(QRectF(left, 8, 42, 42), 0, 180 * 16)
            polyline(painter, (left, 30), (left, 50))
            polyline(painter, (left + 42, 30), (left + 42, 50 if kind == "locked" else 36))
            painter.setBrush(QColor(colour))
            painter.drawRoundedRect(QRectF(left - 8 if kind == "locked" else 8, 52, 58, 38), 5, 5)
        elif kind == "warning":
            polyline(painter, (50, 10), (94, 88), (6, 88), (50, 10))
            polyline(painter, (50, 42), (50, 57))
            painter.drawPoint(50, 73)
        else:
            painter.drawEllipse(QRectF(7, 7, 86, 86))
        if kind == "ok":
            polyline(painter, (30, 52), (44, 66), (70, 37))
        elif kind == "paused":
            polyline(painter, (40, 35), (40, 65))
            polyline(painter, (60, 35), (60, 65))
        elif kind == "problem":
            polyline(painter, (35, 35), (65, 65))
            polyline(painter, (65, 35), (35, 65))


class Note(QWidget):
    """A finding with its cause and its fix. It is hidden while there is none."""

    def __init__(self, finding: Finding | None = None) -> None:
        super().__init__()
        self._mark, self._title, self._detail = Mark(), label(kind="strong", wrap=True), label(kind="muted", wrap=True)
        self._title.setMinimumHeight(self._mark.height())
        self.setLayout(row(column(self._mark, None), (column(self._title, self._detail, None, spacing=2), 1)))
        self._fill(finding)

    def tell(self, finding: Finding | None) -> None:
        self._fill(finding)
        self.setVisible(finding is not None)

    def _fill(self, finding: Finding | None) -> None:
        if finding is None:
            self.hide()
            return
        self.setAccessibleName(f"{finding.severity}: {finding.title}")
        self._mark.set_kind(finding.severity)
        self._title.setText(sentence(finding.title))
        self._detail.setText(" ".join(sentence(part) for part in (finding.cause, finding.fix) if part))
        self._detail.setVisible(bool(self._detail.text()))


def sentence(text: str) -> str:
    for flag, words in _IN_THE_WINDOW.items():
        text = text.replace(flag, words)
    return text[:1].upper() + text[1:]


def _filled(layout: QBoxLayout, parts: tuple[Parts, ...], spacing: int) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(0, 0, 0, 0)
    for part, share in (each if isinstance(each, tuple) else (each, 0) for each in parts):
        if part is None:
            layout.addStretch(share or 1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, share)
        else:
            if share and isinstance(part, QAbstractScrollArea):  # It shrinks before the view round it has to scroll.
                part.setSizePolicy(part.sizePolicy().horizontalPolicy(), QSizePolicy.Policy.Ignored)
                part.setMinimumHeight(_LEAST_SCROLLED_HEIGHT)
            layout.addWidget(part, share)
    return layout
