"""`emgctl run`: control applications with a mapping."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path

from emgctl.app.desktop import Desktop
from emgctl.app.engine import Engine, StoppedWaitingError
from emgctl.app.plain import profile_to_run
from emgctl.app.settings import RunSettings
from emgctl.cli import arguments
from emgctl.cli.panel import open_status
from emgctl.cli.status import Status
from emgctl.errors import EmgctlError, printable
from emgctl.storage.home import profile_path, remember, source_to_keep
from emgctl.storage.profile import Profile
from emgctl.system import has_desktop
from emgctl.system.hotkeys import LOCK_KEY, STOP_KEY, WRONG_KEY, Hotkey
from emgctl.system.terminal import terminal_keys

_HOTKEYS = {
    "lock": ("locks and unlocks", LOCK_KEY),
    "stop": ("stops", STOP_KEY),
    "wrong": ("says that the last gesture was a mistake", WRONG_KEY),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    about = "a YAML file, or a name such as presentation; with --json, leave it out to get the events alone"
    parser.add_argument("mapping", nargs="?", metavar="MAPPING", help=about)
    parser.add_argument("--source", help="such as sim or file:PATH (default: the one last used with the profile)")
    about = "a path or a name, or none for a mapping that only follows channels (default: the last one made or run)"
    parser.add_argument("--profile", help=about)
    parser.add_argument("--dry-run", action="store_true", help="show the actions without doing them")
    parser.add_argument("--json", action="store_true", help="print events and actions as JSON Lines")
    parser.add_argument("--wait", action="store_true", help="wait for a sensor that is not plugged in yet")
    parser.add_argument("--fast", action="store_true", help="replay a file or the simulated arm at full speed")
    about = "when it stops, save what it has learnt of your gestures as a new profile"
    parser.add_argument("--save-as", metavar="PROFILE", help=about)
    group = parser.add_argument_group("locking, stopping and correcting by hand")
    for name, (does, usual) in _HOTKEYS.items():
        about = f"the hotkey that {does}, or none (default: {usual})"
        group.add_argument(f"--{name}-key", type=_hotkey, default=usual, metavar="KEYS", help=about)
    group.add_argument("--no-sound", action="store_true", help="lock and unlock silently")
    arguments.add_reading(parser)
    arguments.add_tuning(parser)


def run(args: argparse.Namespace) -> int:
    try:
        return _run(args)
    except StoppedWaitingError:
        return 0


def _run(args: argparse.Namespace) -> int:
    if args.lock_key and args.lock_key == args.stop_key:
        args.usage_error(f"{args.lock_key} cannot both lock and stop; change --lock-key or --stop-key")
    if args.wrong_key in (args.lock_key, args.stop_key):
        if args.wrong_key not in (None, WRONG_KEY):
            args.usage_error(f"{args.wrong_key} already locks or stops; change --wrong-key")
        args.wrong_key = None
    if args.mapping is None and not args.json:
        args.usage_error("give a MAPPING, such as presentation, or --json to print the events alone")
    profile = profile_to_run(args.profile)
    if args.save_as:
        if not profile.gestures:
            raise EmgctlError("a run with no profile learns no gestures", fix="leave out --save-as.")
        _check_new(profile_path(args.save_as))
    settings = RunSettings(
        fast=args.fast,
        dry_run=args.dry_run,
        wait=args.wait,
        remember=True,
        history=True,
        reading=arguments.read_options(args),
        channels=args.channels,
        tuning=arguments.tuning(args),
    )
    sound = not (args.no_sound or args.fast)
    interrupt: KeyboardInterrupt | None = None
    hotkeys = {f"{name}_key": getattr(args, f"{name}_key") for name in _HOTKEYS}
    with (
        open_status(as_json=args.json) as status,
        Desktop(status.problem, sound=sound, **hotkeys) as desktop,
        ExitStack() as terminal,  # Ctrl-Z stays off until the last key is released.
        Engine(args.source, profile, args.mapping, settings, status, desktop=desktop) as engine,
    ):
        keys = {"l": engine.toggle_lock, "q": engine.stop}
        hears_keys = terminal.enter_context(terminal_keys(lambda key: key in keys and keys[key]()))
        _introduce(args, engine, status, in_terminal=bool(hears_keys))
        try:
            engine.run()
        except KeyboardInterrupt as stop:  # The usual way to stop, so what was learnt is saved all the same.
            interrupt = stop
    if args.save_as:
        _save_followed(engine, profile_path(args.save_as))
    if interrupt:
        raise interrupt
    return 1 if engine.failed else 0


def _check_new(path: Path) -> None:
    """A followed profile holds no recordings, so it must not take the place of a calibration."""
    from emgctl.storage.saving import check_savable

    check_savable(path)
    if path.exists() and Profile.load(path).calibrations:
        raise EmgctlError(f"{path} holds a calibration", fix="give --save-as another name.")


def _save_followed(engine: Engine, path: Path) -> None:
    from emgctl.storage.saving import save_profile

    saved = save_profile(engine.recognizer.followed_profile(), path)
    remember(path, source_to_keep(engine.profile, engine.spec))
    print(*map(printable, saved.lines()), sep="\n", file=sys.stderr)


def _introduce(args: argparse.Namespace, engine: Engine, status: Status, *, in_terminal: bool) -> None:
    name = engine.mapping.name if engine.mapping else "with no mapping"
    status.say(f"Running {name} on {engine.spec}{' as a dry run' * args.dry_run}. Ctrl-C stops it.")
    if in_terminal:
        status.say("In this terminal, l locks and unlocks, and q stops.")
    hotkeys = [f"{key} {does}" for name, (does, _) in _HOTKEYS.items() if (key := getattr(args, f"{name}_key"))]
    if hotkeys and has_desktop():
        status.say(f"In any window, {', and '.join(hotkeys)}.")
    if engine.pipeline.locked:
        status.say(f"Locked: {engine.lock} unlocks.")


def _hotkey(text: str) -> Hotkey | None:
    try:
        return None if text == "none" else Hotkey.parse(text)
    except EmgctlError as error:
        raise argparse.ArgumentTypeError(printable(f"{error.message}; {error.fix}")) from error
