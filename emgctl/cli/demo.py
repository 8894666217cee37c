"""`emgctl demo`: calibrate, train and give a short talk, all on a simulated arm."""

import argparse
from collections import deque

from emgctl.app.controls import Controls
from emgctl.app.runtime import Runtime
from emgctl.bus import Bus
from emgctl.cli.report import print_report
from emgctl.cli.status import open_status
from emgctl.events import Event, Samples
from emgctl.options import LockRule
from emgctl.recognition.recognizer import Recognizer
from emgctl.simulation.arm import Arm
from emgctl.simulation.script import parse_script
from emgctl.sources.base import SourceRequest
from emgctl.sources.registry import open_source
from emgctl.storage.profile import Profile

_LOCK = LockRule("flexion", double=True)
# What the arm does. What comes of it is left to the real recogniser and mapping to show.
_SCENES = (
    ("The arm fidgets. Nothing should happen.", "free 3s; rest 1s"),
    ("It extends the wrist. It is still locked, so no slide should turn.", "extension; rest 1s"),
    ("It flexes the wrist twice, to unlock.", "double flexion; rest 1.2s"),
    ("It extends the wrist, for the next slide. And again.", "extension; rest 1.1s; extension; rest 1.1s"),
    ("It flexes the wrist once, for the previous slide.", "flexion; rest 1.8s"),
    ("It types while unlocked. Again nothing should happen.", "typing 1.5s; rest 1s"),
    ("It flexes the wrist twice, to lock.", "double flexion"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fast", action="store_true", help="do not wait for real time")


def run(args: argparse.Namespace) -> int:
    print("The signal in this demo is simulated, and no key is really pressed.\n")
    recording = Arm().calibration()
    print(f"Calibrated a simulated arm on {len(recording.cues())} cues and everyday movement. Training...", flush=True)
    from emgctl.training.fit import train  # It takes seconds to import, so the screen says something first.

    profile = train([recording], lock=_LOCK)
    print_report(profile)
    _present(profile, fast=args.fast)
    print("\nThat arm was simulated, and a real one is harder. To use yours: emgctl calibrate --source SOURCE")
    return 0


def _present(profile: Profile, *, fast: bool) -> None:
    captions: deque[tuple[float, str]] = deque()
    t = 0.0
    for caption, script in _SCENES:
        captions.append((t, caption))
        t += sum(step.seconds for step in parse_script(script))

    def narrate(now: float) -> None:
        while captions and captions[0][0] <= now:
            status.say("")
            status.say(captions.popleft()[1])

    def on_event(event: Event) -> None:
        narrate(event.t)
        status.event(event)

    def on_block(_: Samples) -> None:
        narrate(runtime.recognizer.time)
        status.update(runtime)

    spec = "sim:script=" + ";".join(script for _, script in _SCENES)
    with (
        open_status() as status,
        open_source(spec, SourceRequest(fast=fast, expected=profile.stream)) as source,
        Controls.load(
            "presentation",
            Bus.discover(status.problem),
            gestures=profile.gestures,
            dry_run=True,
            on_action=status.action,
            on_problem=status.problem,
        ) as controls,
    ):
        runtime = Runtime(source, Recognizer(profile), controls, on_event=on_event, on_block=on_block)
        runtime.run()
