"""What the network should say of a lesson, and what each mistake costs beside one missed gesture."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d

from emgctl.methods.shared.intent.inputs import NAMES
from emgctl.methods.shared.intent.network import DELIBERATE, DOUBLED, HELD, MADE, OUTPUTS, STARTS
from emgctl.methods.shared.svm import confidence
from emgctl.signal.ring import RING_CHANNELS
from model.lessons import Lesson
from model.sittings import TWITCH, UNTAUGHT, WORK, Mark, is_double

WINDOW_HOPS = 64  # the longest in which an output can earn its reward
STRETCH_HOPS = 20  # A false yes is paid for once in so many hops.

# What it is worth to have said yes by so many seconds after the onset, or after the end.
_SOON = {0.11: 0.06, 0.2: 0.085, 0.4: 0.05}
_AT_ALL = {1.2: 0.8}
_CURT, _CURT_WORTH = 0.65, 0.3  # A try of less than this share of its usual width is much like a snap, and counts less.
_STILL, _STILL_AT_S = 0.4, (1.0, 2.2, 3.4)  # to go on saying so in a hold, in case its beginning was missed
_AFTER = {0.25: 0.15, 0.7: 0.85}
_MAYBE_DOUBLE_S = (1.15, 2.8)  # the longest gap and half of what may pass for a double

# By output. An untaught hand shape can be all but a taught one. To refuse it, the network would have to refuse the
# taught one too whenever it is a little off.
_WORK = np.array([6.0, 1.0, 1.0, 3.5, 1.5])
_UNTAUGHT = {TWITCH: np.array([9.0, 0.3, 1.0, 1.0, 1.5]), UNTAUGHT: np.array([0.15, 0.05, 0.1, 0.03, 1.5])}
_TWITCH_AS_A_CLOSE_CALL = _UNTAUGHT[TWITCH] * (2, 1, 1, 1, 1)  # To the SVM, some people's snap is a brief fist.
# The built-in profile comes with a lock. Work seldom gets to start a gesture there, unless it has unlocked.
_STRANGER = np.array([0.25, 1.0, 1.0, 5.0, 1.0])
# Few channels tell less, and envelopes less still. They must not answer that by never firing, or by guessing early.
_SCARCE, _SCARCE_ENVELOPE = 0.12, 0.06
_TWINS = 0.2  # There, much work looks like a gentle gesture. Whoever has taught one still wants it to fire.
_LINGERING, _UNSEEN_S = 3.0, 0.6  # to hold on after the end
_WRONG, _WRONG_OF_FEW = 3.0, 0.5  # On a band, another gesture is worse than none. Few channels are seldom sure.
_MISNAMED = 0.3  # The network cannot mend a band that is not where it seems to be.


class Targets(NamedTuple):
    inputs: NDArray[np.float16]
    costs: NDArray[np.float16]  # (hops, gestures, outputs): of saying yes
    held: NDArray[np.float16]  # (hops, gestures): the cost of saying that it is not held
    windows: NDArray[np.float32]  # rows of output, gesture, first hop, last hop, and the worth of a yes within them


def targets(lesson: Lesson) -> Targets:
    return _Marking(lesson).targets


class _Marking:
    def __init__(self, lesson: Lesson) -> None:
        inputs, marks, self._hop_s, stranger, close_calls, twins = lesson
        self._confidences = confidence(inputs[:, :, :2].min(axis=2).astype(float))
        lately = maximum_filter1d(self._confidences, round(_UNSEEN_S / self._hop_s), axis=0)
        self._seen = np.where(lately > 0.2, 1.0, 0.2)
        self._efforts = np.exp(inputs[:, :, NAMES.index("newest")].astype(float))
        standing = dict(zip(NAMES, inputs[0, 0].tolist(), strict=True))
        self._widths = inputs[0, :, NAMES.index("width")].tolist()
        self._ring = round(standing["few"] ** -2) >= RING_CHANNELS
        self._plenty = (1.0 if self._ring else _SCARCE) if standing["raw"] else _SCARCE_ENVELOPE
        self._plenty *= _TWINS if twins else 1.0
        scale = np.where(np.arange(len(OUTPUTS)) == HELD, 1.0, self._plenty)
        self._costs, self._held = np.tile(_WORK * scale, (*inputs.shape[:2], 1)), np.zeros(inputs.shape[:2])
        self._windows: list[tuple[int, int, int, int, float]] = []
        untaught = _UNTAUGHT | ({TWITCH: _TWITCH_AS_A_CLOSE_CALL} if close_calls else {})
        for kind, prices in untaught.items():  # Where two kinds overlap, the later one stands.
            for _, onset, end in (mark for mark in marks if mark.gesture == kind):
                self._costs[self._hops(onset - 0.15, end + 1.0)] = prices * scale
                self._costs[self._hops(onset + 0.5, end), :, STARTS] *= min(1, 1 / (end - onset + 0.5))
        taught = [mark for mark in marks if mark.gesture >= 0]
        for n, mark in enumerate(taught):
            self._gesture(mark, taught[max(0, n - 2) : n], taught[n + 1 : n + 2])
        for mark, later in zip_longest(marks, marks[1:]):
            if mark.gesture >= 0 or mark.gesture == UNTAUGHT:
                self._deliberate(mark, later)
        self._costs *= _STRANGER if stranger else 1.0
        costs, held = self._costs.astype(np.float16), self._held.astype(np.float16)
        self.targets = Targets(inputs, costs, held, np.array(self._windows, "f").reshape(-1, 5))

    def _gesture(self, mark: Mark, before: list[Mark], after: list[Mark]) -> None:
        gesture, onset, end = mark
        body, during, ended = (
            self._hops(onset, end + 0.05),
            self._hops(onset - 0.15, end + 0.15),
            self._hops(end - 0.2, end + 1),
        )
        named = (np.square(self._efforts[body, gesture]) @ self._confidences[body]).argmax() == gesture
        rivals = 1.0 if named or not self._ring else _MISNAMED
        felt = self._efforts[body, gesture].max(initial=0) > 0.25  # by these sensors

        wrong = self._costs[self._hops(onset - 0.15, end + 0.8), :, STARTS]  # The way back must not fire either.
        wrong[wrong > 0] = rivals * (_WRONG if self._ring else _WRONG_OF_FEW)
        self._costs[self._hops(onset + 1, end - 0.4), :, STARTS] *= min(1, 1.5 / (end - onset + 0.5))
        self._lower(during, HELD, 0.5 * rivals**2)
        self._costs[during, gesture, STARTS] = self._costs[during, gesture, HELD] = 0
        # Where the SVM has long seen nothing of it, the arm may have let go. To hold on there would leave keys down.
        middle = self._hops(onset + 0.1, max(end - 0.05, onset + 0.15))
        self._held[middle, gesture] = felt * (1.0 if named else 0.5) * self._seen[middle, gesture]
        self._costs[self._hops(end + 0.15, end + 1.5), gesture, HELD] *= _LINGERING
        hurry = 0.0 if before and onset - before[-1].end < 0.4 else self._plenty  # It may be that one's way back.
        # Nothing can start until the SVM names it.
        could = self._hops(onset - 0.05, end + 0.08)
        if len(sure := np.flatnonzero(self._confidences[could, gesture] >= 0.5)):
            first_s, soon = (could.start + sure[0]) * self._hop_s, {s: hurry * w for s, w in _SOON.items()}
            share = _CURT_WORTH if self._ring and end - onset < _CURT * min(self._widths[gesture], 1) else 1.0
            deadlines = [(min(onset + s, end + 0.15), share * w) for s, w in (soon | _AT_ALL).items()]
            self._ask(STARTS, gesture, first_s, deadlines)
            for at in (onset + seconds for seconds in _STILL_AT_S if named and onset + seconds + 0.5 < end):
                self._ask(STARTS, gesture, at, [(min(end, at + 1.2), _STILL)])

        self._lower(ended, MADE, 0.15 * rivals * self._plenty)
        self._costs[ended, gesture, MADE] = 0
        deadlines = [(end + seconds, worth) for seconds, worth in _AFTER.items()]
        if felt and not is_double([mark, *after], *_MAYBE_DOUBLE_S):
            self._ask(MADE, gesture, end - 0.1, deadlines)
        if is_double([*before[-1:], mark], *_MAYBE_DOUBLE_S):
            self._lower(ended, DOUBLED, 0.0)
            self._lower(body, DOUBLED, 0.1)
        if felt and is_double([*before[-1:], mark]) and not is_double(before, *_MAYBE_DOUBLE_S):
            self._ask(DOUBLED, gesture, end - 0.1, deadlines)

    def _deliberate(self, mark: Mark, later: Mark | None) -> None:
        """An untaught gesture stands for a taught one on a band that sits quite otherwise."""
        self._lower(self._hops(mark.end - 0.2, mark.end + 1), DELIBERATE, 0.0)
        felt = self._efforts[self._hops(mark.onset, mark.end + 0.05)].max(initial=0) > 0.4
        if felt and not (later and later.gesture != WORK and later.onset < mark.end + 0.5):
            self._ask(DELIBERATE, 0, mark.end - 0.1, [(mark.end + seconds, worth) for seconds, worth in _AFTER.items()])

    def _hops(self, first_s: float, last_s: float) -> slice:
        return slice(max(0, round(first_s / self._hop_s)), max(0, round(last_s / self._hop_s)))

    def _lower(self, span: slice, output: int, cost: float) -> None:
        self._costs[span, :, output] = np.minimum(self._costs[span, :, output], cost)

    def _ask(self, output: int, gesture: int, first_s: float, deadlines: Sequence[tuple[float, float]]) -> None:
        for last_s, worth in deadlines:
            if (span := self._hops(first_s, last_s)).stop >= span.start:
                self._windows.append((output, gesture, span.start, min(span.stop, span.start + WINDOW_HOPS - 1), worth))
