"""A signal in memory, with the cue that was on screen at each sample."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from emgctl.events import NOT_GESTURES, Samples, Stream


class Cue(NamedTuple):
    """A run of samples with one label; `end` is exclusive."""

    label: str
    start: int
    end: int


@dataclass(frozen=True, eq=False)
class Recording:
    samples: Samples
    stream: Stream
    labels: NDArray[np.object_] | None = None  # a str for each sample
    name: str = "recording"  # for messages

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.stream.rate

    def runs(self) -> list[Cue]:
        """Every run of one label, rest and free movement included."""
        if self.labels is None or not len(self.labels):
            return []
        edges = [0, *(np.flatnonzero(self.labels[1:] != self.labels[:-1]) + 1).tolist(), len(self.labels)]
        return [Cue(str(self.labels[start]), start, end) for start, end in pairwise(edges)]

    def cues(self) -> list[Cue]:
        """The runs that ask for a gesture."""
        return [run for run in self.runs() if run.label not in NOT_GESTURES]

    def cut(self, start: int, end: int | None = None) -> Recording:
        labels = None if self.labels is None else self.labels[start:end]
        return replace(self, samples=self.samples[start:end], labels=labels)

    def columns(self, columns: Sequence[int]) -> Recording:
        """Only these columns, counted from 0."""
        stream = Stream(self.stream.rate, tuple(self.stream.channels[n] for n in columns))
        return replace(self, samples=self.samples[:, list(columns)], stream=stream)
