"""Finding how each band sits on its arm today, from gravity and from the strokes themselves."""

from collections.abc import Callable, Sequence

import numpy as np

from emgctl.methods.strokes.gravity import Band
from emgctl.signal.filters import Array

_N_SWIVELS = 16
_GOOD = 0.6  # A movement that fits no better than this at any swivel is no stroke, and says nothing.
_LEAD = 0.5  # the summed log of the ratio of the distances, at which another swivel takes over
_MEMORY = 0.7  # of that sum, from one stroke to the next
_FAR = 0.5  # the cosine of a tilt at which the band has been turned, and not just the arm


class Seating:
    """Keeps a rotation for each band. Gravity settles two of its angles. The third is the one at which strokes fit."""

    def __init__(self, bands: Sequence[Band]) -> None:
        self._bands = bands
        self._rotations = [np.eye(3) for _ in bands]
        self._leads = np.zeros((len(bands), 1 + _N_SWIVELS))  # of no change, and of each swivel
        self.in_doubt = bool(bands)
        """Whether the last movement, if there was one, fitted at no swivel."""
        self._swivels = [[band.swivel(2 * np.pi * n / _N_SWIVELS) for n in range(_N_SWIVELS)] for band in bands]

    def seated(self, frames: Array) -> Array:
        for band, rotation in zip(self._bands, self._rotations, strict=True):
            frames = band.turned(frames, rotation)
        return frames

    def levelled(self, frames: Array, recent: Array) -> Array:
        """Seated, and tilted so that the gravity of the frame `recent` points up."""
        for band, rotation in zip(self._bands, self._rotations, strict=True):
            frames = band.turned(frames, band.levelling(rotation @ recent[band.triples[0]]) @ rotation)
        return frames

    def swivelled(self, frames: Array, quarters: int) -> Array:
        for band, swivels in zip(self._bands, self._swivels, strict=True):
            frames = band.turned(frames, swivels[quarters * _N_SWIVELS // 4])
        return frames

    def learn(self, frames: Array, misfits: Callable[[list[Array]], Array]) -> bool:
        """From one movement as it was read. Says whether a band turned out to sit otherwise than was thought.

        `misfits` gives each candidate's distance from its nearest example, where 1 is too far for a stroke.
        """
        moved, self.in_doubt = False, bool(self._bands)
        for n, band in enumerate(self._bands):
            seated = self.seated(frames)
            gravity = band.gravity(seated)
            turns = [np.eye(3), *(swivel @ band.levelling(gravity) for swivel in self._swivels[n])]
            distances = misfits([band.turned(seated, turn) for turn in turns]) + 1e-9
            if distances.min() > _GOOD:
                continue
            self.in_doubt = False
            leads = self._leads[n] = _MEMORY * self._leads[n] + np.log(distances[0] / distances)
            far = gravity @ band.up < _FAR * np.linalg.norm(gravity)
            if leads.max() >= _LEAD or (far and leads[1:].max() > -1e-3):
                best = int(leads[1:].argmax())
                self._rotations[n], moved = turns[1 + best] @ self._rotations[n], True
                leads[1:] = np.roll(leads[1:] - leads[1 + best], -best)
        return moved
