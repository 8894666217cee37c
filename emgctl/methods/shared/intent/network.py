"""One step of the network, in numpy. model/network.py is the same in the framework that trains it.

Each gesture has a gated recurrent state of its own, with weights that all share. Gestures see each other only through
the greatest of their values, so there may be any number of them.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from emgctl.signal.filters import Single

Weights = Mapping[str, Single]

PATH = Path(__file__).with_name("weights.npz")
# The log odds that a gesture is starting, is being held, has just been made, and has just been made twice. The last
# is the same for every gesture: that a deliberate movement has just ended, however unlike them all it was.
OUTPUTS = ("starts", "held", "made", "doubled", "deliberate")
STARTS, HELD, MADE, DOUBLED, DELIBERATE = range(len(OUTPUTS))


@cache
def pretrained() -> dict[str, Single]:
    with np.load(PATH) as stored:
        return {name: stored[name].astype("f") for name in stored}


class Network:
    def __init__(self, n_gestures: int, weights: Weights | None = None) -> None:
        weights = weights or pretrained()
        self._embed, self._mix, self._out = (weights[name] for name in ("embed", "mix", "out"))
        self._embed_bias, self._out_bias = (
            np.tile(weights[name], (n_gestures, 1)) for name in ("embed_bias", "out_bias")
        )
        n_embedded, n_state = self._embed.shape[1], weights["gates"].shape[1] // 2
        # Both later layers read a stretch of this, so nothing need be joined.
        widths = np.cumsum([n_embedded, n_embedded, n_state, 1])
        everything = np.zeros((n_gestures, widths[-1] + n_state), "f")
        self._any_embedded, self._embedded, self._state, one, self._any_state = np.split(everything, widths, axis=1)
        self._for_gates, self._for_mix = everything[:, : widths[-1]], everything[:, n_embedded:]
        # Arithmetic on a slice of columns is four times slower, so these are arrays of their own.
        self._opening, self._aiming = (np.ascontiguousarray(half) for half in np.split(weights["gates"], 2, axis=1))
        self._own_state, self._zero, self._half = self._state.copy(), np.zeros((), "f"), np.full((), 0.5, "f")
        one[:] = 1

    def step(self, inputs: Single) -> Single:
        """(gestures, inputs) to (gestures, outputs)."""
        state, greatest = self._own_state, np.maximum.reduce
        embedded = np.maximum(inputs.dot(self._embed) + self._embed_bias, self._zero)
        self._embedded[:], self._any_embedded[:] = embedded, greatest(embedded)
        heard = self._for_gates.copy()
        opened = np.tanh(heard.dot(self._opening)) * self._half + self._half
        state += opened * (np.tanh(heard.dot(self._aiming)) - state)
        self._state[:], self._any_state[:] = state, greatest(state)
        outputs: Single = np.maximum(self._for_mix.dot(self._mix), self._zero).dot(self._out) + self._out_bias
        return outputs
