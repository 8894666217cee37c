"""A layer's bindings, one a row. A row lights up when it fires."""

import time
from collections.abc import Callable, Collection, Sequence
from functools import partial

from PySide6.QtWidgets import QFrame, QPushButton

from emgctl.events import Event
from emgctl.gui.hands import GestureDrawing
from emgctl.gui.messages import BindingInfo, Fired
from emgctl.gui.widgets import Scrolled, button, column, label, row, sentence

_LIT_S = 0.7
Act = Callable[[BindingInfo], object]


class Row(QFrame):
    def __init__(self, binding: BindingInfo, acts: dict[str, Act], *, lacking: bool) -> None:
        super().__init__()
        self.binding, self.lit_until, self.held = binding, 0.0, False
        name = binding.trigger.name
        self.setObjectName("binding")
        self.setAccessibleName(f"{name}, {binding.how}: {binding.does}")
        self.buttons: dict[str, QPushButton] = {text: button(text, partial(act, binding)) for text, act in acts.items()}
        for text, each in self.buttons.items():
            each.setAccessibleName(f"{text.rstrip('…')} {self.accessibleName()}")
        how = label("not in your profile" if lacking else binding.how, "muted", wrap=True)
        trigger = column(None, label(name, "strong", wrap=True), how, None, spacing=0)
        does = label(sentence(binding.does), "muted" * lacking, wrap=True)
        layout = row(GestureDrawing(name, 48), (trigger, 2), (does, 3), *self.buttons.values())
        layout.setContentsMargins(8, 4, 8, 4)
        self.setLayout(layout)

    @property
    def lit(self) -> bool:
        return self.objectName() == "lit"

    def glow(self) -> None:
        if (lit := self.held or time.monotonic() < self.lit_until) != self.lit:
            self.setObjectName("lit" if lit else "binding")
            self.style().unpolish(self)
            self.style().polish(self)


class Rows(Scrolled):
    """`acts` are the buttons of each row."""

    def __init__(self, acts: dict[str, Act] | None = None) -> None:
        super().__init__()
        self._acts = acts or {}
        self.rows: dict[str, Row] = {}
        self._shown: object = None
        self._layer = ""

    def show_layer(self, name: str, bindings: Sequence[BindingInfo], gestures: Collection[str] | None) -> None:
        if self._shown == (name, bindings, gestures):
            return
        self._shown, self._layer = (name, bindings, gestures), name
        focused = [(n, text) for n, r in enumerate(self.rows.values()) for text, b in r.buttons.items() if b.hasFocus()]

        def lacking(binding: BindingInfo) -> bool:
            return gestures is not None and binding.trigger.kind != "follow" and binding.trigger.name not in gestures

        self.rows = {each.text: Row(each, self._acts, lacking=lacking(each)) for each in bindings}
        empty = [] if bindings else [label("No gesture does anything here yet.", "muted")]
        self.fill(column(*self.rows.values(), *empty, spacing=2))
        for n, text in focused if self.rows else ():  # The keyboard stays where it was.
            list(self.rows.values())[min(n, len(self.rows) - 1)].buttons[text].setFocus()

    def hear(self, message: object) -> None:
        if isinstance(message, Fired) and message.layer == self._layer and (fired := self.rows.get(message.text)):
            fired.lit_until, fired.held = time.monotonic() + _LIT_S, fired.binding.trigger.kind == "while"
        elif isinstance(message, Event) and message.type in ("end", "lock"):
            for each in self.rows.values():
                each.held &= message.gesture not in (None, each.binding.trigger.name)

    def draw(self) -> None:
        for each in self.rows.values():
            each.glow()
