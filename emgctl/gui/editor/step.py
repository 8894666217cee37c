"""One action of a binding, with its parameters."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from emgctl.actions import Action, Parameter
from emgctl.gui.editor.fields import ParameterForm
from emgctl.gui.editor.tuner import LiveLink, Tuner, levels_in
from emgctl.gui.mapping_files import catalogue
from emgctl.gui.widgets.inputs import DropDown, TickBox
from emgctl.gui.widgets.parts import column, row, title_of
from emgctl.gui.words import plugin_title
from emgctl.mapping.editing import Data
from emgctl.mapping.loader import named_mappings
from emgctl.mapping.model import LAYER, LOCK, MAPPING, TEACH, Shape

_AS_WRITTEN = ""
_USUAL_PLUGIN = "desktop"  # Its actions are offered first.
_UNTIL = Parameter("until", str, "When it changes back.", default=None, choices=[LOCK])
_MEANT = Parameter("it_was", str, "Write nothing if it fired by mistake, or the gesture that was meant.")
_ANALOGUE = ("while", "follow")
_ABOVE = Parameter("above", float, "It comes up again at half of this value.", default=Shape().above)
_OF_AN_AXIS = (
    Parameter("range", list, "Two values: the one that counts as nothing, and the full one.", default=None),
    Parameter("dead_zone", float, "Effort up to this share does nothing.", default=0.0),
    Parameter("scale", float, "A factor; -1 reverses the direction.", default=1.0),
    Parameter("curve", float, "2 gives finer control of small efforts.", default=1.0),
    Parameter("smoothing", str, "Evens out a shaky effort, such as 150ms.", default="0s"),
)
_SHAPING = {each.name for each in (_ABOVE, *_OF_AN_AXIS)}
_DRAWN = {"range", "dead_zone", "above"}  # For an effort, lines on a curve take the place of their fields.


class StepForm(QWidget):
    """`written` is the step as the file has it, or None for a new one."""

    chosen = Signal()

    def __init__(self, written: Data, layers: Sequence[str], title: str, link: LiveLink) -> None:
        super().__init__()
        self._written, self._link = written, link
        self._actions = {
            **dict(sorted(catalogue().actions.items(), key=lambda each: catalogue().owners[each[0]] != _USUAL_PLUGIN)),
            LAYER: Action(LAYER, "Go to another layer.", [Parameter("name", choices=layers)]),
            "wait": Action("wait", "Pause before the next step.", [Parameter("time", help="Such as 200ms.")]),
        }
        self._actions.setdefault(LOCK, Action(LOCK, "Ignore gestures until the unlock."))
        other = Parameter("name", choices=list(named_mappings()))
        self._actions.setdefault(MAPPING, Action(MAPPING, "Change to another mapping.", [other, _UNTIL]))
        self._actions.setdefault(TEACH, Action(TEACH, "Correct the movement before.", [_MEANT]))
        toggled = isinstance(written, dict) and list(written) == ["toggle"]
        name, self._given = self._split(written["toggle"] if toggled else written)
        self._first_name, self._way, self._effort = name, "", ""
        self.action, self.toggle = DropDown(), TickBox("Keep it down until the gesture comes again")
        offered = {name: _title(each) for name, each in self._actions.items()}
        self.action.offer(offered | ({_AS_WRITTEN: "As it is written in the file"} if not name else {}), name)
        self.action.currentIndexChanged.connect(lambda _: self._change_action())
        self.toggle.setChecked(toggled)
        self.parameters, self.shaping = ParameterForm((), {}), ParameterForm((), {})
        self.tuner: Tuner | None = None
        heading = title_of(self.action, title, "strong")
        heading.setMinimumWidth(13 * self.fontMetrics().averageCharWidth())
        self.top = row(heading, (self.action, 1))
        self._layout = column(self.top, self.toggle)
        self.setLayout(self._layout)
        self._lay_out(self._given)

    @property
    def name(self) -> str:
        return str(self.action.currentData())

    def set_input(self, way: str, effort: str) -> None:
        """The kind of trigger, and the gesture or channel whose effort it gives, if it gives one."""
        if (way, effort) != (self._way, self._effort):
            self._way, self._effort = way, effort
            self._lay_out(self._values())

    def value(self) -> Data:
        if self.name == _AS_WRITTEN:
            return self._written
        action = self._actions[self.name]
        toggled = self.toggle.isChecked() and not self.toggle.isHidden()
        kept = {each.name for each in (*action.parameters, *(_OF_AN_AXIS if toggled else self._shaping(action)))}
        values = {name: value for name, value in self._values().items() if name in kept or name not in _SHAPING}
        first = values.pop(action.parameters[0].name, None) if action.parameters else None
        if first is None and values and action.parameters and isinstance(action.parameters[0].default, str):
            first = action.parameters[0].default or None
        step = {self.name: first, **values} if values or first is not None else self.name
        return {"toggle": step} if toggled else step

    def _split(self, written: Data) -> tuple[str, dict[str, Data]]:
        """The action's name, and all that is given to it by name."""
        if written is None:
            return next(iter(self._actions)), {}
        table = {written: ""} if isinstance(written, str) else written if isinstance(written, dict) else {}
        if (name := next((key for key in table if key in self._actions), None)) is None:
            return _AS_WRITTEN, {}
        given = {key: value for key, value in table.items() if key != name}
        if table[name] and (parameters := self._actions[name].parameters):
            given[parameters[0].name] = table[name]
        return name, given

    def _values(self) -> dict[str, Data]:
        values = self.parameters.values() | self.shaping.values()
        return self.tuner.over(values) if self.tuner else values

    def _shaping(self, action: Action) -> Sequence[Parameter]:
        if self._way in _ANALOGUE and action.set:
            return _OF_AN_AXIS
        return (_ABOVE,) if self._way == "follow" and action.press else ()

    def _change_action(self) -> None:
        """How an effort is tuned stays, whatever it is to move."""
        tuning = {name: each for name, each in self._values().items() if name in _SHAPING - {*self.parameters.fields}}
        own = {each.name for each in self._actions.get(self.name, Action(_AS_WRITTEN)).parameters}
        given = self._given if self.name == self._first_name else {}
        given = {name: each for name, each in given.items() if name not in _SHAPING - own}
        self._lay_out(given | {name: each for name, each in tuning.items() if name not in own})

    def _lay_out(self, given: dict[str, Data]) -> None:
        action = self._actions.get(self.name, Action(_AS_WRITTEN))
        own = {each.name for each in action.parameters}
        shaping = [each for each in self._shaping(action) if each.name not in own]
        tuning = {name: each for name, each in given.items() if name in _SHAPING - own}
        can_draw = self._effort and shaping and not own & _DRAWN
        levels = levels_in(tuning, is_key=_ABOVE in shaping) if can_draw else ()
        for old in filter(None, (self.parameters, self.tuner, self.shaping)):
            old.hide()
            old.deleteLater()
        self.parameters = ParameterForm(action.parameters, {n: each for n, each in given.items() if n not in tuning})
        self.tuner = Tuner(self._link, self._effort, levels) if levels else None
        self.shaping = ParameterForm([each for each in shaping if not (levels and each.name in _DRAWN)], tuning)
        for place, new in enumerate(filter(None, (self.parameters, self.tuner, self.shaping)), 1):
            self._layout.insertWidget(place, new)
        self.shaping.setVisible(bool(self.shaping.fields))
        self.parameters.edited.connect(self._show_shape)
        for field in self.shaping.findChildren(QLineEdit):
            field.textChanged.connect(self._show_shape)
        self._show_shape()
        can_toggle = self._way not in _ANALOGUE or self.toggle.isChecked()
        self.toggle.setVisible(bool(action.press or action.set) and can_toggle)
        self.chosen.emit()

    def _show_shape(self) -> None:
        if self.tuner:
            self.tuner.show_shape(self.shaping.values(), " ".join(map(str, self.parameters.values().values())))


def _title(action: Action) -> str:
    words, owner = action.help.rstrip(".") or action.name, catalogue().owners.get(action.name)
    return f"{plugin_title(owner)}: {words}" if owner else words
