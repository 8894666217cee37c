"""A run of cues as a state machine: samples in, what to show out. Its only clock is the sample count."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from emgctl.calibration.effort import EffortMeter, TrialJudge
from emgctl.calibration.plan import Step
from emgctl.events import REST, Samples, Stream
from emgctl.signal.filters import Array
from emgctl.storage.recording import Recording

MOST_REPEATS = 3  # of one gesture. After that its trials are kept as they are, and training judges them.
_REACTION_S = 0.5  # A trial is judged this far into the rest that follows it, and rest is believed from then on.


@dataclass(frozen=True)
class Prompt:
    """What to show now."""

    number: int  # goes up with each new step
    step: Step
    upcoming: Step | None  # what a rest leads to
    left_s: float  # of this step
    progress: float  # through all the steps, from 0 to 1
    effort: float  # from 0 to 1
    note: str  # why the last trial will be asked for again


class CueSession:
    """A block is labelled with the cue that was on screen when it came, so cues change only between blocks.

    Trials are judged on `columns`, unless `judged` is off. A bad one is left unlabelled and asked for again.
    `on_kept` gets every block with its final label, at most one trial late.
    """

    def __init__(
        self,
        stream: Stream,
        steps: Sequence[Step],
        columns: Sequence[int],
        *,
        judged: bool = True,
        on_kept: Callable[[Samples, str], object] = lambda *_: None,
    ) -> None:
        self.stream = stream
        self._steps = list(steps)
        self._columns = list(columns)
        self._judged = judged
        self._on_kept = on_kept
        self._meter = EffortMeter(stream.rate, len(columns))
        self._judge = TrialJudge()
        self._repeats: Counter[str] = Counter()
        self._number = self._rows = 0
        self._kept: list[tuple[Samples, str]] = []
        self._trial: list[tuple[Samples, str]] = []
        self._trial_levels: list[Array] = []
        self._note = ""

    @property
    def done(self) -> bool:
        return self._number >= len(self._steps)

    @property
    def prompt(self) -> Prompt:
        number = min(self._number, len(self._steps) - 1)
        step, later = self._steps[number], self._steps[number + 1 :]
        waiting = step.label in (REST, "") and not step.new_posture
        upcoming = next((step for step in later if step.label not in (REST, "") or step.new_posture), None)
        upcoming = upcoming if waiting and upcoming and not upcoming.new_posture else None
        left_s = 0.0 if self.done else step.seconds - self._rows / self.stream.rate
        progress = 1 - (left_s + sum(step.seconds for step in later)) / sum(step.seconds for step in self._steps)
        return Prompt(number, step, upcoming, left_s, max(progress, 0), self._meter.effort, self._note)

    def feed(self, samples: Samples) -> None:
        """Raises EmgctlError if the samples show that the signal has died."""
        if self.done or not len(samples):
            return
        step = self._steps[self._number]
        self._rows += len(samples)
        elapsed_s = self._rows / self.stream.rate
        resting = step.label == REST and elapsed_s > _REACTION_S
        levels = self._meter.process(samples[:, self._columns], resting=resting)
        over = elapsed_s >= step.seconds - 1e-9
        if step.is_gesture or self._trial:
            self._trial.append((samples, step.label))
            self._trial_levels += levels
            last = self._number == len(self._steps) - 1
            if (over and last) or (not step.is_gesture and (over or resting)):
                self._close_trial()
        else:
            self._keep(samples, step.label)
        if over:
            self._number, self._rows = self._number + 1, 0
            if not self.done and self._steps[self._number].label != REST:
                self._note = ""

    def recording(self, name: str = "calibration.csv") -> Recording:
        blocks, labels = zip(*self._kept, strict=True)
        per_row = np.repeat(np.array(labels, dtype=object), [len(block) for block in blocks])
        return Recording(np.concatenate(blocks), self.stream, per_row, name)

    def _close_trial(self) -> None:
        gesture = self._trial[0][1]
        fault = self._judge.fault(gesture, self._trial_levels) if self._judged else ""
        if again := bool(fault) and self._repeats[gesture] < MOST_REPEATS:
            self._repeats[gesture] += 1
            self._note = f"{fault}, so {gesture} will come again."
            end = max(n for n, step in enumerate(self._steps) if step.is_gesture) + 2
            self._steps[end:end] = self._steps[self._number - 1 : self._number + 1]
        for samples, label in self._trial:
            self._keep(samples, "" if again else label)
        self._trial, self._trial_levels = [], []

    def _keep(self, samples: Samples, label: str) -> None:
        self._kept.append((samples, label))
        self._on_kept(samples, label)
