"""The small parts that the views are built from."""

from collections.abc import Callable, Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractScrollArea,
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMessageBox,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QTreeWidget,
    QVBoxLayout,
    QWidget,
)

from emgctl.diagnosis.finding import Finding
from emgctl.gui.widgets.drawing import CENTRE, Mark
from emgctl.gui.words import capitalised, sentence

Part = QWidget | QLayout | None  # None is room that stretches
Parts = Part | tuple[Part, int]  # with its share of the spare room
FIELD_HEIGHT = 30
_LEAST_SCROLLED_HEIGHT = 80


def label(text: str = "", kind: str = "", *, wrap: bool = False, centred: bool = False) -> QLabel:
    made = QLabel(text)
    made.setObjectName(kind)
    made.setTextFormat(Qt.TextFormat.PlainText)  # Names come from users and their files.
    made.setWordWrap(wrap or kind == "heading")  # A long one would keep its card from narrowing.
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


def ask(parent: QWidget, question: str, *answers: str) -> str | None:
    """One of the answers, or None for Cancel. The first is the default."""
    box = QMessageBox(parent)
    box.setWindowTitle("emgctl")
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    buttons = {answer: box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers}
    box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole)
    box.setDefaultButton(buttons[answers[0]])
    box.exec()
    box.deleteLater()
    return next((answer for answer, each in buttons.items() if each is box.clickedButton()), None)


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


class Note(QWidget):
    """A finding with its cause and its fix. It is hidden while there is none.

    Its words are made fit for the window, unless they are `verbatim`, as the user's own must be.
    """

    def __init__(self, finding: Finding | None = None, *, verbatim: bool = False) -> None:
        super().__init__()
        self._worded = capitalised if verbatim else sentence
        self._mark, self._title, self._detail = Mark(), label(kind="strong", wrap=True), label(kind="muted", wrap=True)
        self._title.setMinimumHeight(self._mark.height())
        self.setLayout(row(column(self._mark, None), (column(self._title, self._detail, None, spacing=2), 1)))
        self._fill(finding)

    def tell(self, finding: Finding | None) -> None:
        self._fill(finding)
        self.setVisible(finding is not None)

    def instruct(self, title: str, detail: str = "") -> None:
        """Say what to do next, when nothing is wrong."""
        self.tell(Finding("ok", title, detail))
        self.setAccessibleName(title)
        self._mark.set_kind("info")

    def _fill(self, finding: Finding | None) -> None:
        if finding is None:
            self.hide()
            return
        self.setAccessibleName(f"{finding.severity}: {finding.title}")
        self._mark.set_kind(finding.severity)
        self._title.setText(self._worded(finding.title))
        self._detail.setText(" ".join(filter(None, map(self._worded, (finding.cause, finding.fix)))))
        self._detail.setVisible(bool(self._detail.text()))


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
