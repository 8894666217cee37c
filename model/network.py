"""The network and its loss, in JAX. emgctl/methods/shared/intent/network.py is the same step in numpy."""

from functools import reduce
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from emgctl.methods.shared.intent.inputs import NAMES
from emgctl.methods.shared.intent.network import HELD, OUTPUTS
from model.targets import STRETCH_HOPS, WINDOW_HOPS

Weights = dict[str, Any]

N_EMBEDDED, N_STATE, N_MIXED = 48, 56, 40
_HELD_WORTH, _DROP_WORTH = 0.02, 0.25  # of each hop, and of the worst hop of a stretch


class Batch(NamedTuple):
    """Parts of lessons that have the same number of gestures. Arrays begin with (hops, lessons, gestures)."""

    inputs: Any
    costs: Any
    held: Any
    windows: Any  # (lessons, rows, 5)
    state: Any  # (lessons, gestures, N_STATE), before the first hop


def initial(random: np.random.Generator) -> Weights:
    def layer(n_in: int, n_out: int, scale: float = 1.0) -> Any:
        return scale * random.normal(size=(n_in, n_out)) / n_in**0.5

    gates = layer(2 * N_EMBEDDED + N_STATE + 1, 2 * N_STATE, 0.9)
    gates[-1, :N_STATE] = np.linspace(0.5, -2.5, N_STATE)  # memories from one hop to several seconds
    weights = {
        "embed": layer(len(NAMES), N_EMBEDDED),
        "embed_bias": np.zeros(N_EMBEDDED),
        "gates": gates,
        "mix": layer(N_EMBEDDED + 2 * N_STATE + 1, N_MIXED),
        "out": layer(N_MIXED, len(OUTPUTS), 0.3),
        "out_bias": np.array([-3.0, -2.0, -3.0, -5.0, -3.0]),
    }
    return {name: jnp.asarray(array, jnp.float32) for name, array in weights.items()}


def forward(weights: Weights, inputs: Any, state: Any) -> tuple[Any, Any]:
    """The outputs for (hops, lessons, gestures, inputs), and the last state."""
    n_hops, n_lessons, n_gestures, _ = inputs.shape

    def with_any(own: Any, values: Any, matrix: Any, bias: Any) -> Any:
        """Adds what the greatest over the gestures gives. Flat arrays and plain maxima are several times quicker."""
        greatest = reduce(jnp.maximum, jnp.split(values.reshape(n_hops * n_lessons, -1), n_gestures, axis=1))
        return (own.reshape(len(greatest), n_gestures, -1) + (greatest @ matrix + bias)[:, None]).reshape(own.shape)

    def step(state: Any, drive: Any) -> tuple[Any, Any]:
        gates = jnp.tanh(drive + state @ from_state)
        state += (0.5 * gates[:, :N_STATE] + 0.5) * (gates[:, N_STATE:] - state)
        return state, state

    from_any, from_own, from_state, bias = jnp.split(weights["gates"], np.cumsum([N_EMBEDDED, N_EMBEDDED, N_STATE]))
    embedded = jax.nn.relu(inputs.reshape(-1, len(NAMES)) @ weights["embed"] + weights["embed_bias"])
    driven = with_any(embedded @ from_own, embedded, from_any, bias).reshape(n_hops, -1, 2 * N_STATE)
    last, states = jax.lax.scan(step, state.reshape(-1, N_STATE), driven)
    states = states.reshape(-1, N_STATE)
    of_own, of_state, bias, of_any = jnp.split(weights["mix"], np.cumsum([N_EMBEDDED, N_STATE, 1]))
    mixed = jax.nn.relu(with_any(embedded @ of_own + states @ of_state, states, of_any, bias))
    outputs = mixed @ weights["out"] + weights["out_bias"]
    return outputs.reshape(*inputs.shape[:3], -1), last.reshape(state.shape)


def losses(weights: Weights, batch: Batch) -> tuple[Any, Any]:
    """(lessons, outputs, 2): what each lesson lost by saying no and by saying yes. And the last state.

    An event needs one yes, so a window is judged by its best hop. Silence needs none, so it is judged by its worst.
    """
    outputs, state = forward(weights, batch.inputs, batch.state)
    n_lessons = outputs.shape[1]

    def worst(by_hop: Any) -> Any:
        return by_hop.reshape(-1, STRETCH_HOPS, *by_hop.shape[1:]).max(axis=(1, 3)).sum(axis=0)

    paid = batch.costs * jax.nn.softplus(outputs)
    false = worst(paid).at[:, HELD].set(_HELD_WORTH * paid[..., HELD].sum(axis=(0, 2)))

    output, gesture, first, last = (batch.windows[..., n, None].astype(int) for n in range(4))
    hops = jnp.minimum(first + jnp.arange(WINDOW_HOPS), last)
    best = outputs[hops, jnp.arange(n_lessons)[:, None, None], gesture, output].max(axis=2)
    missed = ((batch.windows[..., 4] * jax.nn.softplus(-best))[..., None] * (output == jnp.arange(len(OUTPUTS)))).sum(1)
    dropped = batch.held * jax.nn.softplus(-outputs[..., HELD])
    missed = missed.at[:, HELD].set(_HELD_WORTH * dropped.sum(axis=(0, 2)) + _DROP_WORTH * worst(dropped))
    return jnp.stack([missed, false], axis=2), state
