"""How likely a burst's pattern is under each gesture, at each place of the band and each overall gain."""

import math

import numpy as np

from emgctl.methods.shared.following.places import Places
from emgctl.signal.filters import Array

# Spreads of a pattern's parts: the mean level, the first harmonic round the arm, the others, coupling, and width.
NOISE = [0.42, 0.11, 0.13, 0.065, 0.13]  # from one burst to the next
DRIFT = [0.4, 0.32, 0.3, 0.25, 0.14]  # from one wearing to the next
UNTAUGHT = [1.1, 0.46, 0.31, 0.17, 0.6]  # of all other movements
UNTAUGHT_WEAKER = 0.3  # the log of how much gentler they are than gestures
TAILS = 23.0  # Student's degrees of freedom, for drift
NOISE_TAILS = 18.0
GAIN_SPREAD = 0.18  # of the log
_GAINS = 1.2 * np.arange(-2.0, 3.0)  # in units of their spread
BY_GAIN = np.exp(-0.5 * _GAINS**2) / np.exp(-0.5 * _GAINS**2).sum()


class Likelihood:
    """A point is a pattern in parts that vary on their own. Class 0 is any movement that is no gesture.

    `anchors` has each gesture's pattern in calibration, and `drift` scales how far they are expected to move.
    Only if they were all `brief` does a burst's width count, and only if they are `coupled` does coupling.
    """

    def __init__(self, anchors: Array, places: Places, drift: float, *, brief: bool, coupled: bool) -> None:
        n_channels = anchors.shape[1] // 2
        self._basis, parts = _basis(n_channels, coupled)
        self._noise, self._drift, self._untaught = (np.square(np.take(s, parts)) for s in (NOISE, DRIFT, UNTAUGHT))
        self._untaught += (drift**2 - 1) * self._drift * places.ring
        self._drift *= drift**2
        self._brief = brief
        if not brief:
            self._untaught[-1] = self._drift[-1]
        self._expected = places.patterns(anchors) @ self._basis  # (places, gestures, parts)
        self._centre = self._expected.mean(axis=1, keepdims=True)
        self._centre[..., 0] -= UNTAUGHT_WEAKER * math.sqrt(n_channels)
        self._lifts = (GAIN_SPREAD * drift * _GAINS * math.sqrt(n_channels))[:, None]

    def point(self, pattern: Array) -> Array:
        return pattern @ self._basis

    def of_classes(self, mean: Array, count: float) -> Array:
        """The log likelihood of the mean of so many points, by (place, gain, class)."""
        noise = self._noise / count
        untaught = self._log_t(mean - self._centre, self._untaught + noise)
        return np.concatenate([untaught, self._log_t(mean - self._expected, self._drift + noise)], axis=2)

    def of_another(self, point: Array, means: Array, counts: Array) -> Array:
        """The log likelihood of a point, as one more of each of these groups."""
        variances = self._noise * (1 + 1 / counts[:, None])
        return _student((np.square(point - means) / variances).sum(axis=1), variances, NOISE_TAILS)

    def apart(self, means: Array, counts: Array) -> Array:
        """The mean square between each two groups, in units of noise. Strength and length do not count."""
        shape = slice(1, -1) if len(self._noise) > 2 else slice(1)  # One envelope has nothing but its strength.
        squares = (np.square(means - means[:, None]) / self._noise)[..., shape].mean(axis=2)
        apart: Array = squares / (0.5 + 1 / counts + 1 / counts[:, None])
        return apart

    def lookalikes(self, place: int) -> Array:
        """The log likelihood of each gesture as it is at this place, under each place and gesture."""
        offsets = self._expected[place][:, None, None] - self._expected
        fits: Array = -0.5 * np.square(offsets) @ (1 / (self._drift + self._noise))
        return fits

    def _log_t(self, offsets: Array, variances: Array) -> Array:
        """(places, classes, parts) to (places, gains, classes). A gain moves only the first part."""
        # Any gesture may be held, and one that was calibrated as a hold may be made briefly.
        offsets[..., -1] = np.minimum(offsets[..., -1], 0) * self._brief
        rest = np.square(offsets[..., 1:]) @ (1 / variances[1:])
        distances = rest[:, None] + np.square(offsets[:, None, :, 0] - self._lifts) / variances[0]
        return _student(distances, variances, TAILS)


def _student(distances: Array, variances: Array, tails: float) -> Array:
    """The log density at these squared distances."""
    n = variances.shape[-1]
    scale = math.lgamma((tails + n) / 2) - math.lgamma(tails / 2) - n / 2 * math.log(tails * math.pi)
    density: Array = scale - np.log(variances).sum(axis=-1) / 2 - (tails + n) / 2 * np.log1p(distances / tails)
    return density


def _basis(n_channels: int, coupled: bool) -> tuple[Array, list[int]]:
    """The map from a pattern to its parts, and each part's place in the lists of spreads."""
    angles = 2 * np.pi * np.arange(n_channels) / n_channels
    waves = [np.ones(n_channels), np.cos(angles), np.sin(angles)][: 3 if n_channels > 2 else 1]
    levels = np.linalg.qr(np.column_stack(waves), "complete")[0]
    basis = np.eye(2 * n_channels + 1)
    basis[:n_channels, :n_channels] = levels * np.sign(levels[0, 0])
    parts = np.array([0, *[1] * (len(waves) - 1), *[2] * (n_channels - len(waves)), *[3] * n_channels, 4])
    kept = (parts != 3) | coupled
    return basis[:, kept], parts[kept].tolist()
