"""Where each clip is in the public repositories, and how to read it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat
from scipy.io.matlab import MatReadError

from emgctl.errors import EmgctlError
from emgctl.events import FREE, REST, Stream
from emgctl.storage.recording import Recording

from .repositories import DISCO, INTENSITY, MONTH, NINAPRO, READINGS, SHIFT, UNIBO, WORK, Person

MYO = Stream.numbered(200.0, 8)
ACTIVITIES = ("type", "write", "walk", "phone", "other")
ACTIVITY_ROWS = 24_000  # Two minutes; most files run a second or so over.
NINAPRO_STEP_V = 10 / 4096  # one count of its converter

# The repositories' class numbers. MyoDisCo's metadata.json is not used: one is absent and one is out of date.
DISCO_CLASSES = {"double tap": 0, "extension": 1, "flexion": 3, "close": 4, "open": 5, "snap": 7, REST: 9}
READINGS_CLASSES = {FREE: 0, "flexion": 1, "extension": 2, "radial": 3, "ulnar": 4, "fist": 7}
SHIFT_CLASSES = {"close": 0, "open": 1, REST: 2, "extension": 3, "flexion": 4}
MONTH_CLASSES = {REST: 1, "flexion": 2, "extension": 3, "radial": 4, "ulnar": 5, "close": 8}
UNIBO_CLASSES = {REST: 1, "power": 2, "pinch": 3, "tripod": 4, "point": 5, "open": 6}

# By preset, what stands in for each of its gestures: a Ninapro movement, or an effort and a class.
NINAPRO_CLASSES = {
    "fingers": {"thumb": 11, "index": 1, "middle": 3, "ring": 5, "little": 7},
    "thumb": {"left": 9, "right": 10, "back": 11, "forward": 12},
}
INTENSITY_CLASSES = {
    "pinch": {"0cm": "20P_C6", "4cm": "40P_C6", "8cm": "60P_C6", "12cm": "80P_C6"},
    "thumb": {"back": "50P_C2", "forward": "50P_C3", "left": "50P_C4", "right": "50P_C5"},
}

Clips = Callable[[str, int], Recording]  # the clip for a label and a repeat, in one sitting


def disco_clips(person: Person, sitting: str) -> Clips:
    """Two-second clips: 20 repeats in "day1" and "day2", and 5 in each of "positions/1" to "positions/4"."""
    folder = DISCO.folder(person.root) / person.name / sitting
    return lambda label, repeat: _clip(_table(folder / f"R_{repeat}_C_{DISCO_CLASSES[label]}_EMG.csv", 8), label)


def activities(root: Path, name: str) -> dict[str, Recording]:
    """One person's everyday work. The first column of each file is a clock."""
    folder = WORK.folder(root) / name / "ADL"
    return {each: _clip(_table(folder / f"{each}_EMG.csv", 9)[:ACTIVITY_ROWS, 1:], FREE) for each in ACTIVITIES}


def shift_clips(person: Person, *, turned: bool) -> Clips:
    """Three-second clips: 5 repeats before the band was turned, and 8 after, which are stored two to a trial."""
    folder = SHIFT.folder(person.root) / person.name

    def clip(label: str, repeat: int) -> Recording:
        stem = f"trial_{repeat // 2 + 1}/R_{repeat % 2}" if turned else f"training/R_{repeat}"
        return _clip(_table(folder / f"{stem}_C_{SHIFT_CLASSES[label]}.csv", 8), label)

    return clip


def month_clips(person: Person) -> list[Clips]:
    """For each day, 4 repeats of 1.5 s from the middle of a gesture, scaled back to the Myo's counts."""
    folder = MONTH.folder(person.root) / person.name

    def clips(day: int) -> Clips:
        def clip(label: str, repeat: int) -> Recording:
            path = folder / f"day{day}/D{day}M{MONTH_CLASSES[label]}T{repeat + 1}.csv"
            return _clip(np.round(128 * _table(path, 8)), label)

        return clip

    return [clips(day) for day in range(1, max(2, len(list(folder.glob("day*")))) + 1)]


def reading(person: Person, sitting: int, label: str) -> Recording:
    """A minute of idling for `FREE`, or else of rest and the gesture by turns, five seconds each."""
    path = READINGS.folder(person.root) / f"{person.name}-{sitting}" / f"{READINGS_CLASSES[label]}.txt"
    table = _table(path, 9)
    labels = np.where((table[:, 8] != 0) | (label == FREE), label, REST).astype(object)
    return Recording(table[:, :8], MYO, labels, str(path))


def unibo_sitting(person: Person, day: int, posture: int) -> Recording:
    """Five grips on four envelope sensors, reduced from 500 Hz and 15 bits to a cheap board's 100 Hz and 10."""
    path = UNIBO.folder(person.root) / f"{person.name}_day_{day}_posture_{posture}.mat"
    with _reading(path):
        stored = loadmat(str(path), variable_names=["emg", "relabel"])
        return _envelopes(stored["emg"][::5] / 32, stored["relabel"][::5], UNIBO_CLASSES, path)


def ninapro_sitting(person: Person, preset: str) -> Recording:
    """Ten repeats of each of twelve finger movements, on ten envelope sensors at 100 Hz."""
    path = NINAPRO.folder(person.root) / f"{person.name}_A1_E1.mat"
    with _reading(path):
        stored = loadmat(str(path), variable_names=["emg", "restimulus"])
        classes = {REST: 0, **NINAPRO_CLASSES[preset]}
        return _envelopes(stored["emg"] / NINAPRO_STEP_V, stored["restimulus"], classes, path)


def intensity_clips(person: Person, preset: str) -> Clips:
    """4 repeats of a steady 3 s contraction, on the second electrode at 1 kHz, in tenths of a millivolt."""
    folder, classes = INTENSITY.folder(person.root) / person.name, {REST: "50P_C1", **INTENSITY_CLASSES[preset]}

    def clip(label: str, repeat: int) -> Recording:
        volts = _table(folder / f"{person.name}_{classes[label]}_R{repeat + 1}.csv", 8)[:, 1:2]
        return _clip(np.round(1e4 * volts), label, rate=1000.0)

    return clip


def _clip(samples: NDArray[np.float64], label: str, rate: float = MYO.rate) -> Recording:
    return Recording(samples, Stream.numbered(rate, samples.shape[1]), np.full(len(samples), label, dtype=object))


def _envelopes(
    counts: NDArray[np.float64], numbers: NDArray[np.int_], classes: Mapping[str, int], path: Path
) -> Recording:
    """A class that is not among `classes` becomes free movement."""
    labels = np.full(len(counts), FREE, dtype=object)
    for label, number in classes.items():
        labels[numbers.ravel() == number] = label
    return Recording(np.round(counts, 0).astype(float), Stream.numbered(100.0, counts.shape[1]), labels, str(path))


def _table(path: Path, n_columns: int) -> NDArray[np.float64]:
    """The rows before the first of another length. A few of the readings have rows that ran together."""
    with _reading(path), path.open(encoding="utf-8-sig") as file:
        lines = list(takewhile(lambda line: line.count(",") == n_columns - 1, filter(str.strip, file)))
        if not lines:
            raise ValueError(f"it does not begin with a row of {n_columns} numbers.")
        return np.loadtxt(lines, delimiter=",", ndmin=2)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, LookupError, MatReadError) as error:
        fix = "restore the file with git, or leave the person out with --people."
        raise EmgctlError(f"cannot read {path}", cause=str(error), fix=fix) from error
