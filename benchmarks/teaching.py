"""What corrections do, on the people that emgctl was tuned on.

Usage: python benchmarks/teaching.py FOLDER [--write docs/troubleshooting.md]

Each person calibrates four gestures with five cues, and the start of their everyday work. A run with a history then
hears seven of each gesture, and of five movements that were never taught. All that those movements fired is said to
have been nothing. Thirteen later repeats of each are scored, in a fresh run, before and after.

Two more lessons are tried on the uncorrected profile, each by itself. One names the near misses of the cues that
started nothing. The other is untrue: it says that the last real flexion was nothing.
"""

import argparse
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean

from accuracy.armband import AS_WORN, COMMANDS, _calibration_and_work
from accuracy.scoring import Replay
from accuracy.splicing import prompted, rewired
from accuracy.table import write_tables

from emgctl.app.engine import Engine, Observer
from emgctl.app.settings import RunSettings
from emgctl.errors import EmgctlError
from emgctl.events import FREE, Event
from emgctl.recognition.recognizer import Recognizer
from emgctl.storage import history
from emgctl.storage.lessons import Lesson
from emgctl.storage.profile import Profile
from emgctl.storage.recording import Recording
from emgctl.storage.writer import write_recording
from emgctl.training.fit import train
from emgctl.training.teaching import teach
from model.recordings import disco_clips
from model.repositories import DISCO, Person

BRIEF, SHAPES = ("snap", "double tap"), ("finger gun", "point", "thumb up")
FIRST, LATER = range(7), range(7, 20)  # repeats
SITTINGS = {"Same day": ("day1", 0), "Next day, band turned": ("day2", 3)}  # and by how many pods

Figures = dict[str, float]


def lived(profile: Profile, recording: Recording) -> tuple[dict[int, str], dict[int, str]]:
    """Run it with a history. The cue of each start there, and of each miss whose cue started nothing."""
    history.clear_all()
    write_recording(recording, path := history.history_file().parents[1] / "sitting.csv")
    with Engine(f"file:{path}", profile, None, RunSettings(fast=True, history=True), Observer()) as engine:
        engine.run()
    entries = {entry.t: entry for entry in history.entries(None)}
    starts: dict[int, str] = {}
    misses: dict[int, str] = {}
    for cue, answer in Replay(recording, [Event(t, "start") for t in entries])._answers():
        own = [entries[event.t] for event in answer.events]
        starts |= {entry.id: cue.label for entry in own if entry.type == "start"}
        if own and all(entry.type == "miss" for entry in own):
            misses[own[0].id] = cue.label
    return starts, misses


def scored(profile: Profile, recording: Recording) -> Figures:
    answers = Replay(recording, Recognizer(profile).feed(recording.samples))._answers()
    meant = [(cue, answer) for cue, answer in answers if cue.label in COMMANDS]
    return {
        "fired": sum(len(answer.started()) for cue, answer in answers if cue.label not in COMMANDS),
        "brief": sum(len(answer.started()) for cue, answer in answers if cue.label in BRIEF),
        "clean": 100 * fmean(answer.started() == [cue.label] for cue, answer in meant),
        "flexion": 100 * fmean(answer.started() == [cue.label] for cue, answer in meant if cue.label == "flexion"),
        "delay": Replay(recording, [event for _, answer in meant for event in answer.events]).delay_ms(),
    }


def sitting(person: Person, profile: Profile, day: str, pods: int) -> dict[str, Figures]:
    """The later cues' figures, with no lesson and after each."""
    clips, columns = cache(disco_clips(person, day)), AS_WORN[-pods:] + AS_WORN[:-pods]
    first, later = (rewired(prompted(clips, COMMANDS + BRIEF + SHAPES, part), columns) for part in (FIRST, LATER))
    (starts, misses), before = lived(profile, first), scored(profile, later)

    def after(entries: dict[int, str]) -> Figures:
        try:
            taught, _ = teach(profile, Lesson(entries))
        except EmgctlError:
            return before | {"told": len(entries), "taken": 0}
        return scored(taught, later) | {"told": len(entries), "taken": len(taught.corrections)}

    return {
        "before": before,
        "wrong": after({number: FREE for number, cue in starts.items() if cue not in COMMANDS}),
        "missed": after({number: cue for number, cue in misses.items() if cue in COMMANDS}),
        "untrue": after(dict.fromkeys([number for number, cue in starts.items() if cue == "flexion"][-1:], FREE)),
    }


def column(people: Sequence[dict[str, Figures]]) -> dict[str, str]:
    def change(lesson: str, key: str, over: Callable[[Iterable[float]], float] = sum) -> str:
        return " → ".join(f"{over(each[side][key] for each in people):.0f}" for side in ("before", lesson))

    def worst(lesson: str, key: str) -> str:
        person = min(people, key=lambda each: each[lesson][key] - each["before"][key])
        return f"{person['before'][key]:.0f} → {person[lesson][key]:.0f}"

    def taken(lesson: str) -> str:
        return " of ".join(f"{sum(each[lesson][key] for each in people):.0f}" for key in ("taken", "told"))

    movements = len(people) * len(LATER) * len(BRIEF + SHAPES)
    return {
        "**That was wrong**: corrections taken": taken("wrong"),
        f"Commands fired by {movements} later movements": f"**{change('wrong', 'fired')}**",
        "Of those, by snaps and taps": change("wrong", "brief"),
        "Clean gestures, %": change("wrong", "clean", fmean),
        "The person who lost most, %": worst("wrong", "clean"),
        "Delay, ms": change("wrong", "delay", fmean),
        "**You missed that**: corrections taken": taken("missed"),
        "Clean gestures after those, %": change("missed", "clean", fmean),
        "**A real flexion called nothing**: taken": taken("untrue"),
        "Clean flexions, %": change("untrue", "flexion", fmean),
        "The person who lost most flexions, %": worst("untrue", "flexion"),
    }


def columns(people: Sequence[Person]) -> Iterator[dict[str, str]]:
    profiles = [train([_calibration_and_work(person)[0]], report=False) for person in people]
    for title, (day, pods) in SITTINGS.items():
        results = []
        for person, profile in zip(people, profiles, strict=True):
            results.append(sitting(person, profile, day, pods))
            for lesson, figures in results[-1].items():
                print(title, person.name, lesson, {key: round(value) for key, value in figures.items()}, flush=True)
        yield column(results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="holds the clones of MyoDisCo and DiscreteMCI")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="rewrite the table in this page of the manual")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ["EMGCTL_HOME"] = home  # The user's own history is left alone.
        found = list(columns([person for person in DISCO.people(args.folder) if person.tuned_on]))
    rows = [
        ["", *SITTINGS],
        ["---", *["--:"] * len(found)],
        *([key, *(each[key] for each in found)] for key in found[0]),
    ]
    print(table := "\n".join(f"| {' | '.join(row)} |" for row in rows))
    if args.write:
        write_tables(args.write, {"teaching": table})


if __name__ == "__main__":
    main()
