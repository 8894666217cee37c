"""`emgctl run`: control applications with a mapping."""

import argparse
from contextlib import ExitStack

from emgctl.app.controls import Controls
from emgctl.app.runtime import Runtime
from emgctl.bus import Bus
from emgctl.cli import arguments
from emgctl.cli.status import Status, open_status
from emgctl.errors import EmgctlError, printable
from emgctl.events import Event
from emgctl.recognition.recognizer import Recognizer
from emgctl.sources.base import SourceRequest
from emgctl.sources.registry import open_source
from emgctl.storage.home import last_source, open_profile, remember, source_to_keep
from emgctl.system import has_desktop
from emgctl.system.hotkeys import LOCK_KEY, STOP_KEY, Hotkey, Hotkeys
from emgctl.system.sounds import Sounds
from emgctl.system.terminal import terminal_keys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mapping", metavar="MAPPING", help="a YAML file, or a name such as presentation")
    parser.add_argument("--source", help="such as sim or file:PATH (default: the one last used with the profile)")
    arguments.add_profile(parser)
    parser.add_argument("--dry-run", action="store_true", help="show the actions without doing them")
    parser.add_argument("--json", action="store_true", help="print events and actions as JSON Lines")
    parser.add_argument("--fast", action="store_true", help="replay a file or the simulated arm at full speed")
    group = parser.add_argument_group("locking and stopping by hand")
    for flag, does, usual in (("--lock-key", "locks and unlocks", LOCK_KEY), ("--stop-key", "stops", STOP_KEY)):
        about = f"the hotkey that {does}, or none (default: {usual})"
        group.add_argument(flag, type=_hotkey, default=usual, metavar="KEYS", help=about)
    group.add_argument("--no-sound", action="store_true", help="lock and unlock silently")
    arguments.add_reading(parser)
    arguments.add_tuning(parser)


def run(args: argparse.Namespace) -> int:
    if args.lock_key and args.lock_key == args.stop_key:
        args.usage_error(f"{args.lock_key} cannot both lock and stop; change --lock-key or --stop-key")
    profile = open_profile(args.profile)
    spec = args.source or last_source(profile)
    if not spec:
        raise EmgctlError(
            "there is no source to read",
            cause="this profile has not been used with one yet.",
            fix="name one with --source, such as --source sim or --source file:recording.csv.",
        )
    # The controls close first: a device that is slow to let go must not keep a key down.
    with (
        open_status(as_json=args.json) as status,
        Sounds(status.problem) as sounds,
        ExitStack() as keys,
        ExitStack() as device,
        ExitStack() as outputs,
    ):
        sounds.enabled = not (args.no_sound or args.fast)
        bus = Bus.discover(status.problem)
        controls = outputs.enter_context(
            Controls.load(
                args.mapping,
                bus,
                gestures=profile.gestures,
                values=profile.followable,
                dry_run=args.dry_run,
                on_action=status.action,
                on_problem=status.problem,
                on_reload=lambda mapping: status.say(f"Reloaded {mapping.name}."),
            )
        )
        lock = controls.mapping.lock or profile.lock
        request = SourceRequest(
            rate=args.rate,
            reading=arguments.read_options(args),
            fast=args.fast,
            expected=profile.stream,
            gestures=tuple(profile.gestures),
            lock=lock,
        )
        source = device.enter_context(open_source(spec, request, bus.sources))
        overrides = arguments.tuning(args)
        tuning = overrides.over(controls.mapping.tuning)
        recognizer = Recognizer(profile, stream=source.stream, channels=args.channels, lock=lock, tuning=tuning)
        remember(profile.path, source_to_keep(profile, spec))

        def on_event(event: Event) -> None:
            sounds.hear(event)
            status.event(event)

        runtime = Runtime(
            source,
            recognizer,
            controls,
            on_event=on_event,
            on_block=lambda _: status.update(runtime),
            overrides=overrides,
        )
        status.say(f"Running {controls.mapping.name} on {spec}{' as a dry run' * args.dry_run}. Ctrl-C stops it.")
        _listen_for_keys(args, runtime, status, keys)
        if recognizer.locked:
            status.say(f"Locked: {lock} unlocks.")
        runtime.run()
    return 1 if controls.failed else 0


def _listen_for_keys(args: argparse.Namespace, runtime: Runtime, status: Status, exits: ExitStack) -> None:
    in_terminal = {"l": runtime.toggle_lock, "q": runtime.stop}
    if exits.enter_context(terminal_keys(lambda key: key in in_terminal and in_terminal[key]())):
        status.say("In this terminal, l locks and unlocks, and q stops.")
    offers = ((args.lock_key, runtime.toggle_lock, "locks and unlocks"), (args.stop_key, runtime.stop, "stops"))
    if has_desktop() and (hotkeys := [offer for offer in offers if offer[0]]):
        status.say(f"In any window, {', and '.join(f'{key} {does}' for key, _, does in hotkeys)}.")
        exits.enter_context(Hotkeys({key: callback for key, callback, _ in hotkeys}, status.problem))


def _hotkey(text: str) -> Hotkey | None:
    try:
        return None if text == "none" else Hotkey.parse(text)
    except EmgctlError as error:
        raise argparse.ArgumentTypeError(printable(f"{error.message}; {error.fix}")) from error
