"""A rehearsal with the user's own mapping, and two short games: random prompts, and targets for a stick."""

from collections.abc import Mapping

from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QStackedLayout

from emgctl.calibration.session import Prompt
from emgctl.gui.commands import AddPractice, Cancel, PlayTargets, Practise, Rehearse, Send
from emgctl.gui.messages import Aim, Message, Rehearsed, Score, State, TargetScore, Taught
from emgctl.gui.pages.cues import CueView
from emgctl.gui.pages.page import Page
from emgctl.gui.pages.review import ReviewView
from emgctl.gui.pages.targets import TargetView
from emgctl.gui.pictures.hands import TALKING, GestureDrawing
from emgctl.gui.widgets.parts import Scrolled, button, card, column, label, panel, row

_REHEARSAL = (
    "Go through the unlock and what each gesture does in “{}”, and then talk with your hands for a minute. No key is "
    "sent. At the end, emgctl says what went wrong, and offers to learn from it."
)
_RULES = "Make each gesture as soon as it shows, and relax in between. The delay includes your own reaction."
_AIMING = "See how finely you can steer with the mapping in use."
_NO_AXIS = "This needs a mapping in which your effort moves a stick or the pointer."
_NOT_READY = "Connect a sensor and calibrate first."


class PracticePage(Page):
    title = "Practice"

    def __init__(self, send: Send) -> None:
        super().__init__(send)
        self._tiles = [(label(kind="muted"), label(kind="figure")) for _ in range(4)]
        self._cards = [card(*tile) for tile in self._tiles]
        self.cues, self.targets = CueView(lambda: send(Cancel())), TargetView(lambda: send(Cancel()))
        self.review = ReviewView(send, self._close_review)
        self.rehearse = button("Rehearse", lambda: send(Rehearse()), "primary")
        self.start = button("Start", lambda: send(Practise()))
        self.add = button("Add these tries to the profile", lambda: send(AddPractice()))
        self.aim = button("Aim at targets", lambda: send(PlayTargets()))
        self._about = {each: label(kind="muted", wrap=True) for each in (self.rehearse, self.start, self.aim)}
        self._last = label(kind="lead", centred=True, wrap=True)
        choices = column(
            self._choice("Rehearse before it matters", TALKING, self.rehearse),
            self._choice("How quick and clean are you?", "extension", self.add, self.start),
            self._choice("Steer", "point_x", self.aim),
            None,
            spacing=14,
        )
        self._idle = Scrolled(panel(choices, "scrolled"))
        self._views = QStackedLayout()
        for view in (self._idle, self.cues, self.targets, self.review):
            self._views.addWidget(view)
        self._scores = panel(row(*((each, 1) for each in self._cards), spacing=14))
        self.setLayout(column(self._scores, (self._views, 1), self._last, spacing=14))
        self._reviewing = False
        self._hide_score()

    @property
    def figures(self) -> dict[str, QLabel]:
        return {heading.text(): figure for heading, figure in self._tiles}

    def show_state(self, state: State, before: State) -> None:
        playing = {"practice": self.cues, "rehearsal": self.cues, "targets": self.targets}.get(state.task)
        gestures = [each.profile and (each.profile.path, each.profile.gestures) for each in (state, before)]
        if self._reviewing and (playing or gestures[0] != gestures[1]):
            self._reviewing = False
            self._hide_score()
        self._views.setCurrentWidget(playing or (self.review if self._reviewing else self._idle))
        if playing and not before.task:
            (self.cues if playing is self.cues else self.targets.stop).setFocus()
        elif not state.task and (back := {"targets": self.aim, "rehearsal": self.rehearse}.get(before.task)):
            (self.review.again if self._reviewing else back).setFocus()
        ready = bool(state.has_arm and state.profile)
        mapping = state.mapping if ready and state.mapping and not state.mapping.error else None
        has_axis = bool(state.profile and mapping and state.profile.efforts & {*mapping.axes})
        for each, possible, words in (
            (self.rehearse, bool(mapping), _REHEARSAL.format(mapping.name) if mapping else "Choose a mapping first."),
            (self.start, ready, _RULES),
            (self.aim, has_axis, _AIMING if has_axis else _NO_AXIS),
        ):
            each.setEnabled(possible)
            self._about[each].setText(words if ready else _NOT_READY)
        self.review.again.setEnabled(bool(mapping))
        self.start.setText("Play again" if state.has_trials else "Start")
        self.add.setVisible(state.has_trials and bool(state.profile and state.profile.has_recordings))

    def hear(self, message: Message) -> None:
        if isinstance(message, Prompt) and isinstance(view := self._views.currentWidget(), CueView | TargetView):
            view.show_prompt(message)
        elif isinstance(message, Aim):
            self.targets.show_aim(message)
        elif isinstance(message, Score):
            delay = "–" if message.delay_s is None else f"{1000 * message.delay_s:.0f} ms"
            figures = {"Hits": message.hits, "Wrong": message.wrong, "Misses": message.misses, "Median delay": delay}
            self._show_score(figures, message.last)
        elif isinstance(message, TargetScore):
            share = "–" if message.on_target is None else f"{message.on_target:.0%}"
            time = "–" if message.time_s is None else f"{message.time_s:.1f} s"
            figures = {"Hits": message.hits, "Kept in the ring": share, "Misses": message.misses, "Time to hit": time}
            self._show_score(figures, message.last)
        elif isinstance(message, Rehearsed):
            counts = {"Worked": message.worked, "Went wrong": message.failed, "Fired by talking": message.stray}
            self._show_score(counts, None)
            if message.over:
                self._reviewing = True
                self.review.show_result(message)
        elif isinstance(message, Taught):
            self.review.learning_over(learnt=message.undo is not None)

    def _choice(self, title: str, gesture: str, *buttons: QPushButton) -> QFrame:
        words = column(None, label(title, "heading"), self._about[buttons[-1]], None, spacing=4)
        return card(row(GestureDrawing(gesture, 72), (words, 1), column(None, *buttons, None), spacing=20))

    def _close_review(self) -> None:
        self._reviewing = False
        self._hide_score()
        self._views.setCurrentWidget(self._idle)
        self.rehearse.setFocus()

    def _hide_score(self) -> None:
        self._scores.hide()
        self._last.hide()

    def _show_score(self, figures: Mapping[str, object], last: str | None) -> None:
        for (heading, figure), (name, value) in zip(self._tiles, figures.items(), strict=False):
            heading.setText(name)
            figure.setText(str(value))
        for n, each in enumerate(self._cards):
            each.setVisible(n < len(figures))
        self._scores.show()
        self._last.setText(last or "")
        self._last.setVisible(last is not None)
