"""Corrections: the run goes on while they are learnt, and then takes up the new profile."""

from collections import deque
from collections.abc import Callable
from functools import partial

from emgctl.app.teacher import Outcome, Teacher, learn_apart
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui.backend.profiles import Profiles
from emgctl.gui.backend.session import Session
from emgctl.gui.messages import Taught
from emgctl.storage.lessons import Learnt, Lesson, Undo
from emgctl.storage.profile import Profile
from emgctl.training.teaching import teach


class Teaching:
    """`on_learnt` is called on another thread, with the new profile if that has no file."""

    def __init__(self, session: Session, profiles: Profiles, on_learnt: Callable[[Profile | None], object]) -> None:
        self._session, self._profiles, self._on_learnt = session, profiles, on_learnt
        self._outcomes: deque[Outcome] = deque()
        self._teacher = Teacher(self._outcomes.append)

    def begin(self, find: Callable[[], Lesson | Undo]) -> None:
        """`find` may wait, since it is called on another thread."""
        if profile := self._profiles.profile:
            self._session.update(learning=self._session.state.learning + 1)
            self._teacher.begin(partial(self._learn, profile, find))

    def tend(self) -> None:
        """Tell what has been learnt. Call it often."""
        session = self._session
        while self._outcomes:
            if not (session.state.running or session.state.task):
                self._profiles.catch_up()
            session.update(learning=session.state.learning - 1)
            if isinstance(outcome := self._outcomes.popleft(), EmgctlError):
                session.post(Taught(Finding.of(outcome, "warning")))
            else:
                session.post(Taught(Finding("ok", outcome.words, outcome.doubt, outcome.fix), outcome.undo))

    def _learn(self, profile: Profile, find: Callable[[], Lesson | Undo]) -> Learnt:
        taught = None
        if profile.path:
            learnt = learn_apart(profile.path, find())
        else:  # Only the simulated arm has such a profile, and its gestures can wait a moment.
            taught, learnt = teach(self._profiles.newest_unsaved(profile), find())
            self._profiles.unsaved = taught
        self._on_learnt(taught)
        return learnt
