"""Figures from the events that a recording brought."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, median

from emgctl.events import Event, EventType
from emgctl.storage.recording import Cue, Recording

from .splicing import effort_span

EARLIEST_RELEASE_S, LATEST_RELEASE_S = -1.0, 1.5  # from the end of the cue


Figures = dict[str, float]


class Cost(float):
    """A figure that is better when lower."""


def percent(outcomes: Iterable[bool]) -> float:
    return 100 * fmean(outcomes)


@dataclass(frozen=True)
class Replay:
    recording: Recording
    events: Sequence[Event]

    @property
    def _rate(self) -> float:
        return self.recording.stream.rate

    def since(self, seconds: float) -> "Replay":
        """Without the events of a lead-in."""
        return Replay(self.recording, [event for event in self.events if event.t > seconds])

    def count(self, kind: EventType) -> int:
        return sum(event.type == kind for event in self.events)

    def started(self) -> list[str | None]:
        return [event.gesture for event in self.events if event.type == "start"]

    def clean_percent(self) -> float:
        """Cues that brought one `start` and no more, of the gesture asked for."""
        return percent(answer.started() == [cue.label] for cue, answer in self._answers())

    def wrong_percent(self) -> Cost:
        """Cues that started any other gesture."""
        return Cost(percent(bool(set(answer.started()) - {cue.label}) for cue, answer in self._answers()))

    def held_percent(self) -> float:
        """Clean cues that were let go at about the time that the cue ended."""
        return percent(answer.started() == [cue.label] and answer._ends_with(cue) for cue, answer in self._answers())

    def delay_ms(self) -> Cost:
        """The median time from the muscle's onset to the first right `start`; NaN if there is none."""
        delays_s = []
        for cue, answer in self._answers():
            right = next((e for e in answer.events if (e.type, e.gesture) == ("start", cue.label)), None)
            if right:
                onset, _ = effort_span(self.recording.cut(cue.start, cue.end))
                delays_s.append(right.t - (cue.start + onset) / self._rate)
        return Cost(1000 * median(delays_s) if delays_s else math.nan)

    def _ends_with(self, cue: Cue) -> bool:
        last = self.events[-1]
        return last.type == "end" and EARLIEST_RELEASE_S <= last.t - cue.end / self._rate <= LATEST_RELEASE_S

    def _answers(self) -> list[tuple[Cue, "Replay"]]:
        """Each cue's starts and ends. People anticipate, so the last third of a pause goes with the next cue."""
        cues = self.recording.cues()
        borders_s = [(before.end + 2 * after.start) / 3 / self._rate for before, after in pairwise(cues)]
        shares: list[list[Event]] = [[] for _ in cues]
        for event in self.events:
            if event.type in ("start", "end"):
                shares[bisect_right(borders_s, event.t)].append(event)
        return [(cue, Replay(self.recording, share)) for cue, share in zip(cues, shares, strict=True)]


def per_hour(kind: EventType, replays: Iterable[Replay]) -> Cost:
    counts, seconds = zip(*((replay.count(kind), replay.recording.seconds) for replay in replays), strict=True)
    return Cost(3600 * sum(counts) / sum(seconds))
