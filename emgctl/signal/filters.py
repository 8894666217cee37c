"""Causal filtering, one hop at a time.

A live hop is so small that it pays by the numpy call, and three times over for a call that broadcasts. So here and in
the later stages, a constant is given the shape of one hop's data.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Single = NDArray[np.float32]

NO_FILTER = np.array([[1.0, 0, 0, 1, 0, 0]])  # as second-order sections
_SPARE_STEPS = 128


def weighted(weights: Array, stack: Array) -> Array:
    """`weights @ stack`, for a stack of matrices, with each result as one row. For a stack of one, `dot` is quicker."""
    products: Array = weights.dot(stack[0]) if len(stack) == 1 else weights @ stack
    return products.reshape(len(stack), -1)


def quantile(values: Array, share: float) -> float:
    """As `np.quantile`, without its import of numpy.ma, which `run` would wait for."""
    return float(np.interp(share * (len(values) - 1), np.arange(len(values)), np.sort(values)))


class Hops:
    """Regroup blocks of any size into hops of one size, so that no later stage can tell how they arrived."""

    def __init__(self, hop: int, n_channels: int) -> None:
        self._hop = hop
        self._pending: Array = np.empty((0, n_channels))

    def process(self, samples: Array) -> Array:
        """(time, channels) to (hops, hop, channels); the remainder waits for the next block."""
        if len(self._pending):
            samples = np.concatenate([self._pending, samples])
        if (extra := len(samples) % self._hop) or len(self._pending):
            whole = len(samples) - extra
            samples, self._pending = samples[:whole], samples[whole:].copy()
        return samples.reshape(-1, self._hop, samples.shape[1])


class SosFilter:
    """A cascade of second-order sections that starts from the first sample's level, so an offset never rings.

    A hop is one matrix product, which gives what `scipy.signal.sosfilt` gives without its import time.
    """

    def __init__(self, sos: Array, hop: int) -> None:
        self._hop = hop
        self._matrix = _hop_matrix(sos, hop)
        self._dc_gain = float(np.prod(sos[:, :3].sum(axis=1) / sos[:, 3:].sum(axis=1)))
        self._offset: Array | None = None

    def process(self, hops: Array) -> Array:
        """Filter (hops, hop, channels)."""
        if not len(hops):
            return hops
        if self._offset is None:
            self._offset = np.tile(hops[0, 0], (1, self._hop, 1))
            self._input_and_state = np.zeros((len(self._matrix), hops.shape[2]))
        filtered = hops - self._offset
        work, hop = self._input_and_state, self._hop
        for n in range(len(filtered)):
            work[:hop] = filtered[n]
            work = self._matrix.dot(work)
            filtered[n] = work[:hop]
        self._input_and_state = work
        return filtered + self._dc_gain * self._offset if abs(self._dc_gain) > 1e-6 else filtered


def _hop_matrix(sos: Array, hop: int) -> Array:
    """The linear map from [inputs; state] to [outputs; next state], found by filtering the identity."""
    matrix = np.eye(hop + 2 * len(sos))
    for section, (b0, b1, b2, _, a1, a2) in enumerate(sos):
        first, second = matrix[hop + 2 * section], matrix[hop + 2 * section + 1]
        for row in matrix[:hop]:
            output = b0 * row + first
            first[:] = b1 * row - a1 * output + second
            second[:] = b2 * row - a2 * output
            row[:] = output
    return matrix


class Sliding:
    """For each new row, a view of the `length` rows up to it. The first row stands in for the time before it."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._rows: Array = np.empty((0, 0))
        self._end = 0

    def process(self, rows: Array, step: int = 1) -> Array:
        """(rows, columns) to (rows / step, length, columns): one window at the end of every `step` rows."""
        if self._end + len(rows) > len(self._rows):
            self._make_room(rows, step)
        start = self._end
        self._end = end = start + len(rows)
        self._rows[start:end] = rows
        if len(rows) == step:
            return self._rows[None, end - self._length : end]
        row_bytes, cell_bytes = self._rows.strides
        shape, first = (len(rows) // step, self._length, rows.shape[1]), start + step - self._length
        return np.ndarray(shape, float, self._rows, first * row_bytes, (step * row_bytes, row_bytes, cell_bytes))

    def _make_room(self, rows: Array, step: int) -> None:
        """In a new array, so that the windows handed out stay as they are."""
        length, n_columns = self._length, rows.shape[1]
        past = self._rows[: self._end] if self._end else np.tile(rows[:step], (length // step + 1, 1))
        self._rows, self._end = np.empty((length + max(len(rows), _SPARE_STEPS * step), n_columns)), length
        self._rows[:length] = past[-length:]
