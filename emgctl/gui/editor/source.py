"""The mapping as text, with its mistake marked."""

from pathlib import Path
from typing import NamedTuple

from PySide6.QtGui import QColor, QFontDatabase, QTextCharFormat, QTextCursor, QTextFormat
from PySide6.QtWidgets import QTextEdit

from emgctl.errors import EmgctlError
from emgctl.gui.widgets import theme
from emgctl.gui.widgets.inputs import ExactText
from emgctl.mapping.document import read_text
from emgctl.mapping.saving import unused_path, write


class Draft(NamedTuple):
    text: str
    base: str  # what the file held when the typing began


class SourceEditor(ExactText):
    """It keeps the unsaved text of every mapping that it has shown."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The mapping's file")
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setLineWrapMode(self.LineWrapMode.NoWrap)
        self.setEnabled(False)
        self._path: Path | None = None
        self._base = ""
        self._left: dict[Path, Draft] = {}

    def show_file(self, path: Path) -> None:
        self._left, self._path = self.unsaved(), path
        saved = _saved(path)
        text, self._base = self._left.pop(path, Draft(saved or "", saved or ""))
        self.setEnabled(saved is not None or bool(text))  # What cannot be shown must not be saved over.
        if text != self.text():
            self.set_text(text)
        self.document().setModified(text != (saved or ""))

    @property
    def is_overtaken(self) -> bool:
        """Whether another editor has saved the file since the typing began."""
        return self._path is not None and _is_overtaken(self._path, self._base)

    def unsaved(self) -> dict[Path, Draft]:
        if self._path and self.document().isModified():
            return {**self._left, self._path: Draft(self.text(), self._base)}
        return dict(self._left)

    def save_all(self, *, as_copies: bool = False) -> None:
        """A file that another editor has saved meanwhile stays, and the text becomes a copy."""
        for path, (text, base) in self.unsaved().items():
            write(unused_path(f"{path.stem}-unsaved") if as_copies or _is_overtaken(path, base) else path, text)
            if self._left.pop(path, None) is None:
                self.document().setModified(False)

    def mark_line(self, number: int | None) -> None:
        marks = []
        if number:
            cursor = QTextCursor(self.document().findBlockByNumber(number - 1))
            self.setTextCursor(cursor)
            wash = QColor(theme.current().problem)
            wash.setAlpha(45)
            line, words = QTextCharFormat(), QTextCharFormat()
            line.setBackground(wash)
            line.setProperty(QTextFormat.Property.FullWidthSelection, True)
            words.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            for style in (line, words):
                mark = QTextEdit.ExtraSelection()
                mark.cursor, mark.format = QTextCursor(cursor), style
                marks.append(mark)
                cursor.select(QTextCursor.SelectionType.BlockUnderCursor)
        self.setExtraSelections(marks)


def _saved(path: Path) -> str | None:
    try:
        return read_text(path)
    except EmgctlError:  # The loader says why.
        return None


def _is_overtaken(path: Path, base: str) -> bool:
    return path.exists() and _saved(path) != base
