"""Choosing a mapping, and three views of it: its bindings, its options and its file."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QFileDialog, QInputDialog, QListWidget, QListWidgetItem, QStackedLayout

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui.editor.binding import BindingDialog
from emgctl.gui.editor.file import Change, MappingFile, create, summary
from emgctl.gui.editor.layers import LayerBar
from emgctl.gui.editor.options import Options
from emgctl.gui.editor.rows import Rows
from emgctl.gui.editor.source import SourceEditor
from emgctl.gui.history import History
from emgctl.gui.messages import BindingInfo, MappingInfo, Reading, State
from emgctl.gui.pages.page import Page, Send
from emgctl.gui.widgets import Note, button, card, column, label, panel, row
from emgctl.mapping import editing
from emgctl.mapping.loader import named_mappings, original_of, ready_mappings
from emgctl.mapping.watch import FileWatch

_PATH = Qt.ItemDataRole.UserRole
_BINDINGS, _OPTIONS, _FILE = range(3)


class MappingsPage(Page):
    title = "Mappings"

    def __init__(self, send: Send) -> None:
        super().__init__(send)
        self._info: MappingInfo | None = None
        self._file, self._watch = MappingFile(Path(), self._saved), FileWatch(Path())
        self._in_use = ""  # the layer
        self.choices, self.editor, self.mistake = QListWidget(), SourceEditor(), Note()
        self.choices.setAccessibleName("Mappings")
        self.choices.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for chosen in (self.choices.itemClicked, self.choices.itemActivated):
            chosen.connect(lambda item: send("use_mapping", item.data(_PATH)))
        self.bindings = Rows({"Change…": self._edit, "Remove": self._remove})
        self.layers, self.options = LayerBar(self._apply), Options(self._apply)
        self.layers.choice.currentIndexChanged.connect(self._show_layer)
        self._name, self._remarks = label(kind="heading", wrap=True), label(kind="muted", wrap=True)
        self.add = button("Add a binding…", partial(self._edit, None), "primary")
        self.undo, self.reset = button("Undo", self._undo), button("Use the ready one", self._reset)
        self.save, self.discard = button("Save", self._save, "primary"), button("Discard", self._discard)
        self.editor.modificationChanged.connect(self._enable)
        self._views, self.tabs = QStackedLayout(), QButtonGroup(self)
        adding = row(self.add, None, self.layers.add)
        views = {
            "Bindings": panel(column(self.layers, (self.bindings, 1), self._remarks, adding)),
            "Options": panel(column((self.options, 1))),
            "File": panel(column((self.editor, 1), row(None, self.discard, self.save))),
        }
        for number, (name, view) in enumerate(views.items()):
            self._views.addWidget(view)
            tab = button(name, partial(self._show_view, number))
            tab.setCheckable(True)
            self.tabs.addButton(tab, number)
        self.tabs.setExclusive(False)  # Tab would reach only the checked one of an exclusive group.
        self.new = button("New…", self._new)
        listing = card(label("Mapping", "heading"), (self.choices, 1), row(self.new, button("Open…", self._open)))
        listing.setFixedWidth(200)
        top = row(*self.tabs.buttons(), None, self.reset, self.undo, spacing=6)
        self.setLayout(row(listing, (card(self._name, top, self.mistake, (self._views, 1)), 1), spacing=14))
        self._show_view(_BINDINGS)
        self._list()

    def show_state(self, state: State, before: State) -> None:
        if not (info := state.mapping) or (info == self._info and state.profile == before.profile):
            return
        is_another = info.path != self._file.path
        if is_another:
            self._file, self._watch = MappingFile(info.path, self._saved), FileWatch(info.path)
        if profile := state.profile:
            self._file.gestures, self._file.values = profile.gestures, profile.followable
        self._info = info
        self._list()
        self._name.setText(f"{info.path.stem}: {summary(info.path)}".removesuffix(": "))
        ordered = sorted(info.remarks, key=lambda remark: remark.level != "warning")
        remarks = list(dict.fromkeys(f"{remark.level.title()}: {remark.text}" for remark in ordered))
        self._remarks.setText("\n".join(remarks[:2]))
        self._remarks.setVisible(bool(remarks))
        self.mistake.tell(info.error)
        self.editor.show_file(info.path)
        self.restyle()
        self._list_layers(follow=is_another)
        self._enable()
        if info.error or self.editor.document().isModified():
            self._show_view(_FILE)
        elif is_another or not self.options.isAncestorOf(self.window().focusWidget() or self):
            self._show_options()

    def hear(self, message: object) -> None:
        self.bindings.hear(message)
        if isinstance(message, Reading) and message.layer != self._in_use:
            self._in_use = message.layer
            self._list_layers(follow=True)

    def draw(self, history: History | None) -> None:
        self.bindings.draw()
        if self._watch.saved():  # perhaps by another editor
            self._saved(self._file.path)

    def restyle(self) -> None:
        self.editor.mark_line(self._info.error_line if self._info else None)

    def _attempt(self, work: Callable[[], object]) -> bool:
        try:
            work()
        except EmgctlError as error:
            self.mistake.tell(Finding("problem", error.message, error.cause, error.fix))
            return False
        return True

    def _apply(self, change: Change) -> bool:
        return self._attempt(lambda: self._file.change(change))

    def _saved(self, path: Path) -> None:
        self.mistake.tell(self._info.error if self._info else None)
        self._watch = FileWatch(path)
        self.send("mapping_saved", str(path))

    def _enable(self) -> None:
        """The forms rest while the text has a mistake or is being edited, so that neither undoes the other."""
        edited = self.editor.document().isModified()
        for number in (_BINDINGS, _OPTIONS):
            self.tabs.button(number).setEnabled(not (edited or not self._info or self._info.error))
        self.save.setEnabled(edited)
        self.discard.setEnabled(edited)
        self.undo.setEnabled(self._file.can_undo and not edited)
        self.reset.setVisible(original_of(self._file.path) is not None)
        self.reset.setEnabled(not edited)

    def _show_view(self, number: int) -> None:
        self._views.setCurrentIndex(number)
        for tab in self.tabs.buttons():
            tab.setChecked(self.tabs.id(tab) == number)
        self._show_options()

    def _show_options(self) -> None:
        if self._info and self._views.currentIndex() == _OPTIONS:
            with suppress(EmgctlError):  # It has just been spoilt, and the backend will say how.
                self.options.lay_out(self._file.data(), self._info.plugins, list(self._file.gestures or ()))

    def _list(self) -> None:
        chosen, ready = self._info and self._info.path, ready_mappings().values()
        self.choices.clear()
        paths = dict.fromkeys([*named_mappings().values(), *([chosen] if chosen else [])])
        for path in sorted(paths, key=lambda path: path in ready):
            item = QListWidgetItem(path.stem + " (yours)" * (path not in ready))
            item.setData(_PATH, str(path))
            self.choices.addItem(item)
            if path == chosen:
                self.choices.setCurrentItem(item)

    def _list_layers(self, *, follow: bool) -> None:
        self.layers.offer(list(self._info.layers if self._info else ()), self._in_use, follow=follow)
        self._show_layer()

    def _show_layer(self) -> None:
        bindings = self._info.layers.get(self.layers.layer, ()) if self._info else ()
        self.bindings.show_layer(self.layers.layer, bindings, self._file.gestures)

    def _edit(self, binding: BindingInfo | None) -> None:
        def ask() -> None:
            layers = list(self._info.layers if self._info else ())
            dialog = BindingDialog(self, self._file, layers, self.layers.layer, binding)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.open()

        self._attempt(ask)

    def _remove(self, binding: BindingInfo) -> None:
        def without(text: str) -> str:
            place = ["layers", self.layers.layer] if editing.has(text, ["layers"]) else ["bindings"]
            return editing.remove(text, [*place, binding.text])

        self._apply(without)

    def _undo(self) -> None:
        self._attempt(self._file.undo)
        self._show_options()

    def _reset(self) -> None:
        name = self._file.path.stem
        if self._attempt(self._file.set_aside):
            self.choices.setFocus()
            self.send("use_mapping", str(ready_mappings()[name]))

    def _new(self) -> None:
        name, given = QInputDialog.getText(self, "New mapping", "Its name:")
        if given and self._attempt(lambda: self.send("use_mapping", str(create(name.strip())))):
            self._show_view(_BINDINGS)

    def _open(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a mapping", filter="Mappings (*.yaml *.yml)")[0]:
            self.send("use_mapping", name)

    def _save(self) -> None:
        if self._attempt(lambda: self._file.save(self.editor.toPlainText())):
            self.editor.setFocus()
            self.editor.document().setModified(False)

    def _discard(self) -> None:
        self.editor.setFocus()
        self.editor.document().setModified(False)
        self.editor.show_file(self._file.path)
