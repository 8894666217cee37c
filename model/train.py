"""Fit the network to lessons, which come a term at a time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
import optax

from emgctl.methods.shared.intent.inputs import NAMES, SIGHTED
from emgctl.signal.filters import Single
from model.network import N_STATE, Batch, Weights, initial, losses
from model.targets import Targets

_PART_HOPS = 320
_GESTURES_A_BATCH = 40
_BATCHES_OPEN = 12  # Lessons for so many batches are under way at once, so that one batch differs from the next.
_MOST_WINDOWS = 48
_LEARNING_RATE, _FINISHING_RATE, _MUON, _DECAY = 3e-3, 2e-4, 4.0, 0.015
# What a miss and a false yes cost, for each output.
_COSTS = np.array([[1.0, 1.0], [0.6, 0.6], [0.4, 0.4], [1.5, 1.5], [0.4, 0.4]], "f")
_BLIND_SHARE = 0.06


@dataclass(eq=False)
class _Bookmark:
    lesson: Targets
    blind: bool
    state: Single  # the network's, there
    first: int = 0

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + _PART_HOPS)


class Course:
    """Goes through many lessons at once, part by part. The lessons of a batch have the same number of gestures."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._lessons: dict[int, list[Targets]] = {}
        self._open: dict[int, list[_Bookmark]] = defaultdict(list)

    def begin_term(self, lessons: Sequence[Targets]) -> None:
        """Lessons that are under way are finished all the same."""
        self._lessons = defaultdict(list)
        for lesson in lessons:
            self._lessons[lesson.inputs.shape[1]].append(lesson)
        sizes = np.array([count * sum(len(each.inputs) for each in own) for count, own in self._lessons.items()])
        self._shares = sizes / sizes.sum()

    def draw(self) -> list[_Bookmark]:
        random, count = self._random, int(self._random.choice(list(self._lessons), p=self._shares))
        size, lessons = _GESTURES_A_BATCH // max(2, count), self._lessons[count]
        self._open[count] = marks = [mark for mark in self._open[count] if mark.span.stop <= len(mark.lesson.inputs)]
        for n in random.integers(len(lessons), size=_BATCHES_OPEN * size - len(marks)):
            marks.append(_Bookmark(lessons[n], random.random() < _BLIND_SHARE, np.zeros((count, N_STATE), "f")))
        return [marks[n] for n in random.permutation(len(marks))[:size]]


def _batch(marks: Sequence[_Bookmark]) -> tuple[Batch, Single]:
    """With what each kind of mistake costs in each part."""
    inputs, costs, held = (np.stack([mark.lesson[k][mark.span] for mark in marks], 1) for k in range(3))
    windows, prices = np.zeros((len(marks), _MOST_WINDOWS, 5), "f"), np.tile(_COSTS, (len(marks), 1, 1))
    for row, mark in enumerate(marks):
        own = mark.lesson.windows
        inside = own[(own[:, 2] >= mark.first) & (own[:, 3] < mark.span.stop)][:_MOST_WINDOWS]
        windows[row, : len(inside)] = inside - (0, 0, mark.first, mark.first, 0)
        if mark.blind:
            inputs[:, row, :, [NAMES.index(name) for name in SIGHTED]] = 0
            inputs[:, row, :, NAMES.index("blind")] = 1
            prices[row] *= ((0, 0), (0.3, 0.1), (1, 0.3), (1, 0.5), (1, 1))
    return Batch(inputs, costs, held, windows, np.stack([mark.state for mark in marks])), prices


class Training:
    """Of so many steps in all. The `sample` lessons only set the inputs' scales.

    Given the `weights` of an earlier one, it goes on from those, in smaller steps.
    """

    def __init__(
        self, sample: Sequence[Targets], steps: int, seed: int, weights: Mapping[str, Single] | None = None
    ) -> None:
        inputs = np.concatenate([each.inputs[::97].reshape(-1, len(NAMES)) for each in sample]).astype("f")
        self._mean, self._scale = inputs.mean(axis=0), 1 / np.maximum(inputs.std(axis=0), 0.25)
        random = np.random.default_rng(seed)
        rate = optax.linear_schedule(_FINISHING_RATE if weights else _LEARNING_RATE, 0.0, steps)
        muon = optax.contrib.muon(lambda step: _MUON * rate(step), weight_decay=_DECAY, adam_learning_rate=rate)
        self._optimiser = optax.chain(optax.clip_by_global_norm(2.0), muon)
        self._course, self._weights = Course(random), initial(random)
        if weights:
            embed, bias = weights["embed"], weights["embed_bias"]
            self._weights = {**weights, "embed": embed / self._scale[:, None], "embed_bias": bias + self._mean @ embed}
        self._memory, self._step = self._optimiser.init(self._weights), jax.jit(self._updated)

    def study(self, lessons: Sequence[Targets], steps: int) -> Single:
        """One term. It gives what was lost in the mean, for each output, by saying no and by saying yes."""
        self._course.begin_term(lessons)
        history = []
        for _ in range(steps):
            marks = self._course.draw()
            self._weights, self._memory, lost, states = self._step(self._weights, self._memory, *_batch(marks))
            for mark, state in zip(marks, np.asarray(states), strict=True):
                mark.state, mark.first = state, mark.span.stop
            history.append(np.asarray(lost))
        return np.asarray(np.mean(history, axis=0))

    @property
    def weights(self) -> dict[str, Single]:
        """For inputs as they come."""
        arrays = {name: np.asarray(array) for name, array in self._weights.items()}
        embed = self._scale[:, None] * arrays["embed"]
        return arrays | {"embed": embed, "embed_bias": arrays["embed_bias"] - self._mean @ embed}

    def _updated(self, weights: Weights, memory: Any, batch: Batch, prices: Any) -> tuple[Any, ...]:
        inputs, costs, held = (each.astype("f") for each in batch[:3])
        batch = batch._replace(inputs=(inputs - self._mean) * self._scale, costs=costs, held=held)

        def total(weights: Weights) -> tuple[Any, Any]:
            lost, states = losses(weights, batch)
            return (lost * prices).sum() / len(prices), ((lost * prices).mean(axis=0), states)

        gradients, (lost, states) = jax.grad(total, has_aux=True)(weights)
        changes, memory = self._optimiser.update(gradients, memory, weights)
        return optax.apply_updates(weights, changes), memory, lost, states
