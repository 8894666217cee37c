"""What both ways of weighing windows learn from labelled recordings and a recipe."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError
from emgctl.events import FREE, REST
from emgctl.methods.contract import Job, nothing_stands_out
from emgctl.methods.shared.activity import UNUSED, Trial, find_activity, joined
from emgctl.methods.shared.conditioning import find_conditioning
from emgctl.methods.windows import taps
from emgctl.methods.windows.effort import EffortMeter, size
from emgctl.methods.windows.features import describe
from emgctl.methods.windows.filtering import design, filtered, typical_size
from emgctl.methods.windows.model import WindowModel
from emgctl.methods.windows.recipe import Recipe
from emgctl.signal.filters import Array, Hops

GAIN_SPREAD = 0.08  # of the log, on each channel: windows of one trial overlap, so they vary less than trials do


class Windowed:
    """A job's recordings end to end, as filtered hops with their labels."""

    def __init__(self, recipe: Recipe, job: Job) -> None:
        recordings, self._gestures = job.recordings, job.gestures
        self.rate = rate = recordings[0].stream.rate
        self.hop = hop = max(1, round(recipe.hop * rate))
        zero = find_conditioning(recordings).zero
        self.envelope = envelope = zero is not None
        self.recipe = recipe = recipe.for_signal(envelope=envelope)
        self._sos = sos = design(recipe.filter, max((r.samples for r in recordings), key=len), rate, envelope=envelope)
        # Without a filter, a raw signal still has its converter's offset.
        self._zero = zero = np.median(recordings[0].samples, axis=0) * (recipe.filter is None) if zero is None else zero
        parts = [Hops(hop, len(zero)).process(filtered(recording.samples, sos) - zero) for recording in recordings]
        activities = find_activity(recordings, [(part * part).mean(axis=1) for part in parts], hop)
        self.window_hops = recipe.window_samples(rate) // hop
        for activity in activities:  # These hops' windows would reach back before their recording.
            activity.labels[: self.window_hops] = UNUSED
        self.labels, self.trials = joined(activities)
        self.hops = np.concatenate(parts)
        self._unit = typical_size(self.hops)
        self.hops /= self._unit

        self.efforts = EffortMeter(hop / rate, recipe.window).process(self.hops)
        self.idle = self.labels == (REST if (self.labels == REST).any() else FREE)
        if not self.idle.any():
            fix = f'record a few seconds of a relaxed arm, and label them "{REST}".'
            raise EmgctlError("there is no rest to tell the gestures from", fix=fix)
        self.rest = np.median(self.efforts.recent[self.idle], axis=0)
        self.classified = [gesture for gesture in job.gestures if gesture != recipe.tap]

    def points(self, chosen: NDArray[np.int_], seed: int | None = None) -> Array:
        """The features of the windows that end with the chosen hops. With a `seed`, their gains vary a little."""
        hops, length = self.hops, self.recipe.window_samples(self.rate)
        rows = (np.minimum(chosen, len(hops) - 1)[:, None] + 1) * self.hop + np.arange(-length, 0)
        windows = hops.reshape(-1, hops.shape[2])[rows]
        if seed is not None:
            windows *= np.random.default_rng(seed).lognormal(0, GAIN_SPREAD, (len(chosen), 1, hops.shape[2]))
        return describe(self.recipe.features, windows, self.rate)

    def model(self, sizes: dict[str, float], classifier: Mapping[str, Array]) -> WindowModel:
        """`sizes` has each classified gesture that stands out from rest. If none does, `classifier` is empty."""
        recipe, trials, rest, hop_s = self.recipe, self.trials, self.rest, self.hop / self.rate
        now, tap, tap_s = size(self.efforts.now - rest), recipe.tap, 0.0
        if tap and (self.labels == tap).any():
            sizes[tap] = float(np.median([now[t.start : t.end + 2].max() for t in trials if t.gesture == tap]))
            tap_s = hop_s * _length(now, trials, tap, taps.ENDS)
        if not classifier:
            raise nothing_stands_out("gesture besides the tap" if sizes else "gesture")
        sizes = {gesture: sizes[gesture] for gesture in self._gestures if gesture in sizes}
        held = {trial.gesture for trial in trials if trial.held}
        return WindowModel(
            gestures=tuple(sizes),
            recipe=recipe,
            rate=self.rate,
            hop=self.hop,
            classifier=classifier,
            unit=self._unit,
            tap_s=tap_s,
            sos=self._sos,
            zero=self._zero,
            rest=rest,
            tops=np.maximum(np.percentile(self.efforts.recent, 99.5, axis=0) - rest, rest + 1e-9),
            sizes=np.array(list(sizes.values())),
            widths=hop_s * np.array([0 if name in held else _length(now, trials, name, 0.5) for name in sizes]),
            unfiltered=recipe.filter is None and not self.envelope,
        )


def _length(efforts: Array, trials: Sequence[Trial], gesture: str, share: float) -> float:
    """For how many hops the gesture usually stays above this share of its peak."""
    own = [efforts[trial.start : trial.end + 4] for trial in trials if trial.gesture == gesture]
    return float(np.median([(effort > share * effort.max()).sum() for effort in own] or [0]))
