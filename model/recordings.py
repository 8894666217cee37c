"""Where each clip is in the public repositories, and how to read it."""

import json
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
from model.repositories import (
    CROWD,
    DISCO,
    HOBBY,
    INTENSITY,
    KANOGA,
    MONTH,
    NINAPRO,
    POLISH_SIGNS,
    READINGS,
    SHAPES,
    SHIFT,
    SIGNED_WORDS,
    UNIBO,
    WORK,
    Person,
)

MYO = Stream.numbered(200.0, 8)
ACTIVITIES = ("type", "write", "walk", "phone", "other")
ACTIVITY_ROWS = 24_000  # Two minutes; most files run a second or so over.
NINAPRO_STEP_V = 10 / 4096  # one count of its converter


def _numbered(first: int, names: str) -> dict[str, int]:
    return {name: n for n, name in enumerate(names.split(", "), first)}


# The repositories' class numbers. MyoDisCo's metadata.json is not used: one is absent and one is out of date.
DISCO_CLASSES = _numbered(0, "double tap, extension, finger gun, flexion, close, open, point, snap, thumb up, rest")
READINGS_CLASSES = _numbered(0, "free, flexion, extension, radial, ulnar, pronation, supination, fist")
KANOGA_CLASSES = _numbered(1, "rest, flexion, extension, radial, ulnar, pronation, supination, close")
KANOGA_CUE_S = (1.2, 4.0)  # within each clip of 5 s
CUFF_CLASSES = _numbered(1, "rest, flexion, extension, pronation, supination, chuck, open")
CROWD_CLASSES = {"flexion": "wavein", "extension": "waveout", "close": "fist", "open": "spread", "double tap": "double"}
CROWD_CLASSES |= {name: name for name in ("snap", "finger", "six", "yes", "no")}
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


def hobby_take(person: Person, label: str, take: int) -> Recording:
    """A minute of rest, or of holds by turns with rest, on an NPG Lite ArmBand. A second file has the cues."""
    pattern = HOBBY.folder(person.root) / person.name / label / f"{label}_trial{take}_*.csv"
    with _reading(pattern):
        path = min(pattern.parent.glob(pattern.name))
        samples = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3, 4))
        labels = np.full(len(samples), REST, dtype=object)
        for cue in json.loads(path.with_suffix(".beep.json").read_text()).get("rep_sample_indices") or ():
            labels[cue["go"] : cue["stop"]] = label
    return Recording(samples, Stream.numbered(500.0, 3), labels, str(path))


def ninapro_sitting(person: Person, preset: str | None = None) -> Recording:
    """Ten repeats of each of twelve finger movements, on ten envelope sensors at 100 Hz. With no preset, all count."""
    path = NINAPRO.folder(person.root) / f"{person.name}_A1_E1.mat"
    with _reading(path):
        stored = loadmat(str(path), variable_names=["emg", "restimulus"])
        classes = {REST: 0, **(NINAPRO_CLASSES[preset] if preset else {f"movement {n}": n for n in range(1, 13)})}
        return _envelopes(stored["emg"] / NINAPRO_STEP_V, stored["restimulus"], classes, path)


def intensity_clips(person: Person, preset: str) -> Clips:
    """4 repeats of a steady 3 s contraction, on the second electrode at 1 kHz, in tenths of a millivolt."""
    folder, classes = INTENSITY.folder(person.root) / person.name, {REST: "50P_C1", **INTENSITY_CLASSES[preset]}

    def clip(label: str, repeat: int) -> Recording:
        volts = _table(folder / f"{person.name}_{classes[label]}_R{repeat + 1}.csv", 8)[:, 1:2]
        return _clip(np.round(1e4 * volts), label, rate=1000.0)

    return clip


def cuff_clips(person: Person, effort: int) -> Clips:
    """The same on all eight electrodes, at this percentage of the greatest effort."""

    def clip(label: str, repeat: int) -> Recording:
        name = f"{person.name}_{effort}P_C{CUFF_CLASSES[label]}_R{repeat + 1}.csv"
        return _clip(np.round(1e4 * _table(INTENSITY.folder(person.root) / person.name / name, 8)), label, rate=1000.0)

    return clip


def kanoga_clips(person: Person) -> Clips:
    """5 repeats of 5 s, with a cue in the middle, scaled back to the Myo's counts."""

    def clip(label: str, repeat: int) -> Recording:
        path = KANOGA.folder(person.root) / person.name / f"M{KANOGA_CLASSES[label]}T{repeat + 1}.csv"
        samples = np.round(128 * _table(path, 8))
        labels = np.full(len(samples), REST, dtype=object)
        labels[slice(*(round(MYO.rate * s) for s in KANOGA_CUE_S))] = label
        return Recording(samples, MYO, labels)

    return clip


def crowd_clips(person: Person, label: str) -> list[Recording]:
    """About 20 tries of a second or two, each cut close. A second file has the row at which each ends."""
    stem = CROWD.folder(person.root) / f"{CROWD.stem(person)}_{CROWD_CLASSES[label]}"
    samples, ends = _table(Path(f"{stem}_b.txt"), 8), _table(Path(f"{stem}_c.txt"), 1)[:, 0].astype(int)
    return [_clip(rows, label) for rows in np.split(samples, ends[:-1]) if len(rows) > MYO.rate / 2]


def hand_shapes(person: Person) -> list[Recording]:
    """For each of ten shapes, about 20 holds with rest between them. No cue was recorded, so there are no labels."""
    shapes = []
    for path in sorted((SHAPES.folder(person.root) / f"EMG_{person.name}").glob("*.mat")):
        with _reading(path):
            stored = next(value for name, value in loadmat(str(path)).items() if not name.startswith("_"))
            shapes.append(Recording(np.round(128 * stored[:, :8].astype(float)), MYO, None, path.stem))
    return shapes


def polish_signs(person: Person) -> list[Recording]:
    """Signs of about 2 s. The rows of the motion sensor lie among those of the muscles."""
    clips = []
    for path in sorted((POLISH_SIGNS.folder(person.root) / person.name).glob("*.csv")):
        with _reading(path):
            rows = [line.replace('"', "").split(",") for line in path.read_text().splitlines()]
            if muscles := [row[2:10] for row in rows if row[1:2] == ["emg"] and len(row) > 10]:
                clips.append(_clip(np.array(muscles, dtype=float), FREE))
    return clips


def signed_words(part: Person) -> list[Recording]:
    """Words of about 4 s. The repository's three parts stand in for people, whom it does not name."""
    clips = []
    for path in sorted((SIGNED_WORDS.folder(part.root) / f"{part.name}_set").glob("*.json")):
        with _reading(path):
            samples = np.array(json.loads(path.read_text())["emg"]["data"], dtype=float)
        clips.append(_clip(samples.T if len(samples) == len(MYO.channels) else samples, FREE))
    return clips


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
