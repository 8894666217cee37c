"""The cards of all mappings, and three views of the one that is looked at: its gestures, its options and its file.

Looking at a mapping, or changing it, does not put it to use.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QButtonGroup, QFileDialog, QInputDialog, QStackedLayout

from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError, listed
from emgctl.gui.commands import MappingSaved, Send, UseForPrograms, UseMapping
from emgctl.gui.editor.binding import BindingDialog, ask_how_far
from emgctl.gui.editor.cards import Card, CardList, all_cards, card_of
from emgctl.gui.editor.layers import LayerBar
from emgctl.gui.editor.options import Options
from emgctl.gui.editor.programs import ProgramDialog
from emgctl.gui.editor.rows import Rows
from emgctl.gui.editor.source import SourceEditor
from emgctl.gui.editor.tuner import LiveLink
from emgctl.gui.mapping_files import Change, MappingFile, catalogue, create, handle_of
from emgctl.gui.messages import BindingInfo, MappingInfo, Message, Reading, State
from emgctl.gui.pages.page import Page
from emgctl.gui.plots.recent import RecentSignal
from emgctl.gui.preferences import Preferences
from emgctl.gui.reach import can_work_the_window
from emgctl.gui.widgets.parts import Note, ask, button, card, column, label, panel, row
from emgctl.gui.words import capitalised, sentence
from emgctl.mapping import editing
from emgctl.mapping.loader import original_of, ready_mappings
from emgctl.mapping.saving import unused_path, write
from emgctl.mapping.watch import FileWatch

_GESTURES, _OPTIONS, _FILE = range(3)
_OVERTAKEN = "Another editor has saved this mapping since you began to type."
_NO_WAY_OUT = Finding(
    "problem",
    "with this mapping, your arm could not leave that program",
    fix="to use it all the same, lock first, and choose it by hand.",
)


class MappingsPage(Page):
    title = "Mappings"

    def __init__(self, send: Send, preferences: Preferences) -> None:
        super().__init__(send)
        self._preferences, self._state = preferences, State()
        self._link = LiveLink(send)
        self._card = Card(MappingInfo(Path(), ""))
        self._file, self._watch = MappingFile(Path(), self._saved), FileWatch(Path())
        self._opened: list[Path] = []  # files from outside the user's folder
        self._layer_in_use, self._stale = "", True
        self.cards, self.editor, self.mistake = CardList("Mappings"), SourceEditor(), Note()
        self.cards.currentRowChanged.connect(lambda _: self.look_at(self.cards.shown or self._file.path))
        self.bindings = Rows({"Change…": self._edit, "Remove": self._remove})
        self.layers, self.options = LayerBar(self._apply), Options(self._apply)
        self.layers.choice.currentIndexChanged.connect(self._show_layer)
        self._name, self._about = label(kind="heading"), label(kind="muted", wrap=True)
        self.use = button("", lambda: send(UseMapping(str(self._file.path))), "primary")
        self.for_program = button("Use for a program…", self._choose_program)
        self.programs, self.forget = label(wrap=True), button("Stop that", partial(self._set_programs, None))
        self._warnings = label(kind="muted", wrap=True)
        self.add = button("Add an action…", partial(self._edit, None))
        self.undo, self.reset = button("Undo", self._undo), button("Back to the ready one", self._reset)
        self.save, self.discard = button("Save", self._save, "primary"), button("Discard", self._discard)
        self.editor.modificationChanged.connect(self._enable)
        self._views, self.tabs = QStackedLayout(), QButtonGroup(self)
        adding = row(self.add, None, self.layers.add)
        views = {
            "Gestures": panel(column(self.layers, (self.bindings, 1), self._warnings, adding)),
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
        listing = card((self.cards, 1), row(self.new, button("Open…", self._open)))
        listing.setMinimumWidth(220)
        listing.setMaximumWidth(340)
        using = row((column(self._name, self._about, spacing=2), 1), self.use)
        programs = row(self.for_program, (self.programs, 1), self.forget)
        top = row(*self.tabs.buttons(), None, self.reset, self.undo, spacing=6)
        details = card(using, programs, top, self.mistake, (self._views, 1))
        self.setLayout(row((listing, 1), (details, 2), spacing=14))
        self._show_view(_GESTURES)

    def look_at(self, path: Path) -> None:
        if path != self._file.path:
            self._file, self._watch = MappingFile(path, self._saved), FileWatch(path)
            self.mistake.tell(None)
            self._show_mapping(is_another=True)
        if path != self.cards.shown:
            self._list()

    def add_action_for(self, gesture: str) -> None:
        self._show_view(_GESTURES)
        self._edit(None, gesture)

    def show_state(self, state: State, before: State) -> None:
        self._state = state
        self._link.hear(state)
        self._stale |= _matters(state) != _matters(before)
        if self.isVisible():
            self._catch_up()

    def showEvent(self, event: object = None) -> None:
        self._stale = True  # Files may have come or gone.
        self._catch_up()

    def hear(self, message: Message) -> None:
        self._link.hear(message)
        if self._is_in_force:
            self.bindings.hear(message)
        if isinstance(message, Reading) and message.layer != self._layer_in_use:
            self._layer_in_use = message.layer
            if self._is_in_force:
                self._list_layers(follow=True)

    def draw(self, recent: RecentSignal | None) -> None:
        self.bindings.draw()
        if self._watch.saved():  # by another editor
            self._show_mapping()
            self._list()

    def restyle(self) -> None:
        self.editor.mark_line(self._card.info.error_line)

    @property
    def _is_in_force(self) -> bool:
        return self._state.mapping is not None and self._state.mapping.path == self._file.path

    def _catch_up(self) -> None:
        """Loading every mapping takes a moment, so it waits until the page is shown."""
        if self._stale and (self._state.chosen or self._file.path.name):
            self._stale = False
            if self._file.path.is_file() or self.editor.document().isModified():
                self._show_mapping()
            elif self._state.chosen:
                self.look_at(self._state.chosen)
            self._list()

    def _list(self) -> None:
        cards = all_cards(self._state, [*self._opened, self._state.chosen, self._file.path])
        self.cards.offer(cards, self._state.chosen, self._file.path)

    def _show_mapping(self, *, is_another: bool = False) -> None:
        self._card = shown = card_of(self._file.path, self._state)
        info, profile = shown.info, self._state.profile
        is_for_others = not shown.mapping and not info.error
        self._file.gestures, self._file.values = (
            (profile.gestures, profile.followable) if profile and not is_for_others else (None, None)
        )
        self._name.setText(capitalised(info.name))
        self._about.setText(f"{shown.about} {shown.needs}".strip())
        self._warnings.setText("\n".join(map(sentence, [] if shown.needs else info.warnings[:2])))
        self._warnings.setVisible(bool(self._warnings.text()))
        self.mistake.tell(info.error)
        self.editor.show_file(info.path)
        self.restyle()
        self._list_layers(follow=is_another)
        self._enable()
        if info.error or self.editor.document().isModified():
            self._show_view(_FILE)
        elif is_another and self._views.currentIndex() == _FILE:
            self._show_view(_GESTURES)
        elif is_another or not self.options.isAncestorOf(self.window().focusWidget() or self):
            self._show_options()

    def _attempt(self, work: Callable[[], object]) -> bool:
        try:
            work()
        except EmgctlError as error:
            self.mistake.tell(Finding("problem", error.message, error.cause, error.fix))
            return False
        return True

    def _apply(self, change: Change) -> bool:
        return self._attempt(lambda: self._file.change(change))

    def _saved(self, was: Path, path: Path) -> None:
        self._watch = FileWatch(path)
        self.send(MappingSaved(was, path))
        if was == self._state.chosen:  # The backend will say so too.
            self._state = replace(self._state, chosen=path)
        self._show_mapping()
        self._list()

    def _enable(self) -> None:
        """The forms rest while the text has a mistake or is being edited, so that neither undoes the other."""
        edited, path = self.editor.document().isModified(), self._file.path
        for number in (_GESTURES, _OPTIONS):
            self.tabs.button(number).setEnabled(not (edited or self._card.info.error))
        self.save.setEnabled(edited)
        self.discard.setEnabled(edited)
        self.undo.setEnabled(self._file.can_undo and not edited)
        self.reset.setVisible(original_of(path) is not None)
        self.reset.setEnabled(not edited)
        if path == self._state.chosen and self.use.hasFocus():
            self.cards.setFocus()
        self.use.setText("In use" if path == self._state.chosen else "Use this mapping")
        self.use.setEnabled(path != self._state.chosen and self._card.mapping is not None)
        self.for_program.setEnabled(self._card.mapping is not None)
        programs = [program for program, name in self._preferences.programs.items() if name == handle_of(path)]
        self.programs.setText(f"It takes over in {listed(programs)}." * bool(programs))
        self.forget.setVisible(bool(programs))

    def _show_view(self, number: int) -> None:
        self._views.setCurrentIndex(number)
        for tab in self.tabs.buttons():
            tab.setChecked(self.tabs.id(tab) == number)
        self._show_options()

    def _show_options(self) -> None:
        if self._views.currentIndex() == _OPTIONS:
            with suppress(EmgctlError):  # It has just been spoilt, and the next look will say how.
                self.options.lay_out(self._file.data(), self._card.info.plugins, list(self._file.gestures or ()))

    def _list_layers(self, *, follow: bool) -> None:
        self.layers.offer(list(self._card.info.layers), self._layer_in_use * self._is_in_force, follow=follow)
        self._show_layer()

    def _show_layer(self) -> None:
        layer, sharers = self.layers.layer, None
        with suppress(EmgctlError):
            sharers = editing.sharers(self._file.text(), layer) if len(self._card.info.layers) > 1 else None
        self.bindings.show_layer(layer, self._card.info.layers.get(layer, ()), sharers)

    def _edit(self, binding: BindingInfo | None, gesture: str = "") -> None:
        def ask_for_it() -> None:
            layers = list(self._card.info.layers)
            dialog = BindingDialog(self, self._file, layers, self.layers.layer, binding, self._link)
            if gesture:
                dialog.gesture.setCurrentIndex(dialog.gesture.findData(gesture))
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.open()

        self._attempt(ask_for_it)

    def _remove(self, binding: BindingInfo) -> None:
        def ask_and_remove() -> None:
            layer, text = self.layers.layer, self._file.text()
            path = ["layers", layer, binding.text] if editing.has(text, ["layers"]) else ["bindings", binding.text]
            if (everywhere := ask_how_far(self, text, layer, binding.text, "Remove")) is not None:
                self._file.change(partial(editing.remove_binding, path=path, everywhere=everywhere))

        self._attempt(ask_and_remove)

    def _choose_program(self) -> None:
        mapping, gestures = self._card.mapping, self._file.gestures or ()
        if self._state.by_arm and mapping and not can_work_the_window(mapping, catalogue(), gestures):
            self.mistake.tell(_NO_WAY_OUT)
            return
        dialog = ProgramDialog(self, self._card.info.name)
        dialog.accepted.connect(lambda: self._set_programs(dialog.name.text().strip()))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _set_programs(self, added: str | None) -> None:
        """Add a program to those of this mapping, or with None take them all away."""
        handle, old = handle_of(self._file.path), self._preferences.programs
        new = old | {added: handle} if added else {program: name for program, name in old.items() if name != handle}
        self._preferences.change(programs=new)
        self.send(UseForPrograms(new))
        self.for_program.setFocus()
        self._enable()

    def _undo(self) -> None:
        self._attempt(self._file.undo)
        self._show_options()

    def _reset(self) -> None:
        own = self._file.path
        if self._attempt(self._file.set_aside):
            self.cards.setFocus()
            self._file = MappingFile(ready_mappings()[own.stem], self._saved)
            self._saved(own, self._file.path)

    def _new(self) -> None:
        name, given = QInputDialog.getText(self, "New mapping", "Its name:")
        if given and self._attempt(lambda: self.look_at(create(name.strip()))):
            self._show_view(_GESTURES)

    def _open(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a mapping", filter="Mappings (*.yaml *.yml)")[0]:
            self._opened.append(Path(name))
            self.look_at(Path(name))

    def _save(self) -> None:
        text, as_copy, instead = self.editor.text(), "Keep both", "Replace it with mine"
        answer = ask(self, _OVERTAKEN, as_copy, instead) if self.editor.is_overtaken else instead
        copy = unused_path(f"{self._file.path.stem}-mine")
        if answer == as_copy and self._attempt(lambda: write(copy, text)):
            self._discard()
            self.look_at(copy)
        elif answer == instead:
            self.editor.setFocus()
            self.editor.document().setModified(False)  # or its text would be kept as a draft of the old file
            # A mistake would leave an arm that depends on this mapping with nothing at the next start.
            checked = self._state.by_arm and self._file.path == self._state.chosen
            if not self._attempt(lambda: self._file.save(text, checked=checked)):
                self.editor.document().setModified(True)

    def _discard(self) -> None:
        self.editor.setFocus()
        self.editor.document().setModified(False)
        self.editor.show_file(self._file.path)


def _matters(state: State) -> object:
    return state.profile, state.chosen, state.mapping, state.stream
