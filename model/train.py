"""Fit the network to lessons."""

import time
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np
import optax

from emgctl.methods.shared.intent.inputs import NAMES, SIGHTED
from emgctl.methods.shared.intent.network import OUTPUTS
from emgctl.signal.filters import Single
from model.lessons import Lesson
from model.network import N_STATE, Batch, Weights, initial, losses
from model.targets import targets

_PART_HOPS = 320
_GESTURES_A_BATCH = 40
_MOST_WINDOWS = 48
_LEARNING_RATE, _FINISHING_RATE, _MUON, _DECAY = 3e-3, 3e-4, 4.0, 0.015
# What a miss and a false yes cost, for each output.
_COSTS = np.array([[1.0, 1.0], [0.6, 0.6], [0.4, 0.4], [1.5, 1.5], [0.4, 0.4]], "f")
_BLIND_SHARE = 0.06


class Course:
    """The lessons in parts. Each part begins in the state in which the one before it last ended."""

    def __init__(self, lessons: Sequence[Lesson], random: np.random.Generator) -> None:
        self._lessons, self._targets, self._random = lessons, [*map(targets, lessons)], random
        sample = np.concatenate([each.inputs[::97].reshape(-1, len(NAMES)) for each in lessons]).astype("f")
        self.mean, self.scale = sample.mean(axis=0), 1 / np.maximum(sample.std(axis=0), 0.25)
        counts = np.array([each.inputs.shape[1] for each in lessons])
        n_parts = [len(each.inputs) // _PART_HOPS for each in lessons]
        self._groups = [
            [(n, part) for n in np.flatnonzero(counts == count).tolist() for part in range(n_parts[n])]
            for count in np.unique(counts)
        ]
        shares = np.array([len(group) for group in self._groups]) * np.unique(counts)
        self._shares = shares / shares.sum()
        self._blind = random.random(len(lessons)) < _BLIND_SHARE
        self._states = [np.zeros((n + 1, count, N_STATE), "f") for n, count in zip(n_parts, counts, strict=True)]

    def draw(self) -> list[tuple[int, int]]:
        group = self._groups[self._random.choice(len(self._groups), p=self._shares)]
        size = _GESTURES_A_BATCH // max(2, self._lessons[group[0][0]].inputs.shape[1])
        return [group[n] for n in self._random.integers(len(group), size=size)]

    def batch(self, parts: Sequence[tuple[int, int]]) -> tuple[Batch, Single]:
        """With what each kind of mistake costs in each part."""
        lessons = [(self._targets[n], slice(part * _PART_HOPS, (part + 1) * _PART_HOPS)) for n, part in parts]
        inputs, costs, held = (np.stack([each[k][span] for each, span in lessons], 1) for k in range(3))
        windows, prices = np.zeros((len(parts), _MOST_WINDOWS, 5), "f"), np.tile(_COSTS, (len(parts), 1, 1))
        for row, ((n, _), (lesson, span)) in enumerate(zip(parts, lessons, strict=True)):
            inside = lesson.windows[(lesson.windows[:, 2] >= span.start) & (lesson.windows[:, 3] < span.stop)]
            windows[row, : len(inside)] = inside[:_MOST_WINDOWS] - (0, 0, span.start, span.start, 0)
            if self._blind[n]:
                inputs[:, row, :, [NAMES.index(name) for name in SIGHTED]] = 0
                inputs[:, row, :, NAMES.index("blind")] = 1
                prices[row] *= ((0, 0), (0.3, 0.1), (1, 0.3), (1, 0.5), (1, 1))
        return Batch(inputs, costs, held, windows, np.stack([self._states[n][part] for n, part in parts])), prices

    def keep(self, parts: Sequence[tuple[int, int]], states: Any) -> None:
        for (n, part), state in zip(parts, np.asarray(states), strict=True):
            self._states[n][part + 1] = state

    def standardised(self, batch: Batch) -> Batch:
        inputs, costs, held = (each.astype("f") for each in batch[:3])
        return batch._replace(inputs=(inputs - self.mean) * self.scale, costs=costs, held=held)

    def exported(self, weights: Weights) -> dict[str, Single]:
        """For inputs as they come."""
        arrays = {name: np.asarray(array) for name, array in weights.items()}
        embed = self.scale[:, None] * arrays["embed"]
        return arrays | {"embed": embed, "embed_bias": arrays["embed_bias"] - self.mean @ embed}

    def imported(self, arrays: dict[str, Single]) -> Weights:
        embed = arrays["embed"]
        return {**arrays, "embed": embed / self.scale[:, None], "embed_bias": arrays["embed_bias"] + self.mean @ embed}


def train(
    lessons: Sequence[Lesson], steps: int, seed: int, known: dict[str, Single] | None = None
) -> dict[str, Single]:
    """With `known` weights, it goes on gently from those."""
    random = np.random.default_rng(seed)
    course = Course(lessons, random)
    weights = course.imported(known) if known else initial(random)
    rate = optax.linear_schedule(_FINISHING_RATE if known else _LEARNING_RATE, 0.0, steps)
    muon = optax.contrib.muon(lambda step: _MUON * rate(step), weight_decay=_DECAY, adam_learning_rate=rate)
    optimiser = optax.chain(optax.clip_by_global_norm(2.0), muon)

    def total(weights: Weights, batch: Batch, prices: Any) -> tuple[Any, Any]:
        lost, state = losses(weights, course.standardised(batch))
        return (lost * prices).sum() / len(prices), ((lost * prices).mean(axis=0), state)

    @jax.jit
    def update(weights: Weights, memory: Any, batch: Batch, prices: Any) -> tuple[Any, ...]:
        gradients, (lost, state) = jax.grad(total, has_aux=True)(weights, batch, prices)
        changes, memory = optimiser.update(gradients, memory, weights)
        return optax.apply_updates(weights, changes), memory, lost, state

    memory, history, began = optimiser.init(weights), [], time.monotonic()
    for step in range(1, steps + 1):
        weights, memory, lost, state = update(weights, memory, *course.batch(parts := course.draw()))
        course.keep(parts, state)
        history.append(np.asarray(lost))
        if step % 500 == 0:
            means = zip(OUTPUTS, np.mean(history[-500:], axis=0), strict=True)
            words = ", ".join(f"{name} {missed:.3f} + {false:.3f}" for name, (missed, false) in means)
            print(f"step {step} of {steps}, {time.monotonic() - began:.0f} s: {words}", flush=True)
    return course.exported(weights)
