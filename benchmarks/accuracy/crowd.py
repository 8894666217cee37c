"""The protocols for the largest group, who each wore the armband once and recorded no work of their own."""

from functools import cache

import numpy as np

from emgctl.events import REST
from emgctl.storage.recording import Recording
from model.recordings import MYO, Clips, activities, crowd_clips
from model.repositories import Person
from model.wearers import crowd_rests

from .armband import COMMANDS, DESK_WORKER, TAUGHT, TAUGHT_ACTIVITY_S, flexor_and_extensor, no_calibration, unlocks
from .scoring import Figures
from .splicing import double_flexions, joined, prompted, rewired, rows
from .systems import Emgctl, System

LATER = range(5, 15)  # repeats


def crowd(system: System, person: Person) -> Figures:
    clips = _clips(person)
    work = (each.cut(0, rows(TAUGHT_ACTIVITY_S)) for each in activities(person.root, DESK_WORKER).values())
    calibration, later = joined([prompted(clips, COMMANDS, TAUGHT), *work]), prompted(clips, COMMANDS, LATER)
    system.train(calibration)
    today, untaught = system.replay(later), system.replay(prompted(clips, ["snap", "double tap"], range(10)))
    figures = {
        "Clean, %": today.clean_percent(),
        "Wrong, %": today.wrong_percent(),
        "Delay, ms": today.delay_ms(),
        "Untaught snaps and taps that fire, %": untaught.wrong_percent(),
    }
    pair = flexor_and_extensor(calibration)
    system.train(rewired(calibration, pair))
    figures["Two channels: clean, %"] = system.replay(rewired(later, pair)).clean_percent()
    if isinstance(system, Emgctl):
        system.train(calibration, "double flexion")
        figures["Double flexion: unlocks, %"] = unlocks(system, double_flexions(clips, LATER))
    return figures


def newcomer(system: System, person: Person) -> Figures:
    return {f"The larger group: {name}": value for name, value in no_calibration(system, _clips(person)).items()}


def _clips(person: Person) -> Clips:
    @cache
    def of(label: str) -> list[Recording]:
        if label != REST:
            return crowd_clips(person, label)
        # Backwards, since they are cut from those clips. Samples that come twice are rightly taken for a stuck sensor.
        rests = [rest[::-1] for rest in crowd_rests([clip for gesture in COMMANDS for clip in of(gesture)])]
        return [Recording(rest.astype(float), MYO, np.full(len(rest), REST, dtype=object)) for rest in rests]

    return lambda label, repeat: of(label)[repeat % len(of(label))]
