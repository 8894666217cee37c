"""The protocols for loose sensors: envelope boards, the switch and the presets."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import permutations
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from emgctl.events import FREE, REST
from emgctl.storage.recording import Recording
from model.recordings import (
    INTENSITY_CLASSES,
    NINAPRO_CLASSES,
    UNIBO_CLASSES,
    disco_clips,
    hobby_take,
    intensity_clips,
    ninapro_sitting,
    reading,
    unibo_sitting,
)
from model.repositories import Person

from .armband import LATER, TAUGHT
from .scoring import Cost, Figures, Replay, per_hour, percent
from .splicing import double_flexions, envelope, faded_in, in_rounds, joined, prompted, rewired, some_holds
from .systems import Emgctl, System

GRIPS = tuple(name for name in UNIBO_CLASSES if name != REST)
FIRST_FIVE, THE_OTHERS, ALL = slice(5), slice(5, None), slice(None)  # repeats


def board(system: System, person: Person) -> Figures:
    """Five grips on four sensors, and then the two grips and two sensors that differ most, as a user would pick."""
    level = _usual_levels(person)

    def contrast(choice: tuple[tuple[str, str], tuple[int, int]]) -> float:
        (one, other), (its, others) = choice
        lead = level[one] - level[other]
        return float(min(lead[its], -lead[others]))

    choices = ((grips, sensors) for grips in permutations(GRIPS, 2) for sensors in permutations(range(4), 2))
    figures = _grips(system, person, "Five grips, four sensors", GRIPS, range(4))
    return figures | _grips(system, person, "Two grips, two sensors", *max(choices, key=contrast))


def hobby(system: System, person: Person) -> Figures:
    """Five holds of each gesture from a first take, and then the whole of a second."""
    gestures, rest = ("flexion", "extension", "pinch"), hobby_take(person, REST, 1)
    taught = in_rounds(joined(hobby_take(person, name, 1) for name in gestures), gestures, FIRST_FIVE)
    system.train(joined([rest.cut(0, round(10 * rest.stream.rate)), taught]))
    later = [system.replay(hobby_take(person, name, 2)) for name in gestures]
    return {
        "Clean, %": fmean(each.clean_percent() for each in later),
        "Held, %": fmean(each.held_percent() for each in later),
        "False starts an hour of rest": per_hour("start", [system.replay(hobby_take(person, REST, 2))]),
    }


def switch_holds(system: System, person: Person) -> Figures:
    """The grip and the sensor that give the strongest signal."""
    grip, level = max(_usual_levels(person).items(), key=lambda item: item[1].max())
    return _grips(system, person, "Held", [grip], [int(level.argmax())])


def switch_taps(system: System, person: Person) -> Figures:
    """Flexions on the armband channel where they stand out most, made into an envelope."""
    clips = disco_clips(person, "day1")
    taught, raw = prompted(clips, ["flexion"], TAUGHT, pause_s=1.5), prompted(clips, ["flexion"], LATER)
    column = clearest_column(taught, "flexion")
    today = envelope(raw, column)
    tomorrow = envelope(prompted(disco_clips(person, "day2"), ["flexion"], range(20)), column)
    doubles = [envelope(double, column) for double in double_flexions(clips, LATER)]

    rest = np.median(today.samples[today.labels == REST])
    strength = np.linspace(1, 0.3, len(today.samples))[:, np.newaxis]
    tiring = replace(today, samples=np.round(rest + strength * (today.samples - rest)))
    quiet = envelope(joined(clips(REST, repeat) for repeat in range(20)), column)
    jump = np.round(0.4 * (np.percentile(today.samples, 95) - rest))
    jumped = joined([quiet, *(replace(each, samples=each.samples + jump) for each in (quiet, today))])

    system.train(envelope(taught, column))
    tapped = system.replay(today)
    return {
        "Taps: clean, %": tapped.clean_percent(),
        "Taps: delay, ms": Replay(rewired(raw, [column]), tapped.events).delay_ms(),
        "Taps on the next day: clean, %": system.replay(tomorrow).clean_percent(),
        "Taps that fade to 30%: clean, %": system.replay(tiring).clean_percent(),
        "Taps after rest has jumped: clean, %": system.replay(jumped).since(2 * quiet.seconds).clean_percent(),
        "Two quick taps that count as two, %": percent(system.replay(each).count("start") == 2 for each in doubles),
    }


def switch_at_rest(system: System, person: Person) -> Figures:
    """Three fists to calibrate, and then a minute of idling from each of two sittings, with its fidgets."""
    fists = reading(person, 1, "fist")
    column = clearest_column(fists, "fist")
    system.train(envelope(some_holds(fists, range(3)), column))
    idling = (envelope(reading(person, sitting, FREE), column) for sitting in (1, 2))
    return {"Presses an hour at rest": per_hour("start", map(system.replay, idling))}


def clearest_column(recording: Recording, gesture: str) -> int:
    moving, still = (np.abs(recording.samples[recording.labels == label]).mean(axis=0) for label in (gesture, REST))
    return int((moving / still).argmax())


def presets_on_envelopes(system: System, person: Person) -> Figures:
    figures: Figures = {}
    for preset, gestures in NINAPRO_CLASSES.items():
        sitting = ninapro_sitting(person, preset)
        system.train(in_rounds(sitting, list(gestures), FIRST_FIVE), preset=preset)
        replay = system.replay(in_rounds(sitting, list(gestures), THE_OTHERS))
        figures |= _clean_and_wrong(f"`{preset}`, ten sensors", [replay])
    return figures


def presets_on_one_channel(system: System, person: Person) -> Figures:
    """Each of the four repeats is tested in turn, after training on the other three."""
    figures: Figures = {}
    for preset, gestures in INTENSITY_CLASSES.items():
        clips, replays = intensity_clips(person, preset), []
        for tested in range(4):
            system.train(faded_in(clips, list(gestures), (n for n in range(4) if n != tested), rests=1), preset=preset)
            replays.append(system.replay(faded_in(clips, list(gestures), [tested], rests=1)))
        figures |= _clean_and_wrong(f"`{preset}`, one raw channel", replays)
    return figures


def _clean_and_wrong(title: str, replays: Sequence[Replay]) -> Figures:
    return {
        f"{title}: clean, %": fmean(replay.clean_percent() for replay in replays),
        f"{title}: wrong, %": Cost(fmean(replay.wrong_percent() for replay in replays)),
    }


def _usual_levels(person: Person) -> dict[str, NDArray[np.float64]]:
    """Each grip's median level on each sensor, in the cues that are trained on."""
    taught = in_rounds(unibo_sitting(person, 1, 1), GRIPS, FIRST_FIVE)
    return {grip: np.median(taught.samples[taught.labels == grip], axis=0) for grip in GRIPS}


def _grips(system: System, person: Person, title: str, grips: Sequence[str], sensors: Sequence[int]) -> Figures:
    """A single grip is a switch, so it counts only if it is kept to the end of its cue."""
    judge = Replay.held_percent if len(grips) == 1 else Replay.clean_percent

    def sitting(day: int, posture: int) -> Recording:
        return rewired(unibo_sitting(person, day, posture), sensors)

    def score(sittings: Iterable[Recording], repeats: slice) -> float:
        return fmean(judge(system.replay(in_rounds(each, grips, repeats))) for each in sittings)

    first, later_days = sitting(1, 1), [sitting(day, 1) for day in (2, 4, 6, 8)]
    system.train(in_rounds(first, grips, FIRST_FIVE))
    figures = {
        f"{title}: same sitting, %": score([first], THE_OTHERS),
        f"{title}: arm moved, %": score((sitting(1, posture) for posture in (2, 3, 4)), ALL),
        f"{title}: later days, %": score(later_days, ALL),
    }
    if isinstance(system, Emgctl) and len(grips) > 1:
        synced = []
        for day in later_days:
            system.sync(in_rounds(day, grips, slice(1)))
            synced.append(score([day], slice(1, None)))
        figures[f"{title}: later days after `sync`, %"] = fmean(synced)
    return figures
