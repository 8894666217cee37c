"""Where strokes begin and end in a stream: by a threshold, or by following the calibrated strokes."""

from typing import NamedTuple

import numpy as np

from emgctl.methods.strokes.frames import MARGIN_FRAMES, SLOPE_FRAMES
from emgctl.methods.strokes.matchers import Arrays, squeezed
from emgctl.signal.filters import Array

_FALLS_TO = 0.8  # of the threshold
_KNEE = 0.45  # Slopes much steeper than this count by their direction alone.
_STRAY_COST = 0.45  # the most that a frame costs outside any stroke
_WARP_COST = 0.05
# The cost of entering a stroke, and the lead that a finished one needs over one that is still unfinished.
CAUTION = (3.0, 2.5)
_FIRST_CAUTION = (1.5, 1.0)  # for profiles of the first release, which do not store it
_SETTLED_FRAMES = 2
_TAIL_FRAMES = 8
_GUARDS = 2  # cells before each template, so that no step leads from one into the next


class Span(NamedTuple):
    """Frames, counted from the start of the stream; `end` is exclusive."""

    start: int
    end: int


class Bursts:
    """A burst begins when the activity passes `threshold`, and is over after `gap` frames of calm."""

    def __init__(self, threshold: float, gap: int) -> None:
        self._threshold, self._gap = threshold, gap
        self.start: int | None = None
        """The first frame of the burst under way."""
        self._last_active = 0

    def step(self, frame: int, activity: float) -> Span | None:
        """The burst that is over with this frame, if any."""
        if activity >= self._threshold * (1 if self.start is None else _FALLS_TO):
            self._last_active = frame
            if self.start is None:
                self.start = max(0, frame - SLOPE_FRAMES)
        elif self.start is not None and frame - self._last_active >= self._gap:
            span, self.start = Span(self.start, self._last_active + 1), None
            return span
        return None


def directions(slopes: Array, pace: Array) -> Array:
    """Slopes squeezed, so that large and small writing look alike. `pace` is a stroke's usual activity."""
    return squeezed(slopes / pace, _KNEE)


class Spotter:
    """Explains the stream as calibrated strokes with stillness or stray movement between, by one-pass time warping.

    It needs no pause between strokes, and is not misled by one inside. Every frame of every template holds the
    cost of the best path that ends there. A stroke is given out once no path that would extend it is close.
    """

    def __init__(self, arrays: Arrays) -> None:
        lengths = arrays["lengths"]
        self._pace = arrays["pace"]
        self._entry_cost, self._lead = map(float, arrays.get("caution", np.array(_FIRST_CAUTION)))
        cuts = lengths.cumsum()
        self._points = np.insert(arrays["points"], (cuts - lengths).repeat(_GUARDS), 0, axis=0)
        self._lasts = (lengths + _GUARDS).cumsum() - 1
        self._entries = self._lasts - lengths
        self._squares = (self._points**2).sum(axis=1)
        self._squares[self._entries] = self._squares[self._entries - 1] = np.inf
        self._unfinished = self._lasts.repeat(lengths + _GUARDS) - np.arange(len(self._points)) > _TAIL_FRAMES
        self._costs = np.full(len(self._points), np.inf)  # relative to the best path that is outside any stroke
        self._starts = np.zeros(len(self._points), dtype=int)
        self._behind: dict[int, tuple[Span, ...]] = {}  # the strokes on that path, as it stood before each frame
        self._found: tuple[Span, ...] = ()
        self._memory = 4 * int(lengths.max())
        self._given_until = 0

    @property
    def pending(self) -> bool:
        """Whether a stroke has been found and not yet given out, or seems to be under way."""
        return bool(self._found or self._costs.min() < 0)

    def step(self, frame: int, slope: Array) -> Span | None:
        """The stroke that has become certain with this frame, if any."""
        self._advance(frame, directions(slope, self._pace))
        best = int(self._costs.argmin())
        inside = self._costs[best] < 0
        found = self._fresh(self._behind.get(int(self._starts[best]), ())) if inside else self._found
        if not found or frame + 1 - found[0].end < _SETTLED_FRAMES:
            return None
        span = found[0]
        overlapping = self._starts < span.end - _TAIL_FRAMES
        if self._costs[overlapping & self._unfinished].min(initial=np.inf) < min(0, self._costs[best]) + self._lead:
            return None
        self._costs[overlapping] = np.inf
        self._given_until = span.end - _TAIL_FRAMES
        self._found = self._fresh(self._found)
        start, end = span.start - SLOPE_FRAMES, span.end - SLOPE_FRAMES  # A slope lags by half its span.
        return Span(max(0, start - MARGIN_FRAMES), end + MARGIN_FRAMES)

    def _fresh(self, spans: tuple[Span, ...]) -> tuple[Span, ...]:
        return tuple(span for span in spans if span.start >= self._given_until)

    def _advance(self, frame: int, direction: Array) -> None:
        self._behind[frame] = self._found
        self._behind.pop(frame - self._memory, None)
        costs, starts = self._costs, self._starts
        costs[self._entries], starts[self._entries] = self._entry_cost, frame
        stay, step, skip = costs[2:] + _WARP_COST, costs[1:-1], costs[:-2] + _WARP_COST
        least = np.minimum(np.minimum(stay, skip), step)
        starts[2:] = np.where(least == step, starts[1:-1], np.where(least == skip, starts[:-2], starts[2:]))
        still = float(direction @ direction)
        costs[2:] = least
        costs += self._squares - 2 * self._points @ direction + (still - min(still, _STRAY_COST))
        last = self._lasts[costs[self._lasts].argmin()]
        if costs[last] < 0:
            start = int(starts[last])
            self._found = (*self._fresh(self._behind.get(start, ())), Span(start, frame + 1))
            costs -= costs[last]
