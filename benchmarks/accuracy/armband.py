"""The protocols for an armband. Each gives one system's figures for one person."""

from collections.abc import Iterable, Sequence
from statistics import fmean

import numpy as np

from emgctl.events import FREE, REST
from emgctl.storage.recording import Recording
from model.recordings import (
    MONTH_CLASSES,
    Clips,
    activities,
    disco_clips,
    month_clips,
    polish_signs,
    reading,
    shift_clips,
)
from model.repositories import POLISH_SIGNS, Person

from .scoring import Cost, Figures, Replay, per_hour, percent
from .splicing import (
    double_flexion,
    double_flexions,
    faded_in,
    joined,
    prompted,
    rewired,
    rows,
    some_holds,
    switching,
    uncued,
)
from .systems import Emgctl, System

COMMANDS = ("flexion", "extension", "close", "open")
HOLDS = ("flexion", "extension", "radial", "ulnar", "fist")
TAUGHT, LATER = range(5), range(5, 20)  # repeats
TAUGHT_ACTIVITY_S = 6  # of each activity; tests get the remainder
TAUGHT_IDLING_S = 30
SPELL_S, SPELLS = 9.5, 12  # what is left of each activity, in pieces
LATE_S = 0.3  # A start this soon after a spell is the spell's.
SENSITIVITIES = (1, 3, 7, 10)  # `work` has the usual 5.
SIGNING_S = 300
AS_WORN, REVERSED_BAND = tuple(range(8)), (2, 1, 0, 7, 6, 5, 4, 3)
DESK_WORKER = "S8"  # The people who made the holds recorded no work of their own.


def work(system: System, person: Person) -> Figures:
    clips, (calibration, busy) = disco_clips(person, "day1"), _calibration_and_work(person)
    later = prompted(clips, COMMANDS, LATER)
    system.train(calibration)
    today = system.replay(later)
    untaught = system.replay(prompted(clips, ["snap", "double tap"], range(20)))
    after_work = (system.replay(each).since(6.2) for each in _straight_after_work(clips, busy))
    figures = {
        "Clean, %": today.clean_percent(),
        "Wrong, %": today.wrong_percent(),
        "Delay, ms": today.delay_ms(),
        "Clean half a second after work, %": fmean(each.clean_percent() for each in after_work),
        "False starts an hour of work": per_hour("start", map(system.replay, busy)),
        "Untaught snaps and taps that fire, %": untaught.wrong_percent(),
    }
    pair = flexor_and_extensor(calibration)
    system.train(rewired(calibration, pair))
    return figures | {
        "Two channels: clean, %": system.replay(rewired(later, pair)).clean_percent(),
        "Two channels: false starts an hour": per_hour("start", (system.replay(rewired(each, pair)) for each in busy)),
    }


def lock(system: System, person: Person) -> Figures:
    if not isinstance(system, Emgctl):
        return {}
    clips = disco_clips(person, "day1")
    singles, snaps = prompted(clips, COMMANDS, LATER), [prompted(clips, ["snap"], [repeat]) for repeat in LATER]
    figures: Figures = {}
    for rule, gestures, attempts in (
        ("double flexion", COMMANDS, double_flexions(clips, LATER)),
        ("snap", (*COMMANDS, "snap"), snaps),
    ):
        calibration, busy = _calibration_and_work(person, gestures)
        system.train(calibration, rule)
        title = rule.capitalize()
        by_singles = Cost(100 * system.replay(singles).count("unlock") / len(singles.cues()))
        figures |= {
            f"{title}: unlocks, %": unlocks(system, attempts),
            f"{title}: other gestures that unlock, %": by_singles,
            f"{title}: false unlocks an hour": per_hour("unlock", map(system.replay, busy)),
        }
    return figures


def next_day(system: System, person: Person) -> Figures:
    clips, (calibration, busy) = disco_clips(person, "day2"), _calibration_and_work(person)
    system.train(calibration)

    def clean_after(lead_in: Recording, gestures: Sequence[str], repeats: range) -> float:
        whole = joined([uncued(lead_in), prompted(clips, gestures, repeats)])
        return system.replay(whole).since(lead_in.seconds).clean_percent()

    tomorrow = system.replay(prompted(clips, COMMANDS, range(20)))
    moved = (prompted(disco_clips(person, f"positions/{n}"), COMMANDS, range(5)) for n in (1, 2, 3, 4))
    talk = prompted(clips, ["extension"], [*range(20), *range(20)])
    figures = {
        "Next day: clean, %": tomorrow.clean_percent(),
        "Next day: wrong, %": tomorrow.wrong_percent(),
        "Next day, after the work: clean, %": clean_after(joined(busy), COMMANDS, range(10)),
        "Next day, after 40 extensions: clean, %": clean_after(talk, ["flexion", "close", "open"], range(5)),
        "Four arm positions: clean, %": _mean_clean(system, moved),
    }
    if isinstance(system, Emgctl):
        system.sync(_sync_sample(clips))
        figures["Next day, after `sync`: clean, %"] = _mean_clean(system, [prompted(clips, COMMANDS, range(1, 20))])
    return figures


def in_use(system: System, person: Person) -> Figures:
    """Work that comes after the next day's commands, when something has been learnt from them."""
    clips, (calibration, busy) = disco_clips(person, "day2"), _calibration_and_work(person)
    system.train(calibration)
    commands = prompted(clips, COMMANDS, range(5))
    after_commands = (
        Replay(each, system.replay(joined([commands, each])).since(commands.seconds).events) for each in busy
    )

    spells = [each.cut(rows(SPELL_S * n), rows(SPELL_S * (n + 1))) for n in range(SPELLS) for each in busy]
    parts = [part for n, spell in enumerate(spells) for part in (prompted(clips, COMMANDS, [n % 20]), spell)]
    borders_s = np.cumsum([part.seconds for part in parts])
    starts_s = [event.t for event in system.replay(joined(parts)).events if event.type == "start"]
    fired = (any(a <= t < b + LATE_S for t in starts_s) for a, b in borders_s.reshape(-1, 2))
    signers = [each for each in POLISH_SIGNS.people(person.root) if each.tuned_on == person.tuned_on]
    signing = joined(polish_signs(signers[int(person.name[1:]) % len(signers)])).cut(0, rows(SIGNING_S))
    return {
        "Another person's signing: false starts an hour": per_hour("start", [system.replay(signing)]),
        "Next day, work after 20 commands: false starts an hour": per_hour("start", after_commands),
        "Next day, spells of work between commands that fire, %": Cost(percent(fired)),
    }


def month(system: System, person: Person) -> Figures:
    gestures = [name for name in MONTH_CLASSES if name != REST]
    first, *later = (faded_in(clips, gestures, range(4), rests=4) for clips in month_clips(person))
    system.train(first)
    days = [system.replay(day) for day in later]
    clean = sorted(day.clean_percent() for day in days)
    return {
        "A month: clean, %": fmean(clean),
        "A month: wrong, %": Cost(fmean(day.wrong_percent() for day in days)),
        "A month's worst five days: clean, %": fmean(clean[:5]),
    }


def turned(system: System, person: Person) -> Figures:
    wearing, opening_s = _unlocking_first(disco_clips(person, "day2"), COMMANDS, range(2, 7))
    system.train(_calibration_and_work(person)[0], "double flexion")
    from_s = 0 if isinstance(system, Emgctl) else opening_s  # With no lock, the double flexion is rightly two starts.
    return {
        f"{title}: clean, %": fmean(
            system.replay(rewired(wearing, each)).since(from_s).clean_percent() for each in ways
        )
        for title, ways in (("As worn", [AS_WORN]), ("Turned", _turns(2, 4, 7)), ("Reversed", [REVERSED_BAND]))
    }


def really_turned(system: System, person: Person) -> Figures:
    before, after = shift_clips(person, turned=False), shift_clips(person, turned=True)
    later = prompted(after, COMMANDS, range(1, 8), pause_s=1.5)
    system.train(prompted(before, COMMANDS, TAUGHT, pause_s=1.5))
    figures = {"Really turned: clean, %": system.replay(later).clean_percent()}
    if isinstance(system, Emgctl):
        system.sync(_sync_sample(after))
        figures["Really turned, after `sync`: clean, %"] = system.replay(later).clean_percent()
    return figures


def anyone(system: System, person: Person) -> Figures:
    figures = {name.capitalize(): value for name, value in no_calibration(system, disco_clips(person, "day1")).items()}
    if figures:
        figures["False unlocks an hour"] = per_hour("unlock", map(system.replay, _calibration_and_work(person)[1]))
    return figures


def no_calibration(system: System, clips: Clips) -> Figures:
    """The gestures follow the first of ten doubles that unlocks, and count as missed if none does."""
    if not isinstance(system, Emgctl):
        return {}
    system.load("anyone")
    doubles = [uncued(double) for double in double_flexions(clips, LATER[:10])]
    opening = next((double for double in doubles if unlocks(system, [double])), doubles[0])
    wearing = system.replay(joined([opening, prompted(clips, ["flexion", "extension", "close"], range(10))]))
    return {
        "doubles that unlock, %": unlocks(system, doubles),
        "then clean, %": wearing.clean_percent(),
        "then wrong, %": wearing.wrong_percent(),
    }


def unlocks(system: System, attempts: Iterable[Recording]) -> float:
    return percent(one.count("unlock") == 1 and not one.started() for one in map(system.replay, attempts))


def dial(system: System, person: Person) -> Figures:
    """The day of calibration at each sensitivity."""
    if not isinstance(system, Emgctl):
        return {}
    later, (calibration, busy) = prompted(disco_clips(person, "day1"), COMMANDS, LATER), _calibration_and_work(person)
    system.train(calibration)
    figures: Figures = {}
    for sensitivity in SENSITIVITIES:
        today, false = system.replay(later, sensitivity), (system.replay(each, sensitivity) for each in busy)
        figures |= {
            f"{sensitivity}: clean, %": today.clean_percent(),
            f"{sensitivity}: delay, ms": today.delay_ms(),
            f"{sensitivity}: false starts an hour": per_hour("start", false),
        }
    return figures


def holds(system: System, person: Person) -> Figures:
    first = {gesture: reading(person, 1, gesture) for gesture in HOLDS}
    taught = [some_holds(minute, range(3)) for minute in first.values()]
    later = joined(some_holds(minute, range(3, 5)) for minute in first.values())
    next_sitting = joined(some_holds(reading(person, 2, gesture), range(5)) for gesture in HOLDS)
    idling, desk = reading(person, 1, FREE), activities(person.root, DESK_WORKER)
    untaught_idling = [idling.cut(rows(TAUGHT_IDLING_S)), reading(person, 2, FREE)]
    switches = {
        (old, new): switching(some_holds(first[old], range(3, 4)), some_holds(first[new], range(4, 5)))
        for step in (1, 2)
        for old, new in zip(HOLDS, HOLDS[step:] + HOLDS[:step], strict=True)
    }

    system.train(joined([*taught, idling.cut(0, rows(TAUGHT_IDLING_S))]))
    switched = percent(system.replay(switch).started() == list(pair) for pair, switch in switches.items())
    return {
        "Held, %": system.replay(later).held_percent(),
        "Held in the next sitting, %": system.replay(next_sitting).held_percent(),
        "From one hold straight to another, %": switched,
        "False starts an hour of idling": per_hour("start", map(system.replay, untaught_idling)),
        "False starts an hour of desk work": per_hour("start", map(system.replay, (desk["type"], desk["write"]))),
    }


def _calibration_and_work(person: Person, gestures: Sequence[str] = COMMANDS) -> tuple[Recording, list[Recording]]:
    """The first cues with the start of each of the wearer's activities, and what is left of those activities."""
    own, split = activities(person.root, person.name).values(), rows(TAUGHT_ACTIVITY_S)
    cues = prompted(disco_clips(person, "day1"), gestures, TAUGHT)
    return joined([cues, *(each.cut(0, split) for each in own)]), [each.cut(split) for each in own]


def _straight_after_work(clips: Clips, busy: Sequence[Recording]) -> Iterable[Recording]:
    """Six seconds of work, half a second of rest, and one gesture."""
    for repeat in LATER[:10]:
        activity, rest = busy[repeat % len(busy)], clips(REST, repeat)
        for n, gesture in enumerate(COMMANDS):
            start = rows(5 * repeat + n) % (len(activity.samples) - rows(6))
            spell = activity.cut(start, start + rows(6))
            yield joined([spell, rest.cut(0, rows(0.5)), clips(gesture, repeat), rest.cut(0, rows(1))])


def _unlocking_first(clips: Clips, gestures: Sequence[str], repeats: range) -> tuple[Recording, float]:
    """A wearing that opens with a double flexion made of the first two repeats, and how long that opening is."""
    rest = clips(REST, 1)
    opening = uncued(joined([rest, double_flexion(clips, (0, 1), gap_s=0.2), rest]))
    return joined([opening, prompted(clips, gestures, repeats)]), opening.seconds


def _mean_clean(system: System, wearings: Iterable[Recording]) -> float:
    return fmean(system.replay(wearing).clean_percent() for wearing in wearings)


def _turns(*pods: int) -> list[tuple[int, ...]]:
    return [AS_WORN[-n:] + AS_WORN[:-n] for n in pods]


def flexor_and_extensor(calibration: Recording) -> tuple[int, int]:
    """The columns that favour flexion over extension most, and least."""
    strength, labels = np.abs(calibration.samples), calibration.labels
    lead = strength[labels == "flexion"].mean(axis=0) - strength[labels == "extension"].mean(axis=0)
    return int(lead.argmax()), int(lead.argmin())


def _sync_sample(clips: Clips) -> Recording:
    """The last two seconds of the first repeat's clips. Tests start from the second repeat."""
    return joined(clips(label, 0).cut(-rows(2)) for label in (REST, "flexion", "extension"))
