"""Labels from what the fingers really pressed: pressure sensors recorded beside the muscles, or keys."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from emgctl.errors import EmgctlError
from emgctl.events import FREE, REST, Samples
from emgctl.recognition.channels import pick_columns
from emgctl.storage.recording import Cue, Recording

FINGERS = ("thumb", "index", "middle", "ring", "little")
# Of a firm press. A press is a stretch above the first share that reaches the second.
_TOUCHING, _PRESSING = 0.15, 0.35
_LEAST_SPREADS = 10  # A firm press stands this far out of the sensor's noise.
_SHORTEST_S = 0.03
_LATEST_S = 1.0  # after its cue has gone, a press still answers it


def chord(names: Iterable[str]) -> str:
    """The gesture of these fingers together, named in the order of the hand: `thumb+index`."""
    unique = set(names)
    return "+".join([*(finger for finger in FINGERS if finger in unique), *sorted(unique - set(FINGERS))])


def labelled_by_pressure(recording: Recording, sensors: Mapping[int, str]) -> Recording:
    """`sensors` has the finger that each channel, from 1, lies under. For an empty name, the cue says which it was.

    Fingers never land at quite the same time, so presses that overlap are one chord. Free movement keeps its label.
    """
    columns = pick_columns(recording.stream, list(sensors))
    down = np.column_stack([_pressed(recording, column) for column in columns])
    cued = recording.labels
    if cued is None and "" in sensors.values():
        raise EmgctlError(
            "nothing says which finger pressed",
            place=recording.name,
            fix="name a finger for each pressure channel, as in 9=thumb,10=index, or add a label column.",
        )
    labels = np.full(len(down), REST, dtype=object)
    cues = recording.cues()
    for start, end in _stretches(down.sum(axis=1) > 0):
        names = [name for n, name in enumerate(sensors.values()) if down[start:end, n].any()]
        late = round(_LATEST_S * recording.stream.rate)
        labels[start:end] = _answered(cues, start, end, late) if "" in names else chord(names)
    if cued is not None:
        labels[cued == FREE] = FREE
    return replace(recording, labels=labels)


class KeyLabels:
    """Labels blocks by the fingers that were down. A press comes out when its last finger has lifted."""

    def __init__(self) -> None:
        self._pending: list[Samples] = []
        self._fingers: set[str] = set()

    @property
    def now(self) -> str:
        return chord(self._fingers) or REST

    def process(self, samples: Samples, down: Collection[str]) -> list[tuple[Samples, str]]:
        if down:
            self._pending.append(samples)
            self._fingers.update(down)
            return []
        blocks = [(np.concatenate(self._pending), self.now)] if self._pending else []
        self._pending, self._fingers = [], set()
        return [*blocks, (samples, REST)]


def _pressed(recording: Recording, column: int) -> NDArray[np.bool_]:
    """Some sensors read higher under a finger and some lower, so a press is any distance from the usual reading."""
    values = recording.samples[:, column]
    finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    distances = np.abs(finite - (usual := np.median(finite)))
    firm = np.percentile(distances, 99.8)
    if firm <= _LEAST_SPREADS * np.median(distances):
        raise EmgctlError(
            f"channel {column + 1} shows no presses",
            place=recording.name,
            fix="check the channel's number, counted from 1. Keep the finger off the sensor for most of the time.",
        )
    pressure = np.abs(values - usual) / firm
    pressed = np.zeros(len(values), dtype=bool)
    for start, end in _stretches(pressure > _TOUCHING):
        pressed[start:end] = (
            end - start >= _SHORTEST_S * recording.stream.rate and pressure[start:end].max() > _PRESSING
        )
    return pressed


def _stretches(flags: NDArray[np.bool_]) -> list[list[int]]:
    stretches: list[list[int]] = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    return stretches


def _answered(cues: Sequence[Cue], start: int, end: int, late: int) -> str:
    """The latest cue to have come before the press ended. A press that answers none is left unused."""
    return next((cue.label for cue in reversed(cues) if cue.start < end and start < cue.end + late), "")
