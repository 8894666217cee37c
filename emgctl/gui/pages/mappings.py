"""Choosing a mapping: which gesture does what, and the file with its mistakes marked."""

import json
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFontDatabase, QTextCharFormat, QTextCursor, QTextFormat
from PySide6.QtWidgets import (
    QFileDialog,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QTextEdit,
    QTreeWidgetItem,
)

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui import theme
from emgctl.gui.inputs import DropDown
from emgctl.gui.messages import MappingInfo, Reading, State
from emgctl.gui.pages.page import Page, Send
from emgctl.gui.widgets import Note, button, card, column, label, row, table
from emgctl.mapping.document import MAX_BYTES
from emgctl.mapping.loader import ready_mappings
from emgctl.storage.atomic import replacing
from emgctl.storage.home import home

_PATH = Qt.ItemDataRole.UserRole


class MappingsPage(Page):
    title = "Mappings"

    def __init__(self, send: Send) -> None:
        super().__init__(send)
        self._info: MappingInfo | None = None
        self._layer = ""
        self._unsaved: dict[Path, str] = {}
        self.choices, self._layers, self.editor = QListWidget(), DropDown(), QPlainTextEdit()
        for widget, name in ((self.choices, "Mappings"), (self._layers, "Layer"), (self.editor, "The mapping's file")):
            widget.setAccessibleName(name)
        self.choices.itemClicked.connect(self._choose)
        self.choices.itemActivated.connect(self._choose)
        self._layers.currentIndexChanged.connect(self._show_layer)
        self._layers.setSizeAdjustPolicy(DropDown.SizeAdjustPolicy.AdjustToContents)
        self._layers.hide()
        self.editor.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.editor.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.editor.setTabChangesFocus(True)
        self.editor.setEnabled(False)
        self.bindings = table("What each gesture does", "Gesture", "Action")
        self.bindings.setColumnWidth(0, 220)
        self._name, self._remarks = label("Choose a mapping", "heading"), label(kind="muted", wrap=True)
        self.mistake, self.save = Note(), button("Save", self._save)
        self.save.setEnabled(False)
        self.editor.modificationChanged.connect(self.save.setEnabled)
        listing = card(label("Mapping", "heading"), (self.choices, 1), button("Open a file…", self._open))
        listing.setFixedWidth(220)
        self._does = card(row(self._name, None, self._layers), (self.bindings, 1), self._remarks)
        file = card(row(label("File", "heading"), None, self.save), self.mistake, (self.editor, 1))
        self.setLayout(row(listing, (column((self._does, 4), (file, 5), spacing=14), 1), spacing=14))
        self._list()

    def show_state(self, state: State, before: State) -> None:
        if not (info := state.mapping) or info == self._info:
            return
        if self._info and self.editor.document().isModified():
            self._unsaved[self._info.path] = self.editor.toPlainText()
        self._info = info
        self._list()
        self._name.setText(f"What “{info.path.stem}” does")
        self._does.setVisible(info.error is None)
        self._remarks.setText("\n".join(f"{remark.level.title()}: {remark.text}" for remark in info.remarks[:3]))
        self._remarks.setVisible(bool(info.remarks))
        self.mistake.tell(info.error)
        self._list_layers()
        self._show_file(info.path)

    def hear(self, message: object) -> None:
        if isinstance(message, Reading) and message.layer != self._layer:
            self._layer = message.layer
            self._list_layers()

    def restyle(self) -> None:
        """Mark the line with the mistake."""
        marks = []
        if self._info and self._info.error_line:
            cursor = QTextCursor(self.editor.document().findBlockByNumber(self._info.error_line - 1))
            self.editor.setTextCursor(cursor)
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
        self.editor.setExtraSelections(marks)

    def unsaved(self) -> dict[Path, str]:
        """The edited text of the mapping on show, and of those that were left for another."""
        if self._info and self.editor.document().isModified():
            return {**self._unsaved, self._info.path: self.editor.toPlainText()}
        return dict(self._unsaved)

    def save_all(self, *, as_copies: bool = False) -> None:
        for path, text in self.unsaved().items():
            _write(path, text, as_copy=as_copies)
            if self._unsaved.pop(path, None) is None:
                self.editor.document().setModified(False)

    def _list(self) -> None:
        paths = [*sorted((home() / "mappings").glob("*.yaml")), *ready_mappings().values()]
        chosen = self._info and self._info.path
        self.choices.clear()
        for path in dict.fromkeys([*paths, *([chosen] if chosen else [])]):
            item = QListWidgetItem(path.stem + " (yours)" * (path not in ready_mappings().values()))
            item.setData(_PATH, str(path))
            self.choices.addItem(item)
            if path == chosen:
                self.choices.setCurrentItem(item)

    def _list_layers(self) -> None:
        self._layers.clear()
        for name in self._info.layers if self._info else ():
            self._layers.addItem(f"Layer: {name}" + " (current)" * (name == self._layer), name)
        self._layers.setCurrentIndex(max(0, self._layers.findData(self._layer)))
        self._layers.setVisible(self._layers.count() > 1)

    def _show_layer(self) -> None:
        self.bindings.clear()
        for binding in self._info.layers.get(self._layers.currentData(), ()) if self._info else ():
            self.bindings.addTopLevelItem(QTreeWidgetItem(list(binding)))

    def _show_file(self, path: Path) -> None:
        saved = _text_of(path)
        text = self._unsaved.pop(path, saved or "")
        self.editor.setEnabled(saved is not None)
        if text != self.editor.toPlainText():
            self.editor.setPlainText(text)
        self.editor.document().setModified(text != (saved or ""))
        self.save.setText("Save as my own" if path in ready_mappings().values() else "Save")
        self.restyle()

    def _choose(self, item: QListWidgetItem) -> None:
        self.send("use_mapping", item.data(_PATH))

    def _open(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a mapping", filter="Mappings (*.yaml *.yml)")[0]:
            self.send("use_mapping", name)

    def _save(self) -> None:
        assert self._info is not None
        try:
            path = _write(self._info.path, self.editor.toPlainText())
        except EmgctlError as error:
            self.mistake.tell(Finding("problem", error.message, error.cause))
            return
        self.editor.document().setModified(False)
        self.send("use_mapping", str(path))


def _write(path: Path, text: str, *, as_copy: bool = False) -> Path:
    """Returns where it went: a ready mapping is always saved as a copy."""
    if as_copy or path in ready_mappings().values():
        stem, number = path.stem + "-unsaved" * as_copy, 1
        while (path := home() / "mappings" / f"{stem}{f'-{number}' * (number > 1)}.yaml").exists():
            number += 1
    with replacing(path, "mapping") as file:
        file.write(text.encode())
    return path


def _text_of(path: Path) -> str | None:
    """None if the file cannot be shown as it is, and so must not be saved over. The loader's error says why."""
    try:
        if path.stat().st_size > MAX_BYTES:
            return None
        data = path.read_bytes()
        return data.decode(json.detect_encoding(data)).replace("\r\n", "\n")
    except (OSError, UnicodeDecodeError):
        return None
