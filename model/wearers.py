"""Each person of the public sets who may be trained on, as tries at gestures, rests and other movement."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from emgctl.events import FREE, NOT_GESTURES, REST
from emgctl.simulation.arm import GESTURES, Arm
from emgctl.storage.recording import Recording
from model import recordings as read
from model import repositories as sets
from model.repositories import Person, Repository
from model.tries import Scissors, Signal, Try

MYO = Scissors(read.MYO.rate)
N_FOLDS = 3
_FEWEST_TRIES = 4
_SIMULATED_GESTURES = (
    (*GESTURES, "snap", "radial", "ulnar", "point"),
    ("thumb", "index", "middle", "ring", "little", "close"),
    ("forward", "back", "left", "right", "tap"),
)


@dataclass(frozen=True, eq=False)
class Sitting:
    """One wearing of the sensors."""

    tries: Mapping[str, Sequence[Try]]
    rests: Sequence[Signal]


@dataclass(frozen=True, eq=False)
class Wearer:
    source: str  # the name of the set
    number: int
    scissors: Scissors = MYO
    sittings: Sequence[Sitting] = ()
    work: Sequence[Signal] = field(default=())  # Nothing in it is meant as a gesture.

    @property
    def fold(self) -> int:
        return self.number % N_FOLDS


def sitting_of(clips: Iterable[Recording], rests: Sequence[Signal], scissors: Scissors = MYO) -> Sitting:
    by_gesture = defaultdict(list)
    for clip in clips:
        by_gesture[clip.cues()[0].label].append(clip)
    rest = np.median(scissors.level(np.concatenate(rests)), axis=0)
    tries = {gesture: scissors.found_tries(own, rest) for gesture, own in by_gesture.items()}
    return Sitting({gesture: own for gesture, own in tries.items() if len(own) >= _FEWEST_TRIES}, rests)


def _signals(recordings: Iterable[Recording]) -> list[Signal]:
    return [recording.samples.astype(np.float32) for recording in recordings]


def _clipped(clips: read.Clips, labels: Iterable[str], repeats: int) -> Sitting:
    cued = [clips(label, n) for label in labels if label != REST for n in range(repeats)]
    return sitting_of(cued, _signals(clips(REST, n) for n in range(repeats)))


def _uncut(recordings: Sequence[Recording], scissors: Scissors = MYO) -> Sitting:
    clips = [clip for recording in recordings for clip in scissors.around_cues(recording)]
    return sitting_of(clips, [rest for recording in recordings for rest in scissors.pauses(recording)], scissors)


def _steady(clips: read.Clips, labels: Iterable[str], repeats: int, scissors: Scissors = MYO) -> Sitting:
    """Of clips whose last second and a half is the middle of a contraction."""

    def signal(label: str, n: int) -> Signal:
        samples = clips(label, n).samples[-scissors.rows(1.5) :]
        return np.asarray(samples - np.round(samples.mean(axis=0)), np.float32)

    rests, rises_s = [signal(REST, n) for n in range(repeats)], (0.1, 0.2, 0.15, 0.3)
    tries = {
        label: [scissors.faded_in(signal(label, n), rests[n], rises_s[n % len(rises_s)]) for n in range(repeats)]
        for label in labels
        if label != REST
    }
    return Sitting(tries, rests)


def _commands(wearer: Wearer, person: Person) -> Wearer:
    repeats = {"day1": 20, "day2": 20} | {f"positions/{n}": 5 for n in range(1, 5)}
    sittings = [_clipped(read.disco_clips(person, name), read.DISCO_CLASSES, n) for name, n in repeats.items()]
    return replace(wearer, sittings=sittings, work=_signals(read.activities(person.root, person.name).values()))


def crowd_rests(clips: Sequence[Recording]) -> list[Signal]:
    """That set has no rest of its own, so the quietest ends of its clips stand in."""
    ends = sorted((clip[-MYO.rows(0.25) :] for clip in _signals(clips)), key=lambda end: np.abs(end).mean())
    quiet = ends[: len(ends) // 3]
    return [np.concatenate(quiet[n::8]) for n in range(8)]


def _crowd(wearer: Wearer, person: Person) -> Wearer:
    clips = [clip for label in read.CROWD_CLASSES for clip in read.crowd_clips(person, label)]
    return replace(wearer, sittings=[sitting_of(clips, crowd_rests(clips))])


def _kanoga(wearer: Wearer, person: Person) -> Wearer:
    return replace(wearer, sittings=[_clipped(read.kanoga_clips(person), read.KANOGA_CLASSES, 5)])


def _holds(wearer: Wearer, person: Person) -> Wearer:
    gestures = [label for label in read.READINGS_CLASSES if label not in NOT_GESTURES]
    sittings = [_uncut([read.reading(person, n, gesture) for gesture in gestures]) for n in (1, 2)]
    sittings = [
        replace(each, tries={k.replace("fist", "close"): v for k, v in each.tries.items()}) for each in sittings
    ]
    return replace(wearer, sittings=sittings, work=_signals(read.reading(person, n, FREE) for n in (1, 2)))


def _shapes(wearer: Wearer, person: Person) -> Wearer:
    return replace(wearer, sittings=[_uncut([MYO.with_cues(each, each.name) for each in read.hand_shapes(person)])])


def _fingers(wearer: Wearer, person: Person) -> Wearer:
    scissors = Scissors(100.0, envelope=True)
    return replace(wearer, scissors=scissors, sittings=[_uncut([read.ninapro_sitting(person)], scissors)])


def _cuff(wearer: Wearer, person: Person) -> Wearer:
    scissors = Scissors(1000.0)
    sittings = [_steady(read.cuff_clips(person, effort), read.CUFF_CLASSES, 4, scissors) for effort in (40, 50)]
    return replace(wearer, scissors=scissors, sittings=sittings)


def _month(wearer: Wearer, person: Person) -> Wearer:
    return replace(wearer, sittings=[_steady(day, read.MONTH_CLASSES, 4) for day in read.month_clips(person)])


def _turned(wearer: Wearer, person: Person) -> Wearer:
    wearings = (read.shift_clips(person, turned=turned) for turned in (False, True))
    return replace(wearer, sittings=[_steady(clips, read.SHIFT_CLASSES, 5) for clips in wearings])


def _signs(wearer: Wearer, person: Person) -> Wearer:
    return replace(wearer, work=[np.concatenate(_signals(read.polish_signs(person)))])


def _words(wearer: Wearer, person: Person) -> Wearer:
    return replace(wearer, work=[np.concatenate(_signals(read.signed_words(person)))])


def simulated(random: np.random.Generator, *, as_myo: bool = False) -> Wearer:
    """The arm of `--source sim`, under any sensors, or under those that the built-in profile is for."""
    rate = float(random.choice([25, 50, 100, 200, 200, 200, 200, 250, 500, 1000, 1000, 2000]))
    scissors = Scissors(rate, envelope=rate < 100 or (rate <= 500 and random.random() < 0.2))
    channels = int(random.choice([1, 1, 2, 2, 3, 4, 6, 8, 8, 8, 8, 12, 16] if rate < 1000 else [1, 2, 2, 4, 8]))
    hard = random.random() < 0.2
    gestures, gain = _SIMULATED_GESTURES[random.choice(len(_SIMULATED_GESTURES), p=(0.7, 0.15, 0.15))], 1.0
    if as_myo:
        scissors, channels, gestures, gain = MYO, len(read.MYO.emg), _SIMULATED_GESTURES[0], random.uniform(0.2, 0.8)
    seed = int(random.integers(2**31))
    arm = Arm(seed=seed, gain=gain, hard=hard, channels=channels, rate=scissors.rate, envelope=scissors.envelope)
    clips = []
    for gesture in gestures:
        for seconds in random.uniform(0.35, 1.2, 7) * (2.5 if hard else 1):
            clips.append(arm.record(f"rest 0.5s; {gesture} {seconds:.2f}s; rest 1.2s"))
    sitting = sitting_of(clips, _signals([arm.record("rest 6s")]), scissors)
    work = _signals(arm.record(f"{name} {seconds}s") for name, seconds in ((FREE, 40), ("typing", 12), ("writing", 12)))
    return Wearer("simulated", 0, scissors, [sitting], work)


SETS: dict[str, tuple[Repository, Callable[[Wearer, Person], Wearer]]] = {
    "commands": (sets.DISCO, _commands),
    "crowd": (sets.CROWD, _crowd),
    "kanoga": (sets.KANOGA, _kanoga),
    "holds": (sets.READINGS, _holds),
    "shapes": (sets.SHAPES, _shapes),
    "fingers": (sets.NINAPRO, _fingers),
    "cuff": (sets.INTENSITY, _cuff),
    "month": (sets.MONTH, _month),
    "turned": (sets.SHIFT, _turned),
    "signs": (sets.POLISH_SIGNS, _signs),
    "words": (sets.SIGNED_WORDS, _words),
}


def load_wearers(root: Path) -> list[Wearer]:
    """`root` holds the clones. The people who are kept for the final score are never read."""
    jobs = [
        delayed(load)(Wearer(name, number), person)
        for name, (repository, load) in SETS.items()
        for number, person in enumerate(person for person in repository.people(root) if person.tuned_on)
    ]
    wearers: list[Wearer] = Parallel(-1)(jobs)
    return wearers
