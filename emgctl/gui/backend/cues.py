"""All that shows cues: calibrating, syncing, recording a gesture again, finding a range, practice and rehearsal."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from emgctl.app.efforts import Efforts
from emgctl.app.settings import tuning_in_force
from emgctl.calibration import guide
from emgctl.calibration.analogue import RangeStep, TargetGame, effort_axes
from emgctl.calibration.choices import Choices
from emgctl.calibration.cueing import follow
from emgctl.calibration.draft import Draft
from emgctl.calibration.practice import Practice
from emgctl.calibration.rehearsal import Rehearsal
from emgctl.calibration.session import Prompt
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui.backend import rehearsing, summaries
from emgctl.gui.backend.gestures import Gestures
from emgctl.gui.backend.mappings import Mappings
from emgctl.gui.backend.profiles import Profiles
from emgctl.gui.backend.sensor import Sensor
from emgctl.gui.backend.session import Interrupted, Session
from emgctl.gui.messages import Aim, EffortNow, ProfileChanged, RangeFound, Task
from emgctl.sources.base import Source, SourceRequest
from emgctl.storage.lessons import Lesson
from emgctl.storage.profile import Profile
from emgctl.storage.recording import Recording
from emgctl.training.adding import add
from emgctl.training.sync import sync


class Cues:
    """No engine runs meanwhile, so no gesture acts. Every round of cues ends by itself."""

    def __init__(
        self,
        session: Session,
        sensor: Sensor,
        profiles: Profiles,
        mappings: Mappings,
        gestures: Gestures,
        *,
        fast: bool,
    ) -> None:
        self._session, self._sensor, self._profiles, self._fast = session, sensor, profiles, fast
        self._mappings, self._gestures = mappings, gestures
        self._trials: Recording | None = None
        self._review: rehearsing.Review | None = None
        session.state = replace(session.state, resumable=bool(Draft.unfinished()))

    def calibrate(self, choices: Choices, *, checked: bool) -> None:
        source = self._sensor.source
        self._calibrate(choices.suited_to(source.stream) if source else choices, None, checked)

    def resume(self, *, checked: bool) -> None:
        if not (drafts := Draft.unfinished()):
            self._session.update(resumable=False)
            raise EmgctlError("there is no unfinished calibration", fix="begin a new one.")
        choices = replace(drafts[0].choices, source=self._session.state.source)
        self._calibrate(choices, replace(drafts[0], choices=choices), checked)

    def sync(self) -> None:
        profile = self._profiles.needed
        with self._cued("calibration") as source:
            sample = guide.record_steps(source, profile, guide.sync_steps(profile), self._show, "sync.csv")
            summary = ""

            def realigned(profile: Profile) -> Profile:
                nonlocal summary
                synced = sync(profile, sample)
                summary = synced.summary
                return synced.profile

            with self._session.busy("Realigning"):
                undoable = self._profiles.change(realigned)
        self._session.post(ProfileChanged(Finding("ok", "the profile is realigned", summary), undoable))

    def learn_gesture(self, gesture: str, *, is_new: bool) -> None:
        steps = guide.gesture_steps(profile := self._profiles.needed, gesture)
        with self._cued("calibration") as source:
            recording = guide.record_steps(source, profile, steps, self._show, "gesture.csv")
            self._gestures.learn(gesture, recording, is_new=is_new)

    def practise(self) -> None:
        self._session.update(has_trials=False)
        tuning = tuning_in_force(profile := self._profiles.needed, self._mappings.loaded, self._profiles.dragged)
        with self._cued("practice") as source:
            game = Practice(profile, source.stream, tuning)

            def show(prompt: Prompt) -> None:
                self._show(replace(prompt, upcoming=None))  # The next prompt must be a surprise.
                self._session.post(summaries.score(game.attempts))

            follow(source, game, show)
            self._session.post(summaries.score(game.attempts))
            self._trials = game.recording("practice.csv")
            self._session.update(has_trials=True)

    def rehearse(self) -> None:
        profile, mapping = self._profiles.needed, self._mappings.loaded
        if not mapping:
            raise EmgctlError("there is no mapping to rehearse", fix="choose one that fits this profile.")
        tuning, self._review = tuning_in_force(profile, mapping, self._profiles.dragged), None
        self._session.update(has_trials=False)
        with self._cued("rehearsal") as source:
            game = Rehearsal(profile, source.stream, mapping, tuning, rehearsing.how_to_make)

            def show(prompt: Prompt) -> None:
                self._show(prompt)
                self._session.post(rehearsing.so_far(game))

            follow(source, game, show)
            self._review = rehearsing.Review(game, profile)
            self._session.post(self._review.summary())

    def rehearsal_lesson(self, slips: Collection[int]) -> Lesson:
        """It may be called from any thread."""
        if not (review := self._review):
            raise EmgctlError("there is nothing to learn", fix="rehearse first.")
        return review.lesson(slips)

    def add_practice(self) -> None:
        if (trials := self._trials) and self._session.state.has_trials:
            with self._session.busy("Training"):
                undoable = self._profiles.change(lambda profile: add(profile, [trials]))
            added = Finding("ok", f"{len(trials.cues())} tries are added to the profile")
            self._session.post(ProfileChanged(added, undoable))

    def find_range(self, name: str, *, steady: bool) -> None:
        try:
            with self._cued("range") as source:
                step = RangeStep(efforts := self._efforts(source, steady=steady), source.stream, name)

                def show(prompt: Prompt) -> None:
                    self._show(prompt)
                    self._session.post(EffortNow(efforts.time, step.efforts))

                follow(source, step, show)
            self._session.post(RangeFound(step.result()))
        except EmgctlError as error:  # The form shows it, since that lies over the window.
            self._session.post(RangeFound(Finding.of(error, "warning")))

    def play_targets(self) -> None:
        mapping, profile = self._mappings.loaded, self._profiles.needed
        if not (mapping and (axes := effort_axes(mapping, {*profile.gestures, *profile.channels_in_use}))):
            raise EmgctlError("no effort moves anything in this mapping", fix="use one with a stick or a pointer.")
        self._session.update(has_trials=False)
        with self._cued("targets") as source:
            game = TargetGame(self._efforts(source, steady=mapping.steady), source.stream, axes)

            def show(prompt: Prompt) -> None:
                self._show(prompt)
                self._session.post(Aim(game.axis, game.tilt, game.target.tilt if game.target else None))
                self._session.post(summaries.target_score(game.played))

            follow(source, game, show)
            self._session.post(summaries.target_score(game.played, over=True))

    def _efforts(self, source: Source, *, steady: bool) -> Efforts:
        tuning = tuning_in_force(profile := self._profiles.needed, self._mappings.loaded, self._profiles.dragged)
        return Efforts(profile, source.stream, tuning, steady=steady)

    def _calibrate(self, choices: Choices, draft: Draft | None, checked: bool) -> None:
        request = SourceRequest(gestures=tuple(choices.resolved().gestures))
        self._session.update(check_failed=False)
        with self._cued("calibration", choices.spec(), request) as source:
            findings = guide.check(source, choices, self._show) if checked else []
            if faults := sorted((f for f in findings if f.severity != "ok"), key=lambda f: f.severity != "problem"):
                self._session.post(faults[0])
                if faults[0].severity == "problem":
                    self._session.update(check_failed=True)
                    return
            draft = draft or Draft.begin(choices)
            try:
                guide.record(source, draft, self._show)
                with self._session.busy("Training"):
                    saved = guide.finish(draft)
                    self._profiles.adopt(saved.profile)
                ready = Finding("ok", f"the profile “{saved.path.stem}” is ready")
                self._session.post(ProfileChanged(ready, undoable=saved.kept is not None))
            except Interrupted:
                if draft.takes():
                    self._session.post(
                        Finding("ok", "the finished trials are kept", fix="resume before the electrodes move.")
                    )
                raise
            finally:
                if not draft.takes():
                    draft.discard()
                self._session.update(resumable=bool(Draft.unfinished()))

    @contextmanager
    def _cued(self, task: Task, spec: str = "", request: SourceRequest | None = None) -> Iterator[Source]:
        if not self._sensor.source or not self._session.state.has_arm:
            raise EmgctlError("there is no arm to follow the cues", fix="connect a device or the simulated arm.")
        if self._session.state.simulated:
            request = replace(request or self._sensor.request(), fast=self._fast)
            self._sensor.open(spec or self._session.state.source, request)
        self._session.update(task=task)
        try:
            yield self._sensor.source
        finally:
            self._session.update(task="")

    def _show(self, prompt: Prompt) -> None:
        self._session.between_blocks()
        self._session.post(prompt)
