"""The mapping as text, with its mistake marked."""

from pathlib import Path

from PySide6.QtGui import QColor, QFontDatabase, QTextCharFormat, QTextCursor, QTextFormat
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit

from emgctl.errors import EmgctlError
from emgctl.gui import theme
from emgctl.gui.editor.file import unused_path, write
from emgctl.mapping.document import read_text


class SourceEditor(QPlainTextEdit):
    """It keeps the unsaved text of every mapping that it has shown."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The mapping's file")
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setTabChangesFocus(True)
        self.setEnabled(False)
        self._path: Path | None = None
        self._left: dict[Path, str] = {}

    def show_file(self, path: Path) -> None:
        self._left, self._path = self.unsaved(), path
        try:
            saved = read_text(path)
        except EmgctlError:  # It cannot be shown as it is, and so must not be saved over. The loader says why.
            saved = None
        text = self._left.pop(path, saved or "")
        self.setEnabled(saved is not None)
        if text != self.toPlainText():
            self.setPlainText(text)
        self.document().setModified(text != (saved or ""))

    def unsaved(self) -> dict[Path, str]:
        if self._path and self.document().isModified():
            return {**self._left, self._path: self.toPlainText()}
        return dict(self._left)

    def save_all(self, *, as_copies: bool = False) -> None:
        for path, text in self.unsaved().items():
            write(unused_path(f"{path.stem}-unsaved") if as_copies else path, text)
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
