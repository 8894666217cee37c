"""From frames to what the SVM says of them and what the network is told, as the band is worn today."""

from dataclasses import replace

import numpy as np

from emgctl.methods.shared.following.belief import Belief, Wearings
from emgctl.methods.shared.intent.inputs import Inputs, Repertoire
from emgctl.methods.spans.model import SpanModel
from emgctl.methods.spans.naming import Namer, by_class
from emgctl.signal.filters import Single, quantile
from emgctl.signal.spans import COUPLING, N_ROWS, RECENT, SHARPNESS

_FULL = 0.5  # From this share of a gesture's size, a frame is the gesture and not the way to it.
_RIDGE = 0.1  # for each channel. It keeps the map gentle where few gestures say what it should be.
_LEAST_STRENGTH = 0.1


class Reader:
    """A profile need hold no recording: all that the network asks about a gesture follows from the SVM's vectors."""

    def __init__(self, model: SpanModel) -> None:
        svm, classes, examples = ordered = by_class(model.svm)
        n, raw = len(model.floor), model.conditioning.zero is None
        frames = (svm["vectors"] @ np.linalg.pinv(model.projection, 1e-8)).reshape(-1, N_ROWS, n)
        sizes = np.linalg.norm(np.exp(frames[:, :SHARPNESS]) * model.floor - model.rest, axis=2)
        efforts = np.minimum(sizes[:, RECENT] / model.sizes[:, None] / _FULL, 1)
        weights = (classes == np.arange(1, len(model.sizes) + 1)[:, None]) * (examples * efforts**2 + 1e-9)
        means = np.tensordot(weights / weights.sum(axis=1, keepdims=True), frames, 1)
        patterns = model.patterns
        if patterns is None:
            levels = np.maximum(model.rest + model.sizes[:, None] * model.directions, model.floor)
            patterns = np.hstack([np.log(levels / model.floor), means[:, COUPLING]])
        self._calibrated = replace(model, svm=svm, patterns=patterns)
        self._sharpness, self._busy = means[:, SHARPNESS], quantile(sizes[examples & (classes == 0), RECENT], 0.9)
        self._namer = Namer(ordered)
        self.wearings = Wearings(patterns, raw=raw, stranger=model.stranger)
        self.adapt(self.wearings.at_first())

    def read(self, moment: Single) -> tuple[list[float], Single, list[float]]:
        """Each gesture's confidence, and what `Inputs.step` gives."""
        return self._namer.step(moment, self._inputs.classified), *self._inputs.step(moment)

    def follow(self, belief: Belief) -> None:
        """Adapt to it, if it is news."""
        if belief.labels is not None and belief is not self.belief:
            self.adapt(belief)

    def adapt(self, belief: Belief) -> None:
        """Start again from the calibration, and move it to where the gestures are believed to be."""
        model, sharpness, doubt = self._calibrated, self._sharpness, 0.0
        if belief.labels is not None:
            model, doubt = self._moved(belief), 1 - belief.certainty
            sharpness = sharpness @ belief.place.moves(len(model.floor))[0]
        assert model.patterns is not None
        rate, hop, raw = model.conditioning.rate, model.conditioning.hop, model.conditioning.zero is None
        described = model.floor, model.rest, model.sizes, model.widths, model.directions, model.patterns, sharpness
        gestures = Repertoire(hop, rate, raw, *described, self._busy, doubt, 1 / (1 + belief.seen), model.stranger)
        self.belief, self.model = belief, model
        self.sizes: list[float] = (model.sizes / gestures.usual_size).tolist()
        """Each gesture's, where 1 is a usual one."""
        self._inputs = Inputs(gestures)
        self._namer.look_through(model.projection, self._calibrated.svm["vectors"][0] - model.svm["vectors"][0])

    def _moved(self, belief: Belief) -> SpanModel:
        """A linear map in front of the SVM takes today's gestures to the calibration's, and rest to rest.

        The SVM's vectors only move all together. They balance each other, and moved apart they would fire on anything.
        """
        model, place, n = self._calibrated, belief.place, len(self._calibrated.floor)
        (levels_back, couplings_back), onward = place.undone().moves(n), place.moves(n)[0]
        rows = model.projection.reshape(N_ROWS, n, -1)
        rows = np.concatenate([levels_back @ rows[:COUPLING], [couplings_back @ rows[COUPLING]]])
        patterns, offsets = belief.patterns, belief.offsets
        rest, tops = (np.maximum(own @ onward, own.min()) for own in (model.rest, model.tops))

        resting = np.log(rest / model.floor)
        efforts = patterns[:, :n] - resting
        drifts = np.linalg.solve(efforts.T @ efforts + _RIDGE * n * np.eye(n), efforts.T @ offsets)
        undone = drifts[:, :n] @ rows[:SHARPNESS]
        undone[RECENT] += drifts[:, n:] @ rows[COUPLING]
        rows[:SHARPNESS] -= undone

        then = model.sizes[:, None] * model.directions @ onward
        changes = (then + rest) * np.exp(offsets[:, :n]) - rest
        lengths = np.linalg.norm(changes, axis=1) + 1e-300
        return replace(
            model,
            svm={**model.svm, "vectors": model.svm["vectors"] - resting @ undone.sum(axis=0)},
            projection=rows.reshape(model.projection.shape),
            rest=rest,
            tops=tops,
            sizes=model.sizes * np.maximum(lengths / np.linalg.norm(then, axis=1), _LEAST_STRENGTH),
            directions=changes / lengths[:, None],
            patterns=patterns,
        )
