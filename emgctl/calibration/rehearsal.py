"""The user's own mapping and lock, judged cue by cue. There is a mapper but no plugin, so nothing is sent."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from emgctl.calibration import plan
from emgctl.calibration.choices import preset_of
from emgctl.calibration.guide import model_columns
from emgctl.calibration.session import CueSession
from emgctl.calibration.tasks import Task, Words, tasks_for
from emgctl.events import FREE, Event, Samples, Stream
from emgctl.mapping.mapper import Mapper
from emgctl.mapping.model import LOCK, Binding, Layer, Mapping
from emgctl.mapping.wording import what_it_does
from emgctl.options import Tuning
from emgctl.recognition.recognizer import Recognizer, wearing_of
from emgctl.storage.history import Clip, Entry
from emgctl.storage.profile import Profile

Fault = Literal["still", "missed", "wrong", "extra", "timing", "broken", "talk"]

_MOVED = 0.3  # on the effort meter
_BEFORE_S, _AFTER_S = 3.0, 1.5  # of signal round a mistake
_PAST_PEAK_S = 0.5  # Teaching looks for a missed movement's peak just before its entry.


@dataclass(frozen=True)
class Mistake:
    task: Task
    fault: Fault
    entry: Entry | None = None  # as the history would have it, but for the time of day
    until_t: float = 0.0
    meant: str | None = None  # a gesture or FREE, if it could be taught as that


@dataclass
class _Seen:
    """During one task."""

    task: Task
    first_t: float
    starts: list[Entry] = field(default_factory=list)
    ends: dict[float, float] = field(default_factory=dict)  # by the time of the start
    toggles: list[Entry] = field(default_factory=list)  # by the lock's own gesture
    fired: list[Binding] = field(default_factory=list)
    efforts: list[tuple[float, float]] = field(default_factory=list)  # with their times


class Rehearsal(CueSession):
    """Each task begins in the mapping's first layer, with the lock as it needs it, so one mistake costs no other."""

    def __init__(self, profile: Profile, stream: Stream, mapping: Mapping, tuning: Tuning, words: Words) -> None:
        self._profile, self._mapping = profile, mapping.suited_to(profile.lock)
        self.lock, preset = replace(mapping.lock_over(profile.lock), idle_s=None), preset_of(profile)
        first = next(iter(self._mapping.layers.values()))
        layer = Layer([each for each in first.bindings if each.trigger.gestures.isdisjoint(mapping.lacking)])
        self.tasks = tasks_for(layer, self.lock, preset.cues, words, mapping.sequence_gap_s)
        steps = plan.settled(preset, [])
        self._begins: dict[int, Task] = {}  # by the number of its first step
        for task in self.tasks:
            self._begins[len(steps)] = task
            steps += task.steps
        super().__init__(stream, steps, model_columns(profile, stream), judged=False)
        self._recognizer = Recognizer(profile, stream=stream, lock=self.lock, tuning=tuning)
        self._mapper = Mapper(self._mapping)
        self._seen: _Seen | None = None
        self.mistakes: list[Mistake] = []
        self.worked = self.failed = 0  # of the cues

    def feed(self, samples: Samples) -> None:
        number = self.prompt.number
        events = self._recognizer.feed(samples)
        super().feed(samples)
        if seen := self._seen:
            seen.efforts.append((self._recognizer.time, self.prompt.effort))
            self._hear(seen, events)
            if self.done or (self.prompt.number != number and self.prompt.number in self._begins):
                self._score(seen)
        if self.done:
            self._seen = None
        elif self.prompt.number != number and (task := self._begins.get(self.prompt.number)):
            self._seen = _Seen(task, self._recognizer.time)
            self._reset(task)

    @property
    def stray(self) -> int:
        """How often talking has done something so far."""
        now = len(self._in_talk(self._seen)) if self._seen and not self._seen.task.gestures else 0
        return now + sum(each.fault == "talk" for each in self.mistakes)

    def clip(self, mistake: Mistake) -> Clip:
        assert mistake.entry
        return self._clip(mistake.entry.t - _BEFORE_S, mistake.entry.t, mistake.until_t, mistake.until_t + _AFTER_S)

    def talk(self) -> Clip:
        first_t = next(run.start for run in self.recording().runs() if run.label == FREE) / self.stream.rate
        return self._clip(first_t, first_t, first_t, self._recognizer.time)

    def _clip(self, *times: float) -> Clip:
        samples = self.recording().samples
        first, at, until, last = (int(np.clip(round(t * self.stream.rate), 0, len(samples) - 1)) for t in times)
        wearing, aligned = wearing_of(self._recognizer), self._profile.aligned
        return Clip(samples[first : last + 1], self.stream, at - first, until - first, None, wearing, aligned)

    def _reset(self, task: Task) -> None:
        self._recognizer.set_locked(task.locked)
        self._mapper = Mapper(self._mapping, self._fired)

    def _hear(self, seen: _Seen, events: list[Event]) -> None:
        calls = []
        for event in events:
            entry = Entry(0.0, "start", event.gesture, event.confidence, sent=False, t=event.t)
            if event.type == "start":
                seen.starts.append(entry)
            elif event.type == "end":
                seen.ends |= {each.t: event.t for each in seen.starts if each.gesture == event.gesture} | seen.ends
            elif event.type in ("lock", "unlock") and event.reason == "gesture":
                did = (event.type,)
                seen.toggles.append(replace(entry, type="unlock", gesture=self.lock.gesture, reason="gesture", did=did))
            calls += self._mapper.handle(event)
        calls += self._mapper.advance(self._recognizer.time)
        locked = any(call.action == LOCK for call in calls)
        if not seen.task.gestures and (locked or self._recognizer.locked != seen.task.locked):
            self._reset(seen.task)

    def _fired(self, binding: Binding) -> None:
        if (seen := self._seen) and binding.trigger.kind != "follow":
            seen.fired.append(binding)
            gesture = binding.trigger.second or binding.trigger.name
            for n in [n for n, each in enumerate(seen.starts) if each.gesture == gesture][-1:]:
                did = tuple(dict.fromkeys((*seen.starts[n].did, what_it_does(binding))))
                seen.starts[n] = replace(seen.starts[n], did=did)

    def _score(self, seen: _Seen) -> None:
        if not seen.task.gestures:
            self.mistakes += self._in_talk(seen)
        elif mistake := self._in_cue(seen):
            self.mistakes.append(mistake)
            self.failed += 1
        else:
            self.worked += 1

    def _in_talk(self, seen: _Seen) -> list[Mistake]:
        """A gesture that does nothing in this mapping has done no harm."""
        acted = sorted([*(each for each in seen.starts if each.did), *seen.toggles], key=lambda each: each.t)
        return [Mistake(seen.task, "talk", each, seen.ends.get(each.t, each.t), FREE) for each in acted]

    def _in_cue(self, seen: _Seen) -> Mistake | None:
        task, wanted = seen.task, Counter(seen.task.gestures)
        worked = task.binding in seen.fired if task.binding else len(seen.toggles) == 1
        lacking = list(wanted - Counter(str(each.gesture) for each in seen.starts))
        for other in (each for each in seen.starts if each.gesture not in wanted):
            until_t = seen.ends.get(other.t, other.t)
            if not worked and lacking:
                return Mistake(task, "wrong", other, until_t, lacking[0] if len(lacking) == 1 else None)
            if other.did:
                return Mistake(task, "extra", other, until_t, FREE)
        if worked:
            twice = task.binding and sum(each.gesture in wanted for each in seen.starts) > len(task.gestures)
            return Mistake(task, "broken") if twice else None
        if seen.starts or seen.toggles:
            return Mistake(task, "timing")
        return _unseen(seen)


def _unseen(seen: _Seen) -> Mistake:
    """A try that fails may bring no event at all, as at a double behind the lock. The effort shows where it was."""
    task, (peak_t, peak) = seen.task, max(seen.efforts, key=lambda each: each[1])
    if peak < _MOVED:
        return Mistake(task, "still")
    over_t = next((t for t, effort in seen.efforts if t > peak_t and effort < peak / 2), seen.efforts[-1][0])
    entry = Entry(0.0, "miss", task.gestures[0], reason="rehearsal", sent=False, t=min(over_t, peak_t + _PAST_PEAK_S))
    return Mistake(task, "missed", entry, entry.t, task.gestures[0] if len(set(task.gestures)) == 1 else None)
