"""The backend's commands that show cues, or change the profile."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from emgctl.calibration import guide, plan
from emgctl.calibration.choices import Choices, own_preset, preset_of, unused_name
from emgctl.calibration.cueing import follow
from emgctl.calibration.draft import Draft
from emgctl.calibration.practice import Practice
from emgctl.calibration.session import Prompt
from emgctl.diagnosis.finding import Finding
from emgctl.errors import EmgctlError
from emgctl.gui import summaries
from emgctl.gui.backend import Backend, Interrupted
from emgctl.gui.messages import Task
from emgctl.options import LockRule
from emgctl.simulation.arm import Arm
from emgctl.sources.base import Source, SourceRequest
from emgctl.storage.home import profile_path, remember
from emgctl.storage.profile import Profile
from emgctl.storage.recording import Recording
from emgctl.storage.saving import save_change, save_profile
from emgctl.training.adding import add
from emgctl.training.fit import train
from emgctl.training.sync import sync


class CalibratingBackend(Backend):
    """With `fast`, the simulated arm follows cues at full speed."""

    def __init__(self, post: Callable[[object], None], *, quiet: bool = False, fast: bool = False) -> None:
        super().__init__(post, quiet=quiet)
        self._fast = fast
        self._trials: Recording | None = None

    def simulate(self, spec: str = "sim") -> None:
        """Connect the simulated arm, with a profile that is trained on the spot."""
        self.disconnect()
        with self.busy("Training a simulated arm"):
            self.adopt(train([Arm(rate=1000).calibration()], lock=LockRule("flexion", double=True), report=False))
        self.connect(spec)

    def calibrate(self, choices: Choices, checked: bool = True) -> None:
        self._calibrate(choices.suited_to(self.source.stream) if self.source else choices, None, checked)

    def resume(self, checked: bool = True) -> None:
        if not (drafts := Draft.unfinished()):
            self.update(resumable=False)
            raise EmgctlError("there is no unfinished calibration", fix="begin a new one.")
        choices = replace(drafts[0].choices, source=self.state.source)
        self._calibrate(choices, replace(drafts[0], choices=choices), checked)

    def sync(self) -> None:
        profile = self._own_profile()
        with self._cued("calibration") as source:
            sample = guide.record_steps(source, profile, guide.sync_steps(profile), self._show, "sync.csv")
            summary = ""

            def realigned(profile: Profile) -> Profile:
                nonlocal summary
                synced = sync(profile, sample)
                summary = synced.summary
                return synced.profile

            with self.busy("Realigning"):
                where = self._keep(realigned)
        self.post(Finding("ok", "the profile is realigned", f"{summary} {where}".strip()))

    def redo(self, gesture: str) -> None:
        profile = self._own_profile()
        preset = preset_of(profile)
        preset = replace(preset, gestures={**own_preset([gesture]).gestures, **preset.gestures})
        with self._cued("calibration") as source:
            recording = guide.record_steps(source, profile, plan.redo(preset, gesture), self._show, "redo.csv")
            with self.busy("Training"):
                where = self._keep(lambda profile: guide.redone(profile, gesture, recording))
        if where:
            self.post(Finding("ok", f"“{gesture}” is recorded again", where))

    def drop(self, gesture: str) -> None:
        with self.busy("Training"):
            where = self._keep(lambda profile: guide.dropped(profile, gesture))
        if where:
            self.post(Finding("ok", f"“{gesture}” is dropped", where))
        if (mapping := self.state.mapping) and mapping.error:
            title = f"the mapping “{mapping.path.stem}” does not fit the gestures that are left"
            self.post(Finding("warning", title, fix="edit it under Mappings, or choose another."))

    def keep_followed(self) -> None:
        """Make what the run has learnt about this arm a profile of the user's own."""
        try:
            if not self._engine:
                raise EmgctlError("nothing has been learnt yet", fix="connect your band, and make some gestures.")
            saved = save_profile(self._engine.recognizer.followed_profile(), profile_path(unused_name()))
        except EmgctlError as error:  # The run goes on, and keeps what it has.
            self.post(Finding.of(error, "warning"))
            return
        self.post(Finding("ok", f"it is saved as your profile “{saved.path.stem}”"))
        self.submit("use_profile", str(saved.path))

    def practise(self) -> None:
        self.update(has_trials=False)
        with self._cued("practice") as source:
            game = Practice(self._own_profile(), source.stream, self.dragged.tuning)

            def show(prompt: Prompt) -> None:
                self._show(replace(prompt, upcoming=None))  # The next prompt must be a surprise.
                self.post(summaries.score(game.attempts))

            follow(source, game, show)
            self.post(summaries.score(game.attempts))
            self._trials = game.recording("practice.csv")
            self.update(has_trials=True)

    def add_trials(self) -> None:
        if (trials := self._trials) and self.state.has_trials:
            with self.busy("Training"):
                where = self._keep(lambda profile: add(profile, [trials]))
            self.post(Finding("ok", f"{len(trials.cues())} trials are added to the profile", where))

    def _calibrate(self, choices: Choices, draft: Draft | None, checked: bool) -> None:
        request = SourceRequest(gestures=tuple(choices.resolved().gestures))
        self.update(check_failed=False)
        with self._cued("calibration", choices.spec(), request) as source:
            findings = guide.check(source, choices, self._show) if checked else []
            if faults := sorted((f for f in findings if f.severity != "ok"), key=lambda f: f.severity != "problem"):
                self.post(faults[0])
                if faults[0].severity == "problem":
                    self.update(check_failed=True)
                    return
            draft = draft or Draft.begin(choices)
            try:
                guide.record(source, draft, self._show)
                with self.busy("Training"):
                    saved = guide.finish(draft)
                    self.adopt(saved.profile)
                self.post(Finding("ok", "the profile is ready", " ".join(saved.lines())))
            except Interrupted:
                if draft.takes():
                    self.post(Finding("ok", "the finished trials are kept", fix="resume before the electrodes move."))
                raise
            finally:
                if not draft.takes():
                    draft.discard()
                self.update(resumable=bool(Draft.unfinished()))

    @contextmanager
    def _cued(self, task: Task, spec: str = "", request: SourceRequest | None = None) -> Iterator[Source]:
        if not self.source or self.state.source.startswith("file:"):
            raise EmgctlError("there is no arm to follow the cues", fix="connect a device or the simulated arm.")
        if self.state.simulated:
            request = replace(request or self._request(), fast=self._fast)
            self.open(spec or self.state.source, request)
        self.update(task=task, output=False)
        try:
            yield self.source
        finally:
            self.update(task="")

    def _show(self, prompt: Prompt) -> None:
        self.check_commands()
        self.post(prompt)

    def _own_profile(self) -> Profile:
        if not self.profile:
            raise EmgctlError("there is no profile yet", fix="calibrate first.")
        return self.profile

    def _keep(self, change: Callable[[Profile], Profile]) -> str:
        """Change the profile, and its file if it has one. Returns what to tell the user about that."""
        profile = self._own_profile()
        if not profile.path:
            self.adopt(change(profile))
            return ""
        saved = save_change(profile, change)
        remember(saved.path)
        self.adopt(saved.profile)
        return " ".join(saved.lines())
