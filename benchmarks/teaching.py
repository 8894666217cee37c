"""What corrections do, on the people that emgctl was tuned on: python benchmarks/teaching.py FOLDER"""

import argparse
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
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
N_LIES = 2  # of a person's real flexions, each of which is said to have been nothing

Figures = dict[str, float]


def lived(profile: Profile, recording: Recording) -> dict[int, str]:
    """Run it as `emgctl run` would. For each start in the history, the cue that it answered."""
    history.clear_all()
    write_recording(recording, path := history.history_file().parents[1] / "sitting.csv")
    with Engine(f"file:{path}", profile, None, RunSettings(fast=True, history=True), Observer()) as engine:
        engine.run()
    starts = {entry.t: entry.id for entry in history.entries(None) if entry.type == "start"}
    answers = Replay(recording, [Event(t, "start") for t in starts])._answers()
    return {starts[event.t]: cue.label for cue, answer in answers for event in answer.events}


def scored(profile: Profile, recording: Recording) -> Figures:
    answers = Replay(recording, Recognizer(profile).feed(recording.samples))._answers()
    meant = [(cue, answer) for cue, answer in answers if cue.label in COMMANDS]
    return {
        "fired": sum(len(answer.started()) for cue, answer in answers if cue.label not in COMMANDS),
        "brief": sum(len(answer.started()) for cue, answer in answers if cue.label in BRIEF),
        "clean": 100 * fmean(answer.started() == [cue.label] for cue, answer in meant),
        "delay": Replay(recording, [event for _, answer in meant for event in answer.events]).delay_ms(),
    }


def sitting(person: Person, profile: Profile, day: str, pods: int) -> tuple[Figures, Figures]:
    """The later cues before and after the first ones' mistakes have been corrected."""
    clips, columns = cache(disco_clips(person, day)), AS_WORN[-pods:] + AS_WORN[:-pods]
    first, later = (rewired(prompted(clips, COMMANDS + BRIEF + SHAPES, part), columns) for part in (FIRST, LATER))
    cues, taught, lies = lived(profile, first), profile, 0
    wrong = [number for number, cue in cues.items() if cue not in COMMANDS]
    with suppress(EmgctlError):
        taught, _ = teach(profile, Lesson(dict.fromkeys(wrong, FREE)))
    for number in [number for number, cue in cues.items() if cue == "flexion"][-N_LIES:]:
        try:
            teach(profile, Lesson({number: FREE}))
        except EmgctlError:
            lies += 1
    told = {"told": len(wrong), "taken": len(taught.corrections), "lies": lies}
    return scored(profile, later), scored(taught, later) | told


def column(people: Sequence[tuple[Figures, Figures]]) -> dict[str, str]:
    def totals(key: str) -> list[float]:
        return [sum(figures.get(key, 0) for figures in side) for side in zip(*people, strict=True)]

    def change(before: float, after: float) -> str:
        return f"{before:.0f} → {after:.0f}"

    n, worst = len(people), max(people, key=lambda pair: pair[1]["fired"] / (pair[0]["fired"] + 1))
    least_clean = min(people, key=lambda pair: pair[1]["clean"] - pair[0]["clean"])
    return {
        "Corrections that were taken": f"{totals('taken')[1]:.0f} of {totals('told')[1]:.0f}",
        f"Commands fired by {n * len(LATER) * len(BRIEF + SHAPES)} later movements": f"**{change(*totals('fired'))}**",
        "Of those, by snaps and taps": change(*totals("brief")),
        "The person who gained least": change(*(figures["fired"] for figures in worst)),
        "Calibrated gestures: clean, %": change(*(total / n for total in totals("clean"))),
        "The person who lost most": change(*(figures["clean"] for figures in least_clean)),
        "Delay, ms": change(*(total / n for total in totals("delay"))),
        "Real flexions that it refused to call nothing": f"{totals('lies')[1]:.0f} of {n * N_LIES}",
    }


def columns(people: Sequence[Person]) -> Iterator[dict[str, str]]:
    profiles = [train([_calibration_and_work(person)[0]], report=False) for person in people]
    for title, (day, pods) in SITTINGS.items():
        results = []
        for person, profile in zip(people, profiles, strict=True):
            results.append(sitting(person, profile, day, pods))
            print(
                title,
                person.name,
                *({key: round(value) for key, value in each.items()} for each in results[-1]),
                flush=True,
            )
        yield column(results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the clones of MyoDisCo and DiscreteMCI")
    parser.add_argument("--write", type=Path, metavar="PAGE", help="rewrite the table in docs/benchmarks.md")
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
